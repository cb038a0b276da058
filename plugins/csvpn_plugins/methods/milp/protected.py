"""The model of the cheapest protected design with a tree for each failure.

Other paths may be cheaper, so what it proves is a tree bound.
"""

from collections import defaultdict

import networkx as nx
import numpy as np

from csvpn_framework import Failure, ProtectedDesign, ProtectedVPN
from csvpn_plugins.methods.milp.backend import Model, Variable, value
from csvpn_plugins.methods.milp.steps import Pieces
from csvpn_plugins.methods.protection.traffic import effective_bounds

_MOST_STEPS = 60
"""Per link. With more, the model takes a coarser staircase, and its bound is lower."""

_Terms = list[tuple[Variable, float]]


class ProtectedModel:
    """Per link and piece of its price, a binary buys capacity. Each failure's tree must fit in it.

    A tree is a root and at most one arc out of each node, along which each site's flow gets there.
    """

    relax_first = False

    def __init__(self, problem: ProtectedVPN) -> None:
        self._problem, self._bounds = problem, effective_bounds(problem)
        self._top = self._bounds.sum() / 2
        self._pieces: list[Pieces] = []
        self._bought: list[_Terms] = []
        self._capacity: list[_Terms] = []
        """In shares of half the effective total, which no link exceeds."""
        self._arcs: dict[Failure, list[tuple[int, Variable]]] = {}

    def size(self) -> float:
        problem = self._problem
        return 2 * len(problem.network.costs) * len(problem.sites) * (len(problem.failures) + 1)

    def start_from(self, design: ProtectedDesign) -> None:
        """Set the breakpoints, so that the chords are exact for a known design."""
        problem = self._problem
        least = min(problem.weights[problem.sites].min(), self._top)
        self._pieces = [
            Pieces(problem.link_prices, link, least, self._top, _MOST_STEPS)
            for link in range(len(problem.network.costs))
        ]
        for link, load in zip(design.links.tolist(), design.loads.tolist(), strict=True):
            self._pieces[link].refine(load, 1e-9)

    def build(self, model: Model) -> None:
        self._bought, self._capacity = [], []
        for link in range(len(self._pieces)):
            self._buy(model, link)
        for failure in (Failure(), *self._problem.failures):
            self._arcs[failure] = []
            for part in self._parts(failure):
                self._span(model, failure, part)

    def _buy(self, model: Model, link: int) -> None:
        factor, bought, capacity = self._problem.link_prices.factors[link], [], []
        for piece in self._pieces[link].pieces():
            chosen = model.variable(factor * piece.intercept, whole=True)
            amount = model.variable(factor * piece.slope * self._top)
            model.at_most([(amount, 1), (chosen, -piece.end / self._top)], 0)
            if piece.start:
                model.at_most([(amount, -1), (chosen, piece.start / self._top)], 0)
            bought.append((chosen, -1.0))
            capacity.append((amount, -1.0))
        model.at_most(((chosen, 1) for chosen, _ in bought), 1)
        self._bought.append(bought)
        self._capacity.append(capacity)

    def _parts(self, failure: Failure) -> list[nx.Graph]:
        """What a failure leaves of the network, where that has more than one site."""
        network, closed = self._problem.network, set(failure.closes(self._problem.network))
        ends = enumerate(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
        graph = nx.Graph((u, v, {"link": link}) for link, (u, v) in ends if link not in closed)
        parts = (sorted(nodes) for nodes in nx.connected_components(graph))
        weights = self._problem.weights
        return [graph.subgraph(nodes) for nodes in parts if np.count_nonzero(weights[nodes]) > 1]

    def _span(self, model: Model, failure: Failure, part: nx.Graph) -> None:
        weights = self._bounds / self._top
        sites = [node for node in part if weights[node]]
        roots = {node: model.variable(whole=True) for node in part}
        model.equal(((root, 1) for root in roots.values()), 1)
        leaving: dict[int, _Terms] = {node: [(root, 1)] for node, root in roots.items()}
        balance: dict[tuple[int, int], _Terms] = defaultdict(list)
        for u, v, link in part.edges(data="link"):
            arcs, load = [], []
            for tail, head in ((u, v), (v, u)):
                arc = model.variable(whole=True)
                arcs.append((arc, 1.0))
                leaving[tail].append((arc, 1))
                self._arcs[failure].append((link, arc))
                for site in (site for site in sites if site != head):
                    flow = arc if site == tail else model.variable()
                    if flow is not arc:
                        model.at_most([(flow, 1), (arc, -1)], 0)
                    load.append((flow, weights[site]))
                    balance[site, tail].append((flow, 1))
                    balance[site, head].append((flow, -1))
            model.at_most(arcs + self._bought[link], 0)
            model.at_most(load + self._capacity[link], 0)
        for node, root in roots.items():
            model.at_most(leaving[node], 1)
            for site in sites:
                model.equal([(root, 1), *balance[site, node]], float(site == node))

    def solution(self) -> ProtectedDesign:
        trees = {
            failure: np.array([link for link, arc in arcs if value(arc) > 0.5], np.int64)
            for failure, arcs in self._arcs.items()
        }
        return ProtectedDesign.from_trees(self._problem, trees[Failure()], trees)

    def refine(self, tolerance: float) -> bool:
        loads = (self._top * sum(value(amount) for amount, _ in own) for own in self._capacity)
        pairs = zip(self._pieces, loads, strict=True)
        return sum(pieces.refine(load, tolerance) for pieces, load in pairs) > 0
