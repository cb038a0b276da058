"""The links whose capacity is no choice of its own."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from networkx.utils import UnionFind

from csvpn_framework import ProtectedVPN
from csvpn_framework.kernels import Ints
from csvpn_plugins.methods.prices import kinds_of


class Skeleton(NamedTuple):
    """A bridge carries the same in every design, and a link in series the same as its neighbour."""

    bridges: Ints
    leader: Ints
    """For each link, the one that stands for it and pays for it. Mostly that is itself."""

    @classmethod
    def of(cls, problem: ProtectedVPN) -> "Skeleton":
        """Links are in series if a node without traffic has only them, at one kind of price."""
        network, graph = problem.network, problem.network.adjacency
        bridges = {network.links_along(ends)[0] for ends in nx.bridges(problem.graph)}
        kinds, series = kinds_of(problem.link_prices), UnionFind()
        for arc in graph.start[:-1][(np.diff(graph.start) == 2) & (problem.weights == 0)]:
            one, other = graph.link[arc : arc + 2].tolist()
            if kinds[one] == kinds[other] and one not in bridges:
                series.union(one, other)
        leader = [series[link] for link in range(len(kinds))]
        return cls(np.array(sorted(bridges), np.int64), np.array(leader, np.int64))

    @property
    def followers(self) -> Ints:
        """The links that another stands for."""
        return np.flatnonzero(self.leader != np.arange(len(self.leader)))

    @property
    def settled(self) -> Ints:
        """The bridges and the followers, which no inequality needs."""
        return np.union1d(self.bridges, self.followers)
