"""Branch and cut on the links' capacities, with pseudocost branching."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags
from csvpn_plugins.methods.branch_and_bound import SearchNode, SearchTree
from csvpn_plugins.methods.branch_and_cut.cutting_planes import CuttingPlanes, Inequalities
from csvpn_plugins.methods.branch_and_cut.program import Point

# These decide how fast the bound rises. Soundness rests on none.
_SPLIT_AT = 0.55
"""A link is split near this share of its mean capacity: a concave price bends most low down."""
_SLIGHT = 1e-6
"""A smaller share of a mix or of the bound is the solver's noise."""
_MOST_GAIN, _LEAST_GAIN = 3.0, 1e-3
"""Per unit of shortfall. They keep one empty or one idle half from deciding a link's pseudocost."""


class _Candidate(NamedTuple):
    """A link takes a level up to `level`, or one from there on."""

    link: int
    level: int
    shortfall: float
    """By how much the link's mix costs less than its capacity."""


class CapacityBranching:
    """Raises the bound of `tree` until its lowest node cannot be split. A domain is some levels."""

    def __init__(self, inequalities: Inequalities, known_cost: float) -> None:
        self._levels = levels = inequalities.levels
        self._planes = CuttingPlanes(inequalities, known_cost)
        self._gains, self._trials = np.zeros((2, len(levels.start) - 1, 2))
        """What each side of a link's splits has gained per unit of shortfall, and how often."""
        self._candidates: list[_Candidate] = []
        self.tree = SearchTree(np.ones(len(levels.link), np.bool_))

    def steps(self) -> Iterator[int]:
        """Work, and yield the steps that are spent."""
        return self.tree.search(self._bound, self._branch)

    def _bound(self, node: SearchNode[Flags]) -> Iterator[int]:
        self._planes.restrict(node.domain, node.raise_bound)
        inherited = node.bound
        if node.depth:
            self._candidates = self._fractional(node.domain, (yield from self._planes.one_round()))
        if not self._candidates:  # It would end the search, so it gets every inequality first.
            self._candidates = self._fractional(node.domain, (yield from self._planes.exhaust()))
        if node.depth:
            link, level, shortfall = node.data
            side = int(node.domain[level + 1])
            self._gains[link, side] += min((node.bound - inherited) / shortfall, _MOST_GAIN)
            self._trials[link, side] += 1

    def _branch(self, node: SearchNode[Flags]) -> tuple[_Candidate, list[Flags]] | None:
        if not self._candidates:
            return None
        link, level, _ = node.data = max(self._candidates, key=self._score)
        start, low, high = self._levels.start, node.domain.copy(), node.domain.copy()
        low[level + 1 : start[link + 1]] = False
        # A slope needs the levels at both its ends.
        high[start[link] : level + 1 - self._levels.sloped[level + 1]] = False
        return node.data, [low, high]

    def _score(self, split: _Candidate) -> float:
        """The product of the gains that the pseudocosts suggest. A new link is thought good."""
        trials = self._trials[split.link]
        low, high = self._gains[split.link] / trials if trials.all() else (1.0, 1.0)
        return float(split.shortfall**2 * (low + _LEAST_GAIN) * (high + _LEAST_GAIN))

    def _fractional(self, allowed: Flags, point: Point) -> list[_Candidate]:
        """A split for each link whose mix of levels costs less than its capacity."""
        sloped = self._levels.sloped
        used = np.flatnonzero((point.values[: len(allowed)] > _SLIGHT) & allowed)
        _, firsts, counts = np.unique(self._levels.link[used], True, return_counts=True)
        ranges = zip(used[firsts].tolist(), used[firsts + counts - 1].tolist(), strict=True)
        splits = (self._split(point, low, top) for low, top in ranges if top > low + sloped[top])
        return [split for split in splits if split.shortfall > _SLIGHT * abs(point.bound)]

    def _split(self, point: Point, low: int, high: int) -> _Candidate:
        """For a link that mixes the levels `low` and `high`: neither half may have both."""
        levels, own = self._levels, slice(low, high + 1)
        mix, capacities, prices = point.values[own], levels.capacity[own], levels.price[own]
        mean = mix @ capacities
        above = min(max(int(np.searchsorted(capacities, mean)), 1), high - low)
        level, price = above - 1, prices[above]
        if levels.sloped[low + above]:
            level = int(np.abs(capacities[1:-1] - _SPLIT_AT * mean).argmin()) + 1
            price = np.interp(mean, capacities, prices)
        return _Candidate(int(levels.link[low]), low + level, float(price - mix @ prices))
