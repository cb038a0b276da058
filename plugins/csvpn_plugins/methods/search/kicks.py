"""Kicks: a descent under locally perturbed link costs, then one under the true costs."""

import math
from typing import NamedTuple

from csvpn_framework.kernels import Adjacency, Curves, Dice, Floats, Ints, helper, kernel, uniform
from csvpn_plugins.methods.search.exchange import Reach, descend
from csvpn_plugins.methods.search.stars import cheapen_star
from csvpn_plugins.methods.search.state import (
    EPOCH,
    LOGGED,
    QUEUED,
    STEPS,
    Scratch,
    State,
    any_neighbour,
    any_tree_node,
    begin_epoch,
    change_in_cost,
    next_awake,
    undo,
    wake,
)

CURRENT, BEST, SAVED = range(3)
"""Places in `Walk.costs`."""

_PATIENCE = 3_000_000
"""Steps after which a descent inside a kick is cut short."""
_STAR_CHANCE = 0.5
"""The share of kicks that try a new branching node. The others shake a ball of nodes."""
_MOST_STROLL, _CLIMB_CHANCE = 3, 0.3
"""A ball's centre is less than so many hops from the tree; each goes to the root by this chance.
Climbing favours the trunk, where a change matters most and a kick costs most."""
_LARGEST_BALL = 2000.0
"""In nodes. Larger balls leave deeper valleys, but are mostly undone."""
_GUIDED_CHANCE, _LEAST_GUIDED = 0.3, 4
"""How often a ball of more than so many nodes follows the guide rather than chance."""
_WEAKEST, _STRONGEST = 0.3, 2.3
"""The logarithm of the most that a kick changes a link's cost by is drawn between these."""
_DAMPING = 0.25
"""Large balls are kicked more gently, since they change many links at once."""


class Walk(NamedTuple):
    """A random walk over local optima."""

    dice: Dice
    costs: Floats
    saved_via: Ints
    """The best tree, copied only when the walk is about to leave it."""
    guide: Ints
    """1 on the links of another good tree, parts of which kicks try to take over."""
    ball: Ints
    in_ball: Ints


@kernel
def kick(
    graph: Adjacency,
    curve: Curves,
    state: State,
    scratch: Scratch,
    walk: Walk,
    reach: Reach,
    boldness: float,
    temperature: float,
    until: int,
) -> int:
    """Kick until `STEPS` passes `until`, with simulated annealing; returns the count."""
    counters, costs = state.counters, walk.costs
    kicks = 0
    while counters[STEPS] < until:
        kicks += 1
        begin_epoch(state)
        if uniform(walk.dice) < _STAR_CHANCE:
            size = cheapen_star(graph, state, scratch, walk.dice, walk.ball, walk.in_ball)
        else:
            size = _choose_ball(graph, state, walk, boldness)
            _perturb(graph, state, walk, walk.ball[:size])
        descend(graph, curve, state, scratch, reach, counters[STEPS] + _PATIENCE)
        _restore(graph, state, walk.ball[:size])
        descend(graph, curve, state, scratch, reach, counters[STEPS] + _PATIENCE)
        while counters[QUEUED]:
            next_awake(state)
        change = change_in_cost(state)
        if change > -temperature * math.log(1 - uniform(walk.dice)):
            undo(state)
            continue
        if change > 0 and costs[CURRENT] == costs[BEST] < costs[SAVED]:
            _save_previous(state, walk)
        costs[CURRENT] += change
        costs[BEST] = min(costs[BEST], costs[CURRENT])
    return kicks


@helper
def _choose_ball(graph: Adjacency, state: State, walk: Walk, boldness: float) -> int:
    """Some nodes around one on or near the tree: mostly few, more often many if bold."""
    dice = walk.dice
    centre = any_tree_node(state, dice)
    for _ in range(int(_MOST_STROLL * uniform(dice))):
        if uniform(dice) < _CLIMB_CHANCE and state.via[centre] >= 0:
            centre = graph.ends[state.via[centre]] - centre
        else:
            centre = any_neighbour(graph, centre, dice)
    wanted = min(1 / (1 - uniform(dice)) ** boldness, _LARGEST_BALL)
    epoch = state.counters[EPOCH]
    walk.ball[0], walk.in_ball[centre] = centre, epoch
    head, count = 0, 1
    while head < count and count + 1 <= wanted:
        node = walk.ball[head]
        head += 1
        for other in graph.target[graph.start[node] : graph.start[node + 1]]:
            if walk.in_ball[other] != epoch and count + 1 <= wanted:
                walk.ball[count], walk.in_ball[other] = other, epoch
                count += 1
    return count


@helper
def _perturb(graph: Adjacency, state: State, walk: Walk, ball: Ints) -> None:
    """Make the tree's links dearer and the others cheaper, or favour the guide's links."""
    dice = walk.dice
    guided = len(ball) > _LEAST_GUIDED and len(walk.guide) > 0 and uniform(dice) < _GUIDED_CHANCE
    strength = _WEAKEST + (_STRONGEST - _WEAKEST) * uniform(dice)
    strength /= 1 + _DAMPING * math.log(len(ball))
    for node in ball:
        wake(state, node)
        for arc in range(graph.start[node], graph.start[node + 1]):
            other, link = graph.target[arc], graph.link[arc]
            if guided:
                push = -1.0 if walk.guide[link] else 0.0
            elif state.via[node] == link or state.via[other] == link:
                push = uniform(dice)
            else:
                push = -uniform(dice)
            state.lengths[link] = state.costs[link] * math.exp(strength * push)
            wake(state, other)
        state.counters[STEPS] += 10 + 5 * (graph.start[node + 1] - graph.start[node])


@helper
def _restore(graph: Adjacency, state: State, ball: Ints) -> None:
    for node in ball:
        for link in graph.link[graph.start[node] : graph.start[node + 1]]:
            state.lengths[link] = state.costs[link]
    for node in state.log[: state.counters[LOGGED]]:
        if state.via[node] != state.old_via[node]:
            wake(state, node)
            if state.old_via[node] >= 0:
                wake(state, graph.ends[state.old_via[node]] - node)


@helper
def _save_previous(state: State, walk: Walk) -> None:
    for node in range(len(state.via)):
        changed = state.logged_in[node] == state.counters[EPOCH]
        walk.saved_via[node] = state.old_via[node] if changed else state.via[node]
    walk.costs[SAVED] = walk.costs[BEST]
    state.counters[STEPS] += len(state.via) // 8
