"""How each node sees the sites: near ones singly, and far ones in ever larger groups.

A cluster is told apart into its halves only in its region: the nodes nearest to its sites, and as
many more as `reach` allows. Regions are measured in arcs, which bounds the memory on any graph.
With a reach below 1, only the largest clusters have a region, and the others are never told apart.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Adjacency, Floats, Heap, Ints, helper, kernel, pop, push
from csvpn_plugins.methods.multilevel.batches import BATCH, batches, starts
from csvpn_plugins.methods.multilevel.clusters import Clusters

_MOST_GROUPS = 2**15
"""In one node's view, so that 16 bits can number the groups of both ends of a link."""


class Views(NamedTuple):
    """For each node, the ordered sites cut into stretches, which are called groups."""

    start: Ints
    """The groups of node `v` are `range(start[v], start[v + 1])`."""
    end: Ints
    """The place after each group's last site. A node's first group starts at 0."""


class _Regions(NamedTuple):
    by_owner: Ints
    """The nodes in the order of their nearest sites."""
    owned: Ints
    """Where each site's nodes start in `by_owner`."""
    arcs: Ints
    """The most arcs that each cluster's region may have."""
    start: Ints
    nodes: Ints
    groups: Ints
    """How many each node has so far."""
    inside: Ints
    """The last cluster whose region held each node."""
    seen: Ints
    distance: Floats
    heap: Heap


def region_arcs(graph: Adjacency, clusters: Clusters, reach: float) -> Ints:
    """The size of each cluster's region: `reach` times the arcs that are nearest to its sites."""
    owned = starts(np.bincount(clusters.owner, np.diff(graph.start)))
    own = owned[clusters.last] - owned[clusters.first]
    if reach >= 1:
        return np.minimum(reach * own, owned[-1]).astype(np.int64)
    order = np.argsort(-own, kind="stable")  # So a cluster comes before its halves.
    own[order[np.cumsum(own[order]) > reach * own.sum()]] = 0
    return own.astype(np.int64)


def view_sites(
    graph: Adjacency, costs: Floats, clusters: Clusters, reach: float
) -> Generator[int, None, Views]:
    """Grow the regions, and cut each node's view at the middle of those that hold it."""
    size, arcs = len(clusters.owner), region_arcs(graph, clusters, reach)
    regions = _Regions(
        by_owner=np.argsort(clusters.owner, kind="stable"),
        owned=starts(np.bincount(clusters.owner)),
        arcs=arcs,
        start=np.zeros(len(arcs) + 1, np.int64),
        nodes=np.empty(np.minimum(arcs // np.diff(graph.start).min(), size).sum(), np.int32),
        groups=np.ones(size, np.int64),
        inside=np.zeros(size, np.int64),
        seen=np.full(size, -1),
        distance=np.zeros(size),
        heap=kernels.new_heap(graph),
    )
    for first, last, scanned in batches(starts(arcs)):
        _grow_regions(graph, costs, clusters, regions, first, last)
        yield 2 * scanned
    views = Views(starts(regions.groups), np.empty(regions.groups.sum(), np.int32))
    views.end[views.start[1:] - 1] = len(clusters.sites)
    filled, by_middle = views.start[:-1].copy(), np.argsort(clusters.middle)
    for first, last, cuts in batches(starts(np.diff(regions.start)[by_middle]), 4 * BATCH):
        _cut(clusters, regions, by_middle[first:last], filled, views)
        yield cuts
    return views


@kernel
def _grow_regions(
    graph: Adjacency, costs: Floats, clusters: Clusters, regions: _Regions, first: int, last: int
) -> None:
    """Dijkstra's algorithm from each cluster's own nodes, inside the region of its parent."""
    heap, distance = regions.heap, regions.distance
    for cluster in range(first, last):
        own = regions.by_owner[
            regions.owned[clusters.first[cluster]] : regions.owned[clusters.last[cluster]]
        ]
        regions.start[cluster + 1], room, size = regions.start[cluster], regions.arcs[cluster], 0
        if not room:
            continue
        for node in own:
            regions.seen[node], distance[node] = cluster, 0.0
        for node in own:
            room -= graph.start[node + 1] - graph.start[node]
            size = _take(graph, costs, clusters, regions, cluster, node, size)
        while size:
            key, node = heap.keys[0], heap.items[0]
            size = pop(heap, size)
            if key == distance[node]:
                room -= graph.start[node + 1] - graph.start[node]
                if room < 0:
                    break
                size = _take(graph, costs, clusters, regions, cluster, node, size)


@helper
def _take(
    graph: Adjacency,
    costs: Floats,
    clusters: Clusters,
    regions: _Regions,
    cluster: int,
    node: int,
    size: int,
) -> int:
    """Add a node to a region and queue its neighbours. Returns the size of the heap."""
    if regions.groups[node] < _MOST_GROUPS:
        regions.nodes[regions.start[cluster + 1]], regions.inside[node] = node, cluster
        regions.start[cluster + 1] += 1
        regions.groups[node] += 1
    for arc in range(graph.start[node], graph.start[node + 1]):
        other, through = graph.target[arc], regions.distance[node] + costs[graph.link[arc]]
        nearer = regions.seen[other] != cluster or through < regions.distance[other]
        # Clusters come depth first, so those since the parent all lie within it.
        if nearer and regions.inside[other] >= clusters.parent[cluster]:
            regions.seen[other], regions.distance[other] = cluster, through
            size = push(regions.heap, size, through, other)
    return size


@kernel
def _cut(clusters: Clusters, regions: _Regions, chosen: Ints, filled: Ints, views: Views) -> None:
    for cluster in chosen:
        for node in regions.nodes[regions.start[cluster] : regions.start[cluster + 1]]:
            views.end[filled[node]] = clusters.middle[cluster]
            filled[node] += 1
