"""A small dense simplex method that packs as many columns as fit within some limits.

The caller finds each column from the `duals`. Those only suggest an inequality: its right-hand side
is always worked out anew, so soundness does not rest on anything here.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Floats, helper

_PIVOT = 1e-9
"""Smaller entries and duals count as 0."""


class Packing(NamedTuple):
    """The first `size` rows of each array are in use."""

    limits: Floats
    column: Floats
    duals: Floats
    inverse: Floats
    amounts: Floats
    direction: Floats

    @classmethod
    def of(cls, rows: int) -> "Packing":
        """Room for that many rows."""
        limits, column, duals, amounts, direction = np.zeros((5, rows))
        return cls(limits, column, duals, np.zeros((rows, rows)), amounts, direction)


@helper
def empty(packing: Packing, size: int) -> None:
    """Start with nothing packed."""
    for row in range(size):
        packing.inverse[row, :size] = 0.0
        packing.inverse[row, row] = 1.0
        packing.amounts[row], packing.duals[row] = packing.limits[row], 0.0


@helper
def worth(packing: Packing, values: Floats, size: int) -> float:
    """Values at the duals. For the limits, it is the amount packed."""
    total = 0.0
    for row in range(size):
        total += packing.duals[row] * values[row]
    return total


@helper
def pack(packing: Packing, size: int) -> int:
    """Bring in `column`, then slacks until no dual is negative; returns the pivots, 0 if stuck."""
    profit, pivots = 1.0, 0
    while pivots < size and _pivot(packing, size, profit):
        pivots += 1
        lowest = 0
        for row in range(size):
            packing.column[row] = 0.0
            if packing.duals[row] < packing.duals[lowest]:
                lowest = row
        if packing.duals[lowest] > -_PIVOT:
            break
        packing.column[lowest], profit = 1.0, 0.0
    for row in range(size):
        if not packing.duals[row] > _PIVOT:
            packing.duals[row] = 0.0
    return pivots


@helper
def _pivot(packing: Packing, size: int, profit: float) -> bool:
    # The inverse is kept transposed, so that the loops run along its rows and skip the zeros.
    inverse, direction, amounts = packing.inverse, packing.direction, packing.amounts
    direction[:size] = 0.0
    for row in range(size):
        if packing.column[row] != 0:
            _add(direction, packing.column[row], inverse[row], size)
    leaving, step = -1, np.inf
    for place in range(size):
        if direction[place] > _PIVOT and amounts[place] < step * direction[place]:
            leaving, step = place, amounts[place] / direction[place]
    if leaving < 0:
        return False
    gain, pivot = profit - worth(packing, packing.column, size), direction[leaving]
    _add(amounts, -step, direction, size)
    amounts[leaving] = step
    for row in range(size):
        share = inverse[row, leaving] / pivot
        if share != 0:
            _add(inverse[row], -share, direction, size)
            inverse[row, leaving] = share
            packing.duals[row] += gain * share
    return True


@helper
def _add(target: Floats, factor: float, source: Floats, size: int) -> None:
    for place in range(size):
        target[place] += factor * source[place]
