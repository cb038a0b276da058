"""The levels of capacity of a protected design, as shares of half the effective total."""

from itertools import starmap

import networkx as nx
import numpy as np

from csvpn_framework import VPN, Design
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.levels import Resolution, levels_by_kind
from csvpn_plugins.methods.traffic import effective_bounds

_RESOLUTION = Resolution(ratio=1.5, chords=13, steps=2000, span=300.0)
"""It trades the height of the bound against the size of its linear program. At this ratio the
square root's chords are 0.5% too low at most."""


def protected_levels(problem: VPN, proving: bool = False) -> CapacityLevels:
    """A bridge has only the level that it needs. Of links in series, one pays for all.

    A proof has no such shortcut for links in series.
    """
    prices, top = problem.prices, float(effective_bounds(problem).sum() / 2)
    # A link on the path of a pair carries the lighter site's whole bound.
    least = min(float(problem.weights[problem.sites].min()), top)
    levels, kinds = levels_by_kind(prices, least, top, _RESOLUTION)
    shared = [_from_zero(*own.points()) for own in levels]
    leaders = list(range(len(kinds))) if proving else _series(problem, kinds)
    factors = np.bincount(leaders, prices.factors, len(kinds))
    tables = [
        shared[kind] * [1, factors[link], 1] if leaders[link] == link else [[top, 0, False]]
        for link, kind in enumerate(kinds)
    ]
    tree, needs = Design.from_tree(problem, np.arange(len(kinds))), 0.0 * kinds
    needs[tree.links] = tree.loads
    for link, *parallel in starmap(problem.network.links_between, nx.bridges(problem.graph)):
        if not parallel:
            tables[link] = [[needs[link], prices.at([link], needs[link])[0], False]]
    capacity, price, sloped = np.concatenate(tables).T.copy()
    counts = list(map(len, tables))
    links = np.repeat(np.arange(len(counts)), counts)
    return CapacityLevels(np.cumsum([0, *counts]), links, capacity / top, price, sloped > 0, top)


def _series(problem: VPN, kinds: Ints) -> list[int]:
    """For each link, the one that stands for it.

    If a node without traffic has only two links, at one kind of price, they have one capacity.
    """
    graph, series = problem.network.adjacency, nx.utils.UnionFind()
    for arc in graph.start[:-1][(np.diff(graph.start) == 2) & (problem.weights == 0)]:
        one, other = graph.link[arc : arc + 2].tolist()
        if kinds[one] == kinds[other]:
            series.union(one, other)
    return [series[link] for link in range(len(kinds))]


def _from_zero(capacity: Floats, price: Floats, sloped: Flags) -> Floats:
    """A row per level, from no capacity on. Of many steps, the best buys, with slopes beneath."""
    if len(capacity) > _RESOLUTION.chords + 1 and not sloped.any():
        places, grid = np.arange(len(capacity)), _RESOLUTION.grid(capacity[0], capacity[-1])
        ranges = np.split(places, np.searchsorted(capacity, grid[1:], "right"))
        best = [some[(price[some] / capacity[some]).argmin()] for some in ranges if len(some)]
        kept = np.union1d(best, places[[0, -1]])
        chords = np.interp(capacity, capacity[kept], price[kept])
        shares = np.divide(price, chords, out=np.ones(len(price)), where=chords > price)
        under = np.minimum.reduceat(shares, kept)
        capacity, price = capacity[kept], price[kept] * np.minimum(under, np.append(1, under[:-1]))
        sloped = np.diff(kept, prepend=0) > 1
    return np.vstack([np.zeros(3), np.column_stack([capacity, price, sloped])])
