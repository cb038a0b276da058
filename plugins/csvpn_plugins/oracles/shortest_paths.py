"""Shortest-path trees: what a planner gets by ignoring the volume discount."""

import numpy as np

from csvpn_framework import Context, Finding, Problem, SingleSource, kernels
from csvpn_plugins.methods.linear import solve_linear
from csvpn_plugins.methods.medians import central_first
from csvpn_plugins.methods.threads import side_by_side
from csvpn_plugins.methods.trees import shortest_path_tree

_BATCH = 200_000
"""Links for a thread to scan between two looks at the clock."""


def best_shortest_path_tree(problem: Problem, context: Context) -> Finding:
    """The cheapest shortest-path tree over all roots. For linear costs it is proven optimal."""
    if (finding := solve_linear(problem, context)) is not None:
        return finding
    if isinstance(problem, SingleSource):
        return Finding(shortest_path_tree(problem, problem.source))
    graph, costs = problem.network.adjacency, problem.network.costs.copy()
    factors = problem.link_prices.factors.copy()
    roots = central_first(graph, costs, problem.weights)

    def prices(batch: kernels.Ints) -> list[float]:
        forests = (kernels.shortest_paths(graph, costs, root)[1] for root in batch)
        return [
            kernels.tree_cost(graph, f, problem.weights, factors, problem.curve) for f in forests
        ]

    size = _BATCH // (len(costs) + 1) + 1
    batches = [roots[first : first + size] for first in range(0, len(roots), size)]
    found: list[float] = []
    while batches and not (found and context.expired):
        for batch in side_by_side(prices, batches[: context.jobs]):
            if not found or context.work < context.work_limit:
                found += batch
                context.spend(8 * len(batch) * len(costs))
        del batches[: context.jobs]
    if len(found) < len(roots):
        context.note(f"the limit ended the sweep after {len(found)} of {len(roots)} roots")
    return Finding(shortest_path_tree(problem, int(roots[np.argmin(found)])))
