"""A concave function from below: the least of the chords between breakpoints."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from csvpn_framework import CostFunction
from csvpn_framework.kernels import Floats

_RATIO = 3.0
"""Between a smooth function's first breakpoints."""
_MOST_FIRST = 8
_ROUNDING = 2e-15
"""Loads or prices that differ by less than this share are equal: a chord between two such loads
would have no slope, or any."""


class Line(NamedTuple):
    """A chord, which holds for loads up to `end`."""

    intercept: float
    slope: float
    end: float


def lines_through(function: CostFunction, loads: Floats) -> list[Line]:
    """The chords between rising loads, with falling slopes even if the prices are noisy."""
    loads = loads[np.diff(loads, append=np.inf) > _ROUNDING * loads]
    prices = function.at(loads)
    if len(loads) == 1:
        return [Line(prices[0], 0.0, loads[0])]
    slopes = np.diff(prices) / np.diff(loads)
    while len(dents := np.flatnonzero(np.diff(slopes) > 0) + 1):
        loads, prices = np.delete(loads, dents), np.delete(prices, dents)
        slopes = np.diff(prices) / np.diff(loads)
    return list(map(Line, prices[:-1] - slopes * loads[:-1], slopes, loads[1:]))


class Chords:
    """The breakpoints of one arc or link, between its least and its largest load."""

    def __init__(self, function: CostFunction, least: float, most: float) -> None:
        self._function, kinks = function, function.kinks
        most = max(least, most)
        if (
            kinks is not None
            and len(inside := kinks[(kinks > least) & (kinks < most)]) < _MOST_FIRST
        ):
            self._loads = sorted({least, *inside.tolist(), most})
        else:
            count = min(math.ceil(math.log(most / least, _RATIO)), _MOST_FIRST)
            self._loads = sorted(
                {least, *np.geomspace(least, most, count + 1)[1:-1].tolist(), most}
            )

    def __len__(self) -> int:
        return max(len(self._loads) - 1, 1)

    def lines(self) -> list[Line]:
        """The chords in order."""
        return lines_through(self._function, np.array(self._loads))

    def refine(self, load: float, tolerance: float) -> bool:
        """Make a load a breakpoint, if its chord is lower there by more than that share."""
        place = bisect_left(self._loads, load)
        if not 0 < place < len(self._loads):
            return False
        below, above = self._loads[place - 1 : place + 1]
        if min(load - below, above - load) <= _ROUNDING * load:
            return False
        low, price, high = self._function.at([below, load, above])
        chord = low + (high - low) * (load - below) / (above - below)
        if price - chord <= tolerance * price:
            return False
        self._loads.insert(place, load)
        return True
