"""The edges of the simple graph, from a file's links."""

from itertools import islice

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from csvpn_framework.kernels import Ints
from csvpn_framework.reading.links import CIRCUIT, PLACE, Links
from csvpn_framework.reading.parallels import merge_pairs
from csvpn_framework.sources import Source
from csvpn_framework.text import counted


def add_links(simple: nx.Graph, links: Links, source: Source) -> None:
    """Give each pair of nodes its cheapest link, with all its physical links under `parallel`."""
    tails, heads = links.ends.T
    proper = np.flatnonzero(tails != heads)
    if loops := len(tails) - len(proper):
        source.note(f"left out {counted(loops, 'link')} from a node to itself")
    pairs = (np.minimum(tails, heads) * len(simple) + np.maximum(tails, heads))[proper]
    order = np.argsort(pairs, kind="stable")
    by_pair, starts = proper[order], np.flatnonzero(np.diff(pairs[order], prepend=-1))
    edges = np.fromiter(links.data, object, len(links.data))
    if len(starts) < len(by_pair):
        merge_pairs(edges, by_pair, np.append(starts, len(by_pair)), links)
    for mark in {PLACE, CIRCUIT}.intersection(links.keys):
        for data in (*links.data, *edges):
            data.pop(mark, None)
    firsts = np.sort(by_pair[starts])
    _fill(simple, links.ends[firsts], edges[firsts])


def _fill(simple: nx.Graph, ends: Ints, edges: NDArray[np.object_]) -> None:
    """As `add_edges_from`, but node by node and without copies, which is five times as quick."""
    nodes = np.fromiter(simple, object, len(simple))
    # Sorting each end together with its place is several times as quick as a stable argsort.
    order = np.sort(ends.ravel() * ends.size + np.arange(ends.size)) % max(ends.size, 1)
    others, data = iter(nodes[ends.ravel()[order ^ 1]]), iter(edges[order >> 1])
    degrees = np.bincount(ends.ravel(), minlength=len(nodes)).tolist()
    for (_, neighbours), degree in zip(simple.adjacency(), degrees, strict=True):
        neighbours.update(zip(islice(others, degree), data, strict=False))
