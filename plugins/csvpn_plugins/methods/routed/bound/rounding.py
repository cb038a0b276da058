"""The inequalities of one cut, each of the form Σ g(capacity) ≥ 1 over its links.

The links must carry the `demand` D of the cut, and one of them the `heaviest` pair's M by itself.
The *plain* kinds rest on that alone. The *surviving* kinds need it to hold without any one link.
Circuits of a `unit` t round each kind; any t gives valid inequalities.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from csvpn_framework.kernels import Floats

Kind = Callable[[Floats, Floats, Floats], Floats]
"""g for some capacities, demands and heaviest pairs, which are broadcast."""

_WHOLE = 1 - 1e-12
"""A multiple of the unit must not count as one more for rounding. The demands allow for that."""


def plain_kinds(units: Sequence[float]) -> Iterator[Kind]:
    """For the links that a cut has left."""
    yield one_path
    yield _enough
    yield from (partial(_mixed_integer_rounding, unit=unit) for unit in units)


def surviving_kinds(units: Sequence[float]) -> Iterator[Kind]:
    """For all the links of a cut."""
    yield _two_paths
    yield _spare
    yield from (partial(_spare_circuits, unit=unit) for unit in units)


def one_path(capacity: Floats, demand: Floats, heaviest: Floats) -> Floats:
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
