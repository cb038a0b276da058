"""A design without the trees that hang off it.

No metric moves the traffic on such a tree, and no failure adds to it. So each is folded into the
node that it hangs from, and only what is left, the *mesh*, is routed under each failure. In a WAN
of single-homed branches, that is a few nodes of hundreds.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints, helper, inlined
from csvpn_plugins.methods.routed.search.instance import (
    ROLES,
    RoutedInstance,
    most_traffic,
    partners,
)
from csvpn_plugins.methods.routed.search.layout import USED, Layout

NODES, LINKS, FOLDED, SCENARIOS, CLOSED, SLOW_SITE, OTHER_SLOW_SITE = range(7)
LONGEST, EXCESS = range(2)


class Mesh(NamedTuple):
    """A *vertex* is a place in `nodes`, and an *edge* a place in `links`."""

    counts: Ints
    nodes: Ints
    links: Ints
    start: Ints
    """The arcs of a vertex, as in an `Adjacency`."""
    target: Ints
    edge: Ints
    metrics: Ints
    closed: Flags
    """By edge: whether it has failed."""
    closed_edges: Ints
    ends: Ints
    """By edge: its lower vertex and its higher."""
    scenarios: Ints
    """Those that take an edge."""
    vertex: Ints
    """By node; negative outside the mesh."""
    edge_of: Ints
    """The same by link, for those in use."""
    amounts: Floats
    """By node and role, with all that is folded into the node. So are the next four."""
    roles: Ints
    required: Ints
    depth: Floats
    """The longest delay to a site with the role."""
    deepest: Ints
    """That site."""
    delay: Floats
    """The longest delay of a pair so far, and the sum of the shares by which pairs exceed it."""
    folded: Ints
    """The nodes outside the mesh, in the order in which they were folded."""
    degree: Ints
    via: Ints
    """A node's links, combined by exclusive or. With one left, it is that link."""
    outside: Floats
    """By node and role: the limits of the sites that are not folded into it."""

    @classmethod
    def of(cls, instance: RoutedInstance) -> Self:
        """Room for any layout."""
        size, count = len(instance.roles), len(instance.tails)

        def whole(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        scenarios = whole(count + size + len(instance.risk_start))
        graph = whole(size), whole(count), whole(size + 2), whole(2 * count), whole(2 * count)
        edges = whole(count), np.zeros(count, np.bool_), whole(count), whole(count, 2)
        places = scenarios, whole(size), whole(count)
        sums = np.zeros((size, ROLES)), whole(size), whole(size)
        depths = np.zeros((size, ROLES)), whole(size, ROLES), np.zeros(2)
        folding = whole(size), whole(size), whole(size), np.zeros((size, ROLES))
        parts: tuple[Any, ...] = (*graph, *edges, *places, *sums, *depths, *folding)
        return cls(whole(7), *parts)


@helper
def fold(instance: RoutedInstance, layout: Layout, mesh: Mesh) -> None:
    """Find the mesh of a layout, in linear time."""
    degree, via, ends, counts = mesh.degree, mesh.via, instance.graph.ends, mesh.counts
    for node in range(len(degree)):
        degree[node] = via[node] = mesh.vertex[node] = 0
        mesh.roles[node], mesh.required[node] = instance.roles[node], instance.required[node]
        for role in range(ROLES):
            mesh.amounts[node, role] = instance.amounts[node, role]
            mesh.depth[node, role] = 0.0 if instance.amounts[node, role] else -np.inf
            mesh.deepest[node, role] = node
    for link in layout.links[: layout.counts[USED]]:
        mesh.edge_of[link] = 0
        for node in (instance.tails[link], ends[link] - instance.tails[link]):
            degree[node] += 1
            via[node] ^= link
    counts[FOLDED], mesh.delay[LONGEST], mesh.delay[EXCESS] = 0, 0.0, 0.0
    for first in range(len(degree)):
        node = first
        while degree[node] == 1:
            link = via[node]
            parent = ends[link] - node
            # What may break a rule, or fails with other links, is left for the mesh to judge.
            needs_way_round = mesh.required[node] != 0 and not instance.is_bridge[link]
            is_special = instance.barred[parent] or instance.at_risk[link] or needs_way_round
            if is_special and mesh.roles[node]:
                break
            _fold_into(instance, mesh, node, parent, link)
            node = parent
    _index(instance, layout, mesh)


@helper
def _fold_into(instance: RoutedInstance, mesh: Mesh, node: int, parent: int, link: int) -> None:
    delay = instance.delays[link]
    if instance.max_delay < np.inf:
        time_pairs(mesh, node, parent, delay, instance.max_delay)
    for role in range(ROLES):
        mesh.outside[node, role] = mesh.amounts[parent, role]  # `size_trees` adds the rest.
        mesh.amounts[parent, role] += mesh.amounts[node, role]
        if mesh.depth[node, role] + delay > mesh.depth[parent, role]:
            mesh.depth[parent, role] = mesh.depth[node, role] + delay
            mesh.deepest[parent, role] = mesh.deepest[node, role]
    mesh.roles[parent] |= mesh.roles[node]
    mesh.required[parent] |= mesh.required[node]
    mesh.degree[node], mesh.vertex[node], mesh.edge_of[link] = 0, -1, -1
    mesh.degree[parent] -= 1
    mesh.via[parent] ^= link
    mesh.folded[mesh.counts[FOLDED]] = node
    mesh.counts[FOLDED] += 1


@helper
def _index(instance: RoutedInstance, layout: Layout, mesh: Mesh) -> None:
    """Number the vertices and edges, and list the arcs and the scenarios."""
    start, count, size, edges, scenarios = mesh.start, len(instance.tails), 0, 0, 0
    start[0] = start[1] = 0
    for node in range(len(mesh.degree)):
        if mesh.vertex[node] == 0 and (mesh.degree[node] or mesh.roles[node]):
            mesh.nodes[size], mesh.vertex[node] = node, size
            start[size + 2] = start[size + 1] + mesh.degree[node]
            size += 1
        else:
            mesh.vertex[node] = -1
    for link in layout.links[: layout.counts[USED]]:
        if mesh.edge_of[link] == 0:
            mesh.links[edges], mesh.edge_of[link], mesh.closed[edges] = link, edges, False
            mesh.metrics[edges] = layout.weights[link] + instance.surcharge[link]
            u = mesh.vertex[instance.tails[link]]
            v = mesh.vertex[instance.graph.ends[link] - instance.tails[link]]
            mesh.ends[edges, 0], mesh.ends[edges, 1] = min(u, v), max(u, v)
            for tail, head in ((u, v), (v, u)):
                mesh.target[start[tail + 1]], mesh.edge[start[tail + 1]] = head, edges
                start[tail + 1] += 1
            edges += 1
            if instance.links_fail and not instance.is_bridge[link]:
                mesh.scenarios[scenarios], scenarios = link, scenarios + 1
    for node in mesh.nodes[: size * instance.nodes_fail]:
        mesh.scenarios[scenarios], scenarios = count + node, scenarios + 1
    for group in range(len(instance.risk_start) - 1):
        for link in instance.risks[instance.risk_start[group] : instance.risk_start[group + 1]]:
            if layout.weights[link]:
                mesh.scenarios[scenarios] = count + len(mesh.degree) + group
                scenarios += 1
                break
    mesh.counts[NODES], mesh.counts[LINKS], mesh.counts[SCENARIOS] = size, edges, scenarios


@helper
def fail(instance: RoutedInstance, layout: Layout, mesh: Mesh, scenario: int) -> int:
    """Close the edges of a scenario, and no others. Gives its failed vertex, or -1."""
    for edge in mesh.closed_edges[: mesh.counts[CLOSED]]:
        mesh.closed[edge] = False
    node, vertex, count = scenario - len(instance.tails), -1, 0
    group, closed = node - len(mesh.degree), mesh.closed_edges
    if group >= 0:
        for link in instance.risks[instance.risk_start[group] : instance.risk_start[group + 1]]:
            if layout.weights[link] and mesh.edge_of[link] >= 0:
                closed[count], count = mesh.edge_of[link], count + 1
    elif node >= 0:
        vertex = mesh.vertex[node]
        for edge in mesh.edge[mesh.start[vertex] : mesh.start[vertex + 1]]:
            closed[count], count = edge, count + 1
    elif scenario >= 0:
        closed[0], count = mesh.edge_of[scenario], 1
    for edge in closed[:count]:
        mesh.closed[edge] = True
    mesh.counts[CLOSED] = count
    return vertex


@inlined
def time_pairs(mesh: Mesh, u: int, v: int, delay: float, most: float) -> None:
    """Count the delays between the sites in two nodes that are `delay` apart."""
    deepest = other_deepest = 0.0
    for role in range(ROLES):
        deepest, other_deepest = (
            max(deepest, mesh.depth[u, role]),
            max(other_deepest, mesh.depth[v, role]),
        )
    if deepest + delay + other_deepest <= most:
        return
    for role in range(ROLES):
        for other in range(ROLES):
            total = mesh.depth[u, role] + delay + mesh.depth[v, other]
            if total > most and partners(1 << role) >> other & 1:
                mesh.delay[EXCESS] += 1 - most / total
                if total > mesh.delay[LONGEST]:
                    mesh.delay[LONGEST] = total
                    mesh.counts[SLOW_SITE] = mesh.deepest[u, role]
                    mesh.counts[OTHER_SLOW_SITE] = mesh.deepest[v, other]


@helper
def size_trees(instance: RoutedInstance, mesh: Mesh, loads: Floats) -> None:
    """Put the worst load of each folded link in `loads`.

    Nothing is subtracted, so a small site keeps all its digits beside a large one.
    """
    outside, amounts, nodes = mesh.outside, mesh.amounts, mesh.nodes[: mesh.counts[NODES]]
    for role in range(ROLES):
        earlier = later = 0.0
        for node in nodes:
            outside[node, role], earlier = earlier, earlier + amounts[node, role]
        for node in nodes[::-1]:
            outside[node, role] += later
            later += amounts[node, role]
    for node in mesh.folded[: mesh.counts[FOLDED]][::-1]:
        link = mesh.via[node]
        parent = instance.graph.ends[link] - node
        for role in range(ROLES):
            outside[node, role] += outside[parent, role]
            outside[parent, role] += amounts[node, role]
        sent = most_traffic(amounts[node], outside[node])
        loads[link] = max(sent, most_traffic(outside[node], amounts[node]))
