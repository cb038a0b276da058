"""Three rules that keep the optimal trees, for any non-decreasing price.

A leaf's traffic moves to its neighbour. A node of two links and no traffic becomes one link.
Of two parallel links, the dearer goes. The last two apply only to links of one kind: those whose
prices differ by a factor alone.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Adjacency, Floats, Ints, helper, kernel

FIXED, DROPPED = -1, -2


class Contraction(NamedTuple):
    """A graph as the rules change it. A chain goes on under the number of one of its links."""

    target: Ints
    """-1 for an arc that is gone."""
    link: Ints
    twin: Ints
    degree: Ints
    weights: Floats
    costs: Floats
    kinds: Ints
    image: Ints
    """For each link in the end: the remaining link that it is part of or gave way to, `FIXED` if
    it leads to a leaf with traffic, or `DROPPED`."""
    kept: Ints
    """Whether it is part of that."""
    leaf_loads: Floats
    gone: Ints
    """The links in the order of their going."""
    removed: Ints
    """The nodes in the order of their going, and then -1."""
    waiting: Ints


def twins(graph: Adjacency) -> Ints:
    """For each arc, the arc in the other direction."""
    # A link's two arcs have numbers that add up to this.
    both = np.bincount(graph.link, np.arange(len(graph.link))).astype(np.int64)
    return both[graph.link] - np.arange(len(graph.link))


def contract(
    graph: Adjacency, costs: Floats, kinds: Ints, weights: Floats, root: int, heaviest_leaf: float
) -> Contraction:
    """Apply the rules until none fits. The root, unless it is -1, and heavier leaves stay."""
    links = len(costs)
    state = Contraction(
        graph.target.copy(),
        graph.link.copy(),
        twins(graph),
        np.diff(graph.start),
        weights.copy(),
        costs.copy(),
        kinds.copy(),
        np.arange(links),
        np.ones(links, np.int64),
        np.zeros(links),
        np.empty(links, np.int64),
        np.full(len(weights), -1),
        np.concatenate([np.arange(len(weights))] * 2),
    )
    _contract(graph.start, state, root, float(heaviest_leaf))
    return state


@kernel
def _contract(start: Ints, state: Contraction, root: int, heaviest_leaf: float) -> None:
    waiting, gone, removed = len(state.weights), 0, 0
    while waiting:
        waiting -= 1
        node = state.waiting[waiting]
        degree, weight = state.degree[node], state.weights[node]
        if node == root or not (
            (degree == 1 and weight <= heaviest_leaf) or (degree == 2 and not weight)
        ):
            continue
        first = _next_arc(state, start[node])
        if degree == 2 and not _of_one_kind(start, state, first, _next_arc(state, first + 1)):
            continue
        state.removed[removed] = node
        removed += 1
        link = state.gone[gone] = state.link[first]
        gone += 1
        state.waiting[waiting] = state.target[first]
        waiting += 1
        if degree == 1:
            state.weights[state.target[first]] += weight
            state.image[link], state.leaf_loads[link] = FIXED if weight else DROPPED, weight
            _cut(state, first)
        else:
            second = _next_arc(state, first + 1)
            state.waiting[waiting] = state.target[second]
            waiting += 1
            dearer = _bridge(start, state, first, second)
            if dearer >= 0:
                state.gone[gone] = dearer
                gone += 1
        state.degree[node] = 0
    # What a link went into met its own fate later, so going backwards finds that settled.
    for place in range(gone - 1, -1, -1):
        link = state.gone[place]
        if state.image[link] >= 0:
            state.kept[link] &= state.kept[state.image[link]]
            state.image[link] = state.image[state.image[link]]


@helper
def _next_arc(state: Contraction, arc: int) -> int:
    while state.target[arc] < 0:
        arc += 1
    return arc


@helper
def _cut(state: Contraction, arc: int) -> None:
    for end in (arc, state.twin[arc]):
        state.degree[state.target[end]] -= 1
        state.target[end] = -1


@helper
def _arc_between(start: Ints, state: Contraction, u: int, v: int) -> int:
    """An arc that joins two nodes, in either direction, or -1."""
    if start[u + 1] - start[u] > start[v + 1] - start[v]:
        u, v = v, u
    for arc in range(start[u], start[u + 1]):
        if state.target[arc] == v:
            return arc
    return -1


@helper
def _of_one_kind(start: Ints, state: Contraction, first: int, second: int) -> bool:
    """Whether a node's two links are of one kind, and of that of any link parallel to them."""
    kind = state.kinds[state.link[first]]
    rival = _arc_between(start, state, state.target[first], state.target[second])
    return kind == state.kinds[state.link[second]] and (
        rival < 0 or kind == state.kinds[state.link[rival]]
    )


@helper
def _bridge(start: Ints, state: Contraction, first: int, second: int) -> int:
    """Join a node's two links into one. Returns a link that gave way to a parallel one, or -1."""
    u, v, link = state.target[first], state.target[second], state.link[second]
    rival = _arc_between(start, state, u, v)
    from_u, from_v = state.twin[first], state.twin[second]
    state.image[state.link[first]] = link
    state.costs[link] += state.costs[state.link[first]]
    state.target[first] = state.target[second] = -1
    state.target[from_u], state.link[from_u], state.twin[from_u] = v, link, from_v
    state.target[from_v], state.twin[from_v] = u, from_u
    if rival < 0:
        return -1
    cheaper = state.costs[link] < state.costs[state.link[rival]]
    loser, winner = (rival, link) if cheaper else (from_u, state.link[rival])
    state.image[state.link[loser]], state.kept[state.link[loser]] = winner, 0
    _cut(state, loser)
    return state.link[loser]
