"""The shortest-path tree from each hub of a mesh, with nothing failed and under one scenario.

Paths are the same both ways and each pair has a hub, so spokes need no trees. Sets of vertices are
bits in a row of words.
"""

from typing import NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Heap, Ints, helper, inlined, pop, push
from csvpn_plugins.methods.routed.search.mesh import NODES, Mesh

BITS = 63
"""In a word. The sign is left alone."""
_FAR = 2**62


class Trees(NamedTuple):
    """The usual tree from a vertex has that vertex's number. The next as many are for a failure."""

    current: Ints
    """By vertex: its tree under the scenario, or -1."""
    sizes: Ints
    order: Ints
    """By tree: the vertices that it reaches, each after its parent. The next go by vertex too."""
    distance: Ints
    parent: Ints
    edge: Ints
    """The one to the parent; -1 at the root and outside the tree."""
    below: Ints
    """The set of a vertex and all beneath it."""
    delays: Floats
    """By vertex alone, as are the rest."""
    moved: Flags
    tied: Flags
    heap: Heap

    @classmethod
    def of(cls, size: int, links: int) -> Self:
        """Room for a mesh with so many vertices."""
        order, distance, parent, edge = np.zeros((4, 2 * size, size), np.int64)
        below = np.zeros((2 * size, size, words_for(size)), np.int64)
        heap = Heap(np.empty(2 * links + size + 2), np.empty(2 * links + size + 2, np.int64))
        counts = np.zeros(size, np.int64), np.zeros(2 * size, np.int64)
        moved, tied = np.zeros((2, size), np.bool_)
        return cls(*counts, order, distance, parent, edge, below, np.zeros(size), moved, tied, heap)


def words_for(size: int) -> int:
    """The words of a set."""
    return size // BITS + 1


@helper
def grow(mesh: Mesh, trees: Trees, root: int, tied: Flags) -> int:
    """Find the usual tree from a vertex. Marks the links at which paths tie, and counts them."""
    for vertex in range(mesh.counts[NODES]):
        trees.moved[vertex] = vertex != root
    trees.order[root, 0], trees.sizes[root], trees.current[root] = root, 1, root
    trees.distance[root, root], trees.edge[root, root] = 0, -1
    return _complete(mesh, trees, root, tied)


@helper
def regrow(mesh: Mesh, trees: Trees, root: int, tied: Flags) -> int:
    """The same under a scenario. Only what hung beneath a closed edge is searched again."""
    tree, size, moved = len(trees.current) + root, 1, trees.moved
    order, edge, parent = trees.order[root], trees.edge[root], trees.parent[root]
    moved[: mesh.counts[NODES]] = True
    moved[root], trees.order[tree, 0] = False, root
    for vertex in order[1 : trees.sizes[root]]:
        if not (mesh.closed[edge[vertex]] or moved[parent[vertex]]):
            moved[vertex], trees.order[tree, size], size = False, vertex, size + 1
    if size == trees.sizes[root]:
        trees.current[root] = root
        return 0
    for vertex in trees.order[tree, :size]:
        trees.distance[tree, vertex] = trees.distance[root, vertex]
        trees.edge[tree, vertex], trees.parent[tree, vertex] = edge[vertex], parent[vertex]
    trees.current[root], trees.sizes[tree] = tree, size
    return _complete(mesh, trees, tree, tied)


@helper
def _complete(mesh: Mesh, trees: Trees, tree: int, tied: Flags) -> int:
    """Dijkstra's algorithm among the `moved` vertices, from the others."""
    distance, order, moved, heap = trees.distance[tree], trees.order[tree], trees.moved, trees.heap
    count, size, queued, ties = mesh.counts[NODES], trees.sizes[tree], 0, 0
    for vertex in range(count):
        if moved[vertex]:
            distance[vertex], trees.edge[tree, vertex] = _FAR, -1
            for arc in range(mesh.start[vertex], mesh.start[vertex + 1]):
                if not moved[mesh.target[arc]]:
                    _relax(mesh, trees, tree, mesh.target[arc], vertex, mesh.edge[arc])
            if distance[vertex] < _FAR:
                queued = push(heap, queued, float(distance[vertex]), vertex)
    while queued:
        vertex, queued = heap.items[0], pop(heap, queued)
        if moved[vertex]:
            moved[vertex], order[size], size = False, vertex, size + 1
            if trees.tied[vertex]:
                tied[mesh.links[trees.edge[tree, vertex]]], ties = True, ties + 1
            for arc in range(mesh.start[vertex], mesh.start[vertex + 1]):
                other = mesh.target[arc]
                if moved[other] and _relax(mesh, trees, tree, vertex, other, mesh.edge[arc]):
                    queued = push(heap, queued, float(distance[other]), other)
    trees.sizes[tree], below, parent = size, trees.below[tree], trees.parent[tree]
    for word in range(count // BITS + 1):
        for vertex in order[:size]:
            own = vertex - word * BITS
            below[vertex, word] = 1 << own if 0 <= own < BITS else 0
        for place in range(size - 1, 0, -1):
            below[parent[order[place]], word] |= below[order[place], word]
    return ties


@inlined
def _relax(mesh: Mesh, trees: Trees, tree: int, tail: int, head: int, edge: int) -> bool:
    distance = trees.distance[tree, tail] + mesh.metrics[edge]
    if mesh.closed[edge] or distance > trees.distance[tree, head]:
        return False
    trees.tied[head] = distance == trees.distance[tree, head]
    trees.distance[tree, head], trees.parent[tree, head], trees.edge[tree, head] = (
        distance,
        tail,
        edge,
    )
    return not trees.tied[head]
