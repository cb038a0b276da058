"""A result in words, for the terminal."""

from collections.abc import Callable

from csvpn_framework.model.cables import Catalogue
from csvpn_framework.model.link_prices import LinkPrices
from csvpn_framework.model.problems import Problem, SingleSource, kind_name
from csvpn_framework.model.protected_design import ProtectedDesign
from csvpn_framework.results.record import OPTIMAL_GAP, Record
from csvpn_framework.text import at_most, counted, figure, printable, some

_MOST_ROWS, _WIDEST, _MOST_NAMES = 60, 60, 12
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
    network = problem.network
    size = [counted(len(network.nodes), "node"), counted(len(network.costs), "link")]
    size.append(counted(len(problem.sites), "site"))
    kind = kind_name(type(problem))
    if isinstance(problem, SingleSource):
        kind += f" from {network.label(problem.root)}"
    shape = "a tree" if design.is_tree else "not a tree"
    facts = [
        ("Network", (f"{network.name}: " if network.name else "") + ", ".join(size)),
        ("Problem", f"{kind}, {_price(problem)}"),
        ("Pipeline", f"{result.pipeline}, seed {result.seed}, {result.seconds:.2f} s"),
        ("Design", f"{counted(len(design.links), 'link')}, {shape}, verified"),
        ("Cost", f"{figure(result.cost)} {result.currency}".rstrip()),
        ("Lower bound", "none" if result.lower_bound is None else figure(result.lower_bound)),
    ]
    if sweep := result.subproblems:
        facts.insert(3, ("Tried", f"{sweep.tried} of {sweep.total or '?'} ({sweep.transform})"))
    if result.title:
        facts.insert(0, ("Title", result.title))
    if result.tree_bound is not None:
        facts.append(("Tree bound", figure(result.tree_bound)))
    gap = "" if result.gap is None else f", gap {result.gap:.4%}"
    facts.append(("Status", result.status + gap + _ENDINGS.get(result.stopped, "")))
    return facts + _among_trees(result) + _protection(result)


def _price(problem: Problem) -> str:
    pricing = problem.pricing
    if isinstance(pricing, LinkPrices):
        kind = "circuits priced per link" if pricing.sells_circuits else "a price per link"
        return kind + ", with existing capacity" * bool(pricing.existing.any())
    return counted(len(pricing), "cable type") if isinstance(pricing, Catalogue) else pricing.spec


def _among_trees(result: Record) -> list[tuple[str, str]]:
    """Where trees need not be optimal, the gap alone would understate what is proven."""
    if result.tree_gap is None or result.status == "optimal":
        return []
    protected = isinstance(result.design, ProtectedDesign)
    tree = "design with a tree for each failure" if protected else "tree"
    trees = f"no {tree} is more than {at_most(result.tree_gap)} cheaper"
    if result.tree_gap <= OPTIMAL_GAP:
        is_one = protected or result.design.is_tree
        trees = f"this is the cheapest {tree}" if is_one else f"no {tree} is cheaper"
    if result.gap is None:
        return [("Proven", f"{trees}; nothing about other designs")]
    others = f"no design of any shape is more than {at_most(result.gap)} cheaper"
    return [("Proven", f"{trees}; {others}")]


def _protection(result: Record) -> list[tuple[str, str]]:
    """What the design survives, what it cannot, and what that costs."""
    if not isinstance(design := result.design, ProtectedDesign):
        return []
    problem, network = design.problem, design.problem.network
    against = "any one link" + " or node" * (problem.against == "nodes")
    against += " or risk group" * bool(problem.risks)
    facts = [("Protection", f"survives the failure of {against}")]
    if weak := design.weak_points:
        but = counted(len(weak), "failure")
        facts = [("Protection", f"partial: against {against}, but for {but} with no way round")]
    for plan in weak[:_MOST_ROWS]:
        behind = some((network.labels[site] for site in plan.cuts_off), _MOST_NAMES)
        facts.append(("", f"{plan.failure.name(network)} cuts off {behind}"))
    if len(weak) > _MOST_ROWS:
        facts.append(("", f"and {len(weak) - _MOST_ROWS} more; -o report.html lists all"))
    if plain := result.unprotected:
        extra = f"; protection adds {result.cost / plain.cost - 1:.1%}" if plain.cost else ""
        facts.append(("Unprotected", f"{figure(plain.cost)}, {plain.standing}{extra}"))
    return facts


def _link_table(result: Record) -> list[str]:
    label = result.problem.network.label
    purchases = sorted(result.design.purchases, key=lambda row: -row.capacity)
    if not purchases:
        return []
    shown = purchases[:_MOST_ROWS]
    names = [printable(f"{label(row.source)} – {label(row.target)}") for row in shown]
    columns = [_column("Link", names, str.ljust)]
    pricing = result.problem.pricing
    owned, protected = (any(getattr(row, key) for row in shown) for key in ("existing", "reserve"))
    spare = owned or protected or (isinstance(pricing, LinkPrices) and pricing.sells_circuits)
    wanted = {
        "capacity": True,
        "working": protected,
        "existing": owned,
        "spare": spare,
        "cost": True,
    }
    for key in filter(wanted.get, wanted):
        columns.append(
            _column(key.title(), [figure(getattr(row, key)) for row in shown], str.rjust)
        )
    if any(row.cables for row in shown):
        columns.append(["Circuits", *(row.circuits for row in shown)])
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if len(purchases) > _MOST_ROWS:
        lines.append(f"and {len(purchases) - _MOST_ROWS} smaller ones; -o links.csv lists all")
    return [*lines, ""]


def _column(title: str, cells: list[str], pad: Callable[[str, int], str]) -> list[str]:
    width = min(max(map(len, [title, *cells])), _WIDEST)
    return [pad(cell, width) for cell in (title, *cells)]
