"""The shares of one arc's cost that the sites can be charged.

Shares are fair if no set of sites is charged more than the arc would cost for that set alone:
they lie in the polymatroid of `cost * f(b(S))`. Per unit of `b`, the projection onto it is a sort
followed by pooling adjacent violators.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Curve, Floats, Ints, helper, price

# These only affect speed.
_MOVES_PER_ENTRY = 8
"""Insertion sort may take so many before Shell's method takes over."""
_SHELL_GAPS = (701, 132, 23, 5, 1)
_WORTH_A_PASS = 0.9
"""Useless offers are sifted out again while the weight that is left falls below this share."""
_SLOPE_STEP = 0.001
"""The share of a load over which the price's slope is measured."""


class Pools(NamedTuple):
    """Sites by falling offer, cut into pools that each give up the same amount."""

    offers: Floats
    sites: Ints
    excess: Floats
    weight: Floats
    end: Ints


def new_pools(site_count: int) -> Pools:
    """Room for one arc."""
    offers, excess, weight = np.zeros((3, site_count + 1))
    sites, end = np.zeros((2, site_count + 1), np.int64)
    return Pools(offers, sites, excess, weight, end)


@helper
def rank(pools: Pools, offers: Floats, order: Ints, floor: float) -> int:
    """Sort the sites that offer more than `floor`, and return how many there are.

    `order` is the arc's order of the last time, which is nearly right, and is updated.
    """
    values, sites = pools.offers, pools.sites
    count = rest = 0
    for place in range(len(order)):
        site = order[place]
        values[count], sites[count], pools.end[rest] = offers[site], site, site
        above = offers[site] > floor
        count += above
        rest += not above
    _sort(values[:count], sites[:count])
    for place in range(count):
        order[place] = sites[place]
    for place in range(rest):
        order[count + place] = pools.end[place]
    return count


@helper
def _sort(values: Floats, sites: Ints) -> None:
    """By falling value: insertion while that is cheap, and else Shell's method."""
    if not _insertion_sort(values, sites, 1, _MOVES_PER_ENTRY * len(values)):
        for gap in _SHELL_GAPS:
            _insertion_sort(values, sites, gap, 1 << 60)


@helper
def _insertion_sort(values: Floats, sites: Ints, gap: int, moves: int) -> bool:
    """Sort entries that are `gap` apart; give up and return False after that many moves."""
    step = np.uint64(gap)  # Unsigned places spare Numba its test for negative ones.
    for place in range(step, np.uint64(len(values))):
        value, site, hole = values[place], sites[place], np.uint64(place)
        while hole >= step and values[hole - step] < value:
            values[hole], sites[hole] = values[hole - step], sites[hole - step]
            hole -= step
            moves -= 1
        values[hole], sites[hole] = value, site
        if moves < 0:
            return False
    return True


@helper
def pool(pools: Pools, count: int, weights: Floats, cost: float, curve: Curve) -> int:
    """Pool the ranked sites, and return the number of pools.

    Each site of pool `i` must lower its offer by `excess[i] / weight[i]`, which falls with `i`.
    """
    made = 0
    load = paid = 0.0
    for place in range(count):
        weight = weights[pools.sites[place]]
        load += weight
        before, paid = paid, price(curve, load)
        excess = weight * pools.offers[place] - cost * (paid - before)
        while made and pools.excess[made - 1] * weight <= excess * pools.weight[made - 1]:
            made -= 1
            excess += pools.excess[made]
            weight += pools.weight[made]
        pools.excess[made], pools.weight[made], pools.end[made] = excess, weight, place + 1
        made += 1
    return made


@helper
def overcharged(
    pools: Pools, first: int, last: int, weights: Floats, cost: float, curve: Curve, load: float
) -> int:
    """Where the stretch from `first` ends whose offers most exceed its cost on top of `load`."""
    base, offered, most, end = price(curve, load), 0.0, 0.0, first
    for place in range(first, last):
        load += weights[pools.sites[place]]
        offered += weights[pools.sites[place]] * pools.offers[place]
        excess = offered - cost * (price(curve, load) - base)
        if excess > most:
            most, end = excess, place + 1
    return end


@helper
def set_levels(
    pools: Pools,
    count: int,
    weights: Floats,
    pace: Floats,
    cost: float,
    curve: Curve,
    levels: Floats,
) -> int:
    """Project the offers of an overcharged set, where each site gives way at its own `pace`.

    A site's offer falls by its pace times its level. This is Fujishige's decomposition: lower a
    stretch until it just pays for itself, and split off any part that is still overcharged.
    Returns the steps taken.
    """
    offers, sites = pools.offers, pools.sites
    pools.end[0], height, first, load, steps = count, 1, 0, 0.0, 0
    while height:
        last = pools.end[height - 1]
        weight = offered = give = 0.0
        for place in range(first, last):
            site = sites[place]
            weight += weights[site]
            offered += weights[site] * offers[place]
            give += weights[site] * pace[site]
        level = (offered - cost * (price(curve, load + weight) - price(curve, load))) / give
        for place in range(first, last):
            offers[place] -= level * pace[sites[place]]
            levels[sites[place]] += level
        _sort(offers[first:last], sites[first:last])
        split = overcharged(pools, first, last - 1, weights, cost, curve, load)
        steps += last - first
        if split > first:
            pools.end[height] = split
            height += 1
        else:
            first, load, height = last, load + weight, height - 1
    return steps


@helper
def least_useful_offer(offers: Floats, weights: Floats, cost: float, curve: Curve) -> float:
    """An offer at or below which a site adds to no violated set; infinite if there is no such set.

    Joining any set costs a site at least the slope at the total of all that are left.
    """
    floor, before = 0.0, np.inf
    while True:
        load = 0.0
        for site in range(len(offers)):
            load += weights[site] if offers[site] > floor else 0.0
        if load == 0:
            return np.inf
        if load > _WORTH_A_PASS * before:
            return floor
        before = load
        step = _SLOPE_STEP * load
        floor = max(cost * (price(curve, load + step) - price(curve, load)) / step, floor)
