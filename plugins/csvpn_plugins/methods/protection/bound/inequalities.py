"""The inequalities that all protected capacities meet: cuts, and lengths."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from csvpn_framework import ProtectedVPN
from csvpn_framework.kernels import Floats
from csvpn_plugins.methods.branch_and_cut.cutting_planes import batch_for
from csvpn_plugins.methods.branch_and_cut.program import Point
from csvpn_plugins.methods.protection.bound.capacities import protected_levels
from csvpn_plugins.methods.protection.bound.cuts import MOST_LINKS
from csvpn_plugins.methods.protection.bound.metrics import Metrics, separate_metric
from csvpn_plugins.methods.protection.bound.rows import Rows
from csvpn_plugins.methods.protection.bound.separation import Regions, separate_cuts
from csvpn_plugins.methods.protection.outages import NONE

# These trade speed against the height of the bound. Soundness rests on none.
_QUICK, _THOROUGH, _MOST_STARTS = 0.3, 8, 100
"""Regions that are grown per site in one round and in many, and the most sites that count."""
_MOST_METRIC_LINKS = 200
"""With more, packing trees takes too long, and cuts have to do. At a linear price, metric
inequalities raise the bound on the small SNDlib networks by 0.6 to 2.5%."""


class ProtectedInequalities:
    """The `Inequalities` for one path per pair, before and after each failure."""

    def __init__(self, problem: ProtectedVPN, rng: np.random.Generator) -> None:
        self.levels = levels = protected_levels(problem)
        self._rng, self._batch = rng, batch_for(levels)
        self._regions = Regions.of(problem, levels.fixed(), rng)
        is_small = len(problem.network.costs) <= _MOST_METRIC_LINKS
        self._metrics = Metrics.of(problem) if is_small else None
        longest = max(MOST_LINKS * int(np.diff(levels.start).max()), _MOST_METRIC_LINKS)
        self._rows = Rows.empty(2 * self._batch, longest)

    def cuts(self, mix: Floats, thorough: bool) -> tuple[Any, int]:
        """Grow regions around some sites."""
        starts = min(len(self._regions.seeds), _MOST_STARTS)
        count = math.ceil((_THOROUGH if thorough else _QUICK) * starts)
        steps = separate_cuts(self._regions, self.levels, mix, count, self._rows)
        return self._found(), steps

    def slow_ones(self, point: Point) -> Generator[int, None, Any]:
        """Pack trees for each failure."""
        if (metrics := self._metrics) is None:
            return None
        first, outages = len(self.levels.link), metrics.outages
        capacities = point.values[first:].copy()
        lost = np.append(0.0, np.cumsum(capacities[outages.closed]))[outages.start]
        # A failure that takes no capacity and no site is no different from none.
        matters = (np.diff(lost) > 1e-6) | (outages.node != NONE)
        matters[-1] = True
        capacities[self.levels.fixed()] = 2.0  # More than any tree needs, so they get no length.
        for failure in self._rng.permutation(np.flatnonzero(matters))[: self._batch]:
            yield separate_metric(metrics, failure, capacities, first, self._rows)
        return self._found()

    def _found(self) -> Any:
        width = len(self.levels.link) + len(self.levels.start) - 1
        return self._rows.take(width) if self._rows.filled[0] else None
