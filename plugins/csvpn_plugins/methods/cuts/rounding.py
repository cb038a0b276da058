"""The inequalities of one cut, each of the form Σ g(capacity) ≥ 1 over its links.

The links must carry the `demand` D of the cut, and one of them the `heaviest` pair's M by itself.
For split traffic, M is 0, and a link counts only if it has any capacity.
The *plain* kinds rest on that alone. The *surviving* kinds need it to hold without any one link.
Circuits of a `unit` t round each kind; any t gives valid inequalities.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from csvpn_framework.kernels import Floats

_WHOLE = 1 - 1e-12
"""A multiple of the unit must not count as one more for rounding. The demands allow for that."""


class Kind(NamedTuple):
    """A function g, by its name in a proof."""

    name: str
    unit: float | None = None

    def __call__(self, capacity: Floats, demand: Any, heaviest: Any) -> Floats:
        """g for some capacities, demands and heaviest pairs, which are broadcast."""
        unit = () if self.unit is None else (self.unit,)
        return _FUNCTIONS[self.name](capacity, demand, heaviest, *unit)


ONE_PATH, ENOUGH = Kind("one-path"), Kind("enough")


def plain_kinds(units: Sequence[float]) -> list[Kind]:
    """For the links that a cut has left."""
    return [ONE_PATH, ENOUGH, *(Kind("rounded", unit) for unit in units)]


def surviving_kinds(units: Sequence[float]) -> list[Kind]:
    """For all the links of a cut."""
    return [Kind("two-paths"), Kind("spare"), *(Kind("spare-circuits", unit) for unit in units)]


def _one_path(capacity: Floats, demand: Floats, heaviest: Floats) -> Floats:
    """Some link has M."""
    return np.where(capacity >= heaviest, 1.0, 0.0)


def _enough(capacity: Floats, demand: Floats, heaviest: Floats) -> Floats:
    return np.minimum(capacity / demand, 1.0)


def _mixed_integer_rounding(
    capacity: Floats, demand: Floats, heaviest: Floats, unit: float
) -> Floats:
    """A part of a unit counts as a whole one once it reaches what D has beyond whole units."""
    count = np.ceil(demand / unit)
    rest, whole = np.maximum(demand - (count - 1) * unit, 1e-300), np.floor(capacity / unit)
    part = np.minimum((capacity - whole * unit).clip(0), rest) / rest
    return np.minimum((whole + part) / count, 1.0)


def _two_paths(capacity: Floats, demand: Floats, heaviest: Floats) -> Floats:
    return np.where(capacity >= heaviest, 0.5, 0.0)


def _spare(capacity: Floats, demand: Floats, heaviest: Floats) -> Floats:
    """It is tight for k + 1 links of D / k each.

    Let m ≥ M be the largest capacity, capped at D. The others have D or more together, so they give
    at least D / (m + D), and the largest gives m / (m + D).
    """
    capacity = np.minimum(capacity, demand)
    return capacity / (np.maximum(capacity, heaviest) + demand)


def _spare_circuits(capacity: Floats, demand: Floats, heaviest: Floats, unit: float) -> Floats:
    counts = np.ceil(capacity / unit * _WHOLE), np.ceil(demand / unit), np.ceil(heaviest / unit)
    return _spare(*counts)


_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "one-path": _one_path,
    "enough": _enough,
    "rounded": _mixed_integer_rounding,
    "two-paths": _two_paths,
    "spare": _spare,
    "spare-circuits": _spare_circuits,
}
