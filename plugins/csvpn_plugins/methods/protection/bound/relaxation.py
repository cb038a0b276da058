"""The linear program together with the searches for inequalities that it breaks."""

import math
from collections.abc import Generator

import numpy as np

from csvpn_framework import ProtectedVPN
from csvpn_framework.kernels import Flags, Floats
from csvpn_plugins.methods.protection.bound.cuts import MOST_LINKS
from csvpn_plugins.methods.protection.bound.levels import Levels
from csvpn_plugins.methods.protection.bound.metrics import Metrics, measure
from csvpn_plugins.methods.protection.bound.program import Point, Program
from csvpn_plugins.methods.protection.bound.regions import Regions, hunt
from csvpn_plugins.methods.protection.bound.rows import Rows
from csvpn_plugins.methods.protection.bound.skeleton import Skeleton
from csvpn_plugins.methods.protection.outages import NONE

# These trade speed against the height of the bound. Soundness rests on none.
_BATCH = 100
"""Inequalities that are taken in at once, and a half more per link."""
_FEW = 0.4
"""With less than this share of a batch in broken cuts, a point counts as having enough capacity."""
_HALVINGS = 6
"""Of the way from such a point to the solution, before the hunt is at the solution itself."""
_FULL_HUNT, _MOST_STARTS = 8, 100
"""Regions per site in a full hunt, and the most sites that count."""
_SLOW, _STALLED = (3, 1e-3), (6, 3e-4)
"""Rounds, and the share that the bound must gain in them."""
_MOST_MEASURED = 200
"""With more links, packing trees takes too long, and cuts have to do."""


class Relaxation:
    """Its methods yield each bound that they prove for the levels that are allowed."""

    def __init__(self, problem: ProtectedVPN, known_cost: float, rng: np.random.Generator) -> None:
        skeleton, links = Skeleton.of(problem), len(problem.network.costs)
        self.levels = Levels.of(problem, skeleton)
        self._program = Program(self.levels, known_cost)
        self._settled, self._rng = skeleton.settled, rng
        self._regions = Regions.of(problem, self._settled, rng)
        self._metrics = Metrics.of(problem) if links <= _MOST_MEASURED else None
        self._batch = _BATCH + links // 2
        longest = max(MOST_LINKS * int(np.diff(self.levels.start).max()), _MOST_MEASURED)
        self._rows = Rows.empty(2 * self._batch, longest)

    def solve(self, allowed: Flags) -> Generator[float, None, Point]:
        """Solve with the inequalities that are known."""
        self._program.allow(allowed)
        while True:
            point = self._program.solve()
            yield point.bound
            if point.bound == np.inf:
                return point
            if point.settled and not self._program.recall(point, self._batch):
                return point

    def exhaust(self, allowed: Flags) -> Generator[float, None, Point]:
        """Add inequalities until they no longer help. Packing trees is slow, so cuts go first."""
        bounds, ample = [], self.levels.highest(allowed).astype(np.float64)
        while (point := (yield from self.solve(allowed))).bound < np.inf:
            bounds.append(point.bound)
            if _has_slowed(bounds, *_STALLED):
                break
            found = yield from self._find_deep_cuts(point, ample)
            if _has_slowed(bounds, *_SLOW) or not found:
                found |= yield from self._find_metrics(point)
            if not found:
                break
        return point

    def take_steps(self) -> int:
        """The work done since the last call."""
        steps, self._program.steps = self._program.steps, 0
        return steps

    def find_cuts(self, point: Point, effort: float) -> bool:
        """Grow `effort` regions per site; False if that finds no broken cut."""
        self._hunt(point.values[: len(self.levels.link)], effort)
        return self._learn(point) > 0

    def _find_deep_cuts(self, point: Point, ample: Floats) -> Generator[float, None, bool]:
        """Hunt halfway between the solution and a mix that is `ample`, which moves ever nearer.

        A solution breaks countless cuts. Those that are broken even there are the ones that last.
        """
        for _ in range(_HALVINGS):
            halfway = (ample + point.values[: len(ample)]) / 2
            self._hunt(halfway, _FULL_HUNT)
            if self._rows.filled[0] < _FEW * self._batch:
                ample[:] = halfway
            if self._learn(point):
                return True
            yield point.bound
        return self.find_cuts(point, _FULL_HUNT)

    def _hunt(self, mix: Floats, effort: float) -> None:
        count = math.ceil(effort * min(len(self._regions.seeds), _MOST_STARTS))
        self._program.steps += hunt(self._regions, self.levels, mix, count, self._rows)

    def _find_metrics(self, point: Point) -> Generator[float, None, bool]:
        """Pack trees for each failure; False if that gives no inequality."""
        if self._metrics is None:
            return False
        first, outages = len(self.levels.link), self._metrics.outages
        capacities = point.values[first:].copy()
        lost = np.append(0.0, np.cumsum(capacities[outages.closed]))[outages.start]
        # A failure that takes no capacity and no site is no different from none.
        matters = (np.diff(lost) > 1e-6) | (outages.node != NONE)
        matters[-1] = True
        capacities[self._settled] = 2.0  # More than any tree needs, so they get no length.
        for failure in self._rng.permutation(np.flatnonzero(matters))[: self._batch]:
            self._program.steps += measure(self._metrics, failure, capacities, first, self._rows)
            yield point.bound
        return self._learn(point) > 0

    def _learn(self, point: Point) -> int:
        if not self._rows.filled[0]:
            return 0
        return self._program.learn(self._rows.take(self._program.width), point, self._batch)


def _has_slowed(bounds: list[float], rounds: int, gain: float) -> bool:
    return len(bounds) > rounds and 0 < bounds[-1] <= bounds[-1 - rounds] * (1 + gain)
