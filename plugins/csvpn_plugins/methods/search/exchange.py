"""The move: cut a key path, and join the two sides again in the cheapest way.

A key path runs between nodes that are sites or branch. Cutting it frees a subtree of load `w`.
Every node of that subtree has a cost of becoming its top, and every other tree node a cost of
taking `w` on to the root. One run of Dijkstra's algorithm from the first kind to the second finds
the best new path. The walks on both sides end after `reach` nodes, which keeps moves local.
"""

import math
from typing import NamedTuple

from csvpn_framework.kernels import (
    Adjacency,
    Curves,
    helper,
    kernel,
    link_price,
    pop,
    price_again,
    push,
)
from csvpn_plugins.methods.search.state import (
    QUEUED,
    ROOT,
    STAMP,
    STEPS,
    Scratch,
    State,
    assign,
    key_below,
    next_awake,
    wake,
)

_FREE, _INSIDE, _OUTSIDE, _BLOCKED = range(4)

# None of the search's constants bears on soundness: every tree is priced again and verified.
_MARGIN = 1e-11
"""A move must save this share, so that rounding cannot move a subtree back and forth."""
_FEW_NEIGHBOURS = 8
"""A move wakes all neighbours of a node with so few, and otherwise only its children."""
_MOVE_STEPS, _NODE_STEPS = 30, 6
"""The work counted for a move, and for each node that it settles."""


class Reach(NamedTuple):
    """How far a move looks. Further finds more, and takes longer."""

    nodes: float
    """On each side of the cut."""
    heavy: float
    """How much further a heavy subtree looks. It is rare and matters more."""
    detour: float
    """By what share the new path may cost more than the old, to save on the way to the root."""


@kernel
def descend(
    graph: Adjacency, curve: Curves, state: State, scratch: Scratch, reach: Reach, until: int
) -> None:
    """Make improving moves at the queued nodes, until none is left or `STEPS` passes `until`."""
    counters = state.counters
    while counters[QUEUED] and counters[STEPS] < until:
        node = next_awake(state)
        if state.load[node] > 0:
            key = key_below(graph, state, node)
            if key != counters[ROOT] and not state.queued[key]:
                share = state.load[key] / state.load[counters[ROOT]]
                far = reach.nodes * (1 + reach.heavy * math.sqrt(share * len(state.load)))
                _exchange(graph, curve, state, scratch, key, int(far), reach.detour)


@helper
def _exchange(
    graph: Adjacency,
    curve: Curves,
    state: State,
    scratch: Scratch,
    key: int,
    reach: int,
    detour: float,
) -> None:
    counters, weight, paid = state.counters, state.load[key], state.paid[key]
    counters[STAMP] += 1
    best = state.lengths[state.via[key]] * state.paid[key]
    top = graph.ends[state.via[key]] - key
    while state.load[top] == weight and top != counters[ROOT]:
        _stamp(state, scratch, top, _FREE, math.inf, -1)
        best += state.lengths[state.via[top]] * state.paid[top]
        top = graph.ends[state.via[top]] - top
    saving, ceiling, scale = _price_way_up(graph, curve, state, scratch, top, weight, 2 * reach)
    if best * detour < saving:
        saving = best * detour
    best -= _MARGIN * (best + scale)
    size = _price_subtree(graph, curve, state, scratch, key, best + saving, reach)
    heap, cost = scratch.heap, scratch.cost
    last, last_link, steps = -1, -1, _MOVE_STEPS
    while size and heap.keys[0] < best + saving:
        distance, node = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if distance > cost[node]:
            continue
        steps += _NODE_STEPS + graph.start[node + 1] - graph.start[node]
        for arc in range(graph.start[node], graph.start[node + 1]):
            other, link = graph.target[arc], graph.link[arc]
            through = distance + state.lengths[link] * price_again(curve, link, weight, paid)
            if through >= best + saving:
                continue
            if scratch.stamp[other] != counters[STAMP]:
                if state.load[other] > 0:
                    _price_branch(graph, curve, state, scratch, other, weight, ceiling)
                else:
                    _stamp(state, scratch, other, _FREE, math.inf, -1)
            if scratch.side[other] == _FREE and through < cost[other]:
                cost[other], scratch.back[other] = through, link
                size = push(heap, size, through, other)
            elif scratch.side[other] == _OUTSIDE and through + cost[other] < best:
                best, last, last_link = through + cost[other], other, link
    counters[STEPS] += steps
    if last >= 0:
        _rejoin(graph, curve, state, scratch, key, top, last, last_link)


@helper
def _stamp(state: State, scratch: Scratch, node: int, side: int, cost: float, back: int) -> None:
    scratch.stamp[node], scratch.side[node] = state.counters[STAMP], side
    scratch.cost[node], scratch.back[node] = cost, back
    state.counters[STEPS] += 1


