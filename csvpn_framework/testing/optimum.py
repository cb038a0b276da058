"""Optima of small problems, by enumeration."""

import math
from contextlib import suppress
from itertools import combinations, pairwise, product
from typing import NamedTuple

import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.kernels import Floats, Ints
from csvpn_framework.model.cables import ConcaveCatalogue
from csvpn_framework.model.design import Design
from csvpn_framework.model.failure import Failure
from csvpn_framework.model.planned import PlannedVPN
from csvpn_framework.model.problems import CR, VPN, AsCR, NdCR, Problem, SingleSource
from csvpn_framework.model.routing import Routing
from csvpn_framework.model.rules import Rule
from csvpn_framework.model.solution import Solution, spanning
from csvpn_framework.model.tunnel import PairTunnels, Tunnel
from csvpn_framework.protection.design import ProtectedDesign, carried
from csvpn_framework.protection.rule import ProtectedVPN
from csvpn_framework.routed.design import RoutedDesign
from csvpn_framework.routed.problem import RoutedVPN
from csvpn_framework.tunnels.design import TunnelDesign
from csvpn_framework.tunnels.problem import TunnelVPN
from csvpn_framework.verifier import check_rule, verify

_MOST_CHOICES = 3000


class Best(NamedTuple):
    """The cheapest enumerated. With a staircase or a rule, a non-tree may cost less."""

    solution: Solution
    is_optimal: bool


def enumerate_best(problem: Problem) -> Best:
    """Try all trees, or all paths where trees do not suffice. Refuses what is too large."""
    if isinstance(problem, CR) and not isinstance(problem, NdCR | AsCR) and not problem.rules:
        sites = [site for site in problem.demands if site != problem.root]
        paths = [list(nx.all_simple_paths(problem.graph, problem.root, site)) for site in sites]
        _require_few(math.prod(map(len, paths)))
        choices = (dict(zip(sites, choice, strict=True)) for choice in product(*paths))
        routings = (Routing.from_paths(problem, choice) for choice in choices)
        return Best(min(routings, key=lambda routing: routing.cost), True)
    lazy = isinstance(problem.prices.common, ConcaveCatalogue) and not problem.rules
    return Best(best_tree(problem), problem.trees_suffice or lazy)


def best_tree(problem: Problem) -> Solution:
    """The cheapest tree, or repaired tree, that keeps the rules. Protected: a tree per failure."""
    trees = all_trees(problem)
    if isinstance(problem, PlannedVPN):
        return _thinned(problem) if problem.failures else min(trees, key=lambda tree: tree.cost)
    if isinstance(problem, ProtectedVPN):
        return _cheapest_protected(problem)
    for rule in problem.rules:
        repaired = (x for tree in trees if not passes(rule, tree) for x in rule.repairs(tree))
        trees = [solution for solution in (*trees, *repaired) if passes(rule, solution)]
    if not trees:
        raise InputError("no tree keeps the rule")
    return min(trees, key=lambda solution: solution.cost)


def all_trees(problem: Problem) -> list[Solution]:
    """The solution on each spanning tree, whatever the rules."""
    network, trees = problem.network, []
    reached = network.reachable(int(problem.sites[0]))
    links = np.flatnonzero(reached[network.tails]).tolist()
    _require_few(math.comb(len(links), reached.sum() - 1))
    for tree in combinations(links, reached.sum() - 1):
        with suppress(VerificationError):
            trees.append(_on_links(problem, np.array(tree, np.int64)))
    return trees


def passes(rule: Rule, solution: Solution) -> bool:
    """Whether a solution keeps a rule."""
    with suppress(VerificationError):
        check_rule(rule, solution)
        return True
    return False


def _on_links(problem: Problem, links: Ints) -> Solution:
    """The design or routing on some links, which must join the sites."""
    if isinstance(problem, RoutedVPN):
        spanning(problem, links, int(problem.sites[0]))
        return RoutedDesign.from_metrics(problem, links, 2 ** np.arange(len(links)))  # None tie.
    if isinstance(problem, TunnelVPN):
        spanning(problem, links, int(problem.sites[0]))
        after = {failure: _fewest_links(problem, links, failure) for failure in problem.failures}
        return TunnelDesign.from_tunnels(problem, _fewest_links(problem, links, Failure()), after)
    if isinstance(problem, VPN):
        return Design.from_tree(problem, links)
    assert isinstance(problem, SingleSource)
    return Routing.from_tree(problem, links)


