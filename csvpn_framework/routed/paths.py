"""A design's shortest paths, by SciPy and with no code from the search."""

from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.network import Network

# The verifier imports nothing from the kernels, not even these names.
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class PathTable:
    """The shortest paths from some sites, over some links but for the `closed` ones.

    A *row* is a site's place in `sites`, and a *column* a node's place in `nodes`. The first
    columns are the sites. Arc `i` runs along `links[i]`, from column `tails[i]` to `heads[i]`.
    """

    def __init__(
        self,
        network: Network,
        sites: Ints,
        links: Ints,
        metrics: Ints,
        closed: Collection[int] = (),
    ) -> None:
        if not (metrics > 0).all():  # SciPy would run out of memory.
            raise VerificationError("a metric is not above 0")
        is_open = ~np.isin(links, list(closed))
        links, metrics = links[is_open], metrics[is_open]
        ends = np.array([network.tails[links], network.heads[links]])
        self.sites, self.nodes = sites, np.append(sites, np.setdiff1d(ends, sites))
        self.column = np.full(len(network.nodes), -1)
        self.column[self.nodes] = np.arange(size := len(self.nodes))
        self.tails, self.heads = self.column[ends].ravel(), self.column[ends[::-1]].ravel()
        self.links, self.metrics = np.tile(links, 2), np.tile(metrics, 2).astype(np.float64)
        order = np.argsort(self.metrics)  # A matrix would add up parallel links.
        arcs = order[np.unique((self.tails * size + self.heads)[order], return_index=True)[1]]
        places = self.tails[arcs].astype(np.int32), self.heads[arcs].astype(np.int32)
        graph = sparse.csr_array((self.metrics[arcs], places), (size, size))
        self.distance: Floats = sparse.csgraph.dijkstra(graph, indices=np.arange(len(sites)))

    @cached_property
    def tight(self) -> Flags:
        """By row and arc: whether the arc ends a shortest path from the site."""
        there = self.distance[:, self.heads]
        return (self.distance[:, self.tails] + self.metrics == there) & np.isfinite(there)

    @cached_property
    def _last_arcs(self) -> Ints:
        """By row and column: the arc that ends the path, or -1."""
        last, (rows, arcs) = np.full(self.distance.shape, -1), np.nonzero(self.tight)
        last[rows, self.heads[arcs]] = arcs
        return last

    def passes(self, rows: Ints, column: int) -> Flags:
        """For some rows and all: whether a shortest path between the two has a node."""
        direct = self.distance[rows, : len(self.sites)]
        over = np.add.outer(self.distance[rows, column], self.distance[:, column])
        return (over == direct) & np.isfinite(direct)

    def users(self, arc: int) -> tuple[Ints, Ints, Flags]:
        """The rows behind an arc and beyond it, and which pairs of these take it."""
        back = (arc + len(self.links) // 2) % len(self.links)
        near, far = np.flatnonzero(self.tight[:, arc]), np.flatnonzero(self.tight[:, back])
        head = self.heads[arc]
        over = np.add.outer(self.distance[near, head], self.distance[far, head])
        return near, far, over == self.distance[np.ix_(near, far)]

    def ties(self) -> Iterator[tuple[int, int]]:
        """Each row and column between which two shortest paths end on different links."""
        rows, arcs = np.nonzero(self.tight)
        second = self._last_arcs[rows, self.heads[arcs]] != arcs
        return zip(rows[second].tolist(), self.heads[arcs[second]].tolist(), strict=True)

    def between(self, row: int, column: int) -> list[int]:
        """The arcs of a path, in order."""
        arcs = []
        while (arc := int(self._last_arcs[row, column])) >= 0:
            arcs.append(arc)
            column = self.tails[arc]
        return arcs[::-1]

    def sums(self, values: Floats) -> Floats:
        """For each two rows, the sum over their path of a value by link; 0 without a path."""
        last, rows = self._last_arcs, np.arange(len(self.sites))[:, None]
        sums = np.append(values[self.links], 0.0)[last]
        earlier = np.where(last < 0, np.arange(len(self.nodes)), np.append(self.tails, 0)[last])
        for _ in range(len(self.nodes).bit_length()):  # Each round doubles the links summed.
            sums, earlier = sums + sums[rows, earlier], earlier[rows, earlier]
        return sums[:, : len(self.sites)]
