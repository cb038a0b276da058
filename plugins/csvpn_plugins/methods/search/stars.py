"""A kick that tries a new branching node, by making a star of paths from it to the tree cheap.

The star of a trunk passes through the twigs on its way. A single move cannot do that, so without
stars the trunk of a large tree would stay where it first was.
"""

from csvpn_framework.kernels import Adjacency, Dice, Ints, helper, pop, push, uniform
from csvpn_plugins.methods.search.state import (
    EPOCH,
    STAMP,
    STEPS,
    Scratch,
    State,
    any_neighbour,
    any_tree_node,
    key_below,
    wake,
)

_FEWEST_ARMS, _MORE_ARMS = 3, 3
"""A star reaches the first number of key paths, and less than the second more."""
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.6
"""The share of their cost that a star's links keep is drawn between these."""
_TRUNK_BIAS, _MOST_SAMPLES = 2.0, 300.0
"""A star is made for the heaviest of some nodes. The higher the bias, the more often it is many."""
_LONGEST_STROLL = 4000.0
"""The most steps of the random walk from the tree to a star's centre."""
_NOISE = 0.1
"""By how much the costs vary for the arms, so that equal paths all get their turn."""
_MOST_STEPS = 300_000
"""The work after which a star makes do with the arms that it has."""


@helper
def cheapen_star(
    graph: Adjacency, state: State, scratch: Scratch, dice: Dice, ball: Ints, in_ball: Ints
) -> int:
    """Lower the `lengths` of a random star. Puts its nodes into `ball`, and returns their count."""
    counters, heap, cost = state.counters, scratch.heap, scratch.cost
    centre, level = _choose_centre(graph, state, dice)
    arms = _FEWEST_ARMS + int(_MORE_ARMS * uniform(dice))
    share = _LEAST_SHARE + (_MOST_SHARE - _LEAST_SHARE) * uniform(dice)
    counters[STAMP] += 1
    scratch.stamp[centre], cost[centre], scratch.back[centre] = counters[STAMP], 0.0, -1
    size, count, until = push(heap, 0, 0.0, centre), 0, counters[STEPS] + _MOST_STEPS
    while size and arms and counters[STEPS] < until:
        distance, node = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if distance > cost[node]:
            continue
        counters[STEPS] += 6 + 2 * (graph.start[node + 1] - graph.start[node])
        if state.load[node] > 0 and state.paid[node] >= level:
            key = key_below(graph, state, node)
            if not state.queued[key]:
                wake(state, key)
                count = _cheapen_arm(graph, state, scratch, node, share, ball, in_ball, count)
                arms -= 1
            if node != centre:
                continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            other, link = graph.target[arc], graph.link[arc]
            through = distance + state.costs[link] * (1 + _NOISE * uniform(dice))
            if scratch.stamp[other] != counters[STAMP] or through < cost[other]:
                scratch.stamp[other], scratch.back[other] = counters[STAMP], link
                cost[other] = through
                size = push(heap, size, through, other)
    return count


@helper
def _choose_centre(graph: Adjacency, state: State, dice: Dice) -> tuple[int, float]:
    """A node near the tree, and the price below which a tree node counts as a twig."""
    node, level = any_tree_node(state, dice), 0.0
    for _ in range(int(min(1 / (1 - uniform(dice)) ** _TRUNK_BIAS, _MOST_SAMPLES)) - 1):
        other = any_tree_node(state, dice)
        if state.paid[other] > level:
            node, level = other, state.paid[other]
    stroll = int(min(float(len(state.load)), _LONGEST_STROLL) ** uniform(dice))
    for _ in range(stroll):
        node = any_neighbour(graph, node, dice)
    state.counters[STEPS] += 2 * stroll
    return node, level


@helper
def _cheapen_arm(
    graph: Adjacency,
    state: State,
    scratch: Scratch,
    node: int,
    share: float,
    ball: Ints,
    in_ball: Ints,
    count: int,
) -> int:
    """From a node back to the centre, or to an earlier arm."""
    while scratch.back[node] >= 0 and in_ball[node] != state.counters[EPOCH]:
        link = scratch.back[node]
        ball[count], in_ball[node] = node, state.counters[EPOCH]
        count += 1
        state.lengths[link] = state.costs[link] * share
        node = graph.ends[link] - node
        wake(state, node)
    return count
