"""The linear program over the levels with its pool of cuts, and the bound that its duals prove."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from csvpn_framework.kernels import Flags, Floats
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.highs import own_scheduler

_ROUNDING = 1e-10
"""The share of its terms that is taken off a bound. Soundness rests on it: it covers the rounding
in the inequalities and in their sum, and the 1e-11 by which a verified capacity may be short."""

# These trade speed against the height of the bound.
_SCALE = 1000.0
"""A known design's cost in the program's units."""
_DEAREST = 10.0
"""A level that costs more known designs than this counts as that many."""
_BROKEN = 2e-3
"""An inequality is taken in if the solution misses it by this share."""
_IDLE = 5
"""After this many solutions with slack, an inequality goes back to the pool."""
_POOL = 600_000
"""The coefficients that the pool may hold. All are looked at after each solution."""
_OVERHEAD = 100_000
"""The steps that it takes to hand a solution and the rows that it breaks back and forth."""
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_iteration_limit": 1000,
}
"""The rows come scaled, and Devex pricing suits short runs. Other stages wait for a run to end."""


class Point(NamedTuple):
    """A solution of the program, and what its duals prove."""

    values: Floats
    """The share of each level, and then each link's capacity."""
    bound: float
    """Infinite if no design has the allowed levels."""
    finished: bool


class Program:
    """Mix each link's allowed levels at the least price, so that all inequalities reach 1."""

    def __init__(self, levels: CapacityLevels, known_cost: float, batch: int) -> None:
        """At most a `batch` of inequalities go from the pool to the solver at once."""
        self._batch = batch
        count, self._links = len(levels.link), len(levels.start) - 1
        self._levels, self._unit, self._width = levels, known_cost / _SCALE, count + self._links
        self._prices = np.minimum(levels.price / self._unit, _DEAREST * _SCALE)
        self._allowed, self._highest = np.zeros(count, np.bool_), np.zeros(self._width)
        self._pool = sparse.csr_array((0, self._width))
        self._active, self._last_tight = np.zeros((2, 0), np.int64)
        self._solutions, self._possible, self._cleared_at = 0, True, -math.inf
        self._highs = highs = highspy.Highs()
        for option in _OPTIONS.items():
            highs.setOptionValue(*option)
        highs.addVars(self._width, np.zeros(self._width), np.ones(self._width))
        highs.changeColsCost(count, np.arange(count), self._prices)
        places = levels.link, np.arange(count)
        self._append(sparse.csr_array((np.ones(count), places)), 1.0, 1.0)
        means = sparse.csr_array((levels.capacity, places)), -sparse.eye_array(self._links)
        self._append(sparse.hstack(means, "csr"), 0.0, 0.0)

    def allow(self, allowed: Flags) -> None:
        """Say which levels may be used: for each link, some in a row."""
        levels, changed = self._levels, np.flatnonzero(allowed != self._allowed)
        self._highs.changeColsBounds(len(changed), changed, 0.0 * changed, 1.0 * allowed[changed])
        highest = levels.highest(allowed)
        self._highest, self._allowed = np.append(highest, levels.capacity[highest]), allowed
        self._possible, self._cleared_at = self._can_meet(self._pool), -math.inf

    def _can_meet(self, rows: Any) -> bool:
        """All inequalities rise with the capacities, so the highest levels decide."""
        return bool((rows @ self._highest).min(initial=1.0) >= 1 - _ROUNDING)

    def solve(self) -> tuple[Point, int]:
        """Go on from the last basis. Returns the steps too."""
        if not self._possible:
            return Point(self._highest, math.inf, True), 0
        highs = self._highs
        with own_scheduler():
            highs.run()
        found, pivots = highs.getSolution(), max(highs.getInfo().simplex_iteration_count, 0)
        steps = (
            (pivots + 20) * (highs.getNumNz() // 2 + 5 * self._width) + self._pool.nnz + _OVERHEAD
        )
        if not (found.value_valid and found.dual_valid):
            return Point(self._highest, 0.0, True), steps
        duals = np.zeros(self._pool.shape[0])
        duals[self._active] = found.row_dual[2 * self._links :]
        duals[~(duals > 0) | np.isinf(duals)] = 0.0
        self._solutions += 1
        self._last_tight[duals > 0] = self._solutions
        finished = highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit
        return Point(np.array(found.col_value), self._proven(duals), finished), steps

    def _proven(self, duals: Floats) -> float:
        """Pay each link the duals for what it adds to the inequalities, and let it choose a level.

        This holds for any duals that are not negative, so the solver need not be trusted.
        """
        levels, rewards = self._levels, duals @ self._pool
        count = len(levels.link)
        rewards = rewards[:count] + rewards[count:][levels.link] * levels.capacity
        net = self._prices * (1 - _ROUNDING) - rewards * (1 + _ROUNDING)
        least = np.minimum.reduceat(np.where(self._allowed, net, np.inf), levels.start[:-1])
        return float(self._unit * (duals.sum() * (1 - _ROUNDING) + least.sum()))

    def add(self, rows: Any, point: Point) -> bool:
        """Put those of some rows that `point` breaks in the pool, then `activate`."""
        if not len(broken := np.flatnonzero(rows @ point.values < 1 - _BROKEN)):
            return False
        if self._pool.nnz > _POOL:
            self._shrink_pool()
        self._possible &= self._can_meet(rows)
        self._pool = sparse.vstack([self._pool, rows[broken]], "csr")
        self._last_tight = np.append(self._last_tight, np.full(len(broken), self._solutions))
        return self.activate(point)

    def activate(self, point: Point) -> bool:
        """Take in the inequalities of the pool that `point` breaks most; False if none."""
        reached = self._pool @ point.values
        idle = reached[self._active] > 1 + 1e-6
        idle &= self._last_tight[self._active] <= self._solutions - _IDLE
        reached[self._active] = 1.0
        broken = np.flatnonzero(reached < 1 - _BROKEN)
        broken = broken[np.argsort(reached[broken], kind="stable")[: self._batch]]
        if len(broken):
            # Rows leave only once the bound has risen, or they might come and go for ever.
            idle &= point.bound > self._cleared_at + _ROUNDING * self._unit
            self._cleared_at = max(self._cleared_at, point.bound)
            self._highs.deleteRows(int(idle.sum()), 2 * self._links + np.flatnonzero(idle))
            self._append(self._pool[broken], 1.0, np.inf)
            self._active = np.append(self._active[~idle], broken)
            self._last_tight[broken] = self._solutions
        return len(broken) > 0

    def _shrink_pool(self) -> None:
        """Drop the half of the pool that has been of no use for longest."""
        latest = np.argsort(self._last_tight, kind="stable")[len(self._last_tight) // 2 :]
        kept = np.union1d(latest, self._active)
        self._pool, self._last_tight = self._pool[kept], self._last_tight[kept]
        self._active = np.searchsorted(kept, self._active)

    def _append(self, rows: Any, lower: float, upper: float) -> None:
        count = rows.shape[0]
        limits = np.full(count, lower), np.full(count, upper)
        self._highs.addRows(count, *limits, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
