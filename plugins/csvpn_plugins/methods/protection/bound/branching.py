"""Branching on the links' capacities, always where the bound is lowest."""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags
from csvpn_plugins.methods.protection.bound.program import Point
from csvpn_plugins.methods.protection.bound.relaxation import Relaxation

# These decide how fast the bound rises. Soundness rests on none.
_SPLIT_AT = 0.55
"""A link is split near this share of its mean capacity: a concave price bends most low down."""
_QUICK_HUNT = 0.3
"""Regions per site that are grown in each new box."""
_SLIGHT = 1e-6
"""A smaller share of a mix or of the bound is the solver's noise."""
_MOST_GAIN, _LEAST_GAIN = 3.0, 1e-3
"""Per unit of shortfall. They keep one empty or one idle half from deciding a link's record."""


class _Split(NamedTuple):
    """A link takes a level up to `level`, or one from there on."""

    link: int
    level: int
    shortfall: float
    """By how much the link's mix costs less than its capacity."""


class _Box(NamedTuple):
    """The designs whose capacities lie among some levels."""

    bound: float
    number: int
    allowed: Flags
    splits: list[_Split]


class Branching:
    """The boxes cover all designs, so the lowest of their bounds holds for all."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._levels = relaxation, relaxation.levels
        links = len(self._levels.start) - 1
        self._gains, self._trials = np.zeros((links, 2)), np.zeros(links)
        """What each half of a link's splits has gained per unit of shortfall, and how often."""
        self._boxes: list[_Box] = []
        self._numbers = itertools.count()

    def bounds(self) -> Iterator[float]:
        """Yield a bound after each step, until the lowest box cannot be split."""
        allowed = np.ones(len(self._levels.link), np.bool_)
        point = yield from self._relaxation.exhaust(allowed)
        self._boxes = [self._box(allowed, point, 0.0)]
        while (box := heapq.heappop(self._boxes)).splits:
            yield from (box.bound for _ in self._divide(box))
        yield box.bound

    def _divide(self, box: _Box) -> Iterator[float]:
        split = max(box.splits, key=self._promise)
        self._trials[split.link] += 1
        for side, allowed in enumerate(self._halves(box.allowed, split)):
            half = yield from self._bounded(allowed, box.bound)
            gain = (half.bound - box.bound) / split.shortfall
            self._gains[split.link, side] += min(gain, _MOST_GAIN)
            heapq.heappush(self._boxes, half)

    def _bounded(self, allowed: Flags, inherited: float) -> Generator[float, None, _Box]:
        relaxation = self._relaxation
        point = yield from relaxation.solve(allowed)
        if point.bound < math.inf and relaxation.find_cuts(point, _QUICK_HUNT):
            point = yield from relaxation.solve(allowed)
        box = self._box(allowed, point, inherited)
        if not box.splits:  # It would end the branching, so it gets every inequality first.
            box = self._box(allowed, (yield from relaxation.exhaust(allowed)), box.bound)
        return box

    def _promise(self, split: _Split) -> float:
        """The product of the gains that a link's record suggests. A new one is thought good."""
        trials = self._trials[split.link]
        low, high = self._gains[split.link] / trials if trials else (1.0, 1.0)
        return float(split.shortfall**2 * (low + _LEAST_GAIN) * (high + _LEAST_GAIN))

    def _halves(self, allowed: Flags, split: _Split) -> tuple[Flags, Flags]:
        """A slope needs the levels at both its ends."""
        start, level = self._levels.start, split.level
        low, high = allowed.copy(), allowed.copy()
        low[level + 1 : start[split.link + 1]] = False
        high[start[split.link] : level + 1 - self._levels.sloped[level + 1]] = False
        return low, high

    def _box(self, allowed: Flags, point: Point, inherited: float) -> _Box:
        used = np.flatnonzero((point.values[: len(allowed)] > _SLIGHT) & allowed)
        _, firsts, counts = np.unique(self._levels.link[used], True, return_counts=True)
        ranges = zip(used[firsts].tolist(), used[firsts + counts - 1].tolist(), strict=True)
        sloped = self._levels.sloped
        splits = (
            self._split(point, low, high) for low, high in ranges if high > low + sloped[high]
        )
        worthy = [split for split in splits if split.shortfall > _SLIGHT * abs(point.bound)]
        return _Box(max(point.bound, inherited), next(self._numbers), allowed, worthy)

    def _split(self, point: Point, low: int, high: int) -> _Split:
        """For a link that mixes the levels `low` and `high`: neither half may have both."""
        levels, own = self._levels, slice(low, high + 1)
        mix, capacities, prices = point.values[own], levels.capacity[own], levels.price[own]
        mean = mix @ capacities
        above = min(max(int(np.searchsorted(capacities, mean)), 1), high - low)
        level, price = above - 1, prices[above]
        if levels.sloped[low + above]:
            level = int(np.abs(capacities[1:-1] - _SPLIT_AT * mean).argmin()) + 1
            price = np.interp(mean, capacities, prices)
        return _Split(int(levels.link[low]), low + level, float(price - mix @ prices))
