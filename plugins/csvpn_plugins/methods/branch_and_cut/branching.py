"""Branch and cut on the links' capacities, with pseudocost branching."""

from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from csvpn_framework.kernels import Flags, Floats
from csvpn_plugins.methods.branch_and_bound import SearchNode, SearchTree
from csvpn_plugins.methods.branch_and_cut.cutting_planes import CuttingPlanes
from csvpn_plugins.methods.branch_and_cut.inequalities import Broken, Inequalities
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


class _Domain(NamedTuple):
    """Some levels of each link, and the split that left them."""

    allowed: Flags
    split: _Candidate | None = None


class Heuristic(Protocol):
    """Makes designs of the program's solutions. Its methods yield the steps that they spend."""

    def round(self, values: Floats) -> Iterator[int]:
        """Now and then, search from a solution that mixes levels."""

    def route(self, values: Floats) -> Generator[int, None, Broken | None]:
        """Find a design within the capacities of one that does not, or else rows that it breaks."""


class CapacityBranching:
    """Raises the bound of `tree` until its lowest node cannot be split, or reaches the `cutoff`.

    A node's data is the certificate of its bound, if it is to be kept for a proof.
    """

    def __init__(
        self,
        inequalities: Inequalities,
        known_cost: float,
        cutoff: Callable[[], float],
        heuristic: Heuristic | None = None,
        proving: bool = False,
    ) -> None:
        self._levels = levels = inequalities.levels
        self._planes = CuttingPlanes(inequalities, known_cost)
        self._cutoff, self._heuristic, self._proving = cutoff, heuristic, proving
        self._gains, self._trials = np.zeros((2, len(levels.start) - 1, 2))
        """What each side of a link's splits has gained per unit of shortfall, and how often."""
        self._candidates: list[_Candidate] = []
        self.tree = SearchTree(_Domain(np.ones(len(levels.link), np.bool_)))

    def steps(self) -> Iterator[int]:
        """Work, and yield the steps that are spent."""
        return self.tree.search(self._bound, self._branch, self._cutoff)

    def _bound(self, node: SearchNode[_Domain]) -> Iterator[int]:
        planes, (allowed, split), inherited = self._planes, node.domain, node.bound

        def report(point: Point) -> bool:
            node.raise_bound(point.bound, point.certificate if self._proving else None)
            return node.bound >= self._cutoff()

        planes.restrict(allowed, report)
        point = yield from (planes.one_round() if split else planes.exhaust())
        if split:
            side = int(allowed[split.level + 1])
            gain = min((node.bound - inherited) / split.shortfall, _MOST_GAIN)
            self._gains[split.link, side] += gain
            self._trials[split.link, side] += 1
        self._is_unfinished = False
        # A node that is not split ends the search, so it gets every inequality first.
        if split and not planes.is_done and not self._fractional(allowed, point):
            point = yield from planes.exhaust()
        self._candidates = [] if planes.is_done else self._fractional(allowed, point)
        if planes.is_done or not point.values.any():
            return
        if self._candidates and self._heuristic:
            yield from self._heuristic.round(point.values)
        elif not self._candidates and planes.has_stalled and not self._levels.sloped.any():
            self._is_unfinished = True
        elif not self._candidates and self._heuristic:
            self._is_unfinished = planes.add(
                (yield from self._heuristic.route(point.values)), point
            )

    def _branch(self, node: SearchNode[_Domain]) -> tuple[_Candidate | None, list[_Domain]] | None:
        if self._is_unfinished:  # It waits for its turn again.
            return None, [_Domain(node.domain.allowed)]
        if not self._candidates:
            return None
        link, level, _ = split = max(self._candidates, key=self._score)
        start, low, high = self._levels.start, *np.tile(node.domain.allowed, (2, 1))
        low[level + 1 : start[link + 1]] = False
        # A slope needs the levels at both its ends.
        high[start[link] : level + 1 - self._levels.sloped[level + 1]] = False
        return split, [_Domain(low, split), _Domain(high, split)]

    def _score(self, split: _Candidate) -> float:
        """The product of the gains that the pseudocosts suggest. A new link is thought good."""
        trials = self._trials[split.link]
        low, high = self._gains[split.link] / trials if trials.all() else (1.0, 1.0)
        return float(split.shortfall**2 * (low + _LEAST_GAIN) * (high + _LEAST_GAIN))

    def _fractional(self, allowed: Flags, point: Point) -> list[_Candidate]:
        """A split for each link whose mix of levels costs less than its capacity, if any does."""
        sloped = self._levels.sloped
        used = np.flatnonzero((point.values[: len(allowed)] > _SLIGHT) & allowed)
        _, firsts, counts = np.unique(self._levels.link[used], True, return_counts=True)
        ranges = zip(used[firsts].tolist(), used[firsts + counts - 1].tolist(), strict=True)
        splits = [self._split(point, low, top) for low, top in ranges if top > low + sloped[top]]
        slight = _SLIGHT * (abs(point.bound) or 1.0)
        if gainful := [split for split in splits if split.shortfall > slight]:
            return gainful
        # One and three circuits cost as much as two, but may meet inequalities that two do not.
        return [x._replace(shortfall=slight) for x in splits if not sloped[x.level + 1]]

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
