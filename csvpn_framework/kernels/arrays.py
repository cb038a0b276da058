"""The array form of a graph."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Adjacency(NamedTuple):
    """Both directions of every link as arcs, grouped by the node that they leave."""

    start: Ints
    """The arcs of node `v` are `range(start[v], start[v + 1])`."""
    target: Ints
    """The node that each arc enters."""
    link: Ints
    """The link that each arc runs along."""
    ends: Ints
    """`ends[link] - v` is the end of the link that is not `v`."""


def adjacency(size: int, tails: Ints, heads: Ints) -> Adjacency:
    """Index the links `tails[i]`–`heads[i]` of a graph with `size` nodes."""
    sources = np.concatenate([tails, heads])
    order = np.argsort(sources, kind="stable")
    return Adjacency(
        np.searchsorted(sources[order], np.arange(size + 1)),
        np.concatenate([heads, tails])[order],
        np.tile(np.arange(len(tails)), 2)[order],
        tails + heads,
    )


def writable(values: Floats) -> Floats:
    """The array or a copy. A read-only one is another type to Numba, and compiled for again."""
    return np.require(values, np.float64, ["C", "W"])
