"""Lemma 3: a routing becomes a tree."""

from csvpn_framework import VPN, Context, Design, Routing, Solution
from csvpn_plugins.methods.trees import shortest_path_tree, tangent_lengths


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
    lengths = tangent_lengths(problem.network.costs, problem.pricing, routing.links, routing.loads)
    return shortest_path_tree(problem, problem.source, lengths)
