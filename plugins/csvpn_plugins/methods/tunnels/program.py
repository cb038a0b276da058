"""Whether some capacities carry one scenario, by a program with a flow for each pair.

For one bound per site. By duality, a link's worst load is the least Σ b_v y_v for which y_u + y_v
is at least each pair's share. With whole flows, the program is exact for one path per pair.
"""

from typing import Any, NamedTuple

import highspy
import networkx as nx
import numpy as np
from scipy import sparse

from csvpn_framework import VPN, Tunnel
from csvpn_framework.kernels import Flags, Floats, Ints, shortest_paths
from csvpn_plugins.methods.highs import own_scheduler
from csvpn_plugins.methods.traffic import most_load
from csvpn_plugins.methods.tunnels.paths import Routing

_SLIGHT = 1e-7
"""A smaller share or overload is the solver's noise."""
_ROOM = 1 + 1e-6
"""The solver gets this much more capacity, so that its tolerance does not decide that none fits."""
_MOST_NODES = 300
"""Of the solver's own branching. Beyond them, nothing is known."""
_ROUNDING = 1e-9
_PIVOT_STEPS, _RUN_STEPS = 3, 300_000


class Lengths(NamedTuple):
    """A metric inequality with a traffic matrix for each link. It holds for every routing.

    Each link carries its own matrix, which is within the bounds times its weight. So the weighted
    capacities are at least the sum of each pair's distance, where a link is as long as its matrix
    has traffic for that pair.
    """

    weights: Floats
    """Scaled so that the weighted capacities must reach 1."""
    pairs: Ints
    traffic: Floats
    """For each pair and link."""


class Answer(NamedTuple):
    """Tunnels that fit; or that none do; or neither, if the solver gave up."""

    routing: Routing | None = None
    is_impossible: bool = False


