"""The method of multipliers on the per-site flow relaxation.

Each site sends one unit to a root, and an arc costs the Lovász extension of `cost * f(b(S))` at the
sites' flows. Flow conservation is relaxed with a potential per node and site, plus a quadratic
penalty. A sweep minimises exactly over each arc in turn, then over the choice of root, and then
moves the potentials. Nothing here needs to converge for the bound to hold: see `certificate`.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Curve, Flags, Floats, Ints, helper, kernel
from csvpn_plugins.bounds.polymatroid import Pools, least_useful_offer, pool, rank


class Relaxation(NamedTuple):
    """The state of the method. Tables have a row per arc or node and a column per site."""

    tails: Ints
    heads: Ints
    costs: Floats
    weights: Floats
    """Of the sites."""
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


@helper
def collect_offers(state: Relaxation, arc: int) -> None:
    """What each site would pay for the arc, per unit of weight."""
    tail, head = state.tails[arc], state.heads[arc]
    stiffness = state.penalty[tail] + state.penalty[head]
    here, there, flow = state.potential[tail], state.potential[head], state.flow[arc]
    for site in range(len(flow)):
        state.offers[site] = here[site] - there[site] + stiffness * flow[site]


@kernel
def sweep(state: Relaxation, pools: Pools, curve: Curve, arcs: Ints, allowed: Flags) -> int:
    """Give each of the arcs its best flows, and return the steps taken."""
    offers, steps = state.offers, 0
    for arc in arcs:
        made = 0
        if allowed[arc]:
            collect_offers(state, arc)
            floor = least_useful_offer(offers, state.weights, state.costs[arc], curve)
            steps += 5 + len(offers) // 3
            if floor < np.inf:
                count = rank(pools, offers, state.order[arc], floor)
                made = pool(pools, count, state.weights, state.costs[arc], curve)
                steps += 3 * count
        while made and pools.excess[made - 1] <= 0:
            made -= 1
        if made or state.use[arc]:
            _set_flow(state, pools, arc, made)
    return steps


@helper
def _set_flow(state: Relaxation, pools: Pools, arc: int, made: int) -> None:
    tail, head, new = state.tails[arc], state.heads[arc], state.offers
    out, into = state.penalty[tail], state.penalty[head]
    new[:] = 0.0
    first = 0
    for number in range(made):
        level = pools.excess[number] / pools.weight[number] / (out + into)
        for site in pools.sites[first : pools.end[number]]:
            new[site] = level
        first = pools.end[number]
    state.use[arc] = new[pools.sites[0]] if made else 0.0
    flow = state.flow[arc]
    for site in range(len(new)):
        flow[site], new[site] = new[site], new[site] - flow[site]
    _deliver(state, tail, new, -1.0)
    _deliver(state, head, new, 1.0)


@helper
def _deliver(state: Relaxation, node: int, amounts: Floats, sign: float) -> None:
    potential, surplus, pull = (
        state.potential[node],
        state.surplus[node],
        sign * state.penalty[node],
    )
    for site in range(len(amounts)):
        potential[site] += pull * amounts[site]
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
                total += weights[site]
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
            potential[site] += penalty[node] * surplus[site]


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
