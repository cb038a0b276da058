"""Prices in the form that kernels evaluate."""

import math
from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels.arrays import Floats
from csvpn_framework.kernels.compiler import helper

LINES, POWER, LOG, STEPS = range(4)

WHOLE = 1 - 4e-15
"""A load this near the total is the total: rounding must not pay a fixed charge on the rest."""


class Curve(NamedTuple):
    """A price per unit of link cost, as a function of the load. Get one from `Problem.curve`."""

    kind: int
    table: Floats
    """Rows of (last load, intercept, slope): the line that holds up to that load."""
    parameter: float = 0.0
    """The exponent of POWER, or the load with which STEPS repeat beyond the table."""
    period_price: float = 0.0
    """What each repetition of STEPS adds."""
    unit: float = 1.0
    """Loads are multiplied by this first."""
    mirror: float = math.inf
    """A load `x` is priced as `min(x, mirror - x)`."""


def closed_form(kind: int, parameter: float = 0.0) -> Curve:
    """A curve that needs no table."""
    return Curve(kind, np.zeros((1, 3)), parameter)


@helper
def price(curve: Curve, load: float) -> float:
    """The curve's value at `load`."""
    if 2 * load > curve.mirror:
        load = 0.0 if load >= WHOLE * curve.mirror else curve.mirror - load
    load *= curve.unit
    if load <= 0.0:
        return 0.0
    if curve.kind == POWER:
        return math.sqrt(load) if curve.parameter == 0.5 else load**curve.parameter
    if curve.kind == LOG:
        return math.log1p(load)
    table = curve.table
    low, high = 0, len(table) - 1
    repeats = 0.0
    if curve.kind == STEPS and load > table[high, 0]:
        repeats = np.ceil((load - table[high, 0]) / curve.parameter)
        load -= repeats * curve.parameter
    while low < high:
        middle = (low + high) >> 1
        if table[middle, 0] < load:
            low = middle + 1
        else:
            high = middle
    # A falling line can round to below 0, and shortest paths need lengths that are not negative.
    return max(table[low, 1] + table[low, 2] * load, 0.0) + repeats * curve.period_price
