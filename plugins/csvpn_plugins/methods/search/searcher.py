"""The Python face of the search kernels."""

from collections.abc import Iterator

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Curves, Floats, Ints, kernel, link_price
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.search.exchange import Reach, descend
from csvpn_plugins.methods.search.kicks import BEST, CURRENT, Walk, kick
from csvpn_plugins.methods.search.state import HEAD, QUEUED, ROOT, STEPS, new_scratch, new_state
from csvpn_plugins.methods.trees import links_of

_NEAR, _FAR = Reach(10.0, 0.1, 0.6), Reach(60.0, 0.2, np.inf)
"""The reach of moves inside kicks and in a descent's first pass, and in its later passes."""
_CHUNK = 200_000
"""Steps between two looks at the limits."""
_CALL_STEPS = 2000
"""The work counted for a call from Python."""
_LOAD_BITS = 46
"""Loads are rounded down to this many bits of the total, so that their sums are exact."""
_WORTH_A_PASS = 1e-4
"""A descent passes over the tree again while a pass saves this share."""
_BOLDNESS = (0.5, 0.7, 1.0, 1.6)
"""Each annealing draws one. The higher it is, the more often a kick takes a large ball."""


class Searcher:
    """One tree of a core under local search. Its methods yield the steps that they spend."""

    def __init__(self, core: Core, curve: Curves, rng: np.random.Generator) -> None:
        self._core, self._rng = core, rng
        size, total = len(core.weights), core.weights.sum()
        grain = 2.0 ** (np.frexp(total)[1] - _LOAD_BITS)
        self._weights = (
            np.where(core.weights > 0, np.floor(core.weights / grain).clip(1), 0) * grain
        )
        mirror = self._weights.sum() if core.root is None else np.inf
        self._curve = curve._replace(mirror=float(mirror))
        self._state, self._scratch = new_state(core.costs, size), new_scratch(core.graph)
        saved, ball, in_ball = np.zeros((3, size), np.int64)
        no_guide = np.zeros(0, np.int64)
        self._walk = Walk(kernels.new_dice(rng), np.zeros(3), saved, no_guide, ball, in_ball)

    @property
    def cost(self) -> float:
        """The cost of the best tree since `load`, without the links that the core has fixed."""
        return float(self._walk.costs[BEST])

    @property
    def links(self) -> Ints:
        """The best tree since `load`."""
        costs = self._walk.costs
        via = self._state.via if costs[CURRENT] == costs[BEST] else self._walk.saved_via
        return via[via >= 0]

    def load(self, links: Ints) -> None:
        """Start from a tree inside `links`."""
        core, state = self._core, self._state
        root = core.anchor
        if core.root is None:
            # Any site would do as the root; one near the centroid keeps the tree shallow.
            forest = kernels.from_centroid(core.graph, links, root, self._weights)
            links, hops = links_of(forest), np.full(len(core.costs), np.inf)
            hops[links] = 1.0
            nearest = kernels.shortest_paths(core.graph, hops, forest.order[0])[1].order
            root = nearest[np.argmax(self._weights[nearest] > 0)]
        forest = kernels.traverse(core.graph, links, root)
        loads = kernels.subtree_sums(core.graph, forest, self._weights)
        state.counters[ROOT] = forest.order[0]
        state.via[:], state.load[:] = np.where(loads > 0, forest.via, -1), loads
        _price_all(self._curve, state.via, state.load, state.paid)
        self._walk.costs[:] = self._present_cost(), self._present_cost(), np.inf

    def guide_by(self, links: Ints) -> None:
        """Let kicks try parts of another tree."""
        guide = np.zeros(len(self._core.costs), np.int64)
        guide[links] = 1
        self._walk = self._walk._replace(guide=guide)

    def descend(self, lengths: Floats | None = None) -> Iterator[int]:
        """Make improving moves everywhere until none is left, by `lengths` if they are given."""
        state, costs = self._state, self._walk.costs
        if costs[CURRENT] > costs[BEST]:
            self.load(self.links)
        state.lengths[:] = state.costs if lengths is None else lengths
        yield from self._pass(_NEAR)
        before = np.inf
        while (now := self._present_cost(state.lengths)) < before * (1 - _WORTH_A_PASS):
            before = now
            yield from self._pass(_FAR)
        state.lengths[:] = state.costs

    def anneal(self, kicks: int, heat: float) -> Iterator[int]:
        """Kick about that many times, cooling from `heat` times the mean cost per site to 0."""
        state, done = self._state, 0
        hottest = heat * self.cost / np.count_nonzero(self._weights)
        boldness = self._rng.choice(_BOLDNESS)
        chunk = min(100 * kicks, _CHUNK)
        while done < kicks and len(self._core.costs):
            start = int(state.counters[STEPS])
            temperature = hottest * (1 - done / kicks)
            arguments = (
                state,
                self._scratch,
                self._walk,
                _NEAR,
                boldness,
                temperature,
                start + chunk,
            )
            done += kick(self._core.graph, self._curve, *arguments)
            yield int(state.counters[STEPS]) - start + _CALL_STEPS

    def _pass(self, reach: Reach) -> Iterator[int]:
        """Look at every node of the tree, and again at those near a move."""
        state = self._state
        nodes = self._rng.permutation(np.flatnonzero(state.via >= 0))
        state.queue[: len(nodes)], state.queued[nodes] = nodes, 1
        state.counters[[HEAD, QUEUED]] = 0, len(nodes)
        while state.counters[QUEUED]:
            start = int(state.counters[STEPS])
            until = start + _CHUNK + 4 * len(state.via)
            descend(self._core.graph, self._curve, state, self._scratch, reach, until)
            cost = self._present_cost()
            self._walk.costs[:] = cost, cost, np.inf
            yield int(state.counters[STEPS]) - start + _CALL_STEPS

    def _present_cost(self, lengths: Floats | None = None) -> float:
        state = self._state
        return _total(state.via, state.paid, state.costs if lengths is None else lengths)


@kernel
def _price_all(curve: Curves, via: Ints, loads: Floats, prices: Floats) -> None:
    for node in range(len(loads)):
        prices[node] = link_price(curve, via[node], loads[node]) if via[node] >= 0 else 0.0


@kernel
def _total(via: Ints, paid: Floats, lengths: Floats) -> float:
    total = 0.0
    for node in range(len(via)):
        if via[node] >= 0:
            total += lengths[via[node]] * paid[node]
    return total
