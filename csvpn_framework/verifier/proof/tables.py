"""The two ways in which a proof may state the potential `p[v, t]` of each site at each node.

Either gives the two things that `potentials` needs. Sites that are not listed have the potential 0.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from csvpn_framework.verifier.proof.prices import Numbers, numbers
from csvpn_framework.verifier.proof.reductions import Graph, Places, places


def read_table(stated: Any, graph: Graph, sites: Places) -> "FullTable | GroupedTable":
    """A table of either form."""
    return (GroupedTable if isinstance(stated, Mapping) else FullTable)(stated, graph, sites)


class FullTable:
    """A row for each node, with a number for each site."""

    def __init__(self, stated: Any, graph: Graph, sites: Places) -> None:
        self._rows = numbers(stated).reshape(len(graph.weights), len(sites))
        self.sites, self._traffic, self._slack = sites, graph.weights[sites], graph.slack
        self.batch = 2**18 // (len(sites) + 1) + 1
        """Arcs at a time. It only limits the memory."""

    def to_roots(self) -> Numbers:
        """For each node `r`, the sum over the sites of `p[t, t] - p[r, t]`, rounded down."""
        terms = self._rows[self.sites, np.arange(len(self.sites))] - self._rows
        return terms.sum(axis=1) - self._slack * np.abs(terms).sum(axis=1)

    def gains(self, tails: Places, heads: Places) -> tuple[Numbers, Numbers]:
        """What each site gains on each of some arcs, and the sites' traffic."""
        return self._rows[tails] - self._rows[heads], self._traffic


class GroupedTable:
    """Each node cuts the list of sites into groups, and has one of the `values` for each group.

    A site's potential is that value times its `traffic`, which may be stated as less than it is,
    since less traffic makes no tree dearer. `ends` has the place after each group, node by node.
    """

    batch = 64
    """Arcs at a time. Those that are listed together mostly cut the sites alike."""

    def __init__(self, stated: Any, graph: Graph, sites: Places) -> None:
        count = len(sites)
        traffic = np.minimum(numbers(stated["traffic"]).reshape(count), graph.weights[sites])
        grain = 2.0 ** (math.frexp(traffic.sum())[1] - 53)
        traffic = np.floor(traffic / grain) * grain  # Now all sums of traffic are exact.
        self._before = np.append(0.0, np.cumsum(traffic))
        self._ends = np.array(places(stated["ends"], count + 1), np.int64)
        self._values = numbers(stated["values"]).reshape(len(self._ends))
        self._start = np.append(0, np.flatnonzero(self._ends == count) + 1)
        if len(self._start) != len(graph.weights) + 1 or self._start[-1] != len(self._ends):
            raise ValueError("each node's groups must end with the last site")
        self._keys = np.repeat(np.arange(len(graph.weights)), np.diff(self._start)) * count
        self._keys += self._ends
        if (np.diff(self._keys, prepend=0) <= 0).any() or (traffic <= 0).any():
            raise ValueError("a group is empty or has no traffic")
        self._sites, self._slack = sites, graph.slack

    def to_roots(self) -> Numbers:
        """For each node `r`, the sum over the sites of `p[t, t] - p[r, t]`, rounded down."""
        count = len(self._sites)
        own = np.diff(self._before) * self._value_at(self._sites, np.arange(count) + 1)
        begins = np.roll(self._ends, 1) % count
        terms = (self._before[self._ends] - self._before[begins]) * self._values
        at_root = np.add.reduceat(terms + self._slack * np.abs(terms), self._start[:-1])
        return own.sum() - self._slack * np.abs(own).sum() - at_root

    def gains(self, tails: Places, heads: Places) -> tuple[Numbers, Numbers]:
        """The same, for the stretches of sites that no end of these arcs cuts.

        The sites of a stretch gain alike per unit of traffic, so they count as one site.
        """
        nodes = np.union1d(tails, heads)
        spans = zip(self._start[nodes], self._start[nodes + 1], strict=True)
        cuts = np.unique(np.concatenate([self._ends[first:last] for first, last in spans]))
        rows, traffic = self._value_at(nodes[:, None], cuts), np.diff(self._before[cuts], prepend=0)
        return (
            rows[nodes.searchsorted(tails)] - rows[nodes.searchsorted(heads)]
        ) * traffic, traffic

    def _value_at(self, nodes: Places, ends: Places) -> Numbers:
        """Each node's value for the site just before each of some places."""
        return self._values[self._keys.searchsorted(nodes * len(self._sites) + ends)]