@helper
def _price_way_up(
    graph: Adjacency,
    curve: Curves,
    state: State,
    scratch: Scratch,
    node: int,
    weight: float,
    reach: int,
) -> tuple[float, float, float]:
    """Price joining at each ancestor. Returns the most it saves, the last load, and their cost."""
    cost = saving = scale = 0.0
    while True:
        _stamp(state, scratch, node, _OUTSIDE, cost, node)
        saving = max(saving, -cost)
        link = state.via[node]
        reach -= 1
        if link < 0 or reach <= 0:
            return saving, state.load[node], scale
        cost -= state.lengths[link] * (
            state.paid[node] - link_price(curve, link, state.load[node] - weight)
        )
        scale += state.lengths[link] * state.paid[node]
        node = graph.ends[link] - node


@helper
def _price_subtree(
    graph: Adjacency,
    curve: Curves,
    state: State,
    scratch: Scratch,
    key: int,
    budget: float,
    reach: int,
) -> int:
    """Price each node of the subtree as its top, and put them on the heap; returns its size."""
    _stamp(state, scratch, key, _INSIDE, 0.0, -1)
    scratch.stack[0] = key
    head, count, size = 0, 1, 0
    while head < count:
        node = scratch.stack[head]
        head += 1
        size = push(scratch.heap, size, scratch.cost[node], node)
        for arc in range(graph.start[node], graph.start[node + 1]):
            child, link = graph.target[arc], graph.link[arc]
            if state.via[child] == link and count < reach:
                turned = link_price(curve, link, state.load[key] - state.load[child])
                cost = scratch.cost[node] + state.lengths[link] * (turned - state.paid[child])
                if cost < budget:
                    _stamp(state, scratch, child, _INSIDE, cost, -1)
                    scratch.stack[count] = child
                    count += 1
    state.counters[STEPS] += 4 * count
    return size


@helper
def _price_branch(
    graph: Adjacency,
    curve: Curves,
    state: State,
    scratch: Scratch,
    node: int,
    weight: float,
    ceiling: float,
) -> None:
    """Price joining at a tree node, by climbing to a priced one. `back` is where they meet."""
    height, stamp = 0, state.counters[STAMP]
    while scratch.stamp[node] != stamp and state.load[node] <= ceiling and state.via[node] >= 0:
        scratch.stack[height] = node
        height += 1
        node = graph.ends[state.via[node]] - node
    if scratch.stamp[node] != stamp:
        _stamp(state, scratch, node, _BLOCKED, 0.0, -1)
    side = _OUTSIDE if scratch.side[node] == _OUTSIDE else _BLOCKED
    cost, meeting = scratch.cost[node], scratch.back[node]
    for place in range(height - 1, -1, -1):
        node = scratch.stack[place]
        if side == _OUTSIDE:
            link = state.via[node]
            extra = link_price(curve, link, state.load[node] + weight) - state.paid[node]
            cost += state.lengths[link] * extra
        _stamp(state, scratch, node, side, cost, meeting)


@helper
def _rejoin(
    graph: Adjacency,
    curve: Curves,
    state: State,
    scratch: Scratch,
    key: int,
    top: int,
    last: int,
    link: int,
) -> None:
    """Hang the subtree of `key` from `last`, along the path that ends with `link`."""
    weight, paid, meeting = state.load[key], state.paid[key], scratch.back[last]
    _add_load(graph, curve, state, graph.ends[state.via[key]] - key, meeting, -weight)
    _add_load(graph, curve, state, last, meeting, weight)
    node = graph.ends[link] - last
    while scratch.side[node] == _FREE:
        assign(state, node, link, weight, price_again(curve, link, weight, paid))
        _wake_around(graph, state, node)
        link = scratch.back[node]
        node = graph.ends[link] - node
    _wake_around(graph, state, node)
    load = weight
    while True:  # Turn the path from the new top to the old one round.
        up, below = state.via[node], state.load[node]
        assign(state, node, link, load, link_price(curve, link, load))
        if node == key:
            break
        node, link, load = graph.ends[up] - node, up, weight - below
    _wake_around(graph, state, key)
    _wake_around(graph, state, top)
    _wake_around(graph, state, last)


@helper
def _add_load(
    graph: Adjacency, curve: Curves, state: State, node: int, meeting: int, weight: float
) -> None:
    while node != meeting:
        link, load = state.via[node], state.load[node] + weight
        assign(state, node, link if load > 0 else -1, load, link_price(curve, link, load))
        node = graph.ends[link] - node
        state.counters[STEPS] += 3


@helper
def _wake_around(graph: Adjacency, state: State, node: int) -> None:
    wake(state, node)
    sparse = graph.start[node + 1] - graph.start[node] <= _FEW_NEIGHBOURS
    for arc in range(graph.start[node], graph.start[node + 1]):
        if sparse or state.via[graph.target[arc]] == graph.link[arc]:
            wake(state, graph.target[arc])
