"""The opening of the report and the workbook: the answer in plain words."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from csvpn_framework import ProtectedDesign, Result, RoutedDesign, SingleSource
from csvpn_plugins.writers.contents.bounds import NOT_CHECKED, how_near, other_rules
from csvpn_plugins.writers.contents.distances import Distances
from csvpn_plugins.writers.contents.order import OrderLine, charges_title
from csvpn_plugins.writers.contents.outages import Outage
from csvpn_plugins.writers.contents.tables import ReportTable
from csvpn_plugins.writers.contents.units import Units, how_many, listed, rate, share
from csvpn_plugins.writers.contents.usage import idle_links, is_protected, standby_links
from csvpn_plugins.writers.rows import ordered

_FEW = 3
"""Examples in a sentence. The tables have them all."""
_PINNED = (
    "holds only where paths are pinned, as with MPLS or segment-routing tunnels. "
    "Plain OSPF or IS-IS routers will not follow it."
)


class Tile(NamedTuple):
    """The answer to one of a reader's questions."""

    key: str
    question: str
    headline: str
    detail: str


def in_plain_words(
    result: Result,
    units: Units,
    ordering: list[OrderLine],
    totals: ReportTable,
    outages: list[Outage],
    distances: Distances,
) -> list[Tile]:
    """What to buy, its cost, what is proven, what a failure does, the delay, and the rules."""
    compare = _price_of_protection if is_protected(result.design) else _saving
    span = result.billing.span
    costs = " ".join(filter(None, (*_charges(result, units, ordering), compare(result, units))))
    statements = [
        Tile("order", "What to buy", *_order(result, totals)),
        Tile("cost", "What it costs", f"{units.money(result.cost)} {span}".rstrip(), costs),
        Tile("proof", "How near the best", *how_near(result, units)),
        Tile("failure", "What a failure does", *_failure(result, outages)),
    ]
    if distances.longest:
        statements.append(Tile("delay", "Longest path", *_delay(result, distances)))
    lines = (line for rule in other_rules(result) for line in rule.lines(result))
    return statements + [
        Tile(f"rule-{n}", title, "", text) for n, (title, text) in enumerate(lines)
    ]


def _charges(result: Result, units: Units, lines: list[OrderLine]) -> Iterator[str]:
    """The recurring and one-off totals, and the cost beside that of the circuits in service."""
    billing = result.billing
    if title := charges_title(result, lines):
        recurring = units.money(math.fsum(line.recurring for line in lines))
        once = units.money(math.fsum(line.one_off for line in lines))
        each = "a month" if title == "Monthly" else "recurring"
        if billing.term:
            yield f"That is {recurring} {each}, and {once} once."
        else:
            yield f"One-off charges of {once} come on top."
    if billing.in_service:
        today, change = billing.cost_today, result.cost - billing.cost_today
        change = 0.0 if math.isclose(result.cost, today) else change
        how = (
            f"{units.money(abs(change))} {'more' if change > 0 else 'less'}"
            if change
            else "the same"
        )
        yield f"The circuits in service cost {units.money(today)}, so this costs {how}."


def _order(result: Result, totals: ReportTable) -> tuple[str, str]:
    rows, problem = result.design.purchases, result.problem
    bought = [row for row in rows if ordered(row)]
    headline, detail = "Nothing", ""
    if bought:
        where = how_many(len(bought), "link")
        least, most = (rate(extreme(map(ordered, bought))) for extreme in (min, max))
        headline = f"Capacity on {where}"
        detail = f"{least} on each. " if least == most else f"From {least} to {most}. "
        if all(row.cables for row in bought):
            headline = f"{how_many(sum(row[2] for row in totals), 'circuit')} on {where}"
            kinds = [f"{count:,} × {name}" for name, _, count, *_ in totals]
            detail = f"{listed(kinds[: _FEW + 1], len(kinds))}. "
    if today := len(result.billing.in_service):
        cancelled = len(result.cancel)
        detail += f"Of those in service, keep {today - cancelled:,} and cancel {cancelled:,}. "
    idle = idle_links(result.design)
    links = zip(result.design.links.tolist(), rows, strict=True)
    if owned := sum(row.existing > 0 and link not in idle for link, row in links):
        detail += f"The capacity already there is used on {how_many(owned, 'link')}. "
    sites = how_many(len(problem.sites), "site")
    traffic = f"any traffic within the bounds of {sites}"
    if isinstance(problem, SingleSource):
        traffic = f"the demand of {sites} from {problem.network.label(problem.root)}"
    terms = f" The traffic terms: {result.traffic_label}." * bool(result.traffic_label)
    return headline, f"{detail}It is verified to carry {traffic}, on full-duplex links.{terms}"


def _price_of_protection(result: Result, units: Units) -> str:
    if (plain := result.unprotected) is None:
        return "That includes the spare capacity for failures."
    text = f"Without protection, {plain.standing} costs {units.money(plain.cost)}"
    if result.loaded:
        text = f"Without protection it costs {units.money(plain.cost)} ({NOT_CHECKED})"
    if (extra := result.cost - plain.cost) <= 0:
        return f"{text}, so protection adds nothing."
    part = f", or {extra / plain.cost:.1%}" if plain.cost else ""
    return f"{text}, so protection adds {units.money(extra)}{part}."


