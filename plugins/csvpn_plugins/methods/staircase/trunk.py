"""The cheapest use of one arc of the trunk: a knapsack for each step of its price.

A site may take part with a fraction of its weight, which can only lower the value. The sites then
come in the order of their gain per unit, and only the price's corners need to be tried.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from csvpn_framework.kernels import Floats, helper
from csvpn_plugins.methods.relaxation.polymatroid import Pools, rank
from csvpn_plugins.methods.staircase.terrain import Terrain, cost_on


class Ranking(NamedTuple):
    """Space to rank the sites for an arc."""

    order: NDArray[Any]
    """Each arc's sites by falling gain per unit, as of the last time."""
    rates: Floats
    ranked: Pools


@helper
def best_load(
    terrain: Terrain,
    ranking: Ranking,
    distance: Floats,
    tail: int,
    arc: int,
    light: float,
    best: float,
) -> tuple[float, float]:
    """The least of price less gain over the loads above `light`, and that load.

    The value is `best` if none is below that.
    """
    link, head = terrain.graph.link[arc], terrain.graph.target[arc]
    own, above, weights = terrain.site_at[tail], terrain.site_at[head], terrain.weights
    here, there = distance[tail], distance[head]
    load, gain = (weights[own], there[own] - here[own]) if own >= 0 else (0.0, 0.0)
    wanted, most_gain = load, gain
    for site in range(len(weights)):
        if there[site] > here[site] and site != own and site != above:
            wanted += weights[site]
            most_gain += there[site] - here[site]
    least = max(load, light)
    if least > terrain.most or cost_on(terrain, link, least) - most_gain >= best:
        return best, 0.0
    for site in range(len(weights)):
        ranking.rates[site] = (there[site] - here[site]) / weights[site]
    # Sites that lose by the arc are needed only to fill it up to the least load.
    count = rank(
        ranking.ranked, ranking.rates, ranking.order[arc], 0.0 if wanted >= least else -np.inf
    )
    wanted, chosen = min(max(wanted, least), terrain.most), 0.0
    step, factor, stepped = terrain.first[link], terrain.factors[link], terrain.stepped[link]
    while terrain.corner[step] < least:
        step += 1
    for place in range(-1, count):
        # The first turn takes no site, and prices the tail's own weight.
        rate = reach = 0.0
        if place >= 0:
            site = ranking.ranked.sites[place]
            if site in (own, above):
                continue
            rate, reach = ranking.rates[site], weights[site]
        reach = min(load + reach, wanted)
        if not stepped and load < least < reach:
            value = cost_on(terrain, link, least) - gain - rate * (least - load)
            if value < best:
                best, chosen = value, least
        while terrain.corner[step] < reach:
            value = (
                factor * terrain.corner_price[step] - gain - rate * (terrain.corner[step] - load)
            )
            if value < best:
                best, chosen = value, terrain.corner[step]
            step += 1
        gain += rate * (reach - load)
        load = reach
        if load >= least:
            price = factor * terrain.corner_price[step] if stepped else cost_on(terrain, link, load)
            if price - gain < best:
                best, chosen = price - gain, load
        if load == wanted:
            break
    return best, chosen


@helper
def send(
    terrain: Terrain, ranking: Ranking, tail: int, arc: int, load: float, missing: Floats
) -> None:
    """Move the sites that make up `load` over the arc, as `best_load` has just chosen them."""
    head = terrain.graph.target[arc]
    own, above = terrain.site_at[tail], terrain.site_at[head]
    if own >= 0:
        missing[tail, own] += 1.0
        missing[head, own] -= 1.0
        load -= terrain.weights[own]
    for site in ranking.order[arc]:
        if load <= 0:
            break
        if site != own and site != above:
            share = min(load / terrain.weights[site], 1.0)
            missing[tail, site] += share
            missing[head, site] -= share
            load -= terrain.weights[site]
