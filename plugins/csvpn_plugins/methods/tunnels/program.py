"""Whether some capacities carry one scenario, by a program with a flow for each pair.

For one bound per site. By duality, a link's worst load is the least Σ b_v y_v for which y_u + y_v
is at least each pair's share. With whole flows, the program is exact for one path per pair.
"""

from typing import Any, NamedTuple

import highspy
import networkx as nx
import numpy as np
from scipy import sparse

from csvpn_framework import VPN, Context, Tunnel
from csvpn_framework.kernels import Flags, Floats, Ints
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
_PIVOT_STEPS, _RUN_STEPS, _WHOLE_STEPS = 1, 300_000, 3000
"""Per pivot and column, per run, and per whole variable."""


class Refutation(NamedTuple):
    """Why some capacities do not carry a scenario. Its `steps` are as a proof has them."""

    limits: Floats
    """No capacities within these do. Those of the links that play no part are infinite."""
    steps: list[dict[str, Any]]
    weights: Floats | None
    """If it holds for split traffic too: the capacities by these weights must reach 1."""


class Attempt(NamedTuple):
    """Tunnels that fit; or that none do; or neither, if the solver gave up."""

    routing: Routing | None = None
    is_impossible: bool = False


class PairProgram:
    """The columns are each pair's flow on each arc, each link's y, and each link's overload."""

    def __init__(self, problem: VPN, pairs: Ints, context: Context) -> None:
        self._context = context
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
        self._balances, self._amounts = count * nodes, problem.weights[pairs].min(axis=1)

    def spent(self) -> int:
        """The steps since the last call."""
        steps, self._steps = self._steps, 0
        return steps

    def refute(
        self, is_open: Flags, part: Ints, capacities: Floats, whole: bool, most: int
    ) -> Refutation | None:
        """By metric inequalities with a traffic matrix for each link, in at `most` so many cases.

        With `whole`, a pair keeps to the links that have room for it. Where its flow still divides,
        one case has it leave by the fullest arc alone, and the other by the rest.
        """
        self._pose(is_open, part, capacities, whole)
        is_small = is_open & ~self._usable
        waiting, steps = [np.repeat(self._usable, 2, axis=1)], list[dict[str, Any]]()
        limits, weights = np.full(self._links, np.inf), None
        for _ in range(most):
            arcs = waiting.pop()
            traffic, flows = self._least_overload(arcs)
            paying = np.flatnonzero(traffic.any(axis=1)).tolist()
            least = sum(self._distance(pair, arcs[pair], traffic[pair]) for pair in paying)
            weights = self._weights(traffic) * (least < np.inf)
            if weights @ capacities < least * (1 - _SLIGHT):
                below = np.where(is_small[paying], self._amounts[paying, None] / _ROOM, np.inf)
                limits = np.minimum(limits, np.where(weights > 0, capacities, below.min(axis=0)))
                traffic = traffic / least
                entries = np.argwhere(traffic).tolist() or [[paying[0], 0]]
                steps.append(
                    {
                        "traffic": [
                            [*self._pairs[x].tolist(), y, float(traffic[x, y])] for x, y in entries
                        ]
                    }
                )
                if not waiting:
                    is_linear = len(steps) == 1 and least < np.inf and not is_small[paying].any()
                    return Refutation(
                        limits, steps, weights / least * (1 + _ROUNDING) if is_linear else None
                    )
            elif whole and (fork := self._first_fork(flows)):
                pair, arc = fork
                node, (yes, no) = int(self._arcs[arc, 0]), np.tile(arcs, (2, 1, 1))
                yes[pair] &= (self._arcs[:, 0] != node) | (np.arange(len(self._arcs)) == arc)
                no[pair, arc] = False
                steps.append({"leaves": [*self._pairs[pair].tolist(), node, arc // 2]})
                waiting += [no, yes]
            else:
                break
        return None

    def _least_overload(self, arcs: Flags) -> tuple[Floats, Floats]:
        """On some arcs per pair: the duals as each pair's traffic on each link, and the flows."""
        highs, most = self._highs, arcs.ravel().astype(np.float64)
        highs.changeColsBounds(self._flows, np.arange(self._flows), 0 * most, most)
        self._run(np.zeros(self._flows), overload=True, whole=False)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:  # Some pair has no path.
            nothing, joined = np.zeros(self._links), np.flatnonzero(self._is_joined).tolist()
            traffic = np.zeros(self._usable.shape)
            traffic[[x for x in joined if self._distance(x, arcs[x], nothing) > 0][:1]] = 1.0
            return traffic, np.zeros(arcs.shape)
        found = highs.getSolution()
        duals = np.array(found.row_dual[self._balances : -self._links]).reshape(len(arcs), -1)
        traffic = duals * (duals > _SLIGHT**2) * self._is_joined[:, None] * self._usable
        return traffic, np.array(found.col_value[: self._flows]).reshape(arcs.shape)

    def _weights(self, traffic: Floats) -> Floats:
        """By how much each link's matrix is above the bounds."""
        bounds, sites = self._problem.weights, self._problem.sites
        used = np.zeros((len(bounds), self._links))
        np.add.at(used, self._pairs.T, traffic)
        return (used[sites] / bounds[sites, None]).max(axis=0)

    def _distance(self, pair: int, arcs: Flags, lengths: Floats) -> float:
        """By Bellman and Ford's algorithm."""
        (source, target), (tails, heads) = self._pairs[pair], self._arcs[arcs].T
        distances, lengths = (
            np.full(len(self._problem.weights), np.inf),
            np.repeat(lengths, 2)[arcs],
        )
        distances[source] = 0.0
        while ((reached := distances[tails] + lengths) < distances[heads]).any():
            np.minimum.at(distances, heads, reached)
        return float(distances[target])

    def _first_fork(self, flows: Floats) -> tuple[int, int] | None:
        """The heaviest pair whose flow divides, and the fullest arc where it first does."""
        for pair in np.argsort(-self._amounts, kind="stable").tolist():
            node, target = self._pairs[pair]
            for _ in self._problem.weights if flows[pair].any() else ():
                leaving = flows[pair] * (self._arcs[:, 0] == node)
                if node == target or not leaving.any():
                    break
                if np.count_nonzero(leaving > _SLIGHT) > 1:
                    return pair, int(leaving.argmax())
                node = self._arcs[leaving.argmax(), 1]
        return None

    def route(
        self, is_open: Flags, part: Ints, capacities: Floats, usual: Routing, whole: bool
    ) -> Attempt:
        """Short tunnels, near the `usual` ones. With `whole`, one for each pair."""
        costs = np.ones((len(self._pairs), self._links))
        for place, pair in enumerate(map(tuple, self._pairs.tolist())):
            costs[place, [link for links, _ in usual.get(pair, ()) for link in links]] = (
                1 / self._links
            )
        self._pose(is_open, part, capacities * (_ROOM if whole else 1.0), whole)
        # Any whole solution will do, and a search for the best would take long.
        self._highs.setOptionValue("mip_max_improving_sols", 1)
        self._run(np.repeat(costs.ravel(), 2), overload=False, whole=whole)
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Attempt(is_impossible=True)
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Attempt()
        flows = np.array(self._highs.getSolution().col_value[: self._flows]).reshape(len(costs), -1)
        listed = zip(self._pairs.tolist(), flows.round() if whole else flows, strict=True)
        joined = (x for x, is_joined in zip(listed, self._is_joined, strict=True) if is_joined)
        return Attempt({(u, v): self._tunnels(u, v, flow) for (u, v), flow in joined})

    def _pose(self, is_open: Flags, part: Ints, capacities: Floats, whole: bool) -> None:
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
        self._usable = is_open & (capacities * _ROOM >= self._amounts[:, None] * whole)
        most = np.repeat(self._usable.ravel(), 2).astype(np.float64)
        highs.changeColsBounds(self._flows, np.arange(self._flows), 0 * most, most)

    def _run(self, costs: Floats, overload: bool, whole: bool) -> None:
        highs, flows, links = self._highs, np.arange(self._flows), self._links
        last, most = self._width - links + np.arange(links), np.inf if overload else 0.0
        highs.changeColsCost(self._flows, flows, costs)
        highs.changeColsCost(links, last, np.ones(links))
        highs.changeColsBounds(links, last, np.zeros(links), np.full(links, most))
        highs.changeColsIntegrality(self._flows, flows, np.full(self._flows, whole, np.uint8))
        highs.setOptionValue("time_limit", highs.getRunTime() + self._context.remaining)
        with own_scheduler():
            highs.run()
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self._steps += (
            _PIVOT_STEPS * pivots * self._width + _RUN_STEPS + _WHOLE_STEPS * whole * self._flows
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