def _fewest_links(problem: TunnelVPN, links: Ints, failure: Failure) -> PairTunnels:
    """A path for each pair that talks, as far as a failure leaves one of these links."""
    network, graph, sites = problem.network, nx.Graph(), problem.sites
    for link in np.setdiff1d(links, failure.closes(network)).tolist():
        graph.add_edge(int(network.tails[link]), int(network.heads[link]), link=link)
    paths = dict(nx.all_pairs_shortest_path(graph))
    return {
        (u, v): (Tunnel(tuple(graph.edges[step]["link"] for step in pairwise(paths[u][v]))),)
        for u, v in sites[np.argwhere(np.triu(problem.limits.talk(sites)))].tolist()
        if v in paths.get(u, ())
    }


def _require_few(choices: int) -> None:
    if choices > _MOST_CHOICES:
        raise InputError("too large to enumerate")


def _cheapest_protected(problem: ProtectedVPN) -> ProtectedDesign:
    """The cheapest design with a tree for each failure. Other paths might be cheaper."""
    failures = (Failure(), *problem.failures)
    choices = [_all_loads(problem, failure) for failure in failures]
    loads, ends = np.concatenate(choices), np.cumsum([len(some) for some in choices])[:-1]
    links = np.tile(np.arange(loads.shape[1]), len(loads))
    least, best = np.inf, loads.max(axis=0)

    def extend(capacities: Floats) -> None:
        """Try each tree of the failure that costs most to add, until none needs anything."""
        nonlocal least, best
        needs = np.maximum(loads, capacities)
        fitting = np.split((needs == capacities).all(axis=1), ends)
        costs = problem.prices.at(links, needs.ravel()).reshape(needs.shape).sum(axis=1)
        places = np.split(np.arange(len(needs)), ends)
        unmet = [own for own, fits in zip(places, fitting, strict=True) if not fits.any()]
        if not unmet:
            least, best = costs.min(), capacities
            return
        dearest = max(unmet, key=lambda own: costs[own].min())
        for place in dearest[np.argsort(costs[dearest], kind="stable")]:
            if costs[place] < least:
                extend(needs[place])

    extend(np.zeros(loads.shape[1]))
    trees = {
        failure: np.flatnonzero(some[(some <= best).all(axis=1).argmax()])
        for failure, some in zip(failures, choices, strict=True)
    }
    return ProtectedDesign.from_trees(problem, trees[Failure()], trees)


def _thinned(problem: PlannedVPN) -> Solution:
    """All links, less each that protection can spare at a gain. Cheaper designs may exist."""
    best = _on_links(problem, np.argsort(problem.network.costs))
    for link in best.links[::-1]:
        with suppress(VerificationError):
            if (other := _on_links(problem, best.links[best.links != link])).cost < best.cost:
                verify(other)
                best = other
    return best


def dear_solution(problem: Problem) -> Solution:
    """The solution on the longest tree; if protected, on the longest forest after each failure."""

    def longest(failure: Failure) -> Ints:
        return _links(nx.maximum_spanning_tree(_left(problem, failure), weight="cost"))

    if isinstance(problem, PlannedVPN) and problem.failures:
        return _on_links(problem, np.argsort(-problem.network.costs))
    if not isinstance(problem, ProtectedVPN):
        return _on_links(problem, longest(Failure()))
    trees = {failure: longest(failure) for failure in problem.failures}
    return ProtectedDesign.from_trees(problem, longest(Failure()), trees)


def _all_loads(problem: ProtectedVPN, failure: Failure) -> Floats:
    """A row for each way to load the links with a tree on every part that is left."""
    graph, rows = _left(problem, failure), []
    for ends in combinations(graph.edges, len(graph) - nx.number_connected_components(graph)):
        forest = graph.edge_subgraph(ends)
        if not ends or nx.is_forest(forest):
            links, loads, _ = carried(problem, failure, _links(forest))
            rows.append(np.bincount(links, loads, len(problem.network.costs)))
    return np.unique(rows, axis=0)


def _left(problem: Problem, failure: Failure) -> nx.Graph:
    network, graph = problem.network, nx.Graph()
    for link in sorted(set(range(len(network.costs))) - set(failure.closes(network))):
        graph.add_edge(*network.ends(link), link=link, cost=network.costs[link])
    return graph


def _links(graph: nx.Graph) -> Ints:
    return np.array([link for _, _, link in graph.edges(data="link")], np.int64)
