"""What to order, keep and cancel: line by line, by carrier, and by kind of circuit."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from csvpn_framework import Cable, Result, RoutedDesign
from csvpn_plugins.writers.contents.distances import Distances
from csvpn_plugins.writers.contents.tables import ReportTable, by_capacity, circuit_name
from csvpn_plugins.writers.rows import ordered

_ACTIONS = ("Order", "Keep", "Cancel")


class OrderLine(NamedTuple):
    """Circuits of one kind on one link, or plain capacity."""

    action: str
    link: int | None
    """None for a circuit to cancel, whose link may be none of the network's."""
    ends: tuple[str, str]
    cable: Cable
    quantity: int
    price: float
    """Of one."""
    is_circuit: bool = True

    @property
    def paid(self) -> int:
        """How many are paid for under the design."""
        return self.quantity * (self.action != "Cancel")

    @property
    def cost(self) -> float:
        """Its part of the design's cost."""
        return self.paid * self.price

    @property
    def recurring(self) -> float:
        """Its part of the recurring charges."""
        return self.paid * (self.cable.recurring or 0.0)

    @property
    def one_off(self) -> float:
        """Its part of the one-off charges."""
        return self.paid * self.cable.one_off


def order_lines(result: Result) -> list[OrderLine]:
    """By carrier and action, and then the largest links first."""
    lines = list(_lines(result))
    return sorted(lines, key=lambda x: (x.cable.carrier.casefold(), _ACTIONS.index(x.action)))


def charges_title(result: Result, lines: list[OrderLine]) -> str:
    """What to call the recurring charges; empty if they would only repeat the cost."""
    billing = result.billing
    is_itemised = all(line.cable.recurring is not None for line in lines)
    if not (is_itemised and billing.recurs and (billing.term or billing.one_off)):
        return ""
    return "Monthly" if billing.term or billing.period else "Recurring"


def one_off_title(result: Result) -> str:
    """What to call the one-off charges."""
    return "One-off" if result.billing.counts_one_off else "One-off, not in the cost"


def order(result: Result, lines: list[OrderLine], distances: Distances) -> ReportTable:
    """A row for each line."""
    recurring, km, design = charges_title(result, lines), distances.km, result.design

    def each(value: Callable[[OrderLine], Any], shown: object = True) -> list[Any] | None:
        return list(map(value, lines)) if shown else None

    def stated(field: str) -> list[str] | None:
        texts = [getattr(line.cable, field) for line in lines]
        return texts if any(texts) else None

    def of_link(values: Iterable[Any]) -> list[Any] | None:
        by_link = dict(zip(design.links.tolist(), values, strict=True))
        is_shown = isinstance(design, RoutedDesign) and any(by_link.values())
        return each(lambda x: by_link.get(x.link), is_shown)

    return ReportTable.of(
        ("Carrier", "text", stated("carrier")),
        ("Action", "text", each(lambda x: x.action, result.billing.in_service)),
        ("Reference", "text", stated("reference")),
        ("From", "text", each(lambda x: x.ends[0])),
        ("To", "text", each(lambda x: x.ends[1])),
        ("Route", "text", stated("route")),
        ("Length", "km", None if km is None else each(lambda x: _length(x, km))),
        ("Delay", "ms", of_link(design.delays)),
        ("Metric", "count", of_link(row.metric for row in design.purchases)),
        ("Circuit", "text", each(lambda x: circuit_name(x.cable))),
        ("Rate", "rate", each(lambda x: x.cable.capacity)),
        ("Quantity", "count", each(lambda x: x.quantity)),
        (f"{recurring} price", "money", each(lambda x: x.cable.recurring, recurring)),
        ("One-off price", "money", each(lambda x: x.cable.one_off, recurring)),
        ("Unit price", "money", each(lambda x: x.price)),
        (recurring, "money", each(lambda x: x.recurring, recurring)),
        (one_off_title(result), "money", each(lambda x: x.one_off, recurring)),
        ("Cost", "money", each(lambda x: x.cost)),
        ("Source", "text", stated("place")),
    )


def by_carrier(result: Result, lines: list[OrderLine]) -> ReportTable:
    """The totals of each carrier, beside what it is paid today. Empty if that says nothing."""
    recurring, today = charges_title(result, lines), bool(result.billing.in_service)
    groups = defaultdict(list)
    if today or recurring or any(line.cable.carrier for line in lines):
        for line in lines:
            groups[line.cable.carrier or "not stated"].append(line)

    def sums(value: Callable[[OrderLine], float], shown: object = True) -> list[float] | None:
        return [math.fsum(map(value, group)) for group in groups.values()] if shown else None

    def count(action: str) -> Callable[[OrderLine], float]:
        return lambda line: line.quantity * (line.action == action)

    table = ReportTable.of(
        ("Carrier", "text", groups),
        *((x, "count", sums(count(x), today or x == "Order")) for x in _ACTIONS),
        (recurring, "money", sums(lambda x: x.recurring, recurring)),
        (one_off_title(result), "money", sums(lambda x: x.one_off, recurring)),
        ("Cost", "money", sums(lambda x: x.cost)),
        (f"{recurring} today", "money", sums(_recurring_today, today and recurring)),
        ("Cost of today's", "money", sums(lambda x: x.price * x.cable.current, today)),
    )
    return table.with_total()


def totals(result: Result, lines: list[OrderLine]) -> ReportTable:
    """The circuits to order by kind, the largest first."""
    kinds = defaultdict(list)
    for line in lines:
        if line.is_circuit and line.action == "Order":
            kinds[line.cable.capacity, circuit_name(line.cable)].append(line)
    groups = {kind: kinds[kind] for kind in sorted(kinds, reverse=True)}
    costs = [math.fsum(line.cost for line in group) for group in groups.values()]
    return ReportTable.of(
        ("Circuit", "text", (name for _, name in groups)),
        ("Rate", "rate", (capacity for capacity, _ in groups)),
        ("Quantity", "count", (sum(x.quantity for x in group) for group in groups.values())),
        ("Links", "count", (len({x.link for x in group}) for group in groups.values())),
        ("Cost", "money", costs),
        ("Share of cost", "share", (cost / (result.cost or 1) for cost in costs)),
    )


def _recurring_today(line: OrderLine) -> float:
    return (line.cable.recurring or 0.0) * line.cable.current


def _length(line: OrderLine, km: Any) -> float | None:
    return None if line.link is None else float(km[line.link])


def _lines(result: Result) -> Iterator[OrderLine]:
    label, factors = result.problem.network.label, result.problem.prices.factors
    for link, row in zip(*by_capacity(result.design), strict=True):
        ends = label(row.source), label(row.target)
        for cable, count in row.cables:
            action = "Keep" if cable.current else "Order"
            yield OrderLine(action, link, ends, cable, count, float(factors[link] * cable.price))
        if not row.cables and (ordered(row) or row.cost):
            capacity = Cable(ordered(row) or row.capacity, row.cost, "capacity")
            yield OrderLine("Order", link, ends, capacity, 1, row.cost, is_circuit=False)
    cancel = set(result.cancel)
    for u, v, cable in result.billing.in_service:
        if cable.reference in cancel:
            yield OrderLine("Cancel", None, (label(u), label(v)), cable, 1, cable.price)
