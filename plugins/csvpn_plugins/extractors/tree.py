"""Lemma 3: a routing becomes a tree."""

import numpy as np

from csvpn_framework import VPN, Context, CostFunction, Design, Routing, Solution
from csvpn_framework.kernels import Floats
from csvpn_plugins.common.trees import shortest_path_tree


def tree(problem: VPN, routing: Routing, context: Context) -> Design:
    """The design on `to_tree(routing)`. Its capacities are at most the tree's loads."""
    return Design.from_tree(problem, to_tree(routing).links)


def to_tree(routing: Routing) -> Solution:
    """The shortest-path tree among the loaded links, with length `c_e f'(load)`.

    A concave function lies under its tangents, so the cost does not rise.
    """
    if routing.is_tree:
        return routing
    problem = routing.problem
    costs = problem.network.costs
    lengths = np.full(len(costs), np.inf)
    lengths[routing.links] = costs[routing.links] * _slopes(routing)
    return shortest_path_tree(problem, problem.source, lengths)


def _slopes(routing: Routing) -> Floats:
    pricing, loads = routing.problem.pricing, routing.loads
    if not isinstance(pricing, CostFunction):
        return pricing.at(loads) / loads  # A staircase has no useful slope: take the average.
    # Left of the load a function is always defined, also at B.
    step = 1e-7 * loads
    return np.maximum(pricing.at(loads) - pricing.at(loads - step), 0) / step
