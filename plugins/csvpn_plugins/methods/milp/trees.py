"""The model of the cheapest tree: one flow per site, and for a VPN a free root."""

from collections import defaultdict

import numpy as np

from csvpn_framework import Problem, Solution, kernels
from csvpn_plugins.methods.milp.backend import Model, Variable, value
from csvpn_plugins.methods.milp.steps import Piece, Pieces
from csvpn_plugins.methods.reduction import Core

_MOST_STEPS = 60
"""Per arc. With more, the model takes a coarser staircase, and its bound is lower."""


class TreeModel:
    """Per arc and piece of its price, a binary pays the intercept and bounds each site's flow.

    At most one arc leaves a node, and a site's own flow takes it, so that flow is the binary.
    The size grows with arcs, sites and breakpoints, and never with the traffic.
    """

    relax_first = True

    def __init__(self, problem: Problem, priced: Problem, core: Core) -> None:
        """`priced` is the problem itself, or the same with a price that does not fall."""
        self._problem, self._core, self._priced = problem, core, priced
        graph, weights = core.graph, core.weights
        self._tails = np.repeat(np.arange(len(weights)), np.diff(graph.start)).tolist()
        self._sites = [site for site in np.flatnonzero(weights).tolist() if site != core.root]
        # From the centroid, no arc carries more than half.
        self._most = problem.total / 2 if core.root is None else weights[self._sites].sum()
        self._chords: dict[int, Pieces] = {}
        self._used: list[tuple[int, Variable, list[tuple[Variable, float]]]] = []

    def size(self) -> float:
        lines = sum(map(len, self._chords.values())) or 2 * len(self._tails)
        return lines * len(self._sites)

    def start_from(self, solution: Solution) -> None:
        """Set the breakpoints, so that the chords are exact for a known solution."""
        core, prices = self._core, self._core.prices(self._priced)
        lightest = core.weights[self._sites].min()
        for arc, tail in enumerate(self._tails):
            least = max(core.weights[tail], lightest)
            link = core.graph.link[arc]
            affordable = prices.at([link], least)[0] <= solution.cost * 1.001
            if tail != core.root and least <= self._most * (1 + 1e-12) and affordable:
                self._chords[arc] = Pieces(prices, link, least, self._most, _MOST_STEPS)
        tree = kernels.traverse(core.graph, core.links_of(solution), core.anchor)
        links, loads = kernels.tree_loads(core.graph, tree, core.weights)
        if core.root is None:
            loads = np.minimum(loads, self._problem.total - loads)
        load_of = dict(zip(links.tolist(), loads.tolist(), strict=True))
        for arc, chords in self._chords.items():
            chords.refine(load_of.get(core.graph.link[arc], 0.0), 1e-9)

    def build(self, model: Model) -> None:
        core, weights = self._core, self._core.weights.tolist()
        nodes = range(len(weights))
        model.equal([(model.variable(core.fixed_cost(self._priced)), 1)], 1)
        roots = {v: model.variable(whole=True) for v in nodes if core.root in (None, v)}
        model.equal(((root, 1) for root in roots.values()), 1)
        leaving: dict[int, list[tuple[Variable, float]]] = defaultdict(list)
        balance: dict[tuple[int, int], list[tuple[Variable, float]]] = defaultdict(list)
        for node, root in roots.items():
            leaving[node].append((root, 1))
            for site in self._sites:
                balance[site, node].append((root, 1))
        self._used = []
        for arc, chords in self._chords.items():
            tail, head = self._tails[arc], int(core.graph.target[arc])
            cost, own = core.costs[core.graph.link[arc]], weights[tail]
            for line in chords.pieces():
                chosen = model.variable(cost * (line.intercept + line.slope * own), whole=True)
                flows = {tail: chosen} if own else {}
                for site in self._sites:
                    if site not in (tail, head) and own + weights[site] <= line.end * (1 + 1e-12):
                        flows[site] = model.variable(cost * line.slope * weights[site])
                        model.at_most([(flows[site], 1), (chosen, -1)], 0)
                load = [(flow, weights[site]) for site, flow in flows.items()]
                _keep_within(model, line, chosen, load)
                leaving[tail].append((chosen, 1))
                for site, flow in flows.items():
                    balance[site, tail].append((flow, 1))
                    balance[site, head].append((flow, -1))
                self._used.append((arc, chosen, load))
        for (site, node), terms in balance.items():
            model.equal(terms, float(site == node))
        for node, terms in leaving.items():
            if not weights[node]:
                model.at_most(terms, 1)

    def solution(self) -> Solution:
        core = self._core
        use = np.zeros(len(core.costs))
        for arc, chosen, _ in self._used:
            use[core.graph.link[arc]] += value(chosen)
        # This is the tree itself when the values are whole, and a rounding when they are not.
        lengths = (1 - use).clip(0).round(6) * (core.costs + core.costs.max())
        return core.solution_on(
            self._problem, kernels.steiner_tree(core.graph, lengths, core.terminals)[0]
        )

    def refine(self, tolerance: float) -> bool:
        refined = False
        for arc, chosen, flows in self._used:
            if value(chosen) > 1e-6:
                load = sum(value(flow) * weight for flow, weight in flows) / value(chosen)
                refined |= self._chords[arc].refine(load, tolerance)
        return refined


def _keep_within(
    model: Model, piece: Piece, chosen: Variable, load: list[tuple[Variable, float]]
) -> None:
    """The rows that hold a load to its piece's range, in shares of that range's end."""
    shares = [(flow, weight / piece.end) for flow, weight in load if flow is not chosen]
    own = sum(weight / piece.end for flow, weight in load if flow is chosen)
    if piece.binding:
        model.at_most([*shares, (chosen, own - 1)], 0)
    if piece.start:
        less = ((flow, -share) for flow, share in shares)
        model.at_most([*less, (chosen, piece.start / piece.end - own)], 0)
