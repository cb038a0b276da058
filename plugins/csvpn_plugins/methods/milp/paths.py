"""The model for general CR, whose optimum need not be a tree."""

import math
from collections import defaultdict

from csvpn_framework import CR, Routing
from csvpn_plugins.methods.milp.backend import Model, Variable, value
from csvpn_plugins.methods.milp.chords import Chords
from csvpn_plugins.methods.milp.flows import Arcs, either_way, far_sites, link_ends, unit_flow


class PathModel:
    """One simple path per site, which suffices by Lemma 1, and one chord per link in use.

    Where the price falls, a cycle apart from a path would lower the cost by adding load. Ranks
    that rise along every arc of a path rule such cycles out.
    """

    relax_first = False

    def __init__(self, problem: CR) -> None:
        self._problem, self._sites, self._ends = (
            problem,
            far_sites(problem),
            link_ends(problem.network),
        )
        demands = problem.weights[self._sites]
        least, most = demands.min(), math.fsum(demands)
        prices = problem.cost.at([least, most - least, most])
        self._least_price = prices[prices > 0].min(initial=math.inf)
        self._chords: dict[int, Chords] = defaultdict(lambda: Chords(problem.cost, least, most))
        self._paths: dict[int, Arcs] = {}

    def size(self) -> float:
        return len(self._ends) * len(self._sites) * (len(self._chords[0]) + 3)

    def build(self, model: Model) -> None:
        problem = self._problem
        self._paths = {site: self._simple_path(model, site) for site in self._sites}
        # A dearer link is no more use to any load that has a price, and would upset the solver.
        costs = problem.network.costs.clip(max=2 * model.known_cost / self._least_price)
        for link, ends in enumerate(self._ends):
            cost, lines = costs[link], self._chords[link].lines()
            chosen = [model.variable(cost * line.intercept, whole=True) for line in lines]
            model.at_most(((choice, 1) for choice in chosen), 1)
            for site, arcs in self._paths.items():
                parts = [
                    model.variable(cost * line.slope * problem.weights[site]) for line in lines
                ]
                model.equal([*((part, 1.0) for part in parts), *either_way(arcs, ends, -1)], 0)
                for part, choice in zip(parts, chosen, strict=True):
                    model.at_most([(part, 1), (choice, -1)], 0)

    def _simple_path(self, model: Model, site: int) -> Arcs:
        arcs = unit_flow(model, self._problem.network, self._problem.source, site, whole=True)
        size = len(self._problem.weights)
        ranks = [model.variable(upper=size - 1) for _ in range(size)]
        entering: dict[int, list[tuple[Variable, float]]] = defaultdict(list)
        for (tail, head), arc in arcs.items():
            model.at_most([(ranks[tail], 1), (ranks[head], -1), (arc, size)], size - 1)
            entering[head].append((arc, 1))
        for terms in entering.values():
            model.at_most(terms, 1)
        return arcs

    def solution(self) -> Routing | None:
        problem, paths = self._problem, {}
        nodes = problem.network.nodes
        for site, arcs in self._paths.items():
            previous = {head: tail for (tail, head), arc in arcs.items() if value(arc) > 0.5}
            path = [site]
            while path[-1] in previous:
                path.append(previous.pop(path[-1]))
            if path[-1] != problem.source:
                return None
            paths[nodes[site]] = [nodes[node] for node in path]
        return Routing.from_paths(problem, paths)

    def refine(self, tolerance: float) -> bool:
        if (routing := self.solution()) is None:
            return False
        loads = zip(routing.links.tolist(), routing.loads.tolist(), strict=True)
        return sum(self._chords[link].refine(load, tolerance) for link, load in loads) > 0
