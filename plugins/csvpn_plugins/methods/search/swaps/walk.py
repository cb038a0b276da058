"""The walk: in each turn one node joins the tree, and then all leave that do not pay.

A site may be left out, at the price of its shortest link and a prize. Its prize grows for as long
as it is missing, and all prizes shrink slowly. The walk so passes between trees that no single swap
connects, and the prizes come to say which sites are hard to reach.
"""

import math
from typing import NamedTuple

from csvpn_framework.kernels import (
    Adjacency,
    Dice,
    Floats,
    Heap,
    Ints,
    helper,
    kernel,
    pop,
    push,
    uniform,
)
from csvpn_plugins.methods.search.swaps.removal import Parts, plan_removal, remove
from csvpn_plugins.methods.search.swaps.span import (
    MISSING,
    STAMP,
    STEPS,
    SUSPECTS,
    TURN,
    Span,
    inner_places,
    join,
    suspect,
)

# Prizes are in units of a typical node's shortest link. Soundness rests on none of these.
_RAISE = 0.001
"""What a missing site's prize gains in a turn. More leaves valleys sooner, and blurs the costs."""
_USUALLY_MISSING = 3.0
"""Prizes shrink as fast as so many missing sites raise them. With more, whole trees are rarer."""
_ROAMING = 0.3
"""How often a turn looks anywhere on the tree although a site is missing."""
_LEAST_ABSENCE, _MORE_ABSENCE = 2, 3
"""A node that left stays out for the first number of turns, and up to the second more."""
_MOST_ARCS = 2000
"""A turn stops comparing nodes after so many arcs, which keeps it short on a dense graph."""
_NOISE = 0.3
"""By how much lengths vary for a path to a site that no single node can reach."""
_TIE = 1e-12
"""Per turn: among equal nodes, the one that has not changed for the longest is taken."""
_TURN_STEPS = 60
"""The work counted for a turn, beside its arcs."""


class Walk(NamedTuple):
    """What steers the walk, and the best whole tree on it."""

    dice: Dice
    sites: Ints
    shortest: Floats
    """The length of each node's shortest link."""
    prize: Floats
    best: Floats
    """The length of the best tree, as the only entry."""
    best_via: Ints
    distance: Floats
    heap: Heap


@kernel
def admit(graph: Adjacency, span: Span, nodes: Ints) -> None:
    """Take in nodes, each of which is next to a member, unless it is the very first."""
    for node in nodes:
        join(graph, span, node)


@kernel
def swap(
    graph: Adjacency, span: Span, parts: Parts, walk: Walk, temperature: float, until: int
) -> None:
    """Take turns until `STEPS` passes `until`. The temperature favours the nodes that join."""
    counters = span.counters
    while counters[STEPS] < until:
        counters[TURN] += 1
        counters[STEPS] += _TURN_STEPS
        _grow(graph, span, parts, walk)
        _keep_if_best(span, walk)
        _shrink(graph, span, parts, walk, -temperature * math.log(1 - uniform(walk.dice)))
        _adjust_prizes(span, walk)


@helper
def _grow(graph: Adjacency, span: Span, parts: Parts, walk: Walk) -> None:
    """Add the most promising neighbour of a missing site or of some member."""
    dice, missing = walk.dice, span.counters[MISSING]
    if missing and uniform(dice) >= _ROAMING:
        target = span.missing[int(uniform(dice) * missing)]
    else:
        target = walk.sites[int(uniform(dice) * len(walk.sites))]
        while span.via[target] >= 0 and uniform(dice) < 0.5:
            target = graph.ends[span.via[target]] - target
        suspect(span, target, 0.0)  # Its pendants' prizes may have shrunk.
    node = _best_neighbour(graph, span, walk, target)
    if node >= 0:
        _join_with_sites(graph, span, node)
    elif not span.member[target]:
        _join_by_path(graph, span, parts, walk, target)


@helper
def _best_neighbour(graph: Adjacency, span: Span, walk: Walk, target: int) -> int:
    """The node next to both the target and the tree that seems to save most; -1 if none is."""
    first, degree = graph.start[target], graph.start[target + 1] - graph.start[target]
    left_by = span.counters[TURN] - _LEAST_ABSENCE - int(uniform(walk.dice) * _MORE_ABSENCE)
    arc, best, most, arcs = first + int(uniform(walk.dice) * degree), -1, -math.inf, degree
    for _ in range(degree):
        arc = arc + 1 if arc + 1 < first + degree else first
        node = graph.target[arc]
        if not span.member[node] and span.degree[node] and span.changed[node] <= left_by:
            gain = _likely_gain(graph, span, walk, node)
            gain += _TIE * (span.counters[TURN] - span.changed[node])
            if gain > most:
                best, most = node, gain
            arcs += graph.start[node + 1] - graph.start[node]
            if arcs > _MOST_ARCS + degree:
                break
    span.counters[STEPS] += 2 * arcs
    return best


