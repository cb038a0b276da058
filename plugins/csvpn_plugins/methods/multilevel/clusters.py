"""A binary hierarchy of the sites, in which near and light ones are joined first.

It needs no coordinates. Any hierarchy gives a valid bound; a good one gives a high one.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from csvpn_framework import CostFunction, kernels
from csvpn_framework.kernels import Adjacency, Floats, Forest, Ints, kernel

_JOINING = 0.5
"""The share of the clusters that seek a partner in a round. More is shallower, but less compact."""


class Clusters(NamedTuple):
    """The clusters of two or more sites, each after its parent. Each is a stretch of `sites`."""

    sites: Ints
    owner: Ints
    """For each node, the place in `sites` of the nearest one."""
    parent: Ints
    first: Ints
    middle: Ints
    """Where the first half of each cluster ends."""
    last: Ints


class _Borders(NamedTuple):
    """Pairs of neighbouring clusters, each named by its heaviest site, and how far apart."""

    one: Ints
    other: Ints
    distance: Floats


def cluster_sites(
    graph: Adjacency, costs: Floats, weights: Floats, function: CostFunction
) -> Generator[int, None, Clusters]:
    """Join the sites of a connected graph in rounds, in O(m log m). Yields the steps spent."""
    sites = np.flatnonzero(weights)
    count = len(sites)
    distance, forest = kernels.shortest_paths(graph, costs, sites)
    owner = np.zeros(len(weights), np.int64)
    owner[sites] = np.arange(count)
    _inherit(graph, forest, owner)
    yield 20 * len(costs)
    tails = np.repeat(np.arange(len(weights)), np.diff(graph.start))
    arcs = np.flatnonzero(owner[tails] < owner[graph.target])
    tails, heads = tails[arcs], graph.target[arcs]
    apart = distance[tails] + costs[graph.link[arcs]] + distance[heads]
    borders = _Borders(owner[tails], owner[heads], apart)
    load, top = weights[sites], np.arange(count)
    halves, made = np.empty((count - 1, 2), np.int64), 0
    while made < count - 1:
        urge, gap, partner = np.full(count, np.inf), np.zeros(count), np.full(count, -1)
        _find_partners(borders, load, function.at(load), urge, gap, partner)
        seekers = np.flatnonzero(partner >= 0)
        seekers = seekers[np.argsort(urge[seekers], kind="stable")]
        seekers = seekers[: int(_JOINING * (count - made)) + 1]
        into, moved = np.arange(count), np.zeros(count)
        pairs = _pair_up(seekers, partner, np.zeros(count, np.int64), np.full(count, -1), into)
        light = np.flatnonzero(into != np.arange(count))
        heavy = into[light]
        halves[made : made + pairs] = np.column_stack([top[light], top[heavy]])
        top[heavy] = count + made + np.arange(pairs)
        load[heavy] += load[light]
        moved[light] = gap[light] / 2
        made += pairs
        left = _move_borders(borders, into, moved)
        yield 3 * len(borders.one) + 5 * count
        borders = _Borders(borders.one[:left], borders.other[:left], borders.distance[:left])
    return _in_order(sites, owner, halves)


def _in_order(sites: Ints, owner: Ints, halves: Ints) -> Clusters:
    """Order the sites so that every cluster is a stretch, and the clusters depth first."""
    count = len(sites)
    size, first, parent = np.zeros((3, 2 * count - 1), np.int64)
    size[:count] = 1
    _lay_out(halves, size, first, parent)
    order = count + np.lexsort((-size[count:], first[count:]))
    number = np.zeros(len(size), np.int64)
    number[order] = np.arange(len(order))
    start = first[order]
    return Clusters(
        sites[np.argsort(first[:count])],
        first[owner],
        number[parent[order]],
        start,
        start + size[halves[order - count, 0]],
        start + size[order],
    )


@kernel
def _inherit(graph: Adjacency, forest: Forest, owner: Ints) -> None:
    for node in forest.order:
        if forest.via[node] >= 0:
            owner[node] = owner[graph.ends[forest.via[node]] - node]


@kernel
def _find_partners(
    borders: _Borders, load: Floats, paid: Floats, urge: Floats, gap: Floats, partner: Ints
) -> None:
    """Give each cluster the heavier neighbour that it is cheapest to send its load to."""
    for place in range(len(borders.one)):
        light, heavy = borders.one[place], borders.other[place]
        if (load[light], light) > (load[heavy], heavy):
            light, heavy = heavy, light
        if partner[light] < 0 or borders.distance[place] < gap[light]:
            gap[light], partner[light] = borders.distance[place], heavy
            urge[light] = gap[light] * paid[light]


@kernel
def _pair_up(seekers: Ints, partner: Ints, taken: Ints, waiting: Ints, into: Ints) -> int:
    """Join seekers to their partners. Two that want the same taken one join each other."""
    pairs = 0
    for seeker in seekers:
        if taken[seeker]:
            continue
        wanted = mate = partner[seeker]
        if taken[wanted]:
            mate, waiting[wanted] = waiting[wanted], seeker
        if mate >= 0 and not taken[mate]:
            into[seeker], taken[seeker], taken[mate] = mate, 1, 1
            pairs += 1
    return pairs


@kernel
def _move_borders(borders: _Borders, into: Ints, moved: Floats) -> int:
    """Rename the joined clusters, drop the borders inside them, and return how many are left."""
    left = 0
    for place in range(len(borders.one)):
        one, other = borders.one[place], borders.other[place]
        borders.distance[left] = borders.distance[place] + moved[one] + moved[other]
        borders.one[left], borders.other[left] = into[one], into[other]
        left += into[one] != into[other]
    return left


@kernel
def _lay_out(halves: Ints, size: Ints, first: Ints, parent: Ints) -> None:
    count = len(halves) + 1
    for join in range(len(halves)):
        size[count + join] = size[halves[join, 0]] + size[halves[join, 1]]
    for join in range(len(halves) - 1, -1, -1):
        left, right = halves[join, 0], halves[join, 1]
        first[left], first[right] = first[count + join], first[count + join] + size[left]
        parent[left] = parent[right] = count + join
