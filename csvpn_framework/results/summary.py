"""A result in words, for the terminal."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from csvpn_framework.context import OPTIMAL_GAP
from csvpn_framework.model.problems import VPN, SingleSource, kind_name
from csvpn_framework.text import at_least, at_most, counted, figure, printable, rounded_up, some

if TYPE_CHECKING:
    from csvpn_framework.results.result import Result

_MOST_ROWS, _WIDEST = 60, 60
_ENDINGS = {
    "time limit": ", stopped at the time limit",
    "work limit": ", stopped at the work limit",
    "interrupt": ", interrupted",
}


def summary(result: "Result") -> str:
    """The largest links by name, then the problem, the cost and the proof."""
    lines = [*_link_table(result), *(f"{key:<12} {value}" for key, value in _facts(result))]
    return "\n".join(map(printable, lines))


def _facts(result: "Result") -> list[tuple[str, str]]:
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
        ("Problem", f"{kind}, {result.price_label}"),
        *([("Traffic", result.traffic_label)] if result.traffic_label else []),
        ("Pipeline", f"{result.pipeline}, seed {result.seed}, {result.seconds:.2f} s"),
        ("Design", f"{counted(len(design.links), 'link')}, {shape}, verified"),
        ("Cost", _money(result.cost, result)),
        *_against_today(result),
        ("Lower bound", _bound(result.lower_bound, result.bound_checked)),
    ]
    if sweep := result.subproblems:
        facts.insert(
            3 + bool(result.traffic_label),
            ("Tried", f"{sweep.tried} of {sweep.total or '?'} ({sweep.transform})"),
        )
    if result.title:
        facts.insert(0, ("Title", result.title))
    if result.tree_bound is not None:
        facts.append(("Tree bound", _bound(result.tree_bound, result.tree_bound_checked)))
    facts.append(("Status", result.verdict + gap_words(result) + _ENDINGS.get(result.stopped, "")))
    return facts + _among_trees(result) + result.rule_lines


def traffic_terms(result: "Result") -> str:
    """What the traffic has beyond one bound per site."""
    words = []
    if isinstance(result.problem, VPN):
        send, receive, spokes = limits = result.problem.limits
        words += ["limits to send and to receive"] * bool((send != receive).any())
        count = int((spokes & limits.sites).sum())
        words += [f"none between {counted(count, 'spoke')}"] * (count > 1)
    words += [f"grown by a factor of {result.growth:g}"] * (result.growth != 1)
    if result.utilisation != 1:
        words.append(f"filling no capacity beyond {result.utilisation * 100:g}%")
    return ", ".join(words)


def _money(value: float, result: "Result") -> str:
    return " ".join(filter(None, (figure(value), result.currency, result.billing.span)))


def _against_today(result: "Result") -> list[tuple[str, str]]:
    if not (circuits := result.billing.in_service):
        return []
    today = f"{counted(len(circuits), 'circuit')} for {_money(result.billing.cost_today, result)}"
    return [("In service", today), ("Cancel", some(result.cancel, _MOST_ROWS) or "none")]


def gap_words(result: "Result") -> str:
    """The gap, rounded up, if it rests on a bound that was checked."""
    if result.gap is None or not result.bound_checked:
        return ""
    return f", gap {rounded_up(result.gap, 6):.4%}"


def _bound(bound: float | None, checked: bool) -> str:
    if bound is None:
        return "none"
    return at_least(bound) + ("" if checked else ", as saved and not checked")


def _among_trees(result: "Result") -> list[tuple[str, str]]:
    """Where trees need not be optimal, the gap alone would understate what is proven."""
    if result.tree_gap is None or result.status == "optimal" or not result.tree_bound_checked:
        return []
    design, tree = result.design, result.design._tree_words
    trees = _at_most_cheaper(tree, result.tree_gap)
    if result.tree_gap <= OPTIMAL_GAP:
        is_one = design.is_tree or design._scenarios
        trees = f"this is the cheapest {tree}" if is_one else f"no {tree} is cheaper"
    others = _at_most_cheaper("design of any shape", result.gap)
    if not trees:
        return []
    return [("Proven", f"{trees}; {others or 'nothing about other designs'}")]


def _at_most_cheaper(what: str, gap: float | None) -> str:
    """Empty if the bound says nothing."""
    if gap is None or at_most(gap) == "100%":
        return ""
    return f"no {what} is more than {at_most(gap)} cheaper"


def _link_table(result: "Result") -> list[str]:
    label = result.problem.network.label
    purchases = result.design.purchases
    if not purchases:
        return []
    places = sorted(range(len(purchases)), key=lambda x: -purchases[x].capacity)[:_MOST_ROWS]
    shown = [purchases[place] for place in places]
    names = [
        printable(
            f"{label(row.source)} – {label(row.target)}" + f" ({row.route})" * bool(row.route)
        )
        for row in shown
    ]
    columns = [text_column("Link", names, str.ljust)]
    prices = result.problem.prices
    owned, protected = (any(getattr(row, key) for row in shown) for key in ("existing", "reserve"))
    spare = owned or protected or (prices.common is None and prices.sells_circuits)
    wanted = {
        "capacity": True,
        "working": protected,
        "existing": owned,
        "spare": spare,
        "cost": True,
    }
    for key in filter(wanted.get, wanted):
        columns.append(
            text_column(key.title(), [figure(getattr(row, key)) for row in shown], str.rjust)
        )
    if shown[0].metric:
        columns.append(text_column("Metric", [str(row.metric) for row in shown], str.rjust))
        if None not in (delays := [result.design.delays[place] for place in places]):
            columns.append(text_column("Delay", [f"{x:.3g} ms" for x in delays], str.rjust))
    if any(row.cables for row in shown):
        columns.append(["Circuits", *(row.circuits for row in shown)])
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if len(purchases) > _MOST_ROWS:
        lines.append(f"and {len(purchases) - _MOST_ROWS} smaller ones; -o links.csv lists all")
    return [*lines, ""]


def text_column(title: str, cells: list[str], pad: Callable[[str, int], str]) -> list[str]:
    """A title and its cells, padded to one width."""
    width = min(max(map(len, [title, *cells])), _WIDEST)
    return [pad(cell, width) for cell in (title, *cells)]
