"""The shortest-path tree from each site of a mesh, with nothing failed and under one scenario.

A failure changes only what hung beneath a closed edge, and the way up from there. Those entries are
noted, and put back afterwards. Sets of vertices are bits in a row of words.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Heap, Ints, helper, inlined, pop, push
from csvpn_plugins.methods.routed.search.mesh import CLOSED, LINKS, NODES, Mesh

BITS = 63
"""In a word. The sign is left alone."""
DISTANCE, PARENT, EDGE, IS_NOTED, BELOW = range(5)
"""The fields of an entry. From `BELOW` on, it has the set of its vertex and all beneath it."""
NOTED, TIES = range(2)

_FAR = 2**62
_PLACES = np.zeros(67, np.int64)
"""The place of a single bit, by its remainder. No two powers of 2 in a word share one."""
_PLACES[(1 << np.arange(BITS)) % len(_PLACES)] = np.arange(BITS)


class Trees(NamedTuple):
    """The trees under the current scenario, and the `usual` ones."""

    entries: Ints
    """By root, vertex and field. The edge is -1 at the root and outside the tree."""
    usual: Ints
    sides: Ints
    """By edge: the sets of roots whose trees enter it at its lower end, and at its higher."""
    usual_sides: Ints
    gained: Flags
    """By edge: whether a path has moved onto it."""
    noted: Ints
    """The root and vertex of each entry that may differ from the usual one."""
    counts: Ints
    delays: Floats
    """By root and vertex, with nothing failed."""
    moved: Ints
    """The set of the vertices that one root is searched again for."""
    waiting: Flags
    tied: Flags
    order: Ints
    heap: Heap

    @classmethod
    def of(cls, size: int, links: int) -> Self:
        """Room for a mesh with so many vertices."""
        words, (waiting, tied) = words_for(size), np.zeros((2, size), np.bool_)
        entries, usual = np.zeros((2, size, size, BELOW + words), np.int64)
        sides, usual_sides = np.zeros((2, links, 2, words), np.int64)
        changes = np.zeros(links, np.bool_), np.zeros((size**2, 2), np.int64), np.zeros(2, np.int64)
        heap = Heap(np.empty(2 * links + size + 2), np.empty(2 * links + size + 2, np.int64))
        room: tuple[Any, ...] = (
            np.zeros(words, np.int64),
            waiting,
            tied,
            np.zeros(size, np.int64),
            heap,
        )
        return cls(entries, usual, sides, usual_sides, *changes, np.zeros((size, size)), *room)


def words_for(size: int) -> int:
    """The words of a set."""
    return size // BITS + 1


@inlined
def lowest(bits: int, word: int) -> int:
    """The first member of a set that is in one of its words."""
    return word * BITS + _PLACES[(bits & -bits) % 67]


@helper
def route(mesh: Mesh, trees: Trees, delays: Floats, tied: Flags, anew: bool) -> None:
    """Grow all trees `anew`, or else mend the usual ones where edges are closed.

    It adds the ties to their count, and marks the links at which they end.
    """
    size, words = mesh.counts[NODES], mesh.counts[NODES] // BITS + 1
    for edge in range(mesh.counts[LINKS]):
        trees.gained[edge] = anew
        for word in range(words if anew else 0):
            trees.sides[edge, 0, word] = trees.sides[edge, 1, word] = 0
    for root in range(size):
        if mesh.roles[mesh.nodes[root]] and _choose_moved(mesh, trees, root, anew):
            count = _search(mesh, trees, root, tied, anew)
            for vertex in trees.order[: count if anew else 0]:
                parent, edge = (
                    trees.entries[root, vertex, PARENT],
                    trees.entries[root, vertex, EDGE],
                )
                trees.delays[root, vertex] = trees.delays[root, parent] + delays[mesh.links[edge]]
            _hang(trees, root, count, words)


@inlined
def _choose_moved(mesh: Mesh, trees: Trees, root: int, anew: bool) -> bool:
    """Fill `moved`, and take those vertices from beneath their ancestors. False if none moves."""
    entries, size, found = trees.entries, mesh.counts[NODES], anew
    words, own, bit = size // BITS + 1, root // BITS, 1 << root % BITS
    for word in range(words):
        trees.moved[word] = 0
    if anew:
        for vertex in range(size):
            trees.moved[vertex // BITS] |= 0 if vertex == root else 1 << vertex % BITS
        entries[root, root, DISTANCE], entries[root, root, EDGE] = 0, -1
        trees.waiting[root], trees.delays[root, root] = False, 0.0
    for edge in mesh.closed_edges[: mesh.counts[CLOSED]]:
        for side in range(2):
            if trees.usual_sides[edge, side, own] & bit:
                found, child, vertex = True, mesh.ends[edge, 1 - side], mesh.ends[edge, side]
                for word in range(words):
                    trees.moved[word] |= trees.usual[root, child, BELOW + word]
                while vertex != root:
                    _note(trees, root, vertex)
                    for word in range(BELOW, BELOW + words):
                        entries[root, vertex, word] &= ~trees.usual[root, child, word]
                    vertex = entries[root, vertex, PARENT]
    return found


@inlined
def _search(mesh: Mesh, trees: Trees, root: int, tied: Flags, anew: bool) -> int:
    """Dijkstra's algorithm among the moved vertices. Lists those that it reaches in `order`."""
    entries, waiting, order, heap = trees.entries, trees.waiting, trees.order, trees.heap
    words, count, queued = mesh.counts[NODES] // BITS + 1, 0, 0
    for word in range(words):
        bits = trees.moved[word]
        while bits:
            vertex, bit = lowest(bits, word), bits & -bits
            _note(trees, root, vertex)
            if not anew:
                side = int(entries[root, vertex, PARENT] > vertex)
                trees.sides[entries[root, vertex, EDGE], side, root // BITS] &= ~(1 << root % BITS)
            entries[root, vertex, DISTANCE], entries[root, vertex, EDGE] = _FAR, -1
            for place in range(words):
                entries[root, vertex, BELOW + place] = bit if place == word else 0
            waiting[vertex], order[count], count, bits = True, vertex, count + 1, bits ^ bit
    for place in range(count):
        vertex = order[place]
        for arc in range(mesh.start[vertex], mesh.start[vertex + 1]):
            if not waiting[mesh.target[arc]]:
                _relax(mesh, trees, root, mesh.target[arc], vertex, mesh.edge[arc])
        if entries[root, vertex, EDGE] >= 0:
            queued = push(heap, queued, float(entries[root, vertex, DISTANCE]), vertex)
    reached = 0
    while queued:
        vertex, queued = heap.items[0], pop(heap, queued)
        if waiting[vertex]:
            waiting[vertex], order[reached], reached = False, vertex, reached + 1
            if trees.tied[vertex]:
                tied[mesh.links[entries[root, vertex, EDGE]]] = True
                trees.counts[TIES] += 1
            for arc in range(mesh.start[vertex], mesh.start[vertex + 1]):
                other = mesh.target[arc]
                if waiting[other] and _relax(mesh, trees, root, vertex, other, mesh.edge[arc]):
                    queued = push(heap, queued, float(entries[root, other, DISTANCE]), other)
    if reached < count:
        waiting[: mesh.counts[NODES]] = False
    return reached


@inlined
def _relax(mesh: Mesh, trees: Trees, root: int, tail: int, head: int, edge: int) -> bool:
    entries = trees.entries
    distance = entries[root, tail, DISTANCE] + mesh.metrics[edge]
    if mesh.closed[edge] or distance > entries[root, head, DISTANCE]:
        return False
    trees.tied[head] = distance == entries[root, head, DISTANCE]
    entries[root, head, DISTANCE] = distance
    entries[root, head, PARENT], entries[root, head, EDGE] = tail, edge
    return not trees.tied[head]


@inlined
def _hang(trees: Trees, root: int, count: int, words: int) -> None:
    """Put the vertices in `order` beneath their new ancestors."""
    entries = trees.entries
    for place in range(count - 1, -1, -1):
        vertex = trees.order[place]
        above, edge = entries[root, vertex, PARENT], entries[root, vertex, EDGE]
        trees.sides[edge, int(above > vertex), root // BITS] |= 1 << root % BITS
        trees.gained[edge] = True
        while above != root:
            for word in range(BELOW, BELOW + words):
                entries[root, above, word] |= entries[root, vertex, word]
            if trees.moved[above // BITS] >> above % BITS & 1:
                break  # Its turn is still to come.
            _note(trees, root, above)
            trees.gained[entries[root, above, EDGE]] = True
            above = entries[root, above, PARENT]


@inlined
def _note(trees: Trees, root: int, vertex: int) -> None:
    if not trees.entries[root, vertex, IS_NOTED]:
        place, trees.entries[root, vertex, IS_NOTED] = trees.counts[NOTED], 1
        trees.noted[place, 0], trees.noted[place, 1], trees.counts[NOTED] = root, vertex, place + 1


@helper
def conclude(mesh: Mesh, trees: Trees, keep: bool) -> None:
    """`keep` the current trees as the usual ones, or else go back to those."""
    words = mesh.counts[NODES] // BITS + 1
    old, new = (trees.usual, trees.entries) if keep else (trees.entries, trees.usual)
    for place in range(trees.counts[NOTED]):
        root, vertex = trees.noted[place, 0], trees.noted[place, 1]
        trees.entries[root, vertex, IS_NOTED] = 0
        for field in range(BELOW + words):
            old[root, vertex, field] = new[root, vertex, field]
    trees.counts[NOTED] = 0
    old, new = (trees.usual_sides, trees.sides) if keep else (trees.sides, trees.usual_sides)
    for edge in range(mesh.counts[LINKS]):
        for word in range(words):
            old[edge, 0, word], old[edge, 1, word] = new[edge, 0, word], new[edge, 1, word]