@helper
def _likely_gain(graph: Adjacency, span: Span, walk: Walk, node: int) -> float:
    """As if the node hung from one member, and took over those others that it is nearer to."""
    gain, own = 0.0, math.inf
    for arc in range(graph.start[node], graph.start[node + 1]):
        other = graph.target[arc]
        if span.member[other]:
            length = span.lengths[graph.link[arc]]
            paid = max(span.lengths[span.via[other]], length) if span.via[other] >= 0 else length
            gain, own = gain + paid - length, min(own, paid)
        elif span.site[other]:
            gain += walk.shortest[other] + walk.prize[other] - span.lengths[graph.link[arc]]
    return gain - own


@helper
def _join_with_sites(graph: Adjacency, span: Span, node: int) -> None:
    join(graph, span, node)
    for other in graph.target[graph.start[node] : graph.start[node + 1]]:
        if span.site[other] and not span.member[other]:
            join(graph, span, other)


@helper
def _join_by_path(graph: Adjacency, span: Span, parts: Parts, walk: Walk, site: int) -> None:
    """Add a short path from the tree to a site. `parts.part` serves as the way back."""
    span.counters[STAMP] += 1
    stamp, heap, distance, node = span.counters[STAMP], walk.heap, walk.distance, site
    parts.stamp[site], parts.part[site], distance[site] = stamp, -1, 0.0
    size = push(heap, 0, 0.0, site)
    while not span.member[node]:
        key, node = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if key > distance[node]:
            continue
        span.counters[STEPS] += 6 * (graph.start[node + 1] - graph.start[node])
        for arc in range(graph.start[node], graph.start[node + 1]):
            other = graph.target[arc]
            through = key + span.lengths[graph.link[arc]] * (1 + _NOISE * uniform(walk.dice))
            if parts.stamp[other] != stamp or through < distance[other]:
                parts.stamp[other], parts.part[other], distance[other] = stamp, node, through
                size = push(heap, size, through, other)
    while node >= 0:
        if not span.member[node]:
            _join_with_sites(graph, span, node)
        node = parts.part[node]


@helper
def _shrink(graph: Adjacency, span: Span, parts: Parts, walk: Walk, favour: float) -> None:
    """Remove suspects, the best first, for as long as that costs nothing."""
    heap, size = walk.heap, 0
    while True:
        for node in span.suspects[: span.counters[SUSPECTS]]:
            if span.member[node] and size < len(heap.keys):
                penalty, saving = _outlook(graph, span, walk, node, favour)
                if penalty + span.surcharge[node] <= saving:
                    size = push(heap, size, penalty + span.surcharge[node] - saving, node)
            span.surcharge[node] = math.inf
        span.counters[SUSPECTS] = 0
        if not size:
            return
        hoped, node = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if not span.member[node]:
            continue
        penalty, saving = _outlook(graph, span, walk, node, favour)
        change = plan_removal(graph, span, parts, node) if penalty <= saving else math.inf
        loss = penalty + change
        if loss <= 0 and size and loss > max(hoped, heap.keys[0]):
            size = push(heap, size, loss, node)
        elif loss <= 0:
            remove(graph, span, parts, node, change)
            _keep_if_best(span, walk)


@helper
def _outlook(
    graph: Adjacency, span: Span, walk: Walk, node: int, favour: float
) -> tuple[float, float]:
    """What is charged for a node's removal beside links, and the most that it saves in links.

    Each part but one needs a new link, which is no shorter than the one that it had to the node.
    """
    age = span.counters[TURN] - span.changed[node]
    penalty, saving, longest = -_TIE * age if age else favour, 0.0, 0.0
    for arc in span.inner[inner_places(graph, span, node)]:
        other, link = graph.target[arc], graph.link[arc]
        if span.degree[other] == 1:
            saving += span.lengths[link]
            if span.site[other]:
                penalty += walk.shortest[other] + walk.prize[other]
        elif span.via[other] == link or span.via[node] == link:
            longest = max(longest, span.lengths[link])
    return penalty, saving + longest


@helper
def _adjust_prizes(span: Span, walk: Walk) -> None:
    for site in span.missing[: span.counters[MISSING]]:
        walk.prize[site] += _RAISE
    span.counters[STEPS] += span.counters[MISSING]
    if span.counters[TURN] % len(walk.sites) == 0:
        total = 0.0
        for site in walk.sites:
            total += walk.prize[site]
        for site in walk.sites:
            walk.prize[site] *= total / (total + _RAISE * _USUALLY_MISSING * len(walk.sites))


@helper
def _keep_if_best(span: Span, walk: Walk) -> None:
    if not span.counters[MISSING] and span.cost[0] < walk.best[0] * (1 - _TIE):
        walk.best[0] = span.cost[0]
        for node in range(len(span.via)):
            walk.best_via[node] = span.via[node]
        span.counters[STEPS] += len(span.via) // 4
