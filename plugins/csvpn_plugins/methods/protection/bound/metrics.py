"""The strongest metric inequality for one failure, by column generation over trees.

Give the links any lengths. After a failure the capacities are a VPN on each part that is left, so
their sum by length is at least that of the optimal linear VPNs: for each part, the least weighted
distance from one node to its sites.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework import VPN, kernels
from csvpn_framework.kernels import (
    Adjacency,
    Flags,
    Floats,
    Forest,
    Heap,
    Ints,
    helper,
    kernel,
    spread,
)
from csvpn_plugins.methods.protection.bound.packing import Packing, empty, pack, worth
from csvpn_plugins.methods.protection.bound.rows import Rows
from csvpn_plugins.methods.protection.outages import NONE, Outages, fail
from csvpn_plugins.methods.traffic import effective_bounds

# These trade the time to find an inequality against its strength. Soundness rests on none.
_SLACK = 1e-4
"""Added to each capacity, so that a link without any gets no more length than it needs."""
_TIE = 1e-3
"""The share of the lengths that steers trees away from thin links."""
_CLOSE = 1e-3
"""The packing ends this near its optimum."""
_MOST_TREES = 10
"""Per link."""


class Metrics(NamedTuple):
    """The network, and room for shortest paths in it."""

    graph: Adjacency
    outages: Outages
    usual: Floats
    weights: Floats
    shut: Flags
    lengths: Floats
    distance: Floats
    below: Floats
    scores: Floats
    root: Ints
    """That of each node's part, or NONE if the part has no site."""
    forest: Forest
    heap: Heap
    packing: Packing

    @classmethod
    def of(cls, problem: VPN) -> "Metrics":
        """Room for the search."""
        graph, bounds = problem.network.adjacency, effective_bounds(problem)
        nodes, links = len(bounds), len(graph.ends)
        return cls(
            graph=graph,
            outages=Outages.of(problem),
            usual=bounds / (bounds.sum() / 2),
            weights=np.zeros(nodes),
            shut=np.zeros(links, np.bool_),
            lengths=np.zeros(links),
            distance=np.zeros(nodes),
            below=np.zeros(nodes),
            scores=np.zeros(nodes),
            root=np.zeros(nodes, np.int64),
            forest=kernels.new_forest(graph),
            heap=kernels.new_heap(graph),
            packing=Packing.of(links),
        )


@kernel
def separate_metric(
    metrics: Metrics, failure: int, capacities: Floats, first: int, rows: Rows
) -> int:
    """Pack trees into the capacities, and add an inequality if less than a whole one fits.

    Its columns start at `first`. Returns the steps.
    """
    packing, size = metrics.packing, len(capacities)
    fail(metrics.outages, failure, metrics.usual, metrics.weights, metrics.shut)
    for link in range(size):
        packing.limits[link] = max(capacities[link], 0.0) + _SLACK * (1 + link / size)
    empty(packing, size)
    one_run = 12 * size
    all_runs = steps = one_run * len(metrics.weights)
    _find_roots(metrics, _TIE)
    for _ in range(_MOST_TREES * size):
        if _tree_at_roots(metrics, _TIE) > 1 - _CLOSE:
            steps += all_runs
            if _find_roots(metrics, 0.0) > 1 - _CLOSE:
                break
            _tree_at_roots(metrics, 0.0)
        pivots = pack(packing, size)
        steps += one_run + pivots * size * size // 4
        if not pivots or worth(packing, packing.limits, size) >= 1:
            return steps
    least = _find_roots(metrics, 0.0)
    if least > 0:
        _write(packing.duals, least, first, rows)
    return steps + all_runs


@helper
def _set_lengths(metrics: Metrics, tie: float) -> None:
    packing, size = metrics.packing, len(metrics.lengths)
    for link in range(size):
        length = packing.duals[link] + tie / size / packing.limits[link]
        metrics.lengths[link] = np.inf if metrics.shut[link] else length


@helper
def _find_roots(metrics: Metrics, tie: float) -> float:
    """Root each part at its node with the least weighted distance, and return the sum of those."""
    weights, distance, scores = metrics.weights, metrics.distance, metrics.scores
    _set_lengths(metrics, tie)
    scores[:], metrics.root[:] = 0.0, NONE
    for site in range(len(weights)):
        if weights[site] > 0:
            distance[:] = np.inf
            distance[site] = 0.0
            reached = spread(
                metrics.graph, metrics.lengths, 1.0, distance, metrics.forest, metrics.heap
            )
            best = site
            for node in metrics.forest.order[:reached]:
                scores[node] += weights[site] * distance[node]
                best = node if scores[node] < scores[best] else best
            for node in metrics.forest.order[:reached]:  # Final after the part's last site.
                metrics.root[node] = best
    total = 0.0
    for node in range(len(scores)):
        if metrics.root[node] == node:
            total += scores[node]
    return total


@helper
def _tree_at_roots(metrics: Metrics, tie: float) -> float:
    """Make the loads on the shortest paths to the roots the column, and return its worth."""
    forest, below, column = metrics.forest, metrics.below, metrics.packing.column
    _set_lengths(metrics, tie)
    for node in range(len(below)):
        below[node] = metrics.weights[node]
        metrics.distance[node] = 0.0 if metrics.root[node] == node else np.inf
    reached = spread(metrics.graph, metrics.lengths, 1.0, metrics.distance, forest, metrics.heap)
    column[:] = 0.0
    for place in range(reached - 1, -1, -1):
        node = forest.order[place]
        if forest.via[node] != NONE:
            below[metrics.graph.ends[forest.via[node]] - node] += below[node]
    for node in forest.order[:reached]:
        if forest.via[node] != NONE:
            total = below[metrics.root[node]]
            column[forest.via[node]] = min(below[node], total - below[node])
    return worth(metrics.packing, column, len(column))


@helper
def _write(lengths: Floats, least: float, first: int, rows: Rows) -> None:
    row = rows.filled[0]
    end = rows.ends[row - 1] if row else 0
    for link in range(len(lengths)):
        if lengths[link] > 0:
            rows.columns[end], rows.values[end] = first + link, lengths[link] / least
            end += 1
    rows.ends[row] = end
    rows.filled[0] += 1
