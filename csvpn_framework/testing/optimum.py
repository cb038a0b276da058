"""Optima of small problems, by enumeration."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations, product
from typing import NamedTuple

import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.cables import ListedCatalogue
from csvpn_framework.model.design import Design
from csvpn_framework.model.link_prices import LinkPrices
from csvpn_framework.model.problems import CR, VPN, AsCR, NdCR, Problem, SingleSource
from csvpn_framework.model.protection import ProtectedVPN
from csvpn_framework.model.routing import Routing
from csvpn_framework.model.solution import Solution
from csvpn_framework.testing.protection import cheapest_protected

_MOST_CHOICES = 3000


class Best(NamedTuple):
    """The cheapest enumerated. With a staircase or protection, a non-tree may cost less."""

    solution: Solution
    is_optimal: bool


def enumerate_best(problem: Problem) -> Best:
    """Try all trees, or all paths where trees do not suffice. Refuses what is too large."""
    if isinstance(problem, CR) and not isinstance(problem, NdCR | AsCR):
        sites = [site for site in problem.demands if site != problem.root]
        paths = [list(nx.all_simple_paths(problem.graph, problem.root, site)) for site in sites]
        _require_few(math.prod(map(len, paths)))
        choices = (dict(zip(sites, choice, strict=True)) for choice in product(*paths))
        routings = (Routing.from_paths(problem, choice) for choice in choices)
        return Best(min(routings, key=lambda routing: routing.cost), True)
    stairs = isinstance(problem.pricing, ListedCatalogue | LinkPrices) and not problem.trees_suffice
    return Best(best_tree(problem), not stairs and not isinstance(problem, ProtectedVPN))


def best_tree(problem: Problem) -> Solution:
    """The cheapest tree; with protection, the cheapest design with a tree for each failure."""
    network = problem.network
    reached = network.reachable(int(problem.sites[0]))
    links = np.flatnonzero(reached[network.tails]).tolist()
    _require_few(math.comb(len(links), reached.sum() - 1))
    if isinstance(problem, ProtectedVPN):
        return cheapest_protected(problem)
    trees = []
    for tree in combinations(links, reached.sum() - 1):
        with suppress(VerificationError):
            trees.append(on_tree(problem, tree))
    return min(trees, key=lambda solution: solution.cost)


def on_tree(problem: Problem, links: Sequence[int]) -> Solution:
    """The design or routing on some links, which must join the sites."""
    if isinstance(problem, VPN):
        return Design.from_tree(problem, np.array(links, np.int64))
    assert isinstance(problem, SingleSource)
    return Routing.from_tree(problem, np.array(links, np.int64))


def _require_few(choices: int) -> None:
    if choices > _MOST_CHOICES:
        raise InputError("too large to enumerate")
