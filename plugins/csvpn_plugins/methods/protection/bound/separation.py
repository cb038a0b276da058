"""Heuristic separation of cuts with too little capacity: regions grow at random, node by node."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph

from csvpn_framework import VPN, kernels
from csvpn_framework.kernels import Adjacency, Dice, Flags, Floats, Ints, helper, kernel, uniform
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.protection.bound import cuts
from csvpn_plugins.methods.protection.bound.cuts import Cut
from csvpn_plugins.methods.protection.bound.rows import Rows
from csvpn_plugins.methods.traffic import effective_bounds

# These trade the time of a separation against what it finds. Soundness rests on none.
_PER_OCTAVE, _OCTAVES = 16, 12
"""The table from which a cut is estimated has this many bends per halving."""
_THIRD = round(_PER_OCTAVE * math.log2(3))
_SUSPECT = 1.01
"""A cut whose estimate is below this is looked at closely. At 1 it has just enough."""
_NOISE = 0.5
"""By how much the links' capacities vary for a region."""
_THIN = 0.02
"""The least that a link without capacity counts for, so that regions prefer cuts of few links."""
_SEEN = 2**13
_MOST_STEPS = 30_000_000
"""Of one separation, so that it ends soon after the time limit."""


class Regions(NamedTuple):
    """The network with its fixed links contracted. A bridge that fails needs no replacement."""

    graph: Adjacency
    weights: Floats
    heaviest: Floats
    """The largest single bound at each node."""
    group: Ints
    """The node here of each of the network's."""
    seeds: Ints
    """The nodes with traffic."""
    keys: Ints
    """A random number per link. Their sum tells a cut that was `seen` in this round."""
    seen: Ints
    table: Floats
    """For ever smaller t, each link's mean of min(capacity / t, 1)."""
    growth: Floats
    """What each node would add to the region's cut."""
    strength: Floats
    """What each link adds to it."""
    inside: Flags
    outer: Ints
    """Each cut link's end that is not inside."""
    cut: Cut
    dice: Dice

    @classmethod
    def of(cls, problem: VPN, fixed: Ints, rng: np.random.Generator) -> "Regions":
        """The workspace."""
        network, bounds = problem.network, effective_bounds(problem)
        bounds /= bounds.sum() / 2
        ends = network.tails[fixed], network.heads[fixed]
        joined = coo_array((np.ones(len(fixed)), ends), (len(bounds), len(bounds)))
        size, group = csgraph.connected_components(joined, directed=False)
        group, links = group.astype(np.int64), len(network.costs)
        weights, heaviest = np.zeros((2, size))
        np.add.at(weights, group, bounds)
        np.maximum.at(heaviest, group, bounds)
        return cls(
            graph=kernels.adjacency(size, group[network.tails], group[network.heads]),
            weights=weights,
            heaviest=heaviest,
            group=group,
            seeds=np.flatnonzero(weights),
            keys=rng.integers(2**40, size=links),
            seen=np.zeros(_SEEN, np.int64),
            table=np.zeros((_PER_OCTAVE * _OCTAVES + _THIRD + 1, links)),
            growth=np.zeros(size),
            strength=np.zeros(links),
            inside=np.zeros(size, np.bool_),
            outer=np.zeros(links, np.int64),
            cut=Cut.empty(links),
            dice=kernels.new_dice(rng),
        )


@kernel
def separate_cuts(
    regions: Regions, levels: CapacityLevels, mix: Floats, count: int, rows: Rows
) -> int:
    """Grow up to `count` regions, and add the inequalities that `mix` breaks; returns the steps."""
    _tabulate(regions.table, levels, mix)
    regions.seen[:] = 0
    steps = 2 * regions.table.size + _SEEN // 4
    for _ in range(count):
        if rows.filled[0] < len(rows.ends) and steps < _MOST_STEPS:
            steps += _grow(regions, levels, mix, rows)
    return steps


@helper
def _tabulate(table: Floats, levels: CapacityLevels, mix: Floats) -> None:
    table[:] = 0.0
    for level in range(len(mix)):
        if mix[level] > 0:
            share, ratio = levels.capacity[level], 2 ** (1 / _PER_OCTAVE)
            for row in range(len(table)):
                table[row, levels.link[level]] += mix[level] * min(share, 1.0)
                share *= ratio


@helper
def _row_for(demand: float) -> int:
    return int(min(max(0.5 - _PER_OCTAVE * math.log2(demand), 0), _PER_OCTAVE * _OCTAVES))


@helper
def _grow(regions: Regions, levels: CapacityLevels, mix: Floats, rows: Rows) -> int:
    """From a random site on, take in the neighbour that adds least to the cut."""
    links, seeds = regions.cut.links, regions.seeds
    _draw(regions)
    node, size, weight, largest = seeds[int(uniform(regions.dice) * len(seeds))], 0, 0.0, 0.0
    steps = 8 * len(links)
    while rows.filled[0] < len(rows.ends):
        size = _take_in(regions, node, size)
        weight, largest = weight + regions.weights[node], max(largest, regions.heaviest[node])
        if size == 0:
            break
        demand = min(weight, 2 - weight)
        fits = 1 < size <= cuts.MOST_LINKS and demand > 0
        if fits and _estimate(regions, size, demand, largest) < _SUSPECT and _is_new(regions, size):
            steps += _examine(regions, levels, mix, size, rows)
        node = regions.outer[links[0]]
        for link in links[1:size]:
            if regions.growth[regions.outer[link]] < regions.growth[node]:
                node = regions.outer[link]
        steps += 8 * size + 20
    return steps


