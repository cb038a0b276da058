"""Trees as solutions of any problem."""

import numpy as np

from csvpn_framework import (
    SSBB,
    VPN,
    AsCR,
    Design,
    LinkPrices,
    NdCR,
    PricedSSBB,
    PricedVPN,
    Problem,
    Routing,
    SingleSource,
    Solution,
    kernels,
)
from csvpn_framework.kernels import Floats, Forest, Ints

WITH_TREES = (VPN, NdCR, AsCR, SSBB, PricedVPN, PricedSSBB)
"""The problems for which a tree is the best solution, or a good one."""


def solution_on(problem: Problem, links: Ints) -> Solution:
    """The design or routing on a tree."""
    if isinstance(problem, VPN):
        return Design.from_tree(problem, links)
    assert isinstance(problem, SingleSource)
    return Routing.from_tree(problem, links)


def links_of(forest: Forest) -> Ints:
    """A forest's links."""
    return forest.via[forest.via >= 0]


def shortest_path_tree(problem: Problem, root: int, lengths: Floats | None = None) -> Solution:
    """The solution on the shortest paths from a node."""
    network = problem.network
    lengths = network.costs if lengths is None else lengths
    return solution_on(
        problem, links_of(kernels.shortest_paths(network.adjacency, lengths, root)[1])
    )


def anchor(problem: Problem) -> int:
    """A node that every solution touches."""
    return problem.source if isinstance(problem, SingleSource) else int(problem.sites[0])


def terminals(problem: Problem) -> Ints:
    """The nodes that every solution touches."""
    return np.union1d(problem.sites, [anchor(problem)])


def tangent_lengths(prices: LinkPrices, links: Ints, loads: Floats) -> Floats:
    """The slope of each link's price at its load for `links`, and infinity for the others."""
    # The slope is taken left of the load, where a function is always defined. A staircase has
    # no useful slope, so it gets its average.
    step = loads * (1e-7 if prices.concave else 1.0)
    lengths = np.full(len(prices.factors), np.inf)
    lengths[links] = (prices.at(links, loads) - prices.at(links, loads - step)).clip(0) / step
    return lengths
