"""Iterated local search on a tree: perturb, descend, and accept as in simulated annealing."""

from collections.abc import Iterator

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Curves, Floats, Ints, helper, kernel, link_price
from csvpn_plugins.methods.records import RecordArray
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.search.chance import allowance
from csvpn_plugins.methods.search.exchange import Reach, descend
from csvpn_plugins.methods.search.perturbation import perturb, restore
from csvpn_plugins.methods.search.tree import Tree, TreeNode, dequeue, enqueue, new_tree
from csvpn_plugins.methods.trees import links_of
from csvpn_plugins.methods.work import CALL_STEPS, CHUNK

_NEAR, _FAR = Reach(10.0, 0.1, 0.6), Reach(60.0, 0.2, np.inf)
"""The reach of moves after a perturbation and in a descent's first pass, and in later passes."""
_LOAD_BITS = 46
"""Loads are rounded down to this many bits of the total, so that their sums are exact."""
_WORTH_A_PASS = 1e-4
"""A descent passes over the tree again while a pass saves this share."""
_BOLDNESS = (0.5, 0.7, 1.0, 1.6)
"""Each annealing draws one. The higher it is, the more often it perturbs a large ball."""
_PATIENCE = 3_000_000
"""Steps after which the descent from a perturbation is cut short."""


class Searcher:
    """One tree of a core under local search. Its methods yield the steps that they spend."""

    def __init__(self, core: Core, curve: Curves, rng: np.random.Generator) -> None:
        self._core, self._rng = core, rng
        grain = 2.0 ** (np.frexp(core.weights.sum())[1] - _LOAD_BITS)
        self._weights = np.floor(core.weights / grain).clip(core.weights > 0) * grain
        curve = curve._replace(mirror=float(self._weights.sum()) if core.root is None else np.inf)
        self._tree = new_tree(core.graph, curve, core.costs, kernels.new_dice(rng))
        # Python is slow to reach a record's fields, so it holds these and leaves kernels the rest.
        self._via, self._loads = self._tree.nodes.via, self._tree.nodes.load
        self.cost = np.inf
        """That of the best tree since `load`, without the links that the core has fixed."""
        self._excess, self._best = 0.0, np.zeros(len(core.weights), np.int64)

    @property
    def links(self) -> Ints:
        """The best tree since `load`."""
        via = self._best if self._excess else self._via
        return via[via >= 0]

    def load(self, links: Ints) -> None:
        """Start from a tree inside `links`."""
        core, nodes, root = self._core, self._tree.nodes, self._core.anchor
        if core.root is None:
            # Any site would do as the root; one near the centroid keeps the tree shallow.
            forest = kernels.from_centroid(core.graph, links, root, self._weights)
            links, root = links_of(forest), forest.order[self._weights[forest.order] > 0][0]
        forest = kernels.traverse(core.graph, links, root)
        loads = kernels.subtree_sums(core.graph, forest, self._weights)
        self._tree.counters.root = root
        self._via[:], self._loads[:] = np.where(loads > 0, forest.via, -1), loads
        self.cost, self._excess = _reprice(nodes, self._tree.curve, core.costs), 0.0

    def descend(self, lengths: Floats | None = None) -> Iterator[int]:
        """Make improving moves everywhere until none is left, by `lengths` if they are given."""
        tree = self._tree
        if self._excess:
            self.load(self.links)
        tree.lengths[:] = tree.costs if lengths is None else lengths
        yield from self._pass(_NEAR)
        before = np.inf
        while (now := _reprice(tree.nodes, tree.curve, tree.lengths)) < before * (
            1 - _WORTH_A_PASS
        ):
            before = now
            yield from self._pass(_FAR)
        tree.lengths[:] = tree.costs

    def anneal(self, iterations: int, heat: float) -> Iterator[int]:
        """Iterate about so many times, cooling from `heat` times the mean cost per site to 0."""
        tree, boldness, done = self._tree, self._rng.choice(_BOLDNESS), 0
        hottest = heat * self.cost / np.count_nonzero(self._weights)
        while done < iterations and len(tree.costs):
            terms = boldness, hottest * (1 - done / iterations), min(100 * iterations, CHUNK)
            start = tree, self._best[:0], _NEAR, self._best, self._excess
            count, gain, self._excess, steps = _advance(*start, *terms)
            done, self.cost = done + count, self.cost - gain
            yield steps + CALL_STEPS

    def _pass(self, reach: Reach) -> Iterator[int]:
        """Look at every node of the tree, and again at those near a move."""
        nodes = self._rng.permutation(np.flatnonzero(self._via >= 0))
        queued = len(nodes)
        while queued:
            start = self._tree, nodes, reach, self._best, 0.0
            queued, self.cost, _, steps = _advance(*start, 0.0, 0.0, 0)
            nodes = nodes[:0]
            yield steps + CALL_STEPS


@kernel
def _advance(
    tree: Tree,
    nodes: Ints,
    reach: Reach,
    best: Ints,
    excess: float,
    boldness: float,
    temperature: float,
    steps: int,
) -> tuple[int, float, float, int]:
    """Iterate for some `steps`, or with none descend. As one kernel, the moves compile once."""
    if steps:
        return _iterate(tree, best, excess, boldness, temperature, steps)
    queued, cost = _descend_from(tree, nodes, reach)
    return queued, cost, excess, tree.counters.steps


@helper
def _descend_from(tree: Tree, nodes: Ints, reach: Reach) -> tuple[int, float]:
    """Queue some nodes and move for a while. Returns the nodes left, and the cost."""
    tree.counters.steps = 0
    for node in nodes:
        enqueue(tree, node)
    descend(tree, reach, CHUNK + 4 * len(tree.nodes))
    return tree.counters.queued, _reprice(tree.nodes, tree.curve, tree.costs)


@helper
def _iterate(
    tree: Tree, best: Ints, excess: float, boldness: float, temperature: float, steps: int
) -> tuple[int, float, float, int]:
    """Returns the iterations, the best tree's gain, the present one's excess over it, and steps.

    The best tree is copied to `best` only when a dearer one takes its place.
    """
    counters, nodes = tree.counters, tree.nodes
    count, gain, counters.steps = 0, 0.0, 0
    while counters.steps < steps:
        count, counters.epoch, counters.logged = count + 1, counters.epoch + 1, 0
        perturb(tree, boldness)
        descend(tree, _NEAR, counters.steps + _PATIENCE)
        restore(tree)
        descend(tree, _NEAR, counters.steps + _PATIENCE)
        while counters.queued:
            dequeue(tree)
        rise, changed = 0.0, tree.log[: counters.logged]
        for old in changed:  # A node without a link pays 0.
            now = nodes[old.number]
            rise += tree.costs[now.via] * now.paid - tree.costs[old.via] * old.paid
        if rise > allowance(tree.dice, temperature):
            for old in changed:
                nodes[old.number] = old
            continue
        if rise > 0 and not excess:
            for node in nodes:
                best[node.number] = node.via
            for old in changed:
                best[old.number] = old.via
            counters.steps += len(nodes) // 8
        gain, excess = gain + max(-excess - rise, 0.0), max(excess + rise, 0.0)
    return count, gain, excess, counters.steps


@kernel
def _reprice(nodes: RecordArray[TreeNode], curve: Curves, lengths: Floats) -> float:
    """Price every node's load, and return the tree's cost."""
    total = 0.0
    for node in nodes:
        node.paid = link_price(curve, node.via, node.load) if node.via >= 0 else 0.0
        total += lengths[node.via] * node.paid if node.via >= 0 else 0.0
    return total
