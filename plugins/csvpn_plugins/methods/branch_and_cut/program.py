"""The linear program over the levels with its pool of cuts, and the bound that its duals prove."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_plugins.methods.branch_and_cut.inequalities import Broken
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


class Certificate(NamedTuple):
    """Inequalities, and what each is worth in money: together they prove a bound."""

    derivations: NDArray[np.object_]
    multipliers: Floats


class Point(NamedTuple):
    """A solution of the program, and what its duals prove."""

    values: Floats
    """For the columns of `CapacityLevels.width`."""
    bound: float
    """Infinite if no design has the allowed levels."""
    finished: bool
    certificate: Certificate | None = None


class Program:
    """Mix each link's allowed levels at the least price, so that all inequalities reach 1.

    With orientation, the solver has a column for each level in each direction.
    """

    def __init__(
        self, levels: CapacityLevels, known_cost: float, batch: int, is_oriented: bool
    ) -> None:
        """At most a `batch` of inequalities go from the pool to the solver at once."""
        self._batch, self._levels, self._unit = batch, levels, known_cost / _SCALE
        count, self._links = len(levels.link), len(levels.start) - 1
        self._prices = np.minimum(levels.price / self._unit, _DEAREST * _SCALE)
        self._allowed, self._pool = np.ones(count, np.bool_), sparse.csr_array((0, levels.width))
        self._derivations = np.zeros(0, object)
        self._active, self._last_tight = np.zeros((2, 0), np.int64)
        self._solutions, self._cleared_at = 0, -math.inf
        self._offsets = [0, count + self._links][: 1 + is_oriented]
        """Where the solver's columns for the levels begin: backwards, and forwards."""
        self._width = count + self._links + count * is_oriented
        self._to_values = sparse.eye_array(levels.width, self._width, format="csr")
        if is_oriented:
            self._to_values += sparse.eye_array(levels.width, k=count + self._links, format="csr")
        self._highs = highs = highspy.Highs()
        for option in _OPTIONS.items():
            highs.setOptionValue(*option)
        highs.addVars(self._width, np.zeros(self._width), np.ones(self._width))
        for offset in self._offsets:
            highs.changeColsCost(count, offset + np.arange(count), self._prices)
        places, shape = (levels.link, np.arange(count)), (self._links, levels.width)
        self._append(sparse.csr_array((np.ones(count), places), shape), 1.0, 1.0)
        means = sparse.csr_array((levels.capacity, places), shape)
        self._append(means - sparse.eye_array(*shape, k=count), 0.0, 0.0)

    def allow(self, allowed: Flags) -> None:
        """Say which levels may be used: for each link, some in a row."""
        changed = np.flatnonzero(allowed != self._allowed)
        for offset in self._offsets:
            limits = 0.0 * changed, 1.0 * allowed[changed]
            self._highs.changeColsBounds(len(changed), offset + changed, *limits)
        self._allowed, self._cleared_at = allowed, -math.inf

    def solve(self) -> tuple[Point, int]:
        """Go on from the last basis. Returns the steps too."""
        highs, nothing = self._highs, np.zeros(self._levels.width)
        with own_scheduler():
            highs.run()
            status = highs.getModelStatus()
            ray = highs.getDualRay()[2] if status == highspy.HighsModelStatus.kInfeasible else None
        found, pivots = highs.getSolution(), max(highs.getInfo().simplex_iteration_count, 0)
        steps = (
            (pivots + 20) * (highs.getNumNz() // 2 + 5 * self._width) + self._pool.nnz + _OVERHEAD
        )
        if ray is not None:
            used, duals = self._positive(ray)
            if (margin := self._proven(used, duals, 0.0)) > 0:
                certificate = self._certificate(used, duals * _DEAREST * _SCALE / margin)
                return Point(nothing, math.inf, True, certificate), steps
        if ray is not None or not (found.value_valid and found.dual_valid):
            return Point(nothing, 0.0, True), steps
        used, duals = self._positive(found.row_dual)
        self._solutions += 1
        self._last_tight[used] = self._solutions
        values, bound = self._to_values @ found.col_value, self._proven(used, duals, self._prices)
        finished = status != highspy.HighsModelStatus.kIterationLimit
        return Point(values, self._unit * bound, finished, self._certificate(used, duals)), steps

    def _positive(self, row_duals: Any) -> tuple[Ints, Floats]:
        """The places in the pool of the inequalities with a dual above 0, and those duals."""
        duals = np.asarray(row_duals)[2 * self._links :]
        counts = (duals > 0) & (duals < np.inf)
        return self._active[counts], duals[counts]

    def _certificate(self, used: Ints, duals: Floats) -> Certificate:
        return Certificate(self._derivations[used], duals * self._unit)

    def _proven(self, used: Ints, duals: Floats, prices: Floats | float) -> float:
        """Pay each link the duals for what it adds to the inequalities, and let it choose a level.

        This holds for any duals that are not negative, so the solver need not be trusted. If it is
        above 0 with no prices at all, the allowed levels cannot meet the inequalities.
        """
        levels, count, rewards = self._levels, len(self._levels.link), duals @ self._pool[used]
        own, by_link, forwards = np.split(rewards, [count, count + self._links])
        rewards = own + by_link[levels.link] * levels.capacity + forwards.clip(0)
        net = prices * (1 - _ROUNDING) - rewards * (1 + _ROUNDING)
        least = np.minimum.reduceat(np.where(self._allowed, net, np.inf), levels.start[:-1])
        return float(duals.sum() * (1 - _ROUNDING) + least.sum())

    def add(self, found: Broken, point: Point) -> bool:
        """Put those of some rows that `point` breaks in the pool, then `activate`."""
        if not len(broken := np.flatnonzero(found.rows @ point.values < 1 - _BROKEN)):
            return False
        if self._pool.nnz > _POOL:
            self._shrink_pool()
        self._pool = sparse.vstack([self._pool, found.rows[broken]], "csr")
        self._derivations = np.append(self._derivations, np.array(found.derivations)[broken])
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
        self._derivations = self._derivations[kept]

    def _append(self, rows: Any, lower: float, upper: float) -> None:
        count, rows = rows.shape[0], sparse.csr_array(rows @ self._to_values)
        limits = np.full(count, lower), np.full(count, upper)
        self._highs.addRows(count, *limits, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
