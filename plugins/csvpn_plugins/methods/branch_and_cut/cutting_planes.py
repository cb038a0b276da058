"""The cutting-plane method: the linear program, and the separation of what it breaks."""

import math
from collections.abc import Callable, Generator
from typing import Any, Protocol

import numpy as np

from csvpn_framework.kernels import Flags, Floats
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.branch_and_cut.program import Point, Program

# These trade speed against the height of the bound. Soundness rests on none.
_BATCH = 100
"""Inequalities that are taken in at once, and a half more per link."""
_FEW = 0.4
"""With less than this share of a batch in broken cuts, a point counts as having enough capacity."""
_HALVINGS = 6
"""Of the way from such a point to the solution, before the solution itself is separated."""
_SLOW, _STALLED = (3, 1e-3), (6, 3e-4)
"""Rounds, and the share that the bound must gain in them."""


def batch_for(levels: CapacityLevels) -> int:
    """The inequalities that are taken in at once."""
    return _BATCH + (len(levels.start) - 1) // 2


class Inequalities(Protocol):
    """Finds sparse rows, each of which every design brings to 1 or more.

    The columns are the share of each level in its link's mix, and then each link's capacity. No
    coefficient falls from one level of a link to the next.
    """

    levels: CapacityLevels

    def cuts(self, mix: Floats, thorough: bool) -> tuple[Any, int]:
        """Rows that a mix of levels breaks, or None; and the steps."""

    def slow_ones(self, point: Point) -> Generator[int, None, Any]:
        """The same for those that are worth their time only once cuts no longer help."""


class CuttingPlanes:
    """Its methods yield the steps that they spend, and return the last solution."""

    def __init__(self, inequalities: Inequalities, known_cost: float) -> None:
        self._inequalities, self._levels = inequalities, inequalities.levels
        self._batch = batch_for(self._levels)
        self._program = Program(self._levels, known_cost, self._batch)

    def restrict(self, allowed: Flags, report: Callable[[float], None]) -> None:
        """Allow only some levels from now on, and `report` each bound that is proven for them."""
        self._allowed, self._report = allowed, report
        self._program.allow(allowed)

    def one_round(self) -> Generator[int, None, Point]:
        """Solve, look quickly for broken cuts, and solve again if there are any."""
        point = yield from self._solve()
        if point.bound < math.inf:
            rows, steps = self._inequalities.cuts(point.values[: len(self._allowed)], False)
            yield steps
            if self._add(rows, point):
                point = yield from self._solve()
        return point

    def exhaust(self) -> Generator[int, None, Point]:
        """Add inequalities until they no longer help."""
        bounds, inner = [], self._levels.highest(self._allowed).astype(np.float64)
        while (point := (yield from self._solve())).bound < np.inf:
            bounds.append(point.bound)
            if _has_slowed(bounds, *_STALLED):
                break
            found = yield from self._separate_in_out(point, inner)
            if _has_slowed(bounds, *_SLOW) or not found:
                found |= self._add((yield from self._inequalities.slow_ones(point)), point)
            if not found:
                break
        return point

    def _solve(self) -> Generator[int, None, Point]:
        """Solve with the inequalities that are known."""
        while True:
            point, steps = self._program.solve()
            self._report(point.bound)
            yield steps
            if point.bound == np.inf or (point.finished and not self._program.activate(point)):
                return point

    def _separate_in_out(self, point: Point, inner: Floats) -> Generator[int, None, bool]:
        """Separate halfway between the solution and an `inner` mix, which moves ever nearer.

        A solution breaks countless cuts. Those that are broken even there are the ones that last:
        on germany50 they give an early bound that is a tenth higher.
        """
        for halving in range(_HALVINGS + 1):
            outer = point.values[: len(inner)]
            mix = (inner + outer) / 2 if halving < _HALVINGS else outer
            rows, steps = self._inequalities.cuts(mix, True)
            yield steps
            if halving < _HALVINGS and (rows is None or rows.shape[0] < _FEW * self._batch):
                inner[:] = mix
            if self._add(rows, point):
                return True
        return False

    def _add(self, rows: Any, point: Point) -> bool:
        return rows is not None and self._program.add(rows, point)


def _has_slowed(bounds: list[float], rounds: int, gain: float) -> bool:
    return len(bounds) > rounds and 0 < bounds[-1] <= bounds[-1 - rounds] * (1 + gain)
