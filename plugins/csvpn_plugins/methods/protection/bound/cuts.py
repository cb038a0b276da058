"""The strongest cut-set inequality for one cut of the network, by column generation.

Let the sites on the lighter side have the traffic D. Whichever link of the cut fails, the others
must carry D. Such capacities are at least a mix of *patterns*: k + 1 links with D / k each. The
path between the heaviest sites of the two sides takes the lighter one's whole bound M over one
link, so k need not pass ⌈D / M⌉. That rests on one path per pair, and fails for split traffic.

For concave rising functions g, one per link, the sum of g(capacity) is therefore at least its least
value on a pattern. Each g here is a sum of terms α min(capacity / t, 1).
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Floats, Ints, helper
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.protection.bound.packing import Packing, empty, pack, worth

MOST_LINKS = 32
"""A larger cut is passed over."""
_FINE = 3
"""The functions bend at that many of the first heights, and at the last."""
_SLACK = 1e-4
"""Added to each limit, so that a link without capacity gets no more weight than it needs."""
MOST_TERMS = MOST_LINKS * 2 * (_FINE + 1)


class Cut(NamedTuple):
    """Room for a cut's links, its patterns, and the terms of its functions."""

    links: Ints
    heights: Floats
    """Each pattern's D / k."""
    owner: Ints
    """Each term's place in `links`."""
    bend: Floats
    """Each term's t. Its α is the packing's dual."""
    values: Floats
    ranked: Ints
    chosen: Floats
    packing: Packing

    @classmethod
    def empty(cls, links: int) -> "Cut":
        """Room in a network with that many links."""
        places, owner, ranked = (
            np.zeros(size, np.int64) for size in (links, MOST_TERMS, MOST_LINKS)
        )
        heights, values, chosen = np.zeros((3, MOST_LINKS))
        terms = owner, np.zeros(MOST_TERMS)
        return cls(places, heights, *terms, values, ranked, chosen, Packing.of(MOST_TERMS))


@helper
def set_patterns(cut: Cut, size: int, demand: float, heaviest: float) -> int:
    """List the patterns by falling height, and return their number."""
    for k in range(1, size):
        cut.heights[k - 1] = demand / k
        if demand / k <= heaviest:
            return k
    return size - 1


@helper
def set_terms(levels: CapacityLevels, mix: Floats, cut: Cut, size: int, patterns: int) -> int:
    """Choose where the functions may bend, which is never inside a slope; returns the terms."""
    terms = 0
    for place in range(size):
        link, last = cut.links[place], np.inf
        level = levels.start[link + 1] - 1
        for pattern in range(patterns):
            if _FINE <= pattern < patterns - 1:
                continue
            height = cut.heights[pattern]
            while levels.capacity[level - 1] >= height:
                level -= 1
            ends = (levels.capacity[level], levels.capacity[level - 1])
            for bend in ends if levels.sloped[level] else (height, height):
                if 0 < bend < last:
                    cut.owner[terms], cut.bend[terms], last = place, bend, bend
                    slack = _SLACK * (1 + terms / MOST_TERMS)
                    cut.packing.limits[terms] = _filled(levels, mix, link, bend) + slack
                    terms += 1
    return terms


@helper
def _filled(levels: CapacityLevels, mix: Floats, link: int, bend: float) -> float:
    """The mean of min(capacity / bend, 1) in a mix of levels."""
    total = 0.0
    for level in range(levels.start[link], levels.start[link + 1]):
        total += mix[level] * min(levels.capacity[level], bend)
    return total / bend


@helper
def strongest(cut: Cut, size: int, terms: int, patterns: int) -> tuple[float, int]:
    """Find the α that the mix meets least; returns their least sum on a pattern, and the steps.

    The sum is 0 if the mix holds a whole pattern, so that no inequality is broken.
    """
    packing, steps, left = cut.packing, 0, 4 * terms
    empty(packing, terms)
    while True:
        least = _cheapest_pattern(cut, size, terms, patterns)
        if least > 1 - 1e-6 or not left:
            return least, steps
        pivots, left = pack(packing, terms), left - 1
        steps += pivots * terms * (terms // 8 + 5) + patterns * (2 * terms + size * size)
        if not pivots or worth(packing, packing.limits, terms) >= 1:
            return 0.0, steps


@helper
def _cheapest_pattern(cut: Cut, size: int, terms: int, patterns: int) -> float:
    """The least sum on a pattern. That pattern becomes the packing's column."""
    least = np.inf
    for k in range(1, patterns + 1):
        _rank(cut, size, terms, cut.heights[k - 1])
        total = 0.0
        for place in cut.ranked[: k + 1]:
            total += cut.values[place]
        if total < least:
            least = total
            for rank in range(size):
                cut.chosen[cut.ranked[rank]] = cut.heights[k - 1] if rank <= k else 0.0
    for term in range(terms):
        cut.packing.column[term] = min(cut.chosen[cut.owner[term]] / cut.bend[term], 1.0)
    return least


@helper
def _rank(cut: Cut, size: int, terms: int, height: float) -> None:
    """Sort the links by their function's value at a capacity."""
    values, ranked, duals = cut.values, cut.ranked, cut.packing.duals
    values[:size] = 0.0
    for term in range(terms):
        if duals[term] > 0:
            values[cut.owner[term]] += duals[term] * min(height / cut.bend[term], 1.0)
    for place in range(size):
        hole = place
        while hole and values[ranked[hole - 1]] > values[place]:
            ranked[hole] = ranked[hole - 1]
            hole -= 1
        ranked[hole] = place
