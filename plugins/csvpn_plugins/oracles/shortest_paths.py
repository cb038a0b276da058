"""Shortest-path trees: what a planner gets by ignoring the volume discount."""

import math

import numpy as np

from csvpn_framework import CR, Context, CsVPN, Finding, Problem, SingleSource, kernels
from csvpn_plugins.methods.medians import central_first, search_median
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
    roots = central_first(graph, costs, problem.weights)

    def prices(batch: kernels.Ints) -> list[float]:
        forests = (kernels.shortest_paths(graph, costs, root)[1] for root in batch)
        return [kernels.tree_cost(graph, f, problem.weights, costs, problem.curve) for f in forests]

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


def solve_linear(problem: Problem, context: Context) -> Finding | None:
    """The polynomial algorithm with its proof, or None if the cost is not linear.

    The optimum of sVPN is the shortest-path tree from the node that minimises `Σ b_v dist(r, v)`.
    """
    if not isinstance(problem, CsVPN | CR):
        return None
    # No link of a VPN needs more than half of the total.
    top = problem.total / 2 if isinstance(problem, CsVPN) else problem.total
    if not problem.cost.shape(top).linear:
        return None
    # A concave function lies on or above its chord, however nearly linear it is.
    network, slope = problem.network, problem.cost(top) / top
    if isinstance(problem, CR):
        routing = shortest_path_tree(problem, problem.source)
        return Finding(routing, slope * math.fsum(network.costs[routing.links] * routing.loads))
    for median in search_median(network.adjacency, network.costs, problem.weights, context):  # noqa: B007
        if context.expired:
            break
    design = shortest_path_tree(problem, median.node)
    return Finding(design, min(median.lower_bound * slope, design.cost))
