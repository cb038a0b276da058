"""Shortest paths."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework.kernels.arrays import Adjacency, Floats, Ints, writable
from csvpn_framework.kernels.compiler import kernel
from csvpn_framework.kernels.heap import Heap, new_heap, pop, push


class Forest(NamedTuple):
    """Rooted trees inside a graph."""

    order: Ints
    """The nodes of the forest, each after its parent."""
    via: Ints
    """The link from each node to its parent; -1 at roots and outside the forest."""


def new_forest(graph: Adjacency) -> Forest:
    """Room for a forest over all nodes."""
    size = len(graph.start) - 1
    return Forest(np.empty(size, np.int64), np.empty(size, np.int64))


def shortest_paths(graph: Adjacency, lengths: Floats, sources: ArrayLike) -> tuple[Floats, Forest]:
    """Dijkstra's algorithm from the nearest source, in O(m log m). Infinite lengths close links.

    >>> from csvpn_framework.kernels import adjacency
    >>> triangle = adjacency(3, np.array([0, 1, 0]), np.array([1, 2, 2]))
    >>> distance, forest = shortest_paths(triangle, np.array([1.0, 1.0, 5.0]), [0])
    >>> distance.tolist(), forest.via.tolist()
    ([0.0, 1.0, 2.0], [-1, 0, 1])
    """
    distance = np.full(len(graph.start) - 1, np.inf)
    distance[np.asarray(sources)] = 0.0
    order, via = new_forest(graph)
    reached = spread(graph, writable(lengths), 1.0, distance, Forest(order, via), new_heap(graph))
    return distance, Forest(order[:reached], via)


@kernel
def spread(
    graph: Adjacency, lengths: Floats, scale: float, distance: Floats, forest: Forest, heap: Heap
) -> int:
    """Lower `distance` along links of length `scale * lengths`; return the nodes reached."""
    size = 0
    for node in range(len(distance)):
        forest.via[node] = -1
        if distance[node] < np.inf:
            size = push(heap, size, distance[node], node)
    reached = 0
    while size:
        key, node = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if key > distance[node]:
            continue
        forest.order[reached] = node
        reached += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            other, link = graph.target[arc], graph.link[arc]
            through = key + scale * lengths[link]
            if through < distance[other]:
                distance[other] = through
                forest.via[other] = link
                size = push(heap, size, through, other)
    return reached
