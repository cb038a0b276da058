"""Routing as OSPF and IS-IS do it: shortest paths, split evenly among equal next hops.

Metrics are whole numbers, so ties are exact. An infinite metric closes a link. The *arc*
`2 * link` runs from the link's lower-numbered node, and `2 * link + 1` runs back. Senders and
receivers go by their places in `sites`.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels.arrays import Adjacency, Flags, Floats, Ints
from csvpn_framework.kernels.compiler import helper, inlined, kernel
from csvpn_framework.kernels.heap import pop, push
from csvpn_framework.kernels.paths import Dijkstra, new_dijkstra, next_distance, relax, settle

_LEAST_SHARE = 1e-300
"""A thousand splits in a row would round a share to 0, which marks a node as not reached."""


class Forwarding(NamedTuple):
    """Every node's next hops towards every site, with nothing failed and under one failure.

    The tables have two rows for each receiver: its usual one, and a spare that a failure rewrites.
    """

    graph: Adjacency
    sites: Ints
    site_at: Ints
    """Each node's place in `sites`, or -1."""
    talks: Flags
    """By receiver and sender: whether traffic may flow."""
    lower: Ints
    """The lower-numbered node of each link."""
    usual: Floats
    """The metrics while nothing has failed."""
    metrics: Floats
    row: Ints
    """The row of the tables that holds now for each receiver."""
    distance: Floats
    fanout: Ints
    """The number of next hops."""
    first: Ints
    """The place in `graph.link` of the first next hop."""


class Walk(NamedTuple):
    """The workspace for following next hops."""

    search: Dijkstra
    mass: Floats
    """Zero for all nodes between two uses."""
    nodes: Ints
    arcs: Ints
    shares: Floats


def new_forwarding(graph: Adjacency, metrics: Floats, sites: Ints, talks: Flags) -> Forwarding:
    """Tables that `find_next_hops` has yet to fill."""
    size = len(graph.start) - 1
    site_at, lower = np.full(size, -1), np.full(len(metrics), size)
    site_at[sites] = np.arange(len(sites))
    np.minimum.at(lower, graph.link, graph.target)
    shape = 2 * len(sites), size
    tables = np.empty(shape), np.empty(shape, np.int64), np.empty(shape, np.int64)
    own = metrics.copy(), metrics.copy(), np.arange(len(sites))
    return Forwarding(graph, sites, site_at, talks, lower, *own, *tables)


def new_walk(graph: Adjacency) -> Walk:
    """Room for any one pair's paths."""
    size, links = len(graph.start) - 1, len(graph.ends)
    lists = np.empty(size, np.int64), np.empty(links, np.int64), np.empty(links)
    return Walk(new_dijkstra(graph), np.zeros(size), *lists)


@inlined
def leads(here: float, there: float, metric: float) -> bool:
    """Whether a link is a next hop, by the distances at its two ends."""
    return there + metric == here and here < np.inf


@kernel
def find_next_hops(tables: Forwarding, walk: Walk, receiver: int) -> None:
    """Fill a receiver's usual row, while nothing has failed."""
    count, site = 0, tables.sites[receiver]
    for node in range(len(walk.nodes)):
        if node != site:
            walk.nodes[count] = node
            count += 1
    tables.distance[receiver, site], tables.fanout[receiver, site] = 0.0, 0
    _repair(tables, walk, receiver, count)


@inlined
def reroute(tables: Forwarding, walk: Walk, receiver: int, failed: Ints) -> int:
    """Lead the traffic for a receiver round some links, which `close` has closed.

    Only the nodes whose paths pass one of them are looked at. Of these, the senders are left in
    `walk.nodes`, and their number is returned.
    """
    count = _upstream(tables, walk, receiver, failed)
    moved = 0
    for place in range(count):
        node = walk.nodes[place]
        walk.mass[node], sender = 0.0, tables.site_at[node]
        if sender >= 0 and tables.talks[receiver, sender]:
            walk.nodes[place], walk.nodes[moved] = walk.nodes[moved], node
            moved += 1
    if moved:
        spare = tables.row[receiver] = receiver + len(tables.sites)
        for node in range(len(walk.nodes)):
            tables.distance[spare, node] = tables.distance[receiver, node]
            tables.fanout[spare, node] = tables.fanout[receiver, node]
            tables.first[spare, node] = tables.first[receiver, node]
        _repair(tables, walk, spare, count)
    return moved


@inlined
def close(tables: Forwarding, failed: Ints) -> None:
    """Take links out of use, until `mend`."""
    for link in failed:
        tables.metrics[link] = np.inf


@helper
def fail(tables: Forwarding, walk: Walk, failed: Ints) -> None:
    """Lead all traffic round some links, until `mend`."""
    close(tables, failed)
    for receiver in range(len(tables.sites)):
        reroute(tables, walk, receiver, failed)


@helper
def mend(tables: Forwarding, failed: Ints) -> None:
    """Return to the usual routing."""
    for link in failed:
        tables.metrics[link] = tables.usual[link]
    for receiver in range(len(tables.sites)):
        tables.row[receiver] = receiver


