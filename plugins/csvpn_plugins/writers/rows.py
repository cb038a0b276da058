"""A link of a result as plain values, for the formats that other programs read."""

from collections.abc import Hashable
from typing import Any

from csvpn_framework import Purchase, Result, RoutedDesign, Solution


def plain(node: Hashable) -> str | int:
    """A node as text or a whole number."""
    return node if type(node) is int else str(node)


def limits(data: dict[str, Any]) -> dict[str, Any]:
    """Those of a node of `to_networkx`."""
    return {key: data[key] for key in ("bound", "send", "receive", "spoke") if key in data}


def ordered(row: Purchase) -> float:
    """The capacity to order on a link. What rounding leaves over of the existing is none."""
    if row.cables:
        return sum(cable.capacity * count for cable, count in row.cables if not cable.current)
    rest = row.capacity - row.existing
    return rest if rest > 1e-9 * row.capacity else 0.0


def fields(design: Solution) -> list[str]:
    """What there is to say about each link. A field keeps its place when later ones are added."""
    names = ["source", "target", "capacity", "cost", "source_label", "target_label"]
    prices = design.problem.prices
    priced = prices.common is None
    reserves = bool(design.problem.rule("protect")) or any(row.reserve for row in design.purchases)
    names += ["installed", "circuits"] * prices.sells_circuits
    names += ["existing", "to_order"] * priced + ["working", "reserve"] * reserves
    names += ["spare"] * (priced or reserves)
    names += ["route"] * any(row.route for row in design.purchases)
    if isinstance(design, RoutedDesign):
        names += ["metric"] + ["delay"] * (None not in design.delays)
    return names


def describe(result: Result) -> list[dict[str, Any]]:
    """The `fields` of each link in use."""
    label, names = result.problem.network.label, fields(result.design)

    def one(row: Purchase, delay: float | None) -> dict[str, Any]:
        known = {
            "source": plain(row.source),
            "target": plain(row.target),
            "capacity": int(row.capacity) if row.capacity.is_integer() else row.capacity,
            "source_label": label(row.source),
            "target_label": label(row.target),
            "to_order": ordered(row),
            "delay": delay,
        }
        return {name: known[name] if name in known else getattr(row, name) for name in names}

    return list(map(one, result.design.purchases, result.design.delays))