class PairProgram:
    """The columns are each pair's flow on each arc, each link's y, and each link's overload."""

    def __init__(self, problem: VPN, pairs: Ints) -> None:
        network, sites = problem.network, problem.sites
        self._problem, self._pairs, self._unit = problem, pairs, most_load(problem)
        links, nodes, count = len(network.costs), len(network.nodes), len(pairs)
        self._links, self._flows = links, 2 * links * count
        ends = np.column_stack([network.tails, network.heads])
        self._arcs = arcs = np.column_stack([ends.ravel(), ends[:, ::-1].ravel()])
        leaves = sparse.csr_array(
            (np.tile([1.0, -1.0], 2 * links), (arcs.ravel(), np.repeat(np.arange(2 * links), 2))),
            (nodes, 2 * links),
        )
        members = np.repeat(np.arange(count), 2), np.searchsorted(sites, pairs.ravel())
        covers = sparse.csr_array((np.ones(2 * count), members), (count, len(sites)))
        each, bounds = sparse.eye_array(links), problem.weights[sites] / self._unit
        blocks = [
            [sparse.kron(sparse.eye_array(count), leaves), None, None],
            [
                -sparse.kron(sparse.eye_array(count * links), [[1, 1]]),
                sparse.kron(covers, each),
                None,
            ],
            [None, sparse.kron(bounds[None], each), -each],
        ]
        matrix = sparse.block_array(blocks, format="csr")
        matrix.eliminate_zeros()
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("mip_max_nodes", _MOST_NODES)
        (height, self._width), self._steps = matrix.shape, matrix.nnz
        highs.addVars(self._width, np.zeros(self._width), np.ones(self._width))
        limits = np.zeros(height), np.full(height, np.inf)
        highs.addRows(height, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._balances = count * nodes

    def spent(self) -> int:
        """The steps since the last call."""
        steps, self._steps = self._steps, 0
        return steps

    def lengths(self, is_open: Flags, part: Ints, capacities: Floats) -> Lengths | None:
        """An inequality that the capacities break, if split traffic does not fit."""
        self._pose(is_open, part, capacities)
        self._run(np.zeros(self._flows), overload=True, whole=False)
        if not (found := self._highs.getSolution()).dual_valid:
            return None
        problem, pairs = self._problem, self._pairs
        duals = np.array(found.row_dual[self._balances : -self._links]).clip(0)
        traffic = duals.reshape(len(pairs), -1) * self._is_joined[:, None] * is_open
        used = np.zeros((len(problem.weights), self._links))
        np.add.at(used, pairs.T, traffic)
        weights = (used[problem.sites] / problem.weights[problem.sites, None]).max(axis=0)
        least, graph = 0.0, problem.network.adjacency
        for (u, v), own in zip(
            pairs[traffic.any(axis=1)], traffic[traffic.any(axis=1)], strict=True
        ):
            least += shortest_paths(graph, np.where(is_open, own, np.inf), [u])[0][v]
        if not weights @ capacities < least * (1 - _SLIGHT):
            return None
        return Lengths(weights / least * (1 + _ROUNDING), pairs, traffic / least)

    def route(
        self, is_open: Flags, part: Ints, capacities: Floats, usual: Routing, whole: bool
    ) -> Answer:
        """Short tunnels, near the `usual` ones. With `whole`, one for each pair."""
        costs = np.ones((len(self._pairs), self._links))
        for place, pair in enumerate(map(tuple, self._pairs.tolist())):
            costs[place, [link for links, _ in usual.get(pair, ()) for link in links]] = (
                1 / self._links
            )
        self._pose(is_open, part, capacities * (_ROOM if whole else 1.0))
        # Any whole solution will do, and a search for the best would take long.
        self._highs.setOptionValue("mip_max_improving_sols", 1)
        self._run(np.repeat(costs.ravel(), 2), overload=False, whole=whole)
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Answer(is_impossible=True)
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Answer()
        flows = np.array(self._highs.getSolution().col_value[: self._flows]).reshape(len(costs), -1)
        listed = zip(self._pairs.tolist(), flows.round() if whole else flows, strict=True)
        joined = (x for x, is_joined in zip(listed, self._is_joined, strict=True) if is_joined)
        return Answer({(u, v): self._tunnels(u, v, flow) for (u, v), flow in joined})

    def _pose(self, is_open: Flags, part: Ints, capacities: Floats) -> None:
        highs, pairs, links = self._highs, self._pairs, self._links
        first, second = part[np.searchsorted(self._problem.sites, pairs)].T
        self._is_joined = joined = first == second
        supply = np.zeros((len(pairs), self._balances // len(pairs)))
        supply[joined, pairs[joined, 0]], supply[joined, pairs[joined, 1]] = 1.0, -1.0
        rows = np.append(np.arange(self._balances), highs.getNumRow() - links + np.arange(links))
        lower = np.append(supply, np.full(links, -np.inf))
        upper = np.append(supply, capacities / self._unit)
        for row in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            highs.changeRowBounds(*row)
        most = np.tile(np.repeat(is_open, 2), len(pairs)).astype(np.float64)
        highs.changeColsBounds(self._flows, np.arange(self._flows), 0 * most, most)

    def _run(self, costs: Floats, overload: bool, whole: bool) -> None:
        highs, flows, links = self._highs, np.arange(self._flows), self._links
        last, most = self._width - links + np.arange(links), np.inf if overload else 0.0
        highs.changeColsCost(self._flows, flows, costs)
        highs.changeColsCost(links, last, np.ones(links))
        highs.changeColsBounds(links, last, np.zeros(links), np.full(links, most))
        highs.changeColsIntegrality(self._flows, flows, np.full(self._flows, whole, np.uint8))
        with own_scheduler():
            highs.run()
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self._steps += (
            _PIVOT_STEPS * pivots * self._width // 4 + _RUN_STEPS + 1000 * whole * self._flows
        )

    def _tunnels(self, source: int, target: int, flow: Floats) -> tuple[Tunnel, ...]:
        """A flow as paths, each as full as it can be."""
        found: list[tuple[tuple[int, ...], float]] = []
        while True:
            graph: Any = nx.DiGraph()
            for arc in np.argsort(flow)[np.sort(flow) > _SLIGHT].tolist():
                graph.add_edge(*self._arcs[arc].tolist(), arc=arc, weight=1 / flow[arc])
            if not (source in graph and target in graph and nx.has_path(graph, source, target)):
                break
            nodes = nx.dijkstra_path(graph, source, target)
            arcs = [graph.edges[step]["arc"] for step in nx.utils.pairwise(nodes)]
            found.append((tuple(arc // 2 for arc in arcs), share := float(flow[arcs].min())))
            flow[arcs] -= share
        total = sum(share for _, share in found)
        return tuple(Tunnel(links, share / total) for links, share in found)
