"""A hierarchy of ever finer levels of the clustered relaxation, as far as time and memory go."""

from collections.abc import Generator, Iterator

import numpy as np

from csvpn_plugins.methods.multilevel.budget import Budget
from csvpn_plugins.methods.multilevel.cells import count_cells
from csvpn_plugins.methods.multilevel.clusters import cluster_sites
from csvpn_plugins.methods.multilevel.level import ClusteredDual
from csvpn_plugins.methods.multilevel.links import all_links, short_links, with_overcharged
from csvpn_plugins.methods.multilevel.partitions import partition_sites, region_arcs
from csvpn_plugins.methods.multilevel.potentials import Evaluation, Potentials, evaluate
from csvpn_plugins.methods.relaxation.batches import PASS_STEPS
from csvpn_plugins.methods.relaxation.instance import PricedArcs, RootedInstance
from csvpn_plugins.methods.relaxation.multipliers import penalty_factor
from csvpn_plugins.methods.relaxation.primal import Primal

# These trade speed for strength. Soundness rests on none of them.
FIRST_REACH, LEAST_REACH = 3.0, 0.55
"""That of the first level if the limits allow it, and the least that beats the chord."""
_TRIES = 24
"""The reaches that are looked at between two extremes. More fit the limits more closely."""
_GROWTH, _LEAST_GROWTH = 2.0, 1.3
"""From one level's reach to the next."""
_CELLS_PER_CUT = 1.15
"""A link has more cells than either end has groups, as the ends differ in some cuts."""
_BLOCK = 12
"""Steps between two checks of the bound, which cost as much as three."""
_STALL = 0.15
"""A finer level is due when a block closes less than this share of the gap."""
_MISSING = 0.2
"""More links are due when this share of the gap is overcharge."""
_PATIENCE, _SPENT = 20, 0.05
"""It ends when that many blocks on one level close less than this share of the gap."""
_ROUNDING = 0.4
"""The work on trees, for each unit of work on the bound."""
_FIRST_CYCLE, _FIRST_PENALTY, _DECAY = 600, 6, 0.75
"""The steps in the penalties' first cycle, and an extra factor for the start, which dies away."""


class Hierarchy:
    """Raises `bound`, which `witness` proves, and offers trees to `primal` on the way."""

    def __init__(self, instance: RootedInstance, primal: Primal, budget: Budget) -> None:
        self._instance, self._primal, self._budget = instance, primal, budget
        self._every = all_links(instance)
        self._short: PricedArcs | None = None
        self._rounding: Iterator[int] = iter(())
        self._level: ClusteredDual | None = None
        self._reach, self._steps = 0.0, 0
        self.bound = 0.0
        self.witness: Potentials | None = None

    def steps(self, least_reach: float = LEAST_REACH) -> Iterator[int]:
        """Work until nothing is gained any more. The caller hands the steps to the budget.

        If no level of that reach is affordable, it ends without a witness, and may be tried again.
        """
        budget, links = self._budget, self._short or (yield from self._cluster())
        while (reach := self._affordable(least_reach, FIRST_REACH, links)) is not None:
            if (yield from self._move_to(reach, links)):
                break
        history: list[float] = []
        owed = 0.0
        while self._level is not None:
            before = budget.spent
            checked = yield from self._block(self._level)
            owed = yield from self._round(self._level, owed + _ROUNDING * (budget.spent - before))
            history.append(self.bound)
            gap, links = self._primal.cost - self.bound, self._level.cells.links
            if checked.lost > _MISSING * (self._primal.cost - checked.bound):
                links = with_overcharged(self._every, links, checked.overcharge)
            finer = None
            if len(history) > 1 and self.bound - history[-2] < _STALL * gap:
                finer = self._affordable(_LEAST_GROWTH * self._reach, _GROWTH * self._reach, links)
            due = finer or len(links.numbers) > len(self._level.cells.links.numbers)
            if due and (yield from self._move_to(finer or self._reach, links)):
                history = []
            elif len(history) > _PATIENCE and self.bound - history[-_PATIENCE] <= _SPENT * gap:
                return

    def _cluster(self) -> Generator[int, None, PricedArcs]:
        """Choose the links to start with, and cluster the sites along them."""
        instance = self._instance
        self._short = links = short_links(instance, self._every, self._primal.links)
        self._core = core = instance.core.only(links.numbers)
        yield PASS_STEPS * len(self._every.numbers)
        self._clusters = yield from cluster_sites(
            core.graph, core.lengths, instance.weights, instance.function
        )
        return links

    def _block(self, level: ClusteredDual) -> Generator[int, None, Evaluation]:
        """Some steps, and a check of what they prove."""
        for _ in range(_BLOCK):
            before, factor = self._budget.spent, penalty_factor(self._steps, _FIRST_CYCLE)
            yield from level.step(factor + _FIRST_PENALTY * _DECAY**self._steps)
            self._steps += 1
            if self._budget.last_chance(self._budget.spent - before, int(level.cells.start[-1])):
                break
        potentials = yield from level.potentials()
        checked = yield from evaluate(self._instance, self._every, potentials)
        if checked.bound > self.bound:
            self.bound, self.witness = checked.bound, potentials
        return checked

    def _round(self, level: ClusteredDual, owed: float) -> Generator[int, None, float]:
        """Go on with the tree in hand, and start at most one more. Returns the steps still owed."""
        for fresh in (False, True):
            if fresh:
                self._rounding = self._primal.round_by_rates(*level.rates())
            for steps in self._rounding:
                owed -= steps
                yield steps
                if owed <= 0:
                    return owed
        return owed

    def _affordable(self, least: float, most: float, links: PricedArcs) -> float | None:
        """The largest reach in a range that the budget allows, if it tells more sites apart."""
        if self._level is not None and self._cells(most, links) <= self._cells(self._reach, links):
            return None
        reaches = np.geomspace(most, least, _TRIES).tolist()
        return next((r for r in reaches if self._budget.allows(self._cells(r, links), r)), None)

    def _cells(self, reach: float, links: PricedArcs) -> float:
        """About how many there are at some reach."""
        graph = self._core.graph
        cuts = region_arcs(graph, self._clusters, reach).sum() / len(graph.target)
        return (1 + _CELLS_PER_CUT * float(cuts)) * len(links.numbers)

    def _move_to(self, reach: float, links: PricedArcs) -> Generator[int, None, bool]:
        """Go on at another level, unless that takes too much memory or time."""
        graph, lengths = self._core.graph, self._core.lengths
        if self._level is not None and reach == self._reach:
            partitions = self._level.cells.partitions
        else:
            partitions = yield from partition_sites(graph, lengths, self._clusters, reach)
        cells = yield from count_cells(links, partitions)
        if not self._budget.holds(int(cells.start[-1]), len(partitions.end)):
            return False
        warm_start = self._level and self._level.iterate
        self._level = None  # Its tables go before the new ones come.
        usual = float(np.median(lengths[lengths > 0])) if lengths.any() else 1.0
        level = ClusteredDual(self._instance, cells, usual)
        if warm_start:
            yield from level.inherit(*warm_start)
        del warm_start
        for steps in level.prepare(self._clusters):
            yield steps
            if self._budget.last_chance(0, int(cells.start[-1]) // 2):
                return False  # It has been slower than planned, and would end without a bound.
        self._level, self._reach = level, reach
        return True