def _saving(result: Result, units: Units) -> str:
    """Against the best shortest-path tree, which ignores the volume discount."""
    if (usual := result.baseline) is None:
        return ""
    hub = "the root" if isinstance(result.problem, SingleSource) else "the best hub found"
    text = f"Linking every site to {hub} by its shortest path costs"
    doubt = f" ({NOT_CHECKED})" * result.loaded
    part = 1 - result.cost / usual if usual else -float(result.cost > 0)
    if abs(part) < 1e-9:
        return f"{text} the same{doubt}."
    if part < 0:
        return f"{text} {units.money(usual)}{doubt}, which is less."
    saved = share(part) if 0.001 <= part < 0.999 else units.money(usual - result.cost)
    return f"{text} {units.money(usual)}{doubt}. This design saves {saved}."


def _failure(result: Result, outages: list[Outage]) -> tuple[str, str]:
    design, network = result.design, result.problem.network
    cutting = [outage for outage in outages if outage.sites]
    worst = ""
    if cutting:
        first = cutting[0]
        worst = (
            f" At worst, {first.failure.name(network)} cuts off "
            f"{how_many(first.sites, 'site')} with {share(first.share)} of the traffic."
        )
    if not outages:
        return "Nothing", "The design has no link in use that could fail."
    if isinstance(design, RoutedDesign) and is_protected(design):
        return _on_shortest_paths(result, worst)
    if is_protected(design):
        if not (standby_links(design) or any(plan.tunnels for plan in design.reroutings)):
            return "Not protected", f"No link on offer leads round any link in use.{worst}"
        what = _what_fails(result)
        pinned = f"Some pairs get other paths after each failure, which {_PINNED}"
        if isinstance(design, ProtectedDesign):
            plain = f"On their own paths, the design {design.on_plain_routers}."
            pinned = f"Traffic follows another tree after each failure, which {_PINNED} {plain}"
        if not cutting:
            lost = " A failed site loses only its own." * (
                design.problem.rule("protect").against == "nodes"
            )
            return f"Survives {what}", f"Spare capacity carries all traffic.{lost} {pinned}"
        count = how_many(len(cutting), "failure")
        but = f"except for {count} with no way round.{worst}"
        return "Partly protected", f"It survives {what}, {but} {pinned}"
    if design.is_tree and not idle_links(design):
        return (
            "Not protected",
            f"There is no second route, so any link's failure cuts sites off.{worst}",
        )
    is_pinned = not (isinstance(design, RoutedDesign) or nx.is_forest(design.to_networkx()))
    pinned = f" Its routing {_PINNED}" * is_pinned
    return (
        "Not protected",
        f"No capacity is set aside for a way round a failed link.{worst}{pinned}",
    )


def _on_shortest_paths(result: Result, worst: str) -> tuple[str, str]:
    design, what = result.design, _what_fails(result)
    routers = (
        "The routers find the way round by themselves, and spare capacity carries all traffic."
    )
    if design.weak_points:
        but = f"except for {how_many(len(design.weak_points), 'failure')} with no way round"
        return "Partly protected", f"It survives {what}, {but}.{worst} {routers}"
    but = f" Only single-homed sites can be cut off.{worst}" * bool(design.cut_offs)
    return f"Survives {what}", routers + but


def _what_fails(result: Result) -> str:
    rule = result.problem.rule("protect")
    return (
        "any one link"
        + " or node" * (rule.against == "nodes")
        + " or risk group" * bool(rule.risks)
    )


def _delay(result: Result, distances: Distances) -> tuple[str, str]:
    assert distances.longest is not None
    source, target, length, shortest = distances.longest
    ends = " to ".join(result.problem.network.labels[end] for end in (source, target))

    def size(value: float) -> str:
        if distances.km is None:
            return how_many(round(value), "link")
        return f"{value:,.0f} km" if value >= 100 else f"{value:.3g} km"

    headline = size(length)
    if distances.slowest is not None:
        # By stated delays, another path may be the slowest.
        most = "at most " * bool(result.problem.network.delays)
        headline += f", {most}{distances.slowest[result.problem.sites].max():,.3g} ms one way"
    if length <= shortest * (1 + 1e-9):
        return headline, f"From {ends}. No route between them is shorter. {distances.basis}"
    detour = f"{length / shortest - 1:.0%}" if length >= 1.01 * shortest > 0 else "under 1%"
    detour = f", so the detour is {detour}" if shortest else ""
    route = f"The shortest possible route has {size(shortest)}{detour}."
    return headline, f"From {ends}. {route} {distances.basis}"


def provenance(result: Result, distances: Distances) -> list[tuple[str, str]]:
    """How the result came about, for whoever wants to repeat it."""
    network, has_km = result.problem.network, distances.km is not None
    delays = ["as the offers state it"] * bool(network.delays)
    delays += ["200 km per ms in fibre, without equipment"] * has_km
    offered = f"{how_many(len(network.nodes), 'node')} and {how_many(len(network.costs), 'link')}"
    run = f"pipeline {result.pipeline}, seed {result.seed}, {result.seconds:.2f} s"
    facts = {
        "Inputs": ", ".join(Path(name).name for name in result.options.get("inputs", ())),
        "Network": f"{offered} on offer",
        "Prices": result.price_label,
        "Links": "full duplex: a link has its capacity in each direction at once",
        "Rates": "a number given without a unit is taken as Mbit/s",
        "Lengths": distances.basis,
        "Delay": ", else ".join(delays),
        "Solver": f"csvpn {result.versions.get('csvpn', '')}, {run}, ended by: {result.stopped}"
        + ", as saved" * result.loaded,
    }
    return [(key, text) for key, text in facts.items() if text]
