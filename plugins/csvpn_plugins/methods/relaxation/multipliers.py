"""The method of multipliers on the per-site flow relaxation.

Each site sends one unit to a root, and an arc costs the Lovász extension of `cost * f(b(S))` at the
sites' flows. Flow conservation is relaxed with a potential per node and site, plus a quadratic
penalty. A sweep minimises exactly over each arc in turn, then over the choice of root, and then
moves the potentials. Nothing here needs to converge for the bound to hold: see `certificate`.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Curve, Curves, Flags, Floats, Ints, curve_of, helper, kernel
from csvpn_plugins.methods.relaxation.polymatroid import (
    Pools,
    least_useful_offer,
    overcharged,
    rank,
    set_levels,
)


class Relaxation(NamedTuple):
    """The state of the method. Tables have a row per arc or node and a column per site."""

    tails: Ints
    heads: Ints
    costs: Floats
    weights: Floats
    """Of the sites."""
    pace: Floats
    """A factor on the penalty per site: light sites pay far more per unit than heavy ones."""
    penalty: Floats
    potential: Floats
    """Per unit of weight, with the penalty's pull already added."""
    surplus: Floats
    """What enters a node and does not leave it."""
    flow: Floats
    use: Floats
    """Each arc's largest flow."""
    order: Ints
    root_share: Floats
    offers: Floats
    levels: Floats


@helper
def negotiate(state: Relaxation, pools: Pools, curve: Curve, arc: int) -> tuple[int, int]:
    """Set what each site `offers` for an arc, and the `levels` that make the offers fair.

    Returns how many sites then use the arc, and the steps taken.
    """
    tail, head, cost = state.tails[arc], state.heads[arc], state.costs[arc]
    stiffness, offers = state.penalty[tail] + state.penalty[head], state.offers
    here, there, flow = state.potential[tail], state.potential[head], state.flow[arc]
    for site in range(len(flow)):
        offers[site] = here[site] - there[site] + stiffness * state.pace[site] * flow[site]
        state.levels[site] = 0.0
    steps = 5 + len(offers) // 3
    floor = least_useful_offer(offers, state.weights, cost, curve)
    if floor == np.inf:
        return 0, steps
    count = rank(pools, offers, state.order[arc], floor)
    users = overcharged(pools, 0, count, state.weights, cost, curve, 0.0)
    if users:
        steps += set_levels(pools, users, state.weights, state.pace, cost, curve, state.levels)
    return users, steps + 2 * count


@kernel
def sweep(state: Relaxation, pools: Pools, curves: Curves, arcs: Ints, allowed: Flags) -> int:
    """Give each of the arcs its best flows, and return the steps taken."""
    total, change = 0, state.levels
    for arc in arcs:
        users = 0
        if allowed[arc]:
            users, steps = negotiate(state, pools, curve_of(curves, arc), arc)
            total += steps
        else:
            change[:] = 0.0
        if users or state.use[arc]:
            tail, head, flow = state.tails[arc], state.heads[arc], state.flow[arc]
            ease = 1 / (state.penalty[tail] + state.penalty[head])
            for site in range(len(flow)):
                flow[site], change[site] = ease * change[site], ease * change[site] - flow[site]
            state.use[arc] = flow[pools.sites[0]] if users else 0.0
            _deliver(state, tail, change, -1.0)
            _deliver(state, head, change, 1.0)
    return total


@helper
def _deliver(state: Relaxation, node: int, amounts: Floats, sign: float) -> None:
    potential, surplus, pull = (
        state.potential[node],
        state.surplus[node],
        sign * state.penalty[node],
    )
    for site in range(len(amounts)):
        potential[site] += pull * state.pace[site] * amounts[site]
        surplus[site] += sign * amounts[site]


@kernel
def finish_sweep(state: Relaxation, roots: Flags, appeal: Floats, cooling: float) -> None:
    """Share the root among the allowed nodes, scale the penalty, and move the potentials."""
    penalty, share, weights = state.penalty, state.root_share, state.weights
    for node in range(len(roots)):
        appeal[node] = -np.inf
        if roots[node]:
            pull = total = 0.0
            for site in range(len(weights)):
                pull += weights[site] * state.potential[node, site]
                total += weights[site] * state.pace[site]
            appeal[node] = pull / total + penalty[node] * share[node]
    level = _water_level(appeal, penalty)
    for node in range(len(roots)):
        new = max(appeal[node] - level, 0.0) / penalty[node]
        if new != share[node]:
            state.offers[:] = share[node] - new
            _deliver(state, node, state.offers, 1.0)
            share[node] = new
        penalty[node] *= cooling
        potential, surplus = state.potential[node], state.surplus[node]
        for site in range(len(weights)):
            potential[site] += penalty[node] * state.pace[site] * surplus[site]


@helper
def _water_level(appeal: Floats, penalty: Floats) -> float:
    """The level above which `appeal / penalty` sums to 1, by Michelot's method."""
    level = -np.inf
    while True:
        above, room = -1.0, 0.0
        for node in range(len(appeal)):
            if appeal[node] > level:
                above += appeal[node] / penalty[node]
                room += 1 / penalty[node]
        if not room or above / room <= level:
            return level
        level = above / room
