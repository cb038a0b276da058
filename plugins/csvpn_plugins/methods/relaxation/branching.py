"""Branch and bound over the relaxation, with arcs and roots excluded by reduced cost."""

import heapq
import itertools
from collections.abc import Generator, Iterator

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Flags, Floats
from csvpn_plugins.methods import subsets
from csvpn_plugins.methods.relaxation.dual import Dual, Region
from csvpn_plugins.methods.relaxation.primal import Primal
from csvpn_plugins.methods.trees import links_of

_STALL = 0.03
"""A region is split when some certificates in a row close less than this share of its gap each."""
_SUBSET_BYTES = 2**30


class Proof:
    """Raises `bound` step by step, always in the region whose own bound is least."""

    def __init__(self, dual: Dual, primal: Primal, gap: float) -> None:
        self._dual, self._primal, self._task, self._gap = dual, primal, dual.task, gap
        roots = np.full(len(dual.state.penalty), self._task.root is None)
        roots[self._task.core.anchor] = True
        self._current = Region(np.ones(len(dual.heads), np.bool_), roots)
        self._open: list[tuple[float, int, Region]] = []
        self._numbers = itertools.count()
        self._excluded = np.inf
        """A bound on every tree that is in no region any more."""
        self._spent = 0

    @property
    def bound(self) -> float:
        """A lower bound on all trees."""
        waiting = self._open[0][0] if self._open else np.inf
        return min(self._excluded, self._current.bound, waiting, self._primal.cost)

    def steps(self) -> Iterator[int]:
        """Work until the gap is closed."""
        for steps in self._search():
            self._spent += steps
            yield steps

    def _search(self) -> Iterator[int]:
        yield from self._dual.start(self._primal.links)
        patience = 8
        while True:
            settled = yield from self._tighten(self._current, patience)
            if settled:
                self._excluded = min(self._excluded, self._current.bound)
            else:
                for part in self._split(self._current):
                    heapq.heappush(self._open, (part.bound, -next(self._numbers), part))
            if not self._open:
                self._current.bound = np.inf
                return
            self._current, patience = heapq.heappop(self._open)[2], 3

    def _tighten(self, region: Region, patience: int) -> Generator[int, None, bool]:
        """Raise a region's bound until it stalls. Returns whether the region needs no more work."""
        dual, primal = self._dual, self._primal
        history: list[float] = []
        while region.bound < primal.cost * (1 - self._gap):
            if (yield from self._enumerate_subsets(region)):
                return True
            if len(history) > patience:
                gained = history[-1] - history[-1 - patience]
                if gained < patience * _STALL * (primal.cost - history[-1]):
                    return False
            yield from dual.improve(region)
            yield from primal.round(dual.state.use + dual.state.use[dual.twin])
            by_root = yield from dual.certify(region)
            history.append(max(float(by_root.min()) + self._task.offset, *history[-1:], 0.0))
            region.bound = max(region.bound, float(self._task.proven(by_root.min())))
            near = primal.cost - history[-1] < 0.03 * (primal.cost - self._task.offset)
            if near and region.bound < primal.cost * (1 - self._gap):
                self._exclude(region.roots, by_root)
                if not region.roots.any():
                    region.bound = np.inf
                    break
                self._exclude(region.arcs, (yield from dual.bound_arcs(region, by_root)))
        return True

    def _exclude(self, allowed: Flags, values: Floats) -> None:
        bounds = self._task.proven(values)
        if (hopeless := allowed & (bounds >= self._primal.cost)).any():
            self._excluded = min(self._excluded, float(bounds[hopeless].min()))
            allowed &= ~hopeless

    def _enumerate_subsets(self, region: Region) -> Generator[int, None, bool]:
        """Solve what is left exactly, once that costs about as much as the work so far."""
        core, task = self._task.core, self._task
        if np.count_nonzero(core.weights) > subsets.MOST_SITES:
            return False
        regions = [region, *(other for *_, other in self._open)]
        arcs = np.logical_or.reduce([part.arcs for part in regions])
        links = np.union1d(core.graph.link[arcs], self._primal.links)
        size, steps = subsets.effort(core, links)
        if size > _SUBSET_BYTES or steps > 2 * self._spent + 1e6:
            return False
        tree, cost = yield from subsets.best_tree(core, task.function, links)
        self._primal.consider(tree)
        region.bound = float(task.proven(cost + task.fixed - task.offset))
        self._open.clear()
        return True

    def _split(self, region: Region) -> list[Region]:
        """Either a node is the root or it is not; or else it leaves by an arc or it does not."""
        dual, state = self._dual, self._dual.state
        choices = np.bincount(dual.tails, region.arcs)[dual.tails] * region.arcs > 1
        both_ways = np.minimum(state.use + state.use[dual.twin], 1.0)
        doubt = np.minimum(state.use, 1 - both_ways)
        shares = np.where(region.roots, state.root_share, -1.0)
        first, second = (
            Region(region.arcs.copy(), region.roots.copy(), region.bound) for _ in range(2)
        )
        torn = 0.25 < shares.max() < 0.9 or not choices.any() or doubt[choices].max() < 0.05
        if region.roots.sum() > 1 and torn:
            first.roots[shares.argmax()] = False
            second.roots &= ~first.roots
            return [first, second]
        if not choices.any():  # Every node has one way to go, so the region is at most one tree.
            self._excluded = min(self._excluded, self._price_only_tree(region))
            return []
        stake = state.costs * self._task.function.at(state.flow @ state.weights)
        arc = int(np.where(choices, doubt * np.sqrt(stake) + 1e-9 * doubt, -1.0).argmax())
        first.arcs[arc] = False
        second.arcs[dual.tails == dual.tails[arc]] = False
        second.arcs[arc], second.arcs[dual.twin[arc]] = True, False
        second.roots[dual.tails[arc]] = False
        return [first, second] if second.roots.any() else [first]

    def _price_only_tree(self, region: Region) -> float:
        core, root = self._task.core, int(region.roots.argmax())
        links = core.graph.link[region.arcs & (self._dual.tails != root)]
        forest = kernels.traverse(core.graph, links, root)
        if not np.isin(np.flatnonzero(core.weights), forest.order).all():
            return np.inf
        return max(self._primal.consider(links_of(forest)), region.bound)
