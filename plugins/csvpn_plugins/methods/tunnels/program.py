"""Whether some capacities carry one scenario, by a program with a flow for each pair.

By duality, a link's worst load is the least Σ b_v y_v for which y_u + y_v is at least each pair's
share. With unequal limits or spokes, each direction has a y for each sender and each receiver. With
whole flows, the program is exact for one path per pair.
"""

from typing import Any, NamedTuple

import highspy
import networkx as nx
import numpy as np
from scipy import sparse

from csvpn_framework import VPN, Context, Tunnel
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_plugins.methods.highs import own_scheduler
from csvpn_plugins.methods.traffic import may_split, most_load
from csvpn_plugins.methods.tunnels.paths import Routing

SLIGHT = 1e-7
"""A smaller share or overload is the solver's noise."""
ROOM = 1 + 1e-6
"""Whole flows get this much more capacity, so that no tolerance decides that none fits."""
_OPTIONS = {"output_flag": False, "threads": 1, "mip_max_nodes": 300, "mip_max_improving_sols": 1}
"""Any whole solution will do. Beyond so many nodes of the solver's branching, nothing is known."""
_RUN_STEPS, _WHOLE_STEPS = 300_000, 3000
"""Per run, and per whole variable."""


class Attempt(NamedTuple):
    """Tunnels that fit; or that none do; or neither, if the solver gave up."""

    routing: Routing | None = None
    is_impossible: bool = False


