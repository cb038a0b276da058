"""The room in which one failure's tree is hung up and priced."""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Heap, Ints, helper, new_heap, pop, push
from csvpn_plugins.methods.protection.outages import NONE
from csvpn_plugins.methods.protection.search.ground import Ground, price

_DETOUR = 0.01
"""The share of its price that a link counts for in a detour, though it has room to spare."""


class Desk(NamedTuple):
    """A forest that spans each part with a site, and the terms on which it may use each link."""

    weights: Floats
    shut: Flags
    member: Flags
    loads: Floats

    free: Floats
    """The capacity that other failures pay for."""
    paid: Floats
    """Its price."""
    cap: Floats
    """A load above this is dearer than anything else."""
    toll: Floats
    """What any load costs on top."""

    order: Ints
    via: Ints
    depth: Ints
    """NONE outside the forest."""
    below: Floats
    total: Floats
    """The traffic of each node's part."""

    label: Ints
    cycle: Ints
    sides: Floats
    distance: Floats
    heap: Heap
    steps: Ints
    """The work done, in its one entry."""

    @classmethod
    def of(cls, ground: Ground) -> "Desk":
        """An empty desk."""
        nodes, links = len(ground.weights), len(ground.tails)
        return cls(
            weights=np.zeros(nodes),
            shut=np.zeros(links, np.bool_),
            member=np.zeros(links, np.bool_),
            loads=np.zeros(links),
            free=np.zeros(links),
            paid=np.zeros(links),
            cap=np.full(links, np.inf),
            toll=np.zeros(links),
            order=np.zeros(nodes, np.int64),
            via=np.zeros(nodes, np.int64),
            depth=np.zeros(nodes, np.int64),
            below=np.zeros(nodes),
            total=np.zeros(nodes),
            label=np.zeros(nodes, np.int64),
            cycle=np.zeros(nodes + 1, np.int64),
            sides=np.zeros(nodes + 1),
            distance=np.zeros(nodes),
            heap=new_heap(ground.graph),
            steps=np.zeros(1, np.int64),
        )


@helper
def surcharge(ground: Ground, desk: Desk, link: int, load: float) -> float:
    """What a load on a link adds to the design's cost."""
    if load <= desk.free[link]:
        return desk.toll[link] if load > 0 else 0.0
    if load > desk.cap[link]:  # It rises with the load, so that a step towards the cap counts.
        return ground.ceiling * (2 - desk.cap[link] / load + load / (load + ground.lightest))
    return max(price(ground, link, load) - desk.paid[link], 0.0) + desk.toll[link]


@helper
def span(ground: Ground, desk: Desk, probe: float) -> int:
    """Hang up the members and set their loads; returns the nodes reached.

    Other nodes and pieces join along the paths that are cheapest for a load of `probe`.
    """
    desk.depth[:] = NONE
    desk.loads[:] = 0.0
    reached = 0
    for root in ground.sites:
        if desk.depth[root] == NONE and desk.weights[root] > 0:
            first = reached
            reached = _flood(ground, desk, root, NONE, reached)
            if reached < len(desk.order):
                reached = _extend(ground, desk, first, reached, probe)
            _weigh(ground, desk, first, reached)
    desk.steps[0] += 4 * len(desk.loads)
    return reached


@helper
def _flood(ground: Ground, desk: Desk, node: int, via: int, reached: int) -> int:
    """Take in a node, and all that members join to it."""
    graph, order, depth = ground.graph, desk.order, desk.depth
    order[reached], desk.via[node] = node, via
    depth[node] = 0 if via == NONE else depth[graph.ends[via] - node] + 1
    scanned, reached = reached, reached + 1
    while scanned < reached:
        node = order[scanned]
        scanned += 1
        desk.distance[node] = 0.0
        for arc in range(graph.start[node], graph.start[node + 1]):
            link, other = graph.link[arc], graph.target[arc]
            if desk.member[link] and depth[other] == NONE:
                order[reached], desk.via[other], depth[other] = other, link, depth[node] + 1
                reached += 1
    return reached


@helper
def _extend(ground: Ground, desk: Desk, scanned: int, reached: int, probe: float) -> int:
    """Dijkstra's algorithm from the tree, in which each piece that is met joins the sources."""
    graph, heap, size = ground.graph, desk.heap, 0
    while scanned < reached or size:
        if scanned < reached:
            node = desk.order[scanned]
            scanned += 1
            for arc in range(graph.start[node], graph.start[node + 1]):
                link = graph.link[arc]
                if desk.depth[graph.target[arc]] == NONE and not desk.shut[link]:
                    length = surcharge(ground, desk, link, probe)
                    length += _DETOUR * price(ground, link, probe)
                    size = push(heap, size, desk.distance[node] + length, arc)
                    desk.steps[0] += 30
            continue
        distance, node, link = heap.keys[0], graph.target[heap.items[0]], graph.link[heap.items[0]]
        size = pop(heap, size)
        if desk.depth[node] == NONE:
            desk.member[link] = True
            reached = _flood(ground, desk, node, link, reached)
            if reached == scanned + 1 and desk.weights[node] == 0:
                desk.distance[node] = distance
    return reached


@helper
def _weigh(ground: Ground, desk: Desk, first: int, end: int) -> None:
    """Set the loads in the tree on `order[first:end]`, whose root is a site."""
    order, below = desk.order, desk.below
    for node in order[first:end]:
        below[node] = desk.weights[node]
    for place in range(end - 1, first, -1):
        node = order[place]
        below[ground.graph.ends[desk.via[node]] - node] += below[node]
    total = desk.total[order[first]] = below[order[first]]
    for node in order[first + 1 : end]:
        desk.total[node] = total
        desk.loads[desk.via[node]] = min(below[node], max(total - below[node], ground.lightest))
