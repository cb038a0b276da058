"""From any state of the multipliers to a bound that holds.

If every arc's shares are fair, a tree costs at least the sum of its sites' path lengths, each in
the site's own shares. So the least over roots of the sum of shortest paths is a lower bound.
Fairness is checked on the final numbers, and all that follows only adds, so rounding moves the
bound by a relative 1e-12 or less, which `SAFETY` takes off.
"""

import numpy as np

from csvpn_framework.kernels import (
    Adjacency,
    Curves,
    Floats,
    Forest,
    Heap,
    Ints,
    curve_of,
    kernel,
    price,
    spread,
)
from csvpn_plugins.methods.relaxation.multipliers import Relaxation, negotiate
from csvpn_plugins.methods.relaxation.polymatroid import Pools, pool, rank

SAFETY = 1 - 1e-10
"""Soundness rests on this: it must take off more than rounding can add."""


@kernel
def share_costs(
    state: Relaxation, pools: Pools, curves: Curves, arcs: Ints, shares: Floats
) -> None:
    """Fill `shares[site, arc]` with the fair shares nearest to the offers that use the arc up."""
    offers, weights = state.offers, state.weights
    for arc in arcs:
        curve = curve_of(curves, arc)
        negotiate(state, pools, curve, arc)
        for site in range(len(offers)):
            fair = offers[site] - state.pace[site] * state.levels[site]
            offers[site] = fair if fair > 0 else 0.0
        count = rank(pools, offers, state.order[arc], -1.0)
        pool(pools, count, weights, state.costs[arc], curve)
        # With rates that fall along the ranking, the prefixes are the only sets to check.
        number, rate, scale = 0, np.inf, 1.0
        load = charged = 0.0
        for place in range(count):
            number += place == pools.end[number]
            lowered = pools.offers[place] - pools.excess[number] / pools.weight[number]
            rate = min(rate, lowered) if 0 < lowered < np.inf else 0.0
            site = pools.sites[place]
            offers[site] = rate * weights[site]
            load += weights[site]
            charged += offers[site]
            fair = max(state.costs[arc] * price(curve, load), 0.0)
            if charged * scale > fair:
                scale = fair / charged
        for site in range(count):
            shares[site, arc] = offers[site] * scale


@kernel
def spread_each(
    graph: Adjacency, shares: Floats, distances: Floats, forest: Forest, heap: Heap
) -> None:
    """Dijkstra's algorithm for each row of `distances`, in that row of `shares`."""
    for site in range(len(shares)):
        spread(graph, shares[site], 1.0, distances[site], forest, heap)


@kernel
def least_surcharge(
    state: Relaxation,
    pools: Pools,
    curves: Curves,
    arcs: Ints,
    to_node: Floats,
    from_node: Floats,
    surcharge: Floats,
) -> None:
    """For each arc, how much a tree that uses it must cost above the bound.

    The sites that take the arc pay for it in full and make their detours. Their cheapest set is a
    single site, or a prefix in the order of what they save per unit of weight.
    """
    offers, weights = state.offers, state.weights
    for arc in arcs:
        curve = curve_of(curves, arc)
        cost, least = state.costs[arc], np.inf
        for site in range(len(offers)):
            detour = to_node[site, state.tails[arc]] + from_node[site, state.heads[arc]]
            least = min(least, cost * price(curve, weights[site]) + detour)
            offers[site] = -detour / weights[site]
        load = saved = 0.0
        for place in range(rank(pools, offers, state.order[arc], 0.0)):
            load += weights[pools.sites[place]]
            saved += weights[pools.sites[place]] * pools.offers[place]
            least = min(least, cost * price(curve, load) - saved)
        surcharge[arc] = least