@kernel
def switch(tables: Forwarding, walk: Walk, failed: Ints, has_failed: bool) -> None:
    """`fail` or `mend`, for Python."""
    if has_failed:
        fail(tables, walk, failed)
    else:
        mend(tables, failed)


@inlined
def trace(tables: Forwarding, walk: Walk, row: int, source: int, metrics: Floats) -> int:
    """List in `walk` the arcs that a node's traffic takes, with their shares. Gives their number.

    The farthest node goes first, so that all its traffic has arrived when it is split.
    """
    graph, heap, mass, distance = tables.graph, walk.search.heap, walk.mass, tables.distance[row]
    node, arrived, count, waiting = source, 1.0, 0, 0
    while tables.fanout[row, node]:
        at, left = tables.first[row, node], tables.fanout[row, node]
        share = max(arrived / left, _LEAST_SHARE)
        if left == 1 and not waiting:  # Away from ties, this is all that runs.
            walk.arcs[count] = 2 * graph.link[at] + (node > graph.target[at])
            walk.shares[count], node = share, graph.target[at]
            count += 1
            continue
        while left:
            other, link = graph.target[at], graph.link[at]
            at += 1
            if leads(distance[node], distance[other], metrics[link]):
                walk.arcs[count], walk.shares[count] = 2 * link + (node > other), share
                count, left = count + 1, left - 1
                if not mass[other]:
                    waiting = push(heap, waiting, -distance[other], other)
                mass[other] += share
        node, waiting = heap.items[0], pop(heap, waiting)
        arrived, mass[node] = mass[node], 0.0
    return count


@inlined
def list_senders(
    tables: Forwarding, walk: Walk, arc: int, receiver: int, senders: Ints, shares: Floats, end: int
) -> int:
    """From the place `end` on, list the senders whose traffic to a receiver takes an arc.

    Gives the new end. This is `trace` backwards: the nearest node goes first.
    """
    graph, heap, mass, row = tables.graph, walk.search.heap, walk.mass, tables.row[receiver]
    distance, link = tables.distance[row], arc >> 1
    tail = graph.ends[link] - tables.lower[link] if arc & 1 else tables.lower[link]
    if not leads(distance[tail], distance[graph.ends[link] - tail], tables.metrics[link]):
        return end
    mass[tail], waiting = 1.0, push(heap, 0, distance[tail], tail)
    while waiting:
        node, waiting = heap.items[0], pop(heap, waiting)
        share, mass[node] = max(mass[node] / tables.fanout[row, node], _LEAST_SHARE), 0.0
        sender = tables.site_at[node]
        if sender >= 0 and tables.talks[receiver, sender]:
            senders[end], shares[end] = sender, share
            end += 1
        for at in range(graph.start[node], graph.start[node + 1]):
            other = graph.target[at]
            if leads(distance[other], distance[node], tables.metrics[graph.link[at]]):
                if not mass[other]:
                    waiting = push(heap, waiting, distance[other], other)
                mass[other] += share
    return end


@inlined
def _upstream(tables: Forwarding, walk: Walk, receiver: int, failed: Ints) -> int:
    """List the nodes with a usual path over one of some links, and mark them in `walk.mass`."""
    graph, distance, count, done = tables.graph, tables.distance[receiver], 0, 0
    for link in failed:
        node, other = tables.lower[link], graph.ends[link] - tables.lower[link]
        if distance[node] < distance[other]:
            node, other = other, node
        if leads(distance[node], distance[other], tables.usual[link]) and not walk.mass[node]:
            walk.nodes[count], walk.mass[node] = node, 1.0
            count += 1
    while done < count:
        node = walk.nodes[done]
        done += 1
        for at in range(graph.start[node], graph.start[node + 1]):
            other, metric = graph.target[at], tables.usual[graph.link[at]]
            if leads(distance[other], distance[node], metric) and not walk.mass[other]:
                walk.nodes[count], walk.mass[other] = other, 1.0
                count += 1
    return count


@inlined
def _repair(tables: Forwarding, walk: Walk, row: int, count: int) -> None:
    """Dijkstra's algorithm on the first of `walk.nodes`, from the distances of all others."""
    graph, distance, metrics = tables.graph, tables.distance[row], tables.metrics
    _, via, order, heap, counts = walk.search
    search = Dijkstra(distance, via, order, heap, counts)
    counts[:] = 0
    for node in walk.nodes[:count]:
        distance[node], tables.fanout[row, node] = np.inf, 0
    for node in walk.nodes[:count]:
        least = np.inf
        for at in range(graph.start[node], graph.start[node + 1]):
            least = min(least, distance[graph.target[at]] + metrics[graph.link[at]])
        relax(search, node, least, -1)
    while next_distance(search) < np.inf:
        node = settle(search)
        for at in range(graph.start[node + 1] - 1, graph.start[node] - 1, -1):
            other, metric = graph.target[at], metrics[graph.link[at]]
            if distance[other] + metric == distance[node]:
                tables.first[row, node] = at
                tables.fanout[row, node] += 1
            else:
                relax(search, other, distance[node] + metric, -1)
