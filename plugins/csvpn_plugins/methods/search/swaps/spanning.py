"""A minimum spanning tree on a changing set of nodes, its members."""

import math
from typing import NamedTuple

from csvpn_framework.kernels import Adjacency, Dice, Dijkstra, Floats, Heap, Ints, inlined
from csvpn_plugins.methods.records import RecordArray


class SwapNode:
    """A node of the graph, which may be a member."""

    site: bool
    member: bool
    surcharge: float
    """For a suspect, the least that its removal adds for a way round it; else infinite."""
    via: int
    """The link to its parent; -1 at the root and off the tree."""
    best_via: int
    """The same in the shortest tree with all sites."""
    degree: int
    """How many of its arcs lead to members."""
    changed: int
    """The turn in which it last joined or left."""
    place: int
    """In the list of missing sites."""
    shortest: float
    """The length of its shortest link."""
    prize: float
    """What leaving a site out costs beside that."""
    stamp: int
    """The removal for which `part` was worked out."""
    part: int


class SwapCounters:
    """The scalars of a `SpanningTree`."""

    steps: int
    turn: int
    stamp: int
    missing: int
    suspects: int
    length: float
    best_length: float


class SpanningTree(NamedTuple):
    """The tree, with the workspace of its moves."""

    graph: Adjacency
    twin: Ints
    """Of each arc, the one in the other direction."""
    inner: Ints
    """Each node's arcs to members, from `graph.start[node]` on."""
    place: Ints
    """Where an arc is in `inner`."""
    lengths: Floats
    nodes: RecordArray[SwapNode]
    sites: Ints
    missing: Ints
    """The sites that are not members."""
    heap: Heap
    candidates: Heap
    """The suspects, by what their removal may gain."""
    search: Dijkstra
    dice: Dice
    counters: SwapCounters
    suspects: Ints
    """The members whose removal may have become cheaper."""
    queue: Ints
    unexplored: Ints
    """How many nodes of each part are still in the queue."""
    group: Ints
    """For each part, one that it has been joined to."""
    repairs: Ints
    """The arcs that join the parts, up to the first -1."""


@inlined
def inner_places(tree: SpanningTree, node: int) -> slice:
    """Where `inner` has a node's arcs. Scanning all its arcs makes a turn up to twice as slow."""
    first, degree = tree.graph.start[node], tree.nodes[node].degree
    tree.counters.steps += 2 + 2 * degree
    return slice(first, first + degree)


@inlined
def join(tree: SpanningTree, node: int) -> None:
    """Take in a neighbour of the tree. Each further link of it replaces a cycle's longest."""
    flip(tree, node)
    suspect(tree, node, 0.0)
    for number, arc in enumerate(tree.inner[inner_places(tree, node)]):
        other, link = tree.graph.target[arc], tree.graph.link[arc]
        suspect(tree, other, 0.0)
        if number > 0:
            _close_cycle(tree, node, other, link)
        elif tree.nodes[node].degree == 1:
            tree.nodes[node].via = link
        else:  # With the node as the root, each of its cycles is a path up the tree.
            hang(tree, other, link, -1)
        tree.counters.length += tree.lengths[link]


@inlined
def _close_cycle(tree: SpanningTree, root: int, start: int, link: int) -> None:
    """Add a link from `start` to the root, and drop the longest of the cycle."""
    lowest, longest, node = -1, tree.lengths[link], start
    while node != root:
        via = tree.nodes[node].via
        if tree.lengths[via] >= longest:
            lowest, longest = node, tree.lengths[via]
        node = tree.graph.ends[via] - node
    node = start
    while node != root:
        suspect(tree, node, longest - tree.lengths[tree.nodes[node].via])
        node = tree.graph.ends[tree.nodes[node].via] - node
        tree.counters.steps += 4
    tree.counters.length -= longest
    if lowest >= 0:
        hang(tree, start, link, lowest)


@inlined
def hang(tree: SpanningTree, node: int, link: int, last: int) -> None:
    """Hang a node from a link, and turn its path round as far as `last`, or else the root."""
    while True:
        up, tree.nodes[node].via = tree.nodes[node].via, link
        tree.counters.steps += 2
        if node == last or up < 0:
            return
        node, link = tree.graph.ends[up] - node, up


@inlined
def flip(tree: SpanningTree, node: int) -> None:
    """Make a node a member or end that, without regard to the tree."""
    graph, counters, own = tree.graph, tree.counters, tree.nodes[node]
    own.member, own.changed, own.via = not own.member, counters.turn, -1
    for arc in range(graph.start[node], graph.start[node + 1]):
        other, back = tree.nodes[graph.target[arc]], tree.twin[arc]
        end = graph.start[graph.target[arc]] + other.degree
        if own.member:
            tree.inner[end], tree.place[back] = back, end
        else:
            moved = tree.inner[end - 1]
            tree.inner[tree.place[back]], tree.place[moved] = moved, tree.place[back]
        other.degree += 1 if own.member else -1
    counters.steps += 5 + 2 * (graph.start[node + 1] - graph.start[node])
    if own.site and own.member:
        counters.missing -= 1
        last = tree.missing[own.place] = tree.missing[counters.missing]
        tree.nodes[last].place = own.place
    elif own.site:
        tree.missing[counters.missing], own.place = node, counters.missing
        counters.missing += 1


@inlined
def suspect(tree: SpanningTree, node: int, surcharge: float) -> None:
    """Note that it may pay to remove a node."""
    own = tree.nodes[node]
    if not own.site and surcharge < own.surcharge:
        if own.surcharge == math.inf:
            tree.suspects[tree.counters.suspects] = node
            tree.counters.suspects += 1
        own.surcharge = surcharge
