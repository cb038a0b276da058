"""What a layout costs: each link's worst load over all traffic and all scenarios."""

from typing import NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints, helper, kernel
from csvpn_plugins.methods.routed.search.flows import BipartiteFlow, lowest, worst_load
from csvpn_plugins.methods.routed.search.instance import (
    HUB,
    ROLES,
    RoutedInstance,
    cost_of,
    most_traffic,
    partners,
)
from csvpn_plugins.methods.routed.search.layout import USED, Layout
from csvpn_plugins.methods.routed.search.mesh import (
    EXCESS,
    LINKS,
    NODES,
    SCENARIOS,
    Mesh,
    set_failed,
    size_trees,
    time_pairs,
)
from csvpn_plugins.methods.routed.search.trees import BITS, Trees, grow, regrow, words_for

MOST_VERTICES = 500
"""A larger mesh is not evaluated. The memory grows with the cube."""
TIES, TRANSITS, STEPS = range(3)


class LayoutLoads(NamedTuple):
    """The findings about the last layout, and room to work in."""

    loads: Floats
    """By link in use, as are the next three."""
    normal: Floats
    paid: Floats
    tied: Flags
    counts: Ints
    penalty: float
    """For each breach of a rule. It is above the cost of any layout."""
    trees: Trees
    flow: BipartiteFlow
    sides: Ints
    """By edge: the sets of vertices with a path over it, beyond its lower end and its higher."""
    sums: Floats

    @classmethod
    def of(cls, instance: RoutedInstance, penalty: float) -> Self:
        """For any layout whose mesh is not too large."""
        size, count = min(len(instance.roles), MOST_VERTICES), len(instance.tails)
        loads, normal, paid = np.zeros((3, count))
        findings = loads, normal, paid, np.zeros(count, np.bool_), np.zeros(3, np.int64)
        sides = np.zeros((count, 2, words_for(size)), np.int64)
        room = Trees.of(size, count), BipartiteFlow.of(size), sides, np.zeros((2, ROLES))
        return cls(*findings, penalty, *room)


@kernel
def evaluate(
    instance: RoutedInstance,
    layout: Layout,
    mesh: Mesh,
    found: LayoutLoads,
    limit: float,
    exact: bool,
) -> float:
    """The cost with its penalties, of a layout that has just been repaired.

    It stops early with infinity once that is above `limit`. Unless it is `exact`, a load may be too
    high by as much as changes no price.
    """
    size, trees, counts = mesh.counts[NODES], found.trees, found.counts
    counts[TIES] = counts[TRANSITS] = 0
    if size > len(trees.current):
        return np.inf
    links, cost = layout.links[: layout.counts[USED]], 0.0
    for link in links:
        found.loads[link], found.tied[link] = 0.0, False
    size_trees(instance, mesh, found.loads)
    for link in links:
        load = max(found.loads[link], instance.least[link])
        found.paid[link] = cost_of(instance.curves, instance.factors, link, load)
        cost += found.paid[link]
    counts[STEPS] += 30 * len(links)
    for root in range(size):
        trees.current[root] = -1
        if mesh.roles[mesh.nodes[root]] & HUB:
            counts[TIES] += grow(mesh, trees, root, found.tied)
            counts[TRANSITS] += _transits(instance, mesh, trees, root)
            _time(instance, mesh, trees, root)
    cost += found.penalty * (mesh.delay[EXCESS] + (mesh.delay[EXCESS] > 0))
    cost += _raise_loads(instance, mesh, found, exact)
    for link in links:
        found.normal[link] = found.loads[link]
    _heaviest_first(mesh.scenarios[: mesh.counts[SCENARIOS]], found.normal)
    for scenario in mesh.scenarios[: mesh.counts[SCENARIOS]]:
        if cost + found.penalty * (counts[TIES] + counts[TRANSITS]) > limit:
            return np.inf
        set_failed(instance, layout, mesh, scenario, True)
        for root in range(size):
            if trees.current[root] >= 0:
                counts[TIES] += regrow(mesh, trees, root, found.tied)
                if trees.current[root] != root:
                    counts[TRANSITS] += _transits(instance, mesh, trees, root)
        set_failed(instance, layout, mesh, scenario, False)
        cost += _raise_loads(instance, mesh, found, exact)
    return cost + found.penalty * (counts[TIES] + counts[TRANSITS])


