"""Branch and bound over the trees, with the volume algorithm at each node."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from csvpn_framework import Problem, kernels
from csvpn_framework.kernels import Floats
from csvpn_plugins.methods.branch_and_bound import SearchNode
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation.evidence import MOST_NUMBERS, of_trees
from csvpn_plugins.methods.relaxation.instance import SAFETY
from csvpn_plugins.methods.relaxation.primal import Primal
from csvpn_plugins.methods.relaxation.rooted_trees import RootedTrees, Split, TreeDomain
from csvpn_plugins.methods.staircase.columns import ColumnEnumeration
from csvpn_plugins.methods.staircase.instance import ROOM, StaircaseInstance
from csvpn_plugins.methods.staircase.volume import Volume

# These decide how soon the gap closes. The bound is sound whatever they are.
_FIRST_PATIENCE, _LATER_PATIENCE = 12, 6
"""A node is split when so many evaluations close less than `_STALL` of its gap together.
Every node starts from the first one's potentials, so that one waits longer."""
_STALL = 0.05
_ROUNDING_EVERY = 4
"""One node in so many has its average choices rounded to a tree."""


class StaircaseBranching:
    """Raises the bound of `tree`. A node hands its potentials and its threshold to its children."""

    def __init__(
        self,
        problem: Problem,
        core: Core,
        primal: Primal,
        gap: float,
        most_entries: int,
        proving: bool = False,
    ) -> None:
        """A proof cannot record subtrees, dropped roots or priced leaves, so it does without."""
        self._primal, self._bounded, self._core, self._proving = primal, 0, core, proving
        most_entries *= not proving
        self._prices, self._fixed = core.prices(problem), core.fixed_cost(problem)
        self._instance = instance = StaircaseInstance.of(problem, core)
        self._enumeration, self._volume = (
            ColumnEnumeration(instance, most_entries),
            Volume(instance),
        )
        # A site with more than an arc may carry is the centroid of every tree.
        free_root = core.root is None and instance.weights.max() <= instance.max_load
        self.tree = RootedTrees(core, free_root, primal, gap)
        # These potentials would be the best ones if each link had a price per unit.
        rates = self._prices.at(np.arange(len(core.costs)), instance.max_load) / instance.max_load
        distances = [kernels.shortest_paths(core.graph, rates, x)[0] for x in instance.node_of]
        self.tree.root.data = np.column_stack(distances) * instance.weights, 0.0
        self._root = None if free_root or core.root is not None else core.anchor
        self._witnesses: dict[SearchNode[TreeDomain], Floats] = {}
        """For a proof: the potentials of each node that has raised its own bound."""

    def steps(self) -> Iterator[int]:
        """Work until the gap is closed."""
        return self.tree.search(self._bound, self._branch, self.tree.cutoff)

    def evidence(self) -> dict[str, Any]:
        """The tree so far as a proof lists it. A leaf has the potentials of its last ancestor."""
        instance, cases = self._instance, []
        waiting: list[tuple[SearchNode[TreeDomain], Floats | None]] = [(self.tree.root, None)]
        while waiting:
            node, table = waiting.pop()
            table = self._witnesses.get(node, table)
            cases.append(node.decision or (table if node.domain.roots.any() else None))
            waiting += [(child, table) for child in node.children[::-1]]
        ends = np.unique(instance.level_end[instance.level_end < np.inf]) / ROOM
        listed = of_trees(self._core, self._root, instance.node_of, cases)
        return listed | {"ends": ends.tolist()}

    def _bound(self, node: SearchNode[TreeDomain]) -> Iterator[int]:
        """Raise a node's bound until it is pruned or stalls."""
        volume, primal, (arcs, roots) = self._volume, self._primal, node.domain
        (potentials, threshold), node.data = node.data, None
        if not roots.any():
            node.raise_bound(np.inf)
            return
        columns = yield from self._enumeration.columns(arcs, threshold, primal.cost)
        by_root = yield from volume.start(roots, columns, potentials)
        patience = _LATER_PATIENCE if node.depth else _FIRST_PATIENCE
        history = [-np.inf] * patience
        while True:
            bounds = (by_root + self._fixed) * SAFETY
            history.append(max(float(bounds.min()), history[-1]))
            if self._proving and history[-1] > node.bound:
                self._witnesses[node] = -volume.centre
            node.raise_bound(history[-1])
            if node.bound >= self.tree.cutoff():
                break
            if not self._proving:
                self.tree.exclude(roots, bounds)
            if history[-1] - history[-1 - patience] < _STALL * (primal.cost - history[-1]):
                node.data = volume.centre.copy(), columns.subtrees.threshold
                break
            by_root = yield from volume.improve(primal.cost - self._fixed)
        if self._bounded % _ROUNDING_EVERY == 0:
            yield from primal.round(volume.average.use + volume.average.use[self._instance.twin])
        self._bounded += 1

    def _branch(self, node: SearchNode[TreeDomain]) -> Split | None:
        if (
            len(self._witnesses) + 2
        ) * self._volume.centre.size > MOST_NUMBERS // 2 and self._proving:
            return None
        average = self._volume.average
        costs = self._prices.at(self._instance.graph.link, average.load)
        split = self.tree.most_fractional(node.domain, average.use, average.root_share, costs)
        if split is None and not self._proving:
            self.tree.price_leaf(node)
        return split