class PairProgram:
    """The columns are each pair's flow on each arc, the y, and each link's overload.

    Link `e` has the arcs `2e`, from its tail, and `2e + 1`. `pose` comes before each question.
    """

    def __init__(self, problem: VPN, pairs: Ints, context: Context) -> None:
        network, (send, receive, _) = problem.network, problem.limits
        self.problem, self.pairs, self.is_whole = problem, pairs, not may_split(problem)
        self._context, self._unit, self._links = context, most_load(problem), len(network.costs)
        ends = np.column_stack([network.tails, network.heads])
        self.arcs = np.column_stack([ends.ravel(), ends[:, ::-1].ravel()])
        self.amounts = np.minimum(send[pairs], receive[pairs[:, ::-1]]).max(axis=1)
        """The most that each pair sends one way."""
        is_end = np.equal.outer(pairs, ends).any(axis=1)
        self._may_take = (is_end | ~problem.nodes_of("no-transit")[ends]).all(axis=2)
        self._flows, self._balances = len(pairs) * len(self.arcs), len(pairs) * len(network.nodes)

        places = self.arcs.ravel(), np.repeat(np.arange(len(self.arcs)), 2)
        signs, shape = np.tile([1.0, -1.0], len(self.arcs)), (len(network.nodes), len(self.arcs))
        balances = sparse.kron(
            sparse.eye_array(len(pairs)), sparse.csr_array((signs, places), shape)
        )
        shares, duals, loads, overloads = self._hose()
        blocks = [[balances, None, None], [-shares, duals, None], [None, loads, -overloads]]
        matrix = sparse.block_array(blocks, format="csr")
        matrix.eliminate_zeros()
        self._highs = highs = highspy.Highs()
        for option in _OPTIONS.items():
            highs.setOptionValue(*option)
        (height, self._width), self._steps = matrix.shape, matrix.nnz
        self._loads = np.arange(height - loads.shape[0], height)
        highs.addVars(self._width, np.zeros(self._width), np.full(self._width, np.inf))
        limits = np.zeros(height), np.full(height, np.inf)
        highs.addRows(height, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def _hose(self) -> tuple[Any, Any, Any, Any]:
        """The blocks that give each share, the y that cover it, each load, and its overload."""
        problem, eye, kron = self.problem, sparse.eye_array, sparse.kron
        rows, sites, links = (
            np.searchsorted(problem.sites, self.pairs),
            len(problem.sites),
            self._links,
        )
        limits = np.concatenate([x[problem.sites] for x in problem.limits[:2]]) / self._unit
        if problem.limits.is_symmetric:
            members, limits, ways = rows, limits[:sites], 1
            shares = kron(eye(len(rows) * links), [[1, 1]])
        else:  # Traffic against a pair's flow takes the other arc of each link.
            members, ways = np.vstack([rows, rows[:, ::-1]]) + np.array([0, sites]), 2
            shares = sparse.vstack(
                [eye(self._flows), kron(eye(self._flows // 2), [[0, 1], [1, 0]])]
            )
            sends = (limits[members] > 0).all(axis=1)
            shares = sparse.diags_array(np.repeat(sends, 2 * links).astype(np.float64)) @ shares
        places = np.repeat(np.arange(len(members)), 2), members.ravel()
        covers = sparse.csr_array((np.ones(members.size), places), (len(members), len(limits)))
        each = eye(ways * links)
        return (
            shares,
            kron(covers, each),
            kron(limits[None], each),
            kron(eye(links), np.ones((ways, 1))),
        )

    def spent(self) -> int:
        """The steps since the last call."""
        steps, self._steps = self._steps, 0
        return steps

    def pose(self, is_open: Flags, part: Ints, capacities: Floats) -> None:
        """With whole flows, a pair keeps to the links that have room for it."""
        pairs, self.capacities, self.is_open = self.pairs, capacities, is_open
        first, second = part[np.searchsorted(self.problem.sites, pairs)].T
        self.is_joined = joined = first == second
        has_room = capacities * ROOM >= self.amounts[:, None] * self.is_whole
        self.usable = is_open & self._may_take & has_room
        supply = np.zeros((len(pairs), self._balances // len(pairs)))
        supply[joined, pairs[joined, 0]], supply[joined, pairs[joined, 1]] = 1.0, -1.0
        for row, amount in enumerate(supply.ravel().tolist()):
            self._highs.changeRowBounds(row, amount, amount)

    def route(self, usual: Routing) -> Attempt:
        """Short tunnels, near the `usual` ones."""
        costs, highs = np.ones(self.usable.shape), self._highs
        for place, pair in enumerate(map(tuple, self.pairs.tolist())):
            known = [link for links, _ in usual.get(pair, ()) for link in links]
            costs[place, known] = 1 / self._links
        self._run(np.repeat(self.usable, 2, axis=1), np.repeat(costs, 2))
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Attempt(is_impossible=True)
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Attempt()
        flows = np.array(highs.getSolution().col_value[: self._flows]).reshape(len(costs), -1)
        flows = (flows.round() if self.is_whole else flows)[self.is_joined]
        listed = zip(self.pairs[self.is_joined].tolist(), flows, strict=True)
        return Attempt({(u, v): self._tunnels(u, v, flow) for (u, v), flow in listed})

    def least_overload(self, arcs: Flags) -> tuple[Floats, Floats] | None:
        """For flows that may divide, on some arcs per pair: the duals of the shares, and the flows.

        None if the solver finds no optimum, as when a pair has no path.
        """
        self._run(arcs, None)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = self._highs.getSolution()
        duals = np.array(found.row_dual[self._balances : self._loads[0]]).reshape(len(arcs), -1)
        return duals, np.array(found.col_value[: self._flows]).reshape(arcs.shape)

    def _run(self, arcs: Flags, costs: Floats | None) -> None:
        """Without `costs` for the flows, it minimises the overload."""
        highs, flows, links = self._highs, np.arange(self._flows), self._links
        whole = self.is_whole and costs is not None
        room = np.repeat(self.capacities, len(self._loads) // links) * (ROOM if whole else 1.0)
        for row, most in zip(self._loads.tolist(), (room / self._unit).tolist(), strict=True):
            highs.changeRowBounds(row, -np.inf, most)
        # A limit on a flow that may divide would take some of the duals that a refutation needs.
        limits = np.where(arcs.ravel(), 1.0 if whole else np.inf, 0.0)
        highs.changeColsBounds(len(flows), flows, 0.0 * flows, limits)
        highs.changeColsCost(len(flows), flows, 0.0 * flows if costs is None else costs)
        highs.changeColsIntegrality(len(flows), flows, np.full(len(flows), whole, np.uint8))
        last, most = self._width - links + np.arange(links), np.inf if costs is None else 0.0
        highs.changeColsCost(links, last, np.ones(links))
        highs.changeColsBounds(links, last, np.zeros(links), np.full(links, most))
        highs.setOptionValue("time_limit", highs.getRunTime() + self._context.remaining)
        with own_scheduler():
            highs.run()
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self._steps += pivots * self._width + _RUN_STEPS + _WHOLE_STEPS * whole * len(flows)

    def _tunnels(self, source: int, target: int, flow: Floats) -> tuple[Tunnel, ...]:
        """A flow as paths, the fuller ones first."""
        found: list[tuple[tuple[int, ...], float]] = []
        while flow[self.arcs[:, 0] == source].max() > SLIGHT:
            graph: Any = nx.DiGraph()
            for arc in np.argsort(flow)[np.sort(flow) > SLIGHT].tolist():
                graph.add_edge(*self.arcs[arc].tolist(), arc=arc, weight=1 / flow[arc])
            if not (target in graph and nx.has_path(graph, source, target)):
                break
            nodes = nx.dijkstra_path(graph, source, target)
            arcs = [graph.edges[step]["arc"] for step in nx.utils.pairwise(nodes)]
            found.append((tuple(arc // 2 for arc in arcs), share := float(flow[arcs].min())))
            flow[arcs] -= share
        total = sum(share for _, share in found)
        return tuple(Tunnel(links, share / total) for links, share in found)
