"""A result in words, for the terminal."""

from csvpn_framework.model.cables import Catalogue
from csvpn_framework.model.problems import SingleSource, kind_name
from csvpn_framework.results.record import Record
from csvpn_framework.text import counted, figure, printable

_MOST_ROWS = 60
_ENDINGS = {
    "time limit": ", stopped at the time limit",
    "work limit": ", stopped at the work limit",
    "interrupt": ", interrupted",
}


def summary(result: Record) -> str:
    """The largest links by name, then the problem, the cost and the proof."""
    lines = [*_link_table(result), *(f"{key:<12} {value}" for key, value in _facts(result))]
    return "\n".join(map(printable, lines))


def _facts(result: Record) -> list[tuple[str, str]]:
    problem, design = result.problem, result.design
    network, pricing = problem.network, problem.pricing
    size = [counted(len(network.nodes), "node"), counted(len(network.costs), "link")]
    size.append(counted(len(problem.sites), "site"))
    kind = kind_name(type(problem))
    if isinstance(problem, SingleSource):
        kind += f" from {network.label(problem.root)}"
    price = counted(len(pricing), "cable type") if isinstance(pricing, Catalogue) else pricing.spec
    shape = "a tree" if design.is_tree else "not a tree"
    facts = [
        ("Network", (f"{network.name}: " if network.name else "") + ", ".join(size)),
        ("Problem", f"{kind}, {price}"),
        ("Pipeline", f"{result.pipeline}, seed {result.seed}, {result.seconds:.2f} s"),
        ("Design", f"{counted(len(design.links), 'link')}, {shape}, verified"),
        ("Cost", figure(result.cost)),
        ("Lower bound", "none" if result.lower_bound is None else figure(result.lower_bound)),
    ]
    if sweep := result.subproblems:
        facts.insert(3, ("Tried", f"{sweep.tried} of {sweep.total or '?'} ({sweep.transform})"))
    gap = "" if result.gap is None else f", gap {result.gap:.4%}"
    return [*facts, ("Status", result.status + gap + _ENDINGS.get(result.stopped, ""))]


def _link_table(result: Record) -> list[str]:
    label = result.problem.network.label
    purchases = sorted(result.design.purchases, key=lambda row: -row.capacity)
    if not purchases:
        return []
    rows = [("Link", "Capacity", "Cost", "Circuits" if purchases[0].cables else "")]
    rows += [
        (
            printable(f"{label(row.source)} – {label(row.target)}"),
            figure(row.capacity),
            figure(row.cost),
            row.circuits,
        )
        for row in purchases[:_MOST_ROWS]
    ]
    widths = [min(max(len(row[column]) for row in rows), 60) for column in range(3)]
    lines = [
        f"{link:<{widths[0]}}  {capacity:>{widths[1]}}  {cost:>{widths[2]}}  {cables}".rstrip()
        for link, capacity, cost, cables in rows
    ]
    if len(purchases) > _MOST_ROWS:
        lines.append(f"and {len(purchases) - _MOST_ROWS} smaller ones; -o links.csv lists all")
    return [*lines, ""]
