"""Trees as solutions of any problem."""

import numpy as np

from csvpn_framework import VPN, Design, Problem, Routing, SingleSource, Solution, kernels
from csvpn_framework.kernels import Floats, Forest, Ints


def solution_on(problem: Problem, links: Ints) -> Solution:
    """The design or routing on a tree."""
    if isinstance(problem, VPN):
        return Design.from_tree(problem, links)
    assert isinstance(problem, SingleSource)
    return Routing.from_tree(problem, links)


def links_of(forest: Forest) -> Ints:
    """A forest's links."""
    return forest.via[forest.via >= 0]


def shortest_path_tree(problem: Problem, root: int, lengths: Floats | None = None) -> Solution:
    """The solution on the shortest paths from a node."""
    network = problem.network
    lengths = network.costs if lengths is None else lengths
    return solution_on(
        problem, links_of(kernels.shortest_paths(network.adjacency, lengths, root)[1])
    )


def anchor(problem: Problem) -> int:
    """A node that every solution touches."""
    return problem.source if isinstance(problem, SingleSource) else int(problem.sites[0])


def terminals(problem: Problem) -> Ints:
    """The nodes that every solution touches."""
    return np.union1d(problem.sites, [anchor(problem)])
