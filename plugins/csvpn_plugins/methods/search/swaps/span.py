"""A minimum spanning tree on a changing set of nodes, its members."""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Adjacency, Flags, Floats, Ints, helper

STEPS, TURN, STAMP, MISSING, SUSPECTS = range(5)
"""Places in `Span.counters`."""


class Span(NamedTuple):
    """The tree, and for each node of the graph its arcs to members."""

    lengths: Floats
    site: Flags
    counters: Ints
    cost: Floats
    """The tree's length, as the only entry."""
    member: Flags
    via: Ints
    """The link to each node's parent; -1 at the root and off the tree."""
    changed: Ints
    """The turn in which a node last joined or left."""
    degree: Ints
    """How many arcs lead from a node to members."""
    inner: Ints
    """Those arcs, from `graph.start[node]` on."""
    place: Ints
    """Where an arc is in `inner`."""
    twin: Ints
    """The arc in the other direction."""
    missing: Ints
    """The sites that are not members."""
    suspects: Ints
    """The members whose removal may have become cheaper."""
    surcharge: Floats
    """The least that a suspect's removal adds for a way round it; infinite for other nodes."""


def new_span(graph: Adjacency, lengths: Floats, site: Flags) -> Span:
    """A tree without members."""
    size, arcs = len(site), len(graph.link)
    changed, degree, suspects = np.zeros((3, size), np.int64)
    inner, place, twin = np.zeros((3, arcs), np.int64)
    pairs = np.argsort(graph.link, kind="stable").reshape(-1, 2)
    twin[pairs] = pairs[:, ::-1]
    counters = np.zeros(5, np.int64)
    counters[MISSING] = site.sum()
    return Span(
        lengths=lengths,
        site=site,
        counters=counters,
        cost=np.zeros(1),
        member=np.zeros(size, np.bool_),
        via=np.full(size, -1),
        changed=changed,
        degree=degree,
        inner=inner,
        place=place,
        twin=twin,
        missing=np.flatnonzero(site),
        suspects=suspects,
        surcharge=np.full(size, np.inf),
    )


@helper
def inner_places(graph: Adjacency, span: Span, node: int) -> slice:
    """Where `inner` has the arcs from a node to members."""
    span.counters[STEPS] += 2 + 2 * span.degree[node]
    return slice(graph.start[node], graph.start[node] + span.degree[node])


@helper
def join(graph: Adjacency, span: Span, node: int) -> None:
    """Take in a neighbour of the tree. Each further link of it replaces a cycle's longest."""
    flip(graph, span, node)
    suspect(span, node, 0.0)
    arcs = span.inner[inner_places(graph, span, node)]
    for number, arc in enumerate(arcs):
        other, link = graph.target[arc], graph.link[arc]
        suspect(span, other, 0.0)
        if number > 0:
            _close_cycle(graph, span, node, other, link)
            continue
        span.cost[0] += span.lengths[link]
        if len(arcs) == 1:
            span.via[node] = link
        else:  # With the node as the root, each of its cycles is a path up the tree.
            hang(graph, span, other, link, -1)


@helper
def _close_cycle(graph: Adjacency, span: Span, root: int, start: int, link: int) -> None:
    lengths, via = span.lengths, span.via
    longest = node = start
    while node != root:
        if lengths[via[node]] >= lengths[via[longest]]:
            longest = node
        node = graph.ends[via[node]] - node
    spare, node = max(lengths[link], lengths[via[longest]]), start
    while node != root:
        suspect(span, node, spare - lengths[via[node]])
        node = graph.ends[via[node]] - node
        span.counters[STEPS] += 4
    if lengths[via[longest]] >= lengths[link]:
        span.cost[0] += lengths[link] - lengths[via[longest]]
        hang(graph, span, start, link, longest)


@helper
def hang(graph: Adjacency, span: Span, node: int, link: int, last: int) -> None:
    """Hang a node from a link, and turn its path round as far as `last`, or else the root."""
    while True:
        up, span.via[node] = span.via[node], link
        span.counters[STEPS] += 2
        if node == last or up < 0:
            return
        node, link = graph.ends[up] - node, up


@helper
def flip(graph: Adjacency, span: Span, node: int) -> None:
    """Make a node a member or end that, without regard to the tree."""
    counters, joins = span.counters, not span.member[node]
    span.member[node], span.changed[node], span.via[node] = joins, counters[TURN], -1
    for arc in range(graph.start[node], graph.start[node + 1]):
        other, back = graph.target[arc], span.twin[arc]
        end = graph.start[other] + span.degree[other]
        if joins:
            span.inner[end], span.place[back] = back, end
        else:
            moved = span.inner[end - 1]
            span.inner[span.place[back]], span.place[moved] = moved, span.place[back]
        span.degree[other] += 1 if joins else -1
    counters[STEPS] += 5 + 2 * (graph.start[node + 1] - graph.start[node])
    if span.site[node] and joins:
        place = counters[MISSING] - 1
        while span.missing[place] != node:
            place -= 1
        counters[MISSING] -= 1
        span.missing[place] = span.missing[counters[MISSING]]
    elif span.site[node]:
        span.missing[counters[MISSING]] = node
        counters[MISSING] += 1


@helper
def suspect(span: Span, node: int, surcharge: float) -> None:
    """Note that it may pay to remove a node."""
    if not span.site[node] and surcharge < span.surcharge[node]:
        if span.surcharge[node] == np.inf:
            span.suspects[span.counters[SUSPECTS]] = node
            span.counters[SUSPECTS] += 1
        span.surcharge[node] = surcharge
