"""Whole metrics in given ratios. Sums of floats would make or break ties by chance."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from csvpn_framework.kernels import Floats
from csvpn_framework.kernels.worst_loads import MOST_METRIC

_MOST_WIDE_METRIC = 2**24 - 1
"""The largest metric of IS-IS."""
_MOST_DENOMINATOR = 10**6
"""A float this near a fraction stands for it, as 0.1 and 1 / 3 do."""


def whole_metrics(metrics: Floats) -> tuple[Floats, bool]:
    """Whole numbers in the ratios of the metrics, and whether they are exactly so.

    >>> whole_metrics(np.array([0.1, 0.2, 1 / 3]))
    (array([ 3.,  6., 10.]), True)
    """
    return _multiples(list(map(_fraction, metrics.tolist())), MOST_METRIC)


def inverse_metrics(capacities: Floats) -> tuple[Floats, bool]:
    """The same for the inverses of the capacities.

    >>> inverse_metrics(np.array([1000.0, 2500.0, 10000.0]))
    (array([10.,  4.,  1.]), True)
    """
    return _multiples([1 / _fraction(x) for x in capacities.tolist()], _MOST_WIDE_METRIC)


def _fraction(value: float) -> Fraction:
    near = Fraction(value).limit_denominator(_MOST_DENOMINATOR)
    return near if math.isclose(near, value, rel_tol=1e-14) else Fraction(repr(value))


def _multiples(values: list[Fraction], most: int) -> tuple[Floats, bool]:
    """Where not all can be exact, the most frequent are, since ties are likeliest among them."""
    least, counts = min(values), Counter(values)
    room, factor, is_exact = most / (max(values) / least), 1, True
    for value, _ in counts.most_common():
        if (wider := math.lcm(factor, (value / least).denominator)) <= room:
            factor = wider
        else:
            is_exact = False
    scale = factor if is_exact else room // factor * factor or room
    whole = {value: max(round(value / least * scale), 1) for value in counts}
    return np.array([whole[value] for value in values], np.float64), is_exact
