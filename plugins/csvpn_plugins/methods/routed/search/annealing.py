"""The moves of the search, and the Metropolis rule that accepts them."""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Dice, Floats, Ints, helper, kernel, uniform
from csvpn_plugins.methods.routed.search.evaluation import STEPS, LayoutLoads, evaluate
from csvpn_plugins.methods.routed.search.instance import RoutedInstance
from csvpn_plugins.methods.routed.search.layout import (
    CHANGED,
    USED,
    Layout,
    set_weight,
    settle_move,
)
from csvpn_plugins.methods.routed.search.mesh import Mesh
from csvpn_plugins.methods.routed.search.repair import (
    PathChoice,
    Repair,
    new_weight,
    repair,
    varied,
)
from csvpn_plugins.methods.search.chance import allowance, below, between

# The chances of the parts of a move. They were tuned on backbones and on WANs.
_IN_MESH, _REWEIGH, _AGAIN = 0.7, 0.4, 0.3
_OTHER_ROUTE, _DROP, _ADD, _CLEAR = 0.15, 0.85, 0.5, 0.08
_TO_TRANSIT = 0.8
_MOST_SPREAD = 6.0
"""A weight changes by up to this power of e. Most small changes move no path."""
_MOST_DOUBT = 0.2
"""The share of what the other links cost that a move may hope to save. With less, evaluations end
sooner, and more good moves are missed."""
_MOST_REUSE, _MOST_NOISE = 0.5, 1.0
_TRIES = 4
"""Links that are drawn in search of one with some property."""

COST, BEST = range(2)


class Accepted(NamedTuple):
    """What is known of the accepted layout, and the best so far."""

    costs: Floats
    loads: Floats
    in_mesh: Ints
    """By link in use: negative outside the mesh."""
    best: Ints
    """The weights."""


@kernel
def anneal(
    instance: RoutedInstance,
    layout: Layout,
    mesh: Mesh,
    room: Repair,
    found: LayoutLoads,
    state: Accepted,
    temperature: float,
    most_moves: int,
    most_steps: int,
    dice: Dice,
) -> int:
    """Try moves until either limit, and give their number. Their steps are in `found.counts`."""
    moves, found.counts[STEPS] = 0, 0
    while moves < most_moves and found.counts[STEPS] < most_steps:
        moves += 1
        load = _move(instance, layout, state, dice)
        choice = PathChoice(load, _MOST_REUSE * uniform(dice), _MOST_NOISE * uniform(dice), False)
        steps, cost = repair(instance, layout, mesh, room, choice, dice), np.inf
        found.counts[STEPS] += steps + 100
        limit = state.costs[COST] + allowance(dice, temperature)
        if steps and _has_changed(layout):
            trust = 1 - _MOST_DOUBT * uniform(dice) ** 2
            cost = evaluate(instance, layout, mesh, found, limit, trust, False)
        if cost <= limit and cost < np.inf:
            accept(instance, layout, mesh, found, state, cost)
        else:
            settle_move(layout, False)
    return moves


@kernel
def accept(
    instance: RoutedInstance,
    layout: Layout,
    mesh: Mesh,
    found: LayoutLoads,
    state: Accepted,
    cost: float,
) -> None:
    """Go on from the layout that has just been evaluated, less its idle links."""
    state.costs[COST] = cost
    for place in range(layout.counts[USED] - 1, -1, -1):
        link = layout.links[place]
        state.loads[link], state.in_mesh[link] = found.loads[link], mesh.edge_of[link]
        found.was_paid[link], found.was_critical[link] = found.paid[link], found.critical[link]
        if not found.loads[link] and not instance.is_kept[link]:
            set_weight(layout, link, 0)
    settle_move(layout, True)
    if cost < state.costs[BEST]:
        state.costs[BEST] = cost
        for link in range(len(state.best)):
            state.best[link] = layout.weights[link]


@helper
def _has_changed(layout: Layout) -> bool:
    for link in layout.changed[: layout.counts[CHANGED]]:
        if layout.weights[link] != layout.before[link]:
            return True
    return False


@helper
def _move(instance: RoutedInstance, layout: Layout, state: Accepted, dice: Dice) -> float:
    """Change some weights, or some links near each other. Gives a load that is typical there."""
    if not layout.counts[USED]:
        return 0.0
    link = _pick(layout, state, uniform(dice) < _IN_MESH, dice)
    load, weight, graph = state.loads[link], layout.weights[link], instance.graph
    if state.in_mesh[link] >= 0 and uniform(dice) < _REWEIGH:
        while True:
            set_weight(
                layout, link, varied(layout.weights[link], _MOST_SPREAD * uniform(dice), dice)
            )
            if uniform(dice) >= _AGAIN:
                return load
            link = _pick(layout, state, True, dice)
    node = instance.tails[link]
    node = graph.ends[link] - node if uniform(dice) < 0.5 else node
    other = graph.ends[link] - node
    if instance.barred[other] and not instance.barred[node] and uniform(dice) < _TO_TRANSIT:
        node, other = other, node
    if uniform(dice) < _OTHER_ROUTE:
        route = _link_at(instance, layout, node, other, dice)
        if route >= 0:
            set_weight(layout, link, 0)
            set_weight(layout, route, weight)
            return load
    if uniform(dice) < _DROP:
        set_weight(layout, link, 0)
    if uniform(dice) < _CLEAR:
        for arc in range(graph.start[node], graph.start[node + 1]):
            if layout.weights[graph.link[arc]]:
                set_weight(layout, graph.link[arc], 0)
        return load * uniform(dice)
    if layout.weights[link] or uniform(dice) < _ADD:
        added = _new_link(instance, layout, node, dice)
        if added >= 0:
            other = graph.ends[added] - node
            set_weight(layout, added, weight if uniform(dice) < 0.5 else new_weight(layout, dice))
    if uniform(dice) < _AGAIN:
        second = _link_at(instance, layout, other, -1, dice)
        if second >= 0:
            set_weight(layout, second, 0)
    return load * between(dice, 0.5, 1.0)


@helper
def _pick(layout: Layout, state: Accepted, in_mesh: bool, dice: Dice) -> int:
    """A link in use, if wanted most likely one of the mesh."""
    for _ in range(_TRIES):
        link = layout.links[below(dice, layout.counts[USED])]
        if state.in_mesh[link] >= 0 or not in_mesh:
            break
    return link


@helper
def _link_at(instance: RoutedInstance, layout: Layout, node: int, other: int, dice: Dice) -> int:
    """A further route from a node to the `other`, or without that one of its links in use."""
    graph, chosen, seen = instance.graph, -1, 0
    for arc in range(graph.start[node], graph.start[node + 1]):
        link = graph.link[arc]
        is_used = layout.weights[link] > 0
        fits = is_used if other < 0 else graph.target[arc] == other and not is_used
        if fits and not layout.is_changed[link]:
            seen += 1
            chosen = link if below(dice, seen) == 0 else chosen
    return chosen


@helper
def _new_link(instance: RoutedInstance, layout: Layout, node: int, dice: Dice) -> int:
    """One at a node, more likely a cheap one; or -1."""
    first, count = instance.graph.start[node], instance.transit_arcs[node]
    if not count or uniform(dice) >= _TO_TRANSIT:
        count = instance.graph.start[node + 1] - first
    for _ in range(_TRIES if count else 0):
        link = instance.graph.link[first + int(count * uniform(dice) ** 1.5)]
        if not layout.weights[link] and not layout.is_changed[link]:
            return link
    return -1