@helper
def _draw(regions: Regions) -> None:
    """Draw the demand that a region aims at, and by how much it prefers heavy nodes."""
    graph, dice = regions.graph, regions.dice
    demand = len(regions.weights) ** -(uniform(dice) ** 2)
    shares, greed = regions.table[_row_for(demand)], uniform(dice) / demand
    thin = _THIN ** uniform(dice)
    for link in range(len(shares)):
        regions.strength[link] = (shares[link] + thin) * (1 + _NOISE * (2 * uniform(dice) - 1))
    for node in range(len(regions.weights)):
        regions.inside[node], regions.growth[node] = False, -greed * regions.weights[node]
        for arc in range(graph.start[node], graph.start[node + 1]):
            if graph.target[arc] != node:
                regions.growth[node] += regions.strength[graph.link[arc]]


@helper
def _take_in(regions: Regions, node: int, size: int) -> int:
    """Add a node to the region, and return the new size of its cut."""
    graph, links, kept = regions.graph, regions.cut.links, 0
    regions.inside[node] = True
    for link in links[:size]:
        if regions.outer[link] != node:
            links[kept] = link
            kept += 1
    for arc in range(graph.start[node], graph.start[node + 1]):
        link, other = graph.link[arc], graph.target[arc]
        if not regions.inside[other]:
            links[kept], regions.outer[link] = link, other
            regions.growth[other] -= 2 * regions.strength[link]
            kept += 1
    return kept


@helper
def _estimate(regions: Regions, size: int, demand: float, largest: float) -> float:
    """The lower of two inequalities: without the cut's best link, and with g(x) = x / (D + x)."""
    row, table = _row_for(demand), regions.table
    halves = row + _PER_OCTAVE if demand > 1.5 * largest else row
    thirds = row + _THIRD if demand > 2.5 * largest else halves
    whole = best = shared = 0.0
    for link in regions.cut.links[:size]:
        whole, best = whole + table[row, link], max(best, table[row, link])
        shared += table[halves, link] + table[thirds, link]
    return min(whole - best, whole / 3 + shared / 12)


@helper
def _is_new(regions: Regions, size: int) -> bool:
    key = 0
    for link in regions.cut.links[:size]:
        key += regions.keys[link]
    new, regions.seen[key % _SEEN] = regions.seen[key % _SEEN] != key, key
    return new


@helper
def _examine(regions: Regions, levels: CapacityLevels, mix: Floats, size: int, rows: Rows) -> int:
    """Add the region's strongest inequality, if the mix breaks it."""
    near = far = near_most = far_most = 0.0
    for node in range(len(regions.weights)):
        if regions.inside[node]:
            near, near_most = near + regions.weights[node], max(near_most, regions.heaviest[node])
        else:
            far, far_most = far + regions.weights[node], max(far_most, regions.heaviest[node])
    cut, demand = regions.cut, min(near, far)
    if demand == 0:
        return len(regions.weights)
    count = cuts.set_patterns(cut, size, demand, min(near_most, far_most))
    terms = cuts.set_terms(levels, mix, cut, size, count)
    least, steps = cuts.strongest(cut, size, terms, count)
    if least > 0:
        row = rows.filled[0]
        for node in range(len(regions.group)):
            rows.sides[row, node] = regions.inside[regions.group[node]]
        for term in range(rows.terms.shape[1]):
            rows.terms[row, term, 2] = cut.packing.duals[term] / least if term < terms else 0.0
            rows.terms[row, term, 0] = cut.links[cut.owner[term]]
            rows.terms[row, term, 1] = cut.bend[term]
        _write(levels, cut, terms, least, rows)
    return steps + 20 * terms + len(regions.weights)


@helper
def _write(levels: CapacityLevels, cut: Cut, terms: int, least: float, rows: Rows) -> None:
    """The terms as coefficients of the levels, scaled so that their sum must reach 1."""
    row = rows.filled[0]
    begin = end = rows.ends[row - 1] if row else 0
    owner = -1
    for term in range(terms):
        if cut.packing.duals[term] > 0:
            link, weight = cut.links[cut.owner[term]], cut.packing.duals[term] / least
            first, count = levels.start[link] + 1, levels.start[link + 1] - levels.start[link] - 1
            if cut.owner[term] != owner:
                owner, begin, end = cut.owner[term], end, end + count
                rows.values[begin:end] = 0.0
            for place in range(count):
                share = min(levels.capacity[first + place] / cut.bend[term], 1.0)
                rows.columns[begin + place] = first + place
                rows.values[begin + place] += weight * share
    rows.ends[row] = end
    rows.filled[0] += 1