@helper
def _heaviest_first(scenarios: Ints, loads: Floats) -> None:
    """Sort the failures of links, which come first. The heavy ones end an evaluation soonest."""
    for place in range(1, len(scenarios)):
        link = scenarios[place]
        while link < len(loads) and place and loads[scenarios[place - 1]] < loads[link]:
            scenarios[place], scenarios[place - 1] = scenarios[place - 1], link
            place -= 1


@helper
def _transits(instance: RoutedInstance, mesh: Mesh, trees: Trees, root: int) -> int:
    """How many of a hub's partners hang beneath a vertex without transit."""
    tree, count = trees.current[root], 0
    wanted = partners(mesh.roles[mesh.nodes[root]])
    for vertex in trees.order[tree, 1 : trees.sizes[tree]]:
        parent = trees.parent[tree, vertex]
        if parent != root and instance.barred[mesh.nodes[parent]]:
            for word in range(mesh.counts[NODES] // BITS + 1):
                bits = trees.below[tree, vertex, word]
                while bits:
                    count += mesh.roles[mesh.nodes[lowest(bits, word)]] & wanted != 0
                    bits &= bits - 1
    return count


@helper
def _time(instance: RoutedInstance, mesh: Mesh, trees: Trees, root: int) -> None:
    if instance.max_delay < np.inf:
        trees.delays[root] = 0.0
        for vertex in trees.order[root, 1 : trees.sizes[root]]:
            delay = instance.delays[mesh.links[trees.edge[root, vertex]]]
            delay = trees.delays[vertex] = trees.delays[trees.parent[root, vertex]] + delay
            time_pairs(mesh, mesh.nodes[root], mesh.nodes[vertex], delay, instance.max_delay)


@helper
def _raise_loads(instance: RoutedInstance, mesh: Mesh, found: LayoutLoads, exact: bool) -> float:
    """Make room for the current trees, and give what that adds to the cost.

    The limits on an edge's two sides bound its load, and mostly spare the flow.
    """
    words, sides, sums, added = mesh.counts[NODES] // BITS + 1, found.sides, found.sums, 0.0
    _find_sides(mesh, found)
    for edge in range(mesh.counts[LINKS]):
        link = mesh.links[edge]
        for side in range(2):
            sums[side, :] = 0.0
            for word in range(words):
                bits = sides[edge, side, word]
                while bits:
                    node, bits = mesh.nodes[lowest(bits, word)], bits & (bits - 1)
                    for role in range(ROLES):
                        sums[side, role] += mesh.amounts[node, role]
        u = mesh.vertex[instance.tails[link]]
        v = mesh.vertex[instance.graph.ends[link] - instance.tails[link]]
        for side, tail, head in ((0, min(u, v), max(u, v)), (1, max(u, v), min(u, v))):
            load = most_traffic(sums[side], sums[1 - side])
            if load <= found.loads[link]:
                continue
            price = cost_of(instance.curves, instance.factors, link, load)
            if exact or price > found.paid[link]:
                near, far = sides[edge, side], sides[edge, 1 - side]
                load = worst_load(mesh, found.trees, found.flow, edge, tail, head, near, far)
                price = cost_of(instance.curves, instance.factors, link, load)
                found.counts[STEPS] += 2 * mesh.counts[NODES]
            found.loads[link] = max(found.loads[link], load)
            added += max(price - found.paid[link], 0.0)
            found.paid[link] = max(found.paid[link], price)
    return added


@helper
def _find_sides(mesh: Mesh, found: LayoutLoads) -> None:
    trees, sides, size = found.trees, found.sides, mesh.counts[NODES]
    words = size // BITS + 1
    for edge in range(mesh.counts[LINKS]):
        for word in range(words):
            sides[edge, 0, word] = sides[edge, 1, word] = 0
    for root in range(size):
        tree, own, bit = trees.current[root], root // BITS, 1 << root % BITS
        if tree >= 0:
            found.counts[STEPS] += (2 + words) * size
            for vertex in trees.order[tree, 1 : trees.sizes[tree]]:
                edge, side = trees.edge[tree, vertex], int(vertex > trees.parent[tree, vertex])
                sides[edge, 1 - side, own] |= bit
                for word in range(words):
                    sides[edge, side, word] |= trees.below[tree, vertex, word]
