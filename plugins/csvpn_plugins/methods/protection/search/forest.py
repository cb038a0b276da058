"""One failure's forest, which spans each part with a site, and what its loads add to the cost."""

import math
from typing import NamedTuple

import numpy as np

from csvpn_framework import ProtectedVPN, kernels
from csvpn_framework.kernels import Adjacency, Curves, Dijkstra, Flags, Floats, Ints, inlined
from csvpn_plugins.methods.protection.outages import NONE, Outages
from csvpn_plugins.methods.records import RecordArray, records

_DETOUR = 0.01
"""The share of its price that a link counts for in a detour, though it has room to spare."""


class ForestNode:
    """A node, with the link to its parent."""

    via: int
    depth: int
    """NONE outside the forest."""
    below: float
    total: float
    """The traffic of its part."""
    label: int


class ForestLink:
    """A link, with the terms on which the forest may use it."""

    tail: int
    factor: float
    member: bool
    free: float
    """The capacity that other failures pay for."""
    paid: float
    """Its price."""
    cap: float
    """A load above this is dearer than anything else."""
    penalty: float
    """What any load costs on top."""


class Rerouter(NamedTuple):
    """A protected problem as arrays, and the workspace for one failure at a time."""

    graph: Adjacency
    curves: Curves
    """Not mirrored, since the total depends on the failure."""
    outages: Outages
    bounds: Floats
    lightest: float
    ceiling: float
    """More than any design costs."""
    weights: Floats
    """The bounds that the failure leaves."""
    shut: Flags
    loads: Floats
    nodes: RecordArray[ForestNode]
    links: RecordArray[ForestLink]
    order: Ints
    cycle: Ints
    sides: Floats
    search: Dijkstra
    steps: Ints
    """The work done, in its one entry."""

    @classmethod
    def of(cls, problem: ProtectedVPN) -> "Rerouter":
        """Copy the problem's arrays."""
        network, size = problem.network, len(problem.weights)
        links = records(ForestLink, len(network.costs))
        links.tail[:], links.factor[:], links.cap[:] = network.tails, problem.prices.factors, np.inf
        dearest = problem.prices.at(np.arange(len(links)), problem.total / 2).sum()
        return cls(
            graph=network.adjacency,
            curves=problem.curve._replace(mirror=math.inf),
            outages=Outages.of(problem),
            bounds=problem.weights.copy(),
            lightest=float(problem.weights[problem.sites].min()),
            ceiling=2 * float(dearest) or 1.0,
            weights=np.zeros(size),
            shut=np.zeros(len(links), np.bool_),
            loads=np.zeros(len(links)),
            nodes=records(ForestNode, size),
            links=links,
            order=np.zeros(size, np.int64),
            cycle=np.zeros(size + 1, np.int64),
            sides=np.zeros(size + 1),
            search=kernels.new_dijkstra(network.adjacency),
            steps=np.zeros(1, np.int64),
        )


@inlined
def price(space: Rerouter, link: int, load: float) -> float:
    """What a capacity costs on a link."""
    return space.links[link].factor * kernels.link_price(space.curves, link, load)


@inlined
def surcharge(space: Rerouter, link: int, load: float) -> float:
    """What a load on a link adds to the design's cost."""
    terms = space.links[link]
    if load <= terms.free:
        return terms.penalty if load > 0 else 0.0
    if load > terms.cap:  # It rises with the load, so that a step towards the cap counts.
        return space.ceiling * (2 - terms.cap / load + load / (load + space.lightest))
    return max(price(space, link, load) - terms.paid, 0.0) + terms.penalty


@inlined
def span(space: Rerouter, probe: float) -> int:
    """Hang up the members and set their loads; returns the nodes reached.

    Other nodes and pieces join along the paths that are cheapest for a load of `probe`.
    """
    for node in space.nodes:
        node.depth = NONE
    space.loads[:] = 0.0
    reached = 0
    for root in range(len(space.nodes)):
        if space.nodes[root].depth == NONE and space.weights[root] > 0:
            first, reached = reached, _extend(space, root, reached, probe)
            _weigh(space, space.order[first:reached])
    space.steps[0] += 4 * len(space.loads)
    return reached


@inlined
def _extend(space: Rerouter, root: int, reached: int, probe: float) -> int:
    """Dijkstra's algorithm from a root, in which each piece that is met joins the sources."""
    graph, search = space.graph, space.search
    kernels.restart(search)
    kernels.relax(search, root, 0.0, NONE)
    while kernels.next_distance(search) < math.inf:
        top = kernels.settle(search)
        if space.nodes[top].depth != NONE:
            continue
        first, reached = reached, _flood(space, top, search.via[top], reached)
        if reached == len(space.order):
            break
        distance = search.distance[top] if reached == first + 1 and not space.weights[top] else 0.0
        for node in space.order[first:reached]:
            for arc in range(graph.start[node], graph.start[node + 1]):
                other, link = graph.target[arc], graph.link[arc]
                if space.nodes[other].depth == NONE and not space.shut[link]:
                    length = surcharge(space, link, probe) + _DETOUR * price(space, link, probe)
                    kernels.relax(search, other, distance + length, link)
                    space.steps[0] += 30
    return reached


@inlined
def _flood(space: Rerouter, node: int, via: int, reached: int) -> int:
    """Take in a node by a link, and all that members join to it."""
    graph, nodes, order = space.graph, space.nodes, space.order
    order[reached], nodes[node].via, nodes[node].depth = node, via, 0
    if via != NONE:
        space.links[via].member, nodes[node].depth = True, nodes[graph.ends[via] - node].depth + 1
    scanned, reached = reached, reached + 1
    while scanned < reached:
        node = order[scanned]
        scanned += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            link, other = graph.link[arc], nodes[graph.target[arc]]
            if space.links[link].member and other.depth == NONE:
                order[reached], other.via = graph.target[arc], link
                other.depth = nodes[node].depth + 1
                reached += 1
    return reached


@inlined
def _weigh(space: Rerouter, order: Ints) -> None:
    """Set the loads in the tree on these nodes, the first of which is its root and a site."""
    nodes = space.nodes
    for node in order:
        nodes[node].below = space.weights[node]
    for place in range(len(order) - 1, 0, -1):
        own = nodes[order[place]]
        nodes[space.graph.ends[own.via] - order[place]].below += own.below
    total = nodes[order[0]].total = nodes[order[0]].below
    for node in order[1:]:
        own = nodes[node]
        own.total, space.loads[own.via] = (
            total,
            min(own.below, max(total - own.below, space.lightest)),
        )
