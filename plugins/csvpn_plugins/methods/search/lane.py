"""The search of one core: rounds of kicks, and of swaps where those suit."""

from collections.abc import Iterator

import numpy as np

from csvpn_framework import Context, Problem, Solution, kernels
from csvpn_framework.kernels import Ints
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.search.searcher import Searcher
from csvpn_plugins.methods.search.swaps import Swapper, suits_swaps
from csvpn_plugins.methods.trees import links_of

_HEAT = 0.15
"""The highest temperature of a round, as a share of the mean cost per site."""
_FIRST_EFFORT, _GROWTH, _LAST_EFFORT = 5.0, 1.25, 100.0
"""Kicks per site and round. Short rounds gain early, and long ones leave deep valleys."""
_FRESH_CHANCE = 0.3
"""The share of rounds that start from a new tree, which costs time and brings new parts."""
_NOISE = 0.3
"""By how much the link costs vary for a new tree."""
_BEFORE_SWAPS = 10_000_000
"""Steps before the first swaps, so that an easy problem ends without compiling them."""
_SWAP_HEAT = 0.4
"""The highest temperature of a round of swaps, as a share of a typical link."""
_FEWEST_SWAPS, _MOST_SWAPS = 0.1, 10.0
"""The range of the steps for swaps per step for kicks. Whichever gains faster gets more."""


class Lane:
    """A searcher that works in rounds, each from the best tree that any stage has found."""

    def __init__(
        self, problem: Problem, core: Core, start: Solution, rng: np.random.Generator
    ) -> None:
        self.shared, self.idle_rounds = start, 0
        self._problem, self._core, self._rng = problem, core, rng
        self._searcher = Searcher(core, core.curve(problem), rng)
        self._swapper: Swapper | None = None
        self._sites = int(np.count_nonzero(core.weights)) + 10
        self._fixed = core.fixed_cost(problem)
        self._reported, self._spent, self._gained = np.inf, 0, 0.0
        self._waiting: Ints | None = None
        self._steps = self._rounds()

    def advance(self, quota: int, context: Context) -> int:
        """Search for about `quota` steps, and return how many it took."""
        start = self._spent
        while self._spent < start + quota and not (self._spent > start and context.remaining == 0):
            self._spent += next(self._steps)
            if (cost := self._searcher.cost) < self._reported * (1 - 1e-12):
                self._gained += max(min(self._reported, self.shared.cost - self._fixed) - cost, 0)
                self._reported, self._waiting = cost, self._searcher.links
        return self._spent - start

    def news(self) -> Solution | None:
        """The lane's best tree, if it has changed since the last call."""
        links, self._waiting = self._waiting, None
        return None if links is None else self._core.solution_on(self._problem, links)

    def _rounds(self) -> Iterator[int]:
        core, searcher = self._core, self._searcher
        searcher.load(core.links_of(self.shared))
        yield from searcher.descend()
        yield from searcher.anneal(3 * self._sites, 0.0)
        effort, swaps = _FIRST_EFFORT, 1.0
        while True:
            before, start, self._gained = self.shared.cost, self._spent, 0.0
            yield from self._kick(effort)
            if self._spent >= _BEFORE_SWAPS and suits_swaps(self._problem, core, searcher.links):
                by_kicks, self._gained = self._gained, 0.0
                yield from self._swap(int(swaps * (self._spent - start)))
                swaps = _rebalanced(swaps, self._gained / swaps, by_kicks)
            self.idle_rounds = 0 if self.shared.cost < before * (1 - 1e-9) else self.idle_rounds + 1
            effort = min(effort * _GROWTH, _LAST_EFFORT, len(core.weights) / 2)

    def _kick(self, effort: float) -> Iterator[int]:
        searcher, rng = self._searcher, self._rng
        if rng.random() < _FRESH_CHANCE:
            # A tree from elsewhere, whose good parts the best tree may then take over.
            searcher.load(self._fresh_tree())
            yield from searcher.descend()
            yield from searcher.anneal(int(effort * self._sites / 2), _HEAT * rng.random())
            searcher.guide_by(searcher.links)
        own = searcher.links, searcher.cost
        searcher.load(self._core.links_of(self.shared))
        if own[1] <= searcher.cost:
            searcher.guide_by(searcher.links)
            searcher.load(own[0])
        yield from searcher.anneal(int(effort * self._sites), _HEAT * rng.random())
        yield from searcher.descend()

    def _swap(self, steps: int) -> Iterator[int]:
        """Walk on from where the swaps were, unless the kicks have a shorter tree."""
        searcher, lengths = self._searcher, self._core.lengths
        swapper = self._swapper = self._swapper or Swapper(self._core, self._rng)
        known = lengths[swapper.links].sum() if len(swapper.links) else np.inf
        if lengths[searcher.links].sum() < known * (1 - 1e-12):
            swapper.load(searcher.links)
        for spent, improved in swapper.anneal(steps, _SWAP_HEAT * self._rng.random()):
            if improved:
                searcher.load(swapper.links)
            yield spent
        yield from searcher.descend()

    def _fresh_tree(self) -> Ints:
        core, rng = self._core, self._rng
        lengths = core.lengths * rng.uniform(1 - _NOISE, 1 + _NOISE, len(core.costs))
        if rng.random() < 0.5:
            return kernels.steiner_tree(core.graph, lengths, core.terminals)[0]
        links = core.links_of(self.shared)
        nodes = np.flatnonzero(kernels.traverse(core.graph, links, core.anchor).via >= 0)
        root = rng.choice(nodes) if core.root is None and len(nodes) else core.anchor
        return links_of(kernels.shortest_paths(core.graph, lengths, root)[1])


def _rebalanced(swaps: float, by_swaps: float, by_kicks: float) -> float:
    """The next share of the swaps, given what equal steps gained. Without gains it evens out."""
    if by_swaps > by_kicks:
        return min(4 * max(swaps, 1), _MOST_SWAPS)
    if by_swaps < by_kicks:
        return max(swaps / 2, _FEWEST_SWAPS)
    return max(swaps, min(2 * swaps, 2))
