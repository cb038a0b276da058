"""Iterated local search on trees, in one lane per core."""

from collections.abc import Iterator
from typing import Annotated

import attrs
import numpy as np

from csvpn_framework import Context, Problem, Solution, kernels
from csvpn_framework.kernels import Ints
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.search import Searcher
from csvpn_plugins.methods.threads import side_by_side
from csvpn_plugins.methods.trees import links_of

_HEAT = 0.15
"""The highest temperature of a round, as a share of the mean cost per site."""
_FIRST_EFFORT, _GROWTH, _LAST_EFFORT = 5.0, 1.25, 100.0
"""Kicks per site and round. Short rounds gain early, and long ones leave deep valleys."""
_FRESH_CHANCE = 0.3
"""The share of rounds that start from a new tree, which costs time and brings new parts."""
_NOISE = 0.3
"""By how much the link costs vary for a new tree."""
_ALONE, _SIDE_BY_SIDE = 200_000, 2_000_000
"""Steps between two reports. Threads need longer stretches to be worth starting."""


def local_search(
    problem: Problem,
    solution: Solution,
    context: Context,
    *,
    patience: Annotated[int, attrs.validators.ge(1)] = 100,
) -> Iterator[Solution | None]:
    """Key-path exchanges with kicks, in rounds of annealing that grow longer.

    It ends after `patience` rounds in a row that find nothing cheaper.
    """
    core = Core.of(problem)
    if not len(core.costs):
        yield core.solution_on(problem, np.zeros(0, np.int64))
        return
    lanes = [_Lane(problem, core, solution, context.fork(0).rng)]
    # Making a solution takes a pass over the network, so steps are longer on a large one.
    steps = _ALONE + 30 * len(problem.network.costs)
    while max(lane.idle_rounds for lane in lanes) < patience:
        best = context.best or solution
        count = 1 if context.repeatable else context.jobs
        while len(lanes) < count:
            lanes.append(_Lane(problem, core, best, context.fork(len(lanes)).rng))
        for lane in lanes:
            lane.shared = best
        quota = steps if count == 1 else max(steps, _SIDE_BY_SIDE)
        spent = side_by_side(lambda lane, quota=quota: lane.advance(quota, context), lanes[:count])  # type: ignore[misc]
        context.spend(sum(spent))
        found = [new for lane in lanes if (new := lane.news()) is not None]
        solution = min([best, *found], key=lambda candidate: candidate.cost)
        yield solution


class _Lane:
    """A searcher that works in rounds, each from the best tree that any stage has found."""

    def __init__(
        self, problem: Problem, core: Core, start: Solution, rng: np.random.Generator
    ) -> None:
        self.shared, self.idle_rounds = start, 0
        self._problem, self._core, self._rng = problem, core, rng
        self._searcher = Searcher(core, core.curve(problem), rng)
        self._reported = np.inf
        self._waiting: Ints | None = None
        self._steps = self._rounds()

    def advance(self, quota: int, context: Context) -> int:
        """Search for about `quota` steps, and return how many it took."""
        spent = 0
        while spent < quota and not (spent and context.remaining == 0):
            spent += next(self._steps)
            if self._searcher.cost < self._reported * (1 - 1e-12):
                self._reported, self._waiting = self._searcher.cost, self._searcher.links
        return spent

    def news(self) -> Solution | None:
        """The lane's best tree, if it has changed since the last call."""
        links, self._waiting = self._waiting, None
        return None if links is None else self._core.solution_on(self._problem, links)

    def _rounds(self) -> Iterator[int]:
        core, searcher, rng = self._core, self._searcher, self._rng
        sites = int(np.count_nonzero(core.weights)) + 10
        searcher.load(core.links_of(self.shared))
        yield from searcher.descend()
        yield from searcher.anneal(3 * sites, 0.0)
        effort = _FIRST_EFFORT
        while True:
            before = self.shared.cost
            if rng.random() < _FRESH_CHANCE:
                # A tree from elsewhere, whose good parts the best tree may then take over.
                searcher.load(self._fresh_tree())
                yield from searcher.descend()
                yield from searcher.anneal(int(effort * sites / 2), _HEAT * rng.random())
                searcher.guide_by(searcher.links)
            own = searcher.links, searcher.cost
            searcher.load(core.links_of(self.shared))
            if own[1] <= searcher.cost:
                searcher.guide_by(searcher.links)
                searcher.load(own[0])
            yield from searcher.anneal(int(effort * sites), _HEAT * rng.random())
            yield from searcher.descend()
            self.idle_rounds = 0 if self.shared.cost < before * (1 - 1e-9) else self.idle_rounds + 1
            effort = min(effort * _GROWTH, _LAST_EFFORT, len(core.weights) / 2)

    def _fresh_tree(self) -> Ints:
        core, rng = self._core, self._rng
        lengths = core.lengths * rng.uniform(1 - _NOISE, 1 + _NOISE, len(core.costs))
        if rng.random() < 0.5:
            return kernels.steiner_tree(core.graph, lengths, core.terminals)[0]
        links = core.links_of(self.shared)
        nodes = np.flatnonzero(kernels.traverse(core.graph, links, core.anchor).via >= 0)
        root = rng.choice(nodes) if core.root is None and len(nodes) else core.anchor
        return links_of(kernels.shortest_paths(core.graph, lengths, root)[1])
