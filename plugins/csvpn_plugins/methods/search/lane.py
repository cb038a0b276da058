"""The search of one core: rounds of kicks, and of swaps where those suit."""

from collections.abc import Iterator

import attrs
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
_SWAP_STEPS = 10_000
"""The steps of a round of swaps, for each kick that a round of kicks would make."""
_TRIAL = 200_000_000
"""The swaps get half of the work for so many steps, since they must first learn their prizes."""
_LEAD = 9
"""After that, the method that gains faster gets so many times the steps of the other."""
_FORGETTING = 3
"""A gain weighs this power of the steps before it. Higher follows a change of lead sooner."""


@attrs.define
class _Method:
    """Kicks or swaps, and what they have lately gained and spent."""

    searcher: Searcher
    steps: Iterator[int]
    gained: float = 0.0
    spent: float = 1.0
    due: float = 0.0
    """The method with the least goes next."""


class Lane:
    """A search that works in rounds, each from the best tree that any stage has found."""

    def __init__(
        self, problem: Problem, core: Core, start: Solution, rng: np.random.Generator
    ) -> None:
        self.shared, self.idle_rounds = start, 0
        self._problem, self._core, self._rng = problem, core, rng
        self._fixed = core.fixed_cost(problem)
        self._sites = int(np.count_nonzero(core.weights)) + 10
        self._cost, self._links, self._is_news = np.inf, core.links_of(start), False
        searcher = Searcher(core, core.curve(problem), rng)
        self._methods = [_Method(searcher, self._kicks(searcher))]
        self._spent, self._next_look = 0, _BEFORE_SWAPS

    def advance(self, quota: int, context: Context) -> int:
        """Search for about `quota` steps, and return how many it took."""
        start = self._spent
        while self._spent < start + quota and not (self._spent > start and context.remaining == 0):
            self._step(min(self._methods, key=lambda method: method.due))
            if len(self._methods) == 1 and self._spent >= self._next_look:
                self._consider_swaps()
        return self._spent - start

    def news(self) -> Solution | None:
        """The lane's best tree, if it has changed since the last call."""
        is_news, self._is_news = self._is_news, False
        return self._core.solution_on(self._problem, self._links) if is_news else None

    def _step(self, method: _Method) -> None:
        steps = next(method.steps)
        self._spent += steps
        weight = float(self._spent) ** _FORGETTING
        method.spent += weight * steps
        if (cost := method.searcher.cost) < self._cost * (1 - 1e-12):
            method.gained += weight * max(min(self._cost, self.shared.cost - self._fixed) - cost, 0)
            self._cost, self._links, self._is_news = cost, method.searcher.links, True
        pace = method.gained / method.spent
        trails = any(other.gained / other.spent > pace for other in self._methods)
        method.due += steps * (_LEAD if trails and self._spent > 2 * _TRIAL else 1)

    def _consider_swaps(self) -> None:
        self._next_look *= 2
        if suits_swaps(self._problem, self._core, self._links):
            searcher = Searcher(self._core, self._core.curve(self._problem), self._rng)
            self._methods.append(_Method(searcher, self._swaps(searcher), due=self._methods[0].due))

    def _rounds(self) -> Iterator[int]:
        """The number of kicks for each round. It counts the rounds that pass without a gain."""
        core, effort = self._core, _FIRST_EFFORT
        while True:
            before = self.shared.cost
            yield int(effort * self._sites)
            self.idle_rounds = 0 if self.shared.cost < before * (1 - 1e-9) else self.idle_rounds + 1
            effort = min(effort * _GROWTH, _LAST_EFFORT, len(core.weights) / 2)

    def _kicks(self, searcher: Searcher) -> Iterator[int]:
        core, rng = self._core, self._rng
        searcher.load(core.links_of(self.shared))
        yield from searcher.descend()
        yield from searcher.anneal(3 * self._sites, 0.0)
        for kicks in self._rounds():
            if rng.random() < _FRESH_CHANCE:
                # A tree from elsewhere, whose good parts the best tree may then take over.
                searcher.load(self._fresh_tree())
                yield from searcher.descend()
                yield from searcher.anneal(kicks // 2, _HEAT * rng.random())
                searcher.guide_by(searcher.links)
            own = searcher.links, searcher.cost
            searcher.load(core.links_of(self.shared))
            if own[1] <= searcher.cost:
                searcher.guide_by(searcher.links)
                searcher.load(own[0])
            yield from searcher.anneal(kicks, _HEAT * rng.random())
            yield from searcher.descend()

    def _swaps(self, searcher: Searcher) -> Iterator[int]:
        """One long walk, which jumps only to a shorter tree. The searcher prices its finds."""
        core, swapper = self._core, Swapper(self._core, self._rng)
        for kicks in self._rounds():
            searcher.load(core.links_of(self.shared))
            swapper.offer(searcher.links)
            for steps, improved in swapper.anneal(
                kicks * _SWAP_STEPS, _SWAP_HEAT * self._rng.random()
            ):
                if improved:
                    searcher.load(swapper.links)
                yield steps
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
