"""The cutting-plane method: the linear program, and the separation of what it breaks."""

import math
from collections.abc import Callable, Generator

import numpy as np

from csvpn_framework.kernels import Flags, Floats
from csvpn_plugins.methods.branch_and_cut.inequalities import Broken, Inequalities, batch_for
from csvpn_plugins.methods.branch_and_cut.program import Point, Program

# These trade speed against the height of the bound. Soundness rests on none.
_FEW = 0.4
"""With less than this share of a batch in broken cuts, a point counts as having enough capacity."""
_HALVINGS = 6
"""Of the way from such a point to the solution, before the solution itself is separated."""
_SLOW, _STALLED = (3, 1e-3), (6, 3e-4)
"""Rounds, and the share that the bound must gain in them."""


class CuttingPlanes:
    """Its methods yield the steps that they spend, and return the last solution."""

    def __init__(self, inequalities: Inequalities, known_cost: float) -> None:
        self._inequalities, self._levels = inequalities, inequalities.levels
        self._batch = batch_for(self._levels)
        self._program = Program(self._levels, known_cost, self._batch, inequalities.is_oriented)

    def restrict(self, allowed: Flags, report: Callable[[Point], bool]) -> None:
        """Allow only some levels from now on.

        `report` gets each solution with the bound that it proves, and says whether that is enough.
        """
        self._allowed, self._report, self.is_done = allowed, report, False
        self._program.allow(allowed)

    def one_round(self) -> Generator[int, None, Point]:
        """Solve, look quickly for broken cuts, and solve again if there are any."""
        point = yield from self.solve()
        if not self.is_done:
            found, steps = self._inequalities.cuts(point.values, False)
            yield steps
            if self.add(found, point):
                point = yield from self.solve()
        return point

    def exhaust(self) -> Generator[int, None, Point]:
        """Add inequalities until they no longer help."""
        highest = self._levels.highest(self._allowed).astype(np.float64)
        bounds, inner = (
            [],
            np.concatenate([highest, self._levels.capacity[highest > 0], highest / 2]),
        )
        while (point := (yield from self.solve())) and not self.is_done:
            bounds.append(point.bound)
            if _has_slowed(bounds, *_STALLED):
                self.has_stalled = True
                return point
            found = yield from self._separate_in_out(point, inner)
            if _has_slowed(bounds, *_SLOW) or not found:
                found |= self.add((yield from self._inequalities.slow_ones(point.values)), point)
            if not found:
                break
        self.has_stalled = False
        return point

    def solve(self) -> Generator[int, None, Point]:
        """Solve with the inequalities that are known."""
        while True:
            point, steps = self._program.solve()
            self.is_done = self._report(point) or point.bound == math.inf
            yield steps
            if self.is_done or (point.finished and not self._program.activate(point)):
                return point

    def add(self, found: Broken | None, point: Point) -> bool:
        """Take in the rows that a solution breaks; False if there are none."""
        return found is not None and self._program.add(found, point)

    def _separate_in_out(self, point: Point, inner: Floats) -> Generator[int, None, bool]:
        """Separate halfway between the solution and an `inner` point, which moves ever nearer.

        A solution breaks countless cuts. Those that are broken even there are the ones that last:
        on germany50 they give an early bound that is a tenth higher.
        """
        for halving in range(_HALVINGS + 1):
            values = (inner + point.values) / 2 if halving < _HALVINGS else point.values
            found, steps = self._inequalities.cuts(values, True)
            yield steps
            if halving < _HALVINGS and (found is None or found.rows.shape[0] < _FEW * self._batch):
                inner[:] = values
            if self.add(found, point):
                return True
        return False


def _has_slowed(bounds: list[float], rounds: int, gain: float) -> bool:
    return len(bounds) > rounds and 0 < bounds[-1] <= bounds[-1 - rounds] * (1 + gain)
