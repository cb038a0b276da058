"""The linear program together with the searches for inequalities that it breaks."""

import math
from collections.abc import Generator

import networkx as nx
import numpy as np

from csvpn_framework import ProtectedVPN
from csvpn_framework.kernels import Flags
from csvpn_plugins.methods.protection.bound.cuts import MOST_LINKS
from csvpn_plugins.methods.protection.bound.levels import Levels
from csvpn_plugins.methods.protection.bound.metrics import Metrics, measure
from csvpn_plugins.methods.protection.bound.program import Point, Program
from csvpn_plugins.methods.protection.bound.regions import Regions, hunt
from csvpn_plugins.methods.protection.bound.rows import Rows
from csvpn_plugins.methods.protection.outages import NONE

# These trade speed against the height of the bound. Soundness rests on none.
_BATCH = 100
"""Inequalities that are taken in at once, and a half more per link."""
_SUSPECT = (0.5, 0.7, 0.8, 0.87, 0.92, 0.96, 0.99, 1.03)
"""A hunt that finds little is followed by one that looks at cuts with a higher estimate."""
_FEW = 0.2
"""That is below this share of a batch."""
_FULL_HUNT, _MOST_STARTS = 8, 100
"""Regions per node in a full hunt, and the most nodes that count."""
_SLOW, _STALLED = (3, 1e-3), (6, 3e-4)
"""Rounds, and the share that the bound must gain in them."""
_MOST_MEASURED = 200
"""With more links, packing trees takes too long, and cuts have to do."""


class Relaxation:
    """Its methods yield each bound that they prove for the levels that are allowed."""

    def __init__(self, problem: ProtectedVPN, known_cost: float, rng: np.random.Generator) -> None:
        network = problem.network
        bridges = np.array(
            sorted(network.links_along(ends)[0] for ends in nx.bridges(problem.graph)), np.int64
        )
        self.levels = Levels.of(problem, bridges)
        self._program = Program(self.levels, known_cost)
        self._bridges, self._rng = bridges, rng
        self._regions = Regions.of(problem, bridges, rng)
        links = len(network.costs)
        self._metrics = Metrics.of(problem) if links <= _MOST_MEASURED else None
        self._batch = _BATCH + links // 2
        longest = max(MOST_LINKS * int(np.diff(self.levels.start).max()), _MOST_MEASURED)
        self._rows = Rows.empty(2 * self._batch, longest)
        self._stage = 0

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
        bounds = []
        while (point := (yield from self.solve(allowed))).bound < np.inf:
            bounds.append(point.bound)
            if _has_slowed(bounds, *_STALLED):
                break
            found = self.find_cuts(point, _FULL_HUNT)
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
        """Grow `effort` regions per node; False if even the closest look finds no broken cut."""
        regions = math.ceil(effort * min(len(self._regions.weights), _MOST_STARTS))
        mix, found = point.values[: len(self.levels.link)], 0
        while not found:
            suspect, last = _SUSPECT[self._stage], self._stage == len(_SUSPECT) - 1
            self._program.steps += hunt(
                self._regions, self.levels, mix, regions, suspect, self._rows
            )
            full = self._rows.filled[0] == len(self._rows.ends)
            found = self._learn(point)
            if full:
                self._stage = max(self._stage - 1, 0)
            elif last:
                break
            elif found < _FEW * self._batch:
                self._stage += 1
        return found > 0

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
        capacities[self._bridges] = 2.0  # They are paid for in full, and must not get a length.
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
