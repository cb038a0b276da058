"""A smaller graph with the same optimal trees: without leaves and chains."""

import threading
from typing import Self
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from csvpn_framework import (
    AsCR,
    Context,
    Problem,
    SingleSource,
    Solution,
    kernels,
)
from csvpn_framework.kernels import Adjacency, Flags, Floats, Ints
from csvpn_plugins.common.trees import anchor, links_of, solution_on

_FIXED, _DROPPED = -1, -2


@attrs.frozen(eq=False)
class Core:
    """What is left of a problem to decide. Its nodes and links have their own numbers."""

    graph: Adjacency
    costs: Floats
    weights: Floats
    root: int | None
    """None if a link's price depends only on how it divides the sites, as in a VPN."""
    fixed_costs: Floats
    fixed_loads: Floats
    """The links to leaves, which every tree has, with their loads."""
    _image: Ints
    """For each original link, the core link that it is part of or gave way to."""
    _kept: Flags
    """Whether it is part of that link."""

    @classmethod
    def of(cls, problem: Problem, context: Context) -> Self:
        """The core of a problem, made once and shared by the stages."""
        with _lock:
            if problem not in _cores:
                _cores[problem] = _Reducer(problem).run(context)
            return _cores[problem]  # type: ignore[return-value]

    @property
    def anchor(self) -> int:
        """A node that every tree touches."""
        return int(self.weights.argmax()) if self.root is None else self.root

    def links_of(self, solution: Solution) -> Ints:
        """Core links that join the sites, at no more cost if the solution is a tree."""
        images = self._image[solution.links]
        return np.unique(images[images >= 0])

    def solution_on(self, problem: Problem, links: Ints) -> Solution:
        """The problem's solution for a tree of the core."""
        chosen = self._kept & np.isin(self._image, np.append(links, _FIXED))
        tree = np.flatnonzero(chosen)
        if isinstance(problem, AsCR) and not problem.weights[problem.source]:
            # The root may be off the tree. Its way there carries everything, which is free.
            lengths = np.where(chosen, 0.0, 1.0)
            graph, site = problem.network.adjacency, int(problem.sites[0])
            tree = links_of(kernels.shortest_paths(graph, lengths, site)[1])
        return solution_on(problem, tree)


_lock = threading.Lock()
_cores: WeakKeyDictionary[Problem, Core] = WeakKeyDictionary()


class _Reducer:
    """Applies three rules until none fits. Each holds for any subadditive, monotone price.

    A leaf's traffic moves to its neighbour. A node of two links and no traffic becomes one link.
    Of two parallel links, the dearer goes.
    """

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        rooted = isinstance(problem, SingleSource) and not isinstance(problem, AsCR)
        self.root = anchor(problem) if rooted else None
        # Past half of the total, a leaf's link would be priced by the other side.
        self.heaviest_leaf = np.inf if rooted else problem.total / 2 * (1 - 1e-12)
        self.weights: list[float] = problem.weights.tolist()
        self.costs: list[float] = network.costs.tolist()
        self.original = len(self.costs)
        self.successor: dict[int, tuple[int, bool]] = {}
        """What became of a link, and whether it is part of that."""
        self.fixed: list[tuple[float, float]] = []
        reached = network.reachable(anchor(problem))
        self.links: dict[int, dict[int, int]] = {v: {} for v in np.flatnonzero(reached).tolist()}
        ends = zip(network.tails.tolist(), network.heads.tolist(), strict=True)
        for link, (u, v) in enumerate(ends):
            if u in self.links:
                self.links[u][v] = self.links[v][u] = link

    def run(self, context: Context) -> Core:
        waiting = [node for node, links in self.links.items() if len(links) <= 2]
        while waiting:
            if len(waiting) % 4096 == 0 and context.remaining == 0:
                break
            node = waiting.pop()
            if node in self.links and node != self.root:
                waiting += self._remove(node)
        return self._core()

    def _remove(self, node: int) -> list[int]:
        """Remove a node if a rule allows it, and return the neighbours that changed."""
        links, weight = self.links[node], self.weights[node]
        if len(links) == 1 and weight <= self.heaviest_leaf:
            ((other, link),) = links.items()
            self.weights[other] += weight
            if weight:
                self.fixed.append((self.costs[link], weight))
                self.successor[link] = _FIXED, True
        elif len(links) == 2 and not weight:
            self._bridge(*links.items())
        else:
            return []
        for other in links:
            del self.links[other][node]
        return list(self.links.pop(node))

    def _bridge(self, first: tuple[int, int], second: tuple[int, int]) -> None:
        (u, one), (v, two) = first, second
        link = len(self.costs)
        self.costs.append(self.costs[one] + self.costs[two])
        self.successor[one] = self.successor[two] = link, True
        if (rival := self.links[u].get(v)) is not None:
            link, dearer = sorted((rival, link), key=self.costs.__getitem__)
            self.successor[dearer] = link, False
        self.links[u][v] = self.links[v][u] = link

    def _core(self) -> Core:
        number = {node: place for place, node in enumerate(self.links)}
        rows = [
            (number[u], number[v], link)
            for u, links in self.links.items()
            for v, link in links.items()
            if u < v
        ]
        tails, heads, links = np.array(rows, np.int64).reshape(-1, 3).T
        image, kept = [_DROPPED] * len(self.costs), [True] * len(self.costs)
        for place, link in enumerate(links.tolist()):
            image[link] = place
        # A link's successor met its own fate later, so going backwards finds that settled.
        for link, (successor, part) in reversed(self.successor.items()):
            image[link] = successor if successor == _FIXED else image[successor]
            kept[link] = part and (successor == _FIXED or kept[successor])
        fixed_costs, fixed_loads = np.array(self.fixed).reshape(-1, 2).T
        return Core(
            kernels.adjacency(len(number), tails, heads),
            np.array(self.costs)[links],
            np.array(self.weights)[list(number)],
            None if self.root is None else number[self.root],
            fixed_costs,
            fixed_loads,
            np.array(image[: self.original], np.int64),
            np.array(kept[: self.original], np.bool_),
        )
