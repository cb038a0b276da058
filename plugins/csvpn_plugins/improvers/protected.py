"""Iterated local search on protected designs, in one lane per core."""

from collections.abc import Iterator
from typing import Annotated

import attrs
import numpy as np

from csvpn_framework import Context, ProtectedDesign, ProtectedVPN, Solution
from csvpn_plugins.methods.protection.search.ground import Ground
from csvpn_plugins.methods.protection.search.searcher import Searcher, megabytes
from csvpn_plugins.methods.threads import side_by_side

_HEAT = 0.2
"""The highest temperature of a round, as a share of the mean cost per site."""
_KICKS = 2
"""Per link and round. Longer rounds stray further from the best design."""
_STRETCH = 500_000
"""Steps between two looks at the clock."""
_ALONE, _SIDE_BY_SIDE = 500_000, 4_000_000
"""Steps between two reports. Threads need longer stretches to be worth starting."""


def protected_search(
    problem: ProtectedVPN,
    solution: ProtectedDesign,
    context: Context,
    *,
    patience: Annotated[int, attrs.validators.ge(1)] = 100,
    max_megabytes: Annotated[int, attrs.validators.ge(0)] = 1024,
) -> Iterator[Solution]:
    """Cap one link after another, and reroute the failures that put more on it.

    It ends after `patience` rounds in a row that find nothing cheaper.
    """
    ground = Ground.of(problem)
    room = max_megabytes / (megabytes(ground) or 1)
    if room < 1:
        context.note(
            f"the search for a protected design would take {megabytes(ground):.0f} MiB, above "
            f"{max_megabytes} (option max_megabytes), so the first design stands"
        )
        return
    lanes = [_Lane(problem, ground, solution, context.fork(0).rng)]
    while max(lane.idle_rounds for lane in lanes) < patience:
        best = context.best if isinstance(context.best, ProtectedDesign) else solution
        count = 1 if context.repeatable else min(context.jobs, int(room))
        while len(lanes) < count:
            lanes.append(_Lane(problem, ground, best, context.fork(len(lanes)).rng))
        for lane in lanes:
            lane.shared = best
        # Making a design takes a pass over the network per failure, so a large one waits longer.
        quota = _ALONE if count == 1 else _SIDE_BY_SIDE
        quota += 300 * len(best.reroutings) * len(ground.tails)
        spent = side_by_side(lambda lane, quota=quota: lane.advance(quota, context), lanes[:count])  # type: ignore[misc]
        context.spend(sum(spent))
        leader = min((lane.searcher for lane in lanes), key=lambda searcher: searcher.cost)
        solution = leader.design() if _cheaper(leader.cost, best.cost) else best
        yield solution


class _Lane:
    """A searcher that works in rounds, each from the best design that any stage has found."""

    def __init__(
        self,
        problem: ProtectedVPN,
        ground: Ground,
        start: ProtectedDesign,
        rng: np.random.Generator,
    ) -> None:
        self.shared, self.idle_rounds = start, 0
        self.searcher = Searcher(problem, ground, rng)
        self.searcher.load(start)
        self._steps = self._rounds(_KICKS * len(ground.tails), len(ground.sites), rng)

    def advance(self, quota: int, context: Context) -> int:
        """Search for about `quota` steps, and return how many it took."""
        spent = 0
        while spent < quota and not (spent and context.remaining == 0):
            spent += next(self._steps)
        return spent

    def _rounds(self, kicks: int, sites: int, rng: np.random.Generator) -> Iterator[int]:
        searcher = self.searcher
        while True:
            before, end = searcher.cost, searcher.kicks + kicks
            heat = _HEAT * rng.random() * before / sites
            yield searcher.advance(_STRETCH, heat)
            while searcher.kicks < end:
                yield searcher.advance(_STRETCH, heat)
            if _cheaper(self.shared.cost, searcher.cost):
                searcher.load(self.shared)
            searcher.go_back()
            self.idle_rounds = 0 if _cheaper(searcher.cost, before) else self.idle_rounds + 1


def _cheaper(cost: float, other: float) -> bool:
    return cost < other * (1 - 1e-9)
