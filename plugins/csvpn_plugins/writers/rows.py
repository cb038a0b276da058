"""A link of a result as plain values, for the formats that other programs read."""

from collections.abc import Hashable
from typing import Any

from csvpn_framework import Purchase, Result


def plain(node: Hashable) -> str | int:
    """A node as text or a whole number."""
    return node if type(node) is int else str(node)


def describe(result: Result, row: Purchase) -> dict[str, Any]:
    """What is bought on one link."""
    label = result.problem.network.label
    described = {
        "source": plain(row.source),
        "target": plain(row.target),
        "capacity": int(row.capacity) if row.capacity.is_integer() else row.capacity,
        "cost": row.cost,
        "source_label": label(row.source),
        "target_label": label(row.target),
    }
    if row.cables:
        installed = sum(cable.capacity * count for cable, count in row.cables)
        described |= {"installed": installed, "circuits": row.circuits}
    return described
