"""The optimum for a linear price, which needs only shortest paths."""

import math

from csvpn_framework import CR, Context, CsVPN, Finding, Problem
from csvpn_plugins.methods.medians import search_median
from csvpn_plugins.methods.trees import shortest_path_tree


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
