"""What the report and the workbook of a check say."""

from pathlib import Path
from typing import Self

import attrs

import csvpn_framework as csvpn
from csvpn_framework import CheckedLink, CheckResult, Failure, Network
from csvpn_framework.text import at_least, fullness
from csvpn_plugins.writers.contents.statements import Tile
from csvpn_plugins.writers.contents.tables import MOST_NAMES, ReportTable, failure_name
from csvpn_plugins.writers.contents.units import Units, how_many, listed, rate

_MOST_NAMED = 5
"""Sites in an answer on the first screen."""


@attrs.frozen(eq=False)
class CheckContents:
    """The findings of a check. Users' text in them is raw, for each format to escape."""

    title: str
    units: Units
    statements: list[Tile]
    links: ReportTable
    cut_offs: ReportTable
    sites: ReportTable
    provenance: list[tuple[str, str]]

    @classmethod
    def of(cls, result: CheckResult) -> Self:
        """Put the findings in words and tables."""
        headline, _, causes = result.verdict.partition(": ")
        verdict = Tile("verdict", "Verdict", headline.capitalize(), _sentence(causes))
        return cls(
            result.title or result.network.name or "Network check",
            Units("", 0),
            [verdict, *_loads(result), *_cut_off(result), _scope(result)],
            _links(result),
            _cut_offs(result),
            _sites(result),
            _provenance(result),
        )


def worst_case(result: CheckResult, link: CheckedLink) -> str:
    """A link's worst load in a sentence."""
    if not link.worst:
        return "No traffic uses it."
    way = " to ".join(map(result.network.label, link.direction))
    when = _when(link.failure, result.network)
    share = fullness(link.full, result.utilisation)
    return f"Up to {rate(link.worst)} from {way}, {share} of its {rate(link.capacity)}, {when}."


def traffic_table(result: CheckResult) -> ReportTable:
    """For each link, the traffic that gives its worst load."""
    network = result.network
    rows = [
        (network.link_name(place), network.label(u), network.label(v), amount)
        for place in result.fullest
        for u, v, amount in result.links[place].traffic
    ]
    links, senders, receivers, amounts = zip(*rows, strict=True) if rows else [()] * 4
    return ReportTable.of(
        ("Worst for the link", "text", links),
        ("From", "text", senders),
        ("To", "text", receivers),
        ("Amount", "rate", amounts),
    )


def _when(failure: Failure | None, network: Network) -> str:
    name = failure and failure.name(network)
    return f"if {name} fails" if name else "with nothing failed"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _loads(result: CheckResult) -> list[Tile]:
    if result.headroom is None:
        return []
    link = result.links[place := result.fullest[0]]
    name = f"{result.network.link_name(place)}: {fullness(link.full, result.utilisation)}"
    limit = "overloaded" if result.utilisation == 1 else f"over {result.utilisation * 100:g}% full"
    room = f"The largest factor on all limits with which no link can be {limit}."
    return [
        Tile("fullest", "The fullest link", name, worst_case(result, link)),
        Tile("headroom", "Headroom", f"× {at_least(result.headroom, 3)}", room),
    ]


def _cut_off(result: CheckResult) -> list[Tile]:
    if not result.cuts_off:
        return []
    network, largest = result.network, max(result.cuts_off, key=lambda cut: len(cut.sites))
    exposed = {site for cut in result.cuts_off for site in cut.sites}
    names = listed(list(map(network.label, largest.sites[:_MOST_NAMED])), len(largest.sites))
    when = _when(largest.failure, network)
    headline = f"{how_many(len(exposed), 'site')} can be cut off"
    return [Tile("cut-off", "Sites at risk", headline, f"At worst {names}, {when}.")]


def _scope(result: CheckResult) -> Tile:
    failures = f"the failure of {result.failures_label}" if result.protect else "no failures"
    return Tile("scope", "What was checked", "", _sentence(f"{result.traffic_label}; {failures}"))


def _links(result: CheckResult) -> ReportTable:
    """The fullest first."""
    network, rows = result.network, [result.links[place] for place in result.fullest]
    fails, measured = bool(result.protect), bool(result.matrices)

    def column(key: str, shown: bool = True) -> list[object] | None:
        return [getattr(row, key) for row in rows] if shown else None

    circuits = [", ".join(row.circuits) for row in rows]
    failures = [row.failure.name(network) if row.failure else "" for row in rows]
    return ReportTable.of(
        ("From", "text", (network.label(row.source) for row in rows)),
        ("To", "text", (network.label(row.target) for row in rows)),
        ("Route", "text", column("route", bool(network.routes))),
        ("Full at worst", "share", column("full")),
        ("Status", "text", ("too full" if row.overloaded else "holds" for row in rows)),
        ("Capacity", "rate", column("capacity")),
        ("Metric", "number", column("metric")),
        ("Measured", "rate", column("measured", measured)),
        ("Working", "rate", column("working", fails)),
        ("Measured worst", "rate", column("measured_worst", measured and fails)),
        ("Worst", "rate", column("worst")),
        ("If this fails", "text", failures if fails else None),
        ("Circuits", "text", circuits if any(circuits) else None),
        keys=result.fullest,
    )


def _cut_offs(result: CheckResult) -> ReportTable:
    network, cuts = result.network, result.cuts_off
    names = (listed(list(map(network.label, x.sites[:MOST_NAMES])), len(x.sites)) for x in cuts)
    return ReportTable.of(
        ("Failure", "text", (failure_name(cut, network) for cut in cuts)),
        ("Sites cut off", "count", (len(cut.sites) for cut in cuts)),
        ("Which sites", "text", names),
        keys=range(len(cuts)),
    )


def _sites(result: CheckResult) -> ReportTable:
    sites = sorted(result.limits, key=lambda site: -sum(result.limits[site]))
    roles = ["spoke" if site in result.spokes else "" for site in sites]
    return ReportTable.of(
        ("Site", "text", map(result.network.label, sites)),
        ("Sends at most", "rate", (result.limits[site][0] for site in sites)),
        ("Receives at most", "rate", (result.limits[site][1] for site in sites)),
        ("Role", "text", roles if result.spokes else None),
        keys=map(result.network.index.__getitem__, sites),
    )


def _provenance(result: CheckResult) -> list[tuple[str, str]]:
    network = result.network
    size = f"{how_many(len(network.nodes), 'node')} and {how_many(len(result.links), 'link')}"
    run = f"{how_many(len(result.failures), 'failure')} in {result.seconds:.2f} s"
    facts = {
        "Inputs": ", ".join(dict.fromkeys(Path(name).name for name in result.inputs)),
        "Network": size,
        "Routers": "one area; shortest paths, split evenly among equal next hops; "
        "no load while routes settle",
        "Links": "full duplex: each load is that of the busier direction",
        "Rates": "a number given without a unit is taken as Mbit/s",
        "Check": f"csvpn {csvpn.__version__}, {run}",
    }
    return [(key, text) for key, text in facts.items() if text]
