"""The cheapest protected design with a tree for each failure, as a flow model per scenario.

Other paths may be cheaper, so what it proves is a tree bound.
"""

import math

import networkx as nx
import numpy as np

from csvpn_framework import Failure, ProtectedDesign, ProtectedVPN
from csvpn_plugins.methods.levels import LinearPiece, PriceLevels, Resolution
from csvpn_plugins.methods.milp.backend import Model, Terms, Variable, value
from csvpn_plugins.methods.milp.flows import disjunct, link_ends, rooted_tree
from csvpn_plugins.methods.milp.refining import Formulation
from csvpn_plugins.methods.traffic import effective_bounds

_FREE = LinearPiece(0.0, 0.0, math.inf)
"""The price of a tree's arc, whose capacity is bought once for all trees."""


class ProtectedModel(Formulation):
    """Per link and piece of its price, a binary buys capacity. Each failure's tree must fit."""

    def __init__(self, problem: ProtectedVPN) -> None:
        self._problem, self._bounds = problem, effective_bounds(problem)
        self._top = self._bounds.sum() / 2
        self._levels: list[PriceLevels] = []
        self._bought: list[Terms] = []
        self._capacity: list[Terms] = []
        """In shares of half the effective total, which no link exceeds."""
        self._arcs: dict[Failure, list[tuple[int, Variable]]] = {}

    def size(self) -> float:
        problem = self._problem
        return 2 * len(problem.network.costs) * len(problem.sites) * (len(problem.failures) + 1)

    def start_from(self, design: ProtectedDesign) -> None:
        """Set the breakpoints, so that the chords are exact for a known design."""
        problem = self._problem
        least = min(problem.weights[problem.sites].min(), self._top)
        self._levels = [
            PriceLevels.of(problem.prices, link, least, self._top, Resolution())
            for link in range(len(problem.network.costs))
        ]
        for link, load in zip(design.links.tolist(), design.loads.tolist(), strict=True):
            self._levels[link].refine(load, 1e-9)

    def build(self, model: Model) -> None:
        self._bought, self._capacity = [], []
        for link in range(len(self._levels)):
            self._buy(model, link)
        for failure in (Failure(), *self._problem.failures):
            self._arcs[failure] = []
            for part in self._parts(failure):
                self._span(model, failure, part)

    def _buy(self, model: Model, link: int) -> None:
        factor, bought, capacity = self._problem.prices.factors[link], [], []
        for piece in self._levels[link].pieces:
            chosen, shares = disjunct(model, piece, factor, {link: piece.end})
            bought.append((chosen, -1.0))
            capacity.append((shares[link], -piece.end / self._top))
        model.at_most(((chosen, 1) for chosen, _ in bought), 1)
        self._bought.append(bought)
        self._capacity.append(capacity)

    def _parts(self, failure: Failure) -> list[nx.Graph]:
        """What a failure leaves of the network, where that has more than one site."""
        network, closed = self._problem.network, set(failure.closes(self._problem.network))
        ends = enumerate(link_ends(network))
        graph = nx.MultiGraph([(u, v, {"link": x}) for x, (u, v) in ends if x not in closed])
        parts = (sorted(nodes) for nodes in nx.connected_components(graph))
        weights = self._problem.weights
        return [graph.subgraph(nodes) for nodes in parts if np.count_nonzero(weights[nodes]) > 1]

    def _span(self, model: Model, failure: Failure, part: nx.Graph) -> None:
        weights = self._bounds / self._top
        sites, arcs = [node for node in part if weights[node]], []
        for u, v, link in part.edges(data="link"):
            others = {site: weights[site] for site in sites if site not in (u, v)}
            used, load = [], []
            for tail, head in ((u, v), (v, u)):
                chosen, shares = flows = disjunct(model, _FREE, 0.0, others)
                arcs.append((tail, head, flows))
                self._arcs[failure].append((link, chosen))
                used.append((chosen, 1.0))
                load += [
                    (chosen, weights[tail]),
                    *((shares[site], others[site]) for site in others),
                ]
            model.at_most(used + self._bought[link], 0)
            model.at_most(load + self._capacity[link], 0)
        rooted_tree(model, sites, part, arcs)

    def solution(self) -> ProtectedDesign:
        trees = {
            failure: np.array([link for link, arc in arcs if value(arc) > 0.5], np.int64)
            for failure, arcs in self._arcs.items()
        }
        return ProtectedDesign.from_trees(self._problem, trees[Failure()], trees)

    def refine(self, tolerance: float) -> bool:
        loads = (-self._top * sum(value(x) * size for x, size in own) for own in self._capacity)
        pairs = zip(self._levels, loads, strict=True)
        return sum(levels.refine(load, tolerance) for levels, load in pairs) > 0
