"""A tree under search, with a log to undo changes and a queue of the nodes to look at."""

from typing import NamedTuple

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Adjacency, Curves, Dice, Dijkstra, Flags, Floats, Ints, inlined
from csvpn_plugins.methods.records import RecordArray, records


class TreeNode:
    """A node, with the link to its parent."""

    number: int
    via: int
    """That link; -1 at the root and off the tree."""
    load: float
    """0 off the tree. Loads are multiples of one power of two, so their sums are exact."""
    paid: float
    """The price of the load."""
    epoch: int
    """The last in which the node was logged."""
    stamp: int
    """The move for which the rest was worked out."""
    side: int
    cost: float
    """Of joining the two sides of the cut here."""
    meeting: int
    """Where the ways to the root from here and from the cut meet."""


class TreeCounters:
    """The scalars of a `Tree`."""

    steps: int
    root: int
    stamp: int
    epoch: int
    logged: int
    perturbed: int
    head: int
    queued: int


class Tree(NamedTuple):
    """A tree hung from a root. Every link is priced by the load below it."""

    graph: Adjacency
    curve: Curves
    costs: Floats
    lengths: Floats
    """The costs as moves see them, which a perturbation changes."""
    perturbed: Ints
    """The links that it has changed."""
    nodes: RecordArray[TreeNode]
    log: RecordArray[TreeNode]
    """The nodes that have changed in this epoch, as they were before."""
    queue: Ints
    in_queue: Flags
    stack: Ints
    search: Dijkstra
    dice: Dice
    counters: TreeCounters


def new_tree(graph: Adjacency, curve: Curves, costs: Floats, dice: Dice) -> Tree:
    """An empty tree."""
    size = len(graph.start) - 1
    nodes, log = records(TreeNode, size), records(TreeNode, size)
    nodes.number[:] = np.arange(size)
    links = costs, costs.copy(), np.zeros(len(costs), np.int64)
    queue = np.zeros(size, np.int64), np.zeros(size, np.bool_)
    stack, counters = np.zeros(size, np.int64), records(TreeCounters)[0]
    search = kernels.new_dijkstra(graph)
    return Tree(graph, curve, *links, nodes, log, *queue, stack, search, dice, counters)


@inlined
def parent(tree: Tree, node: TreeNode) -> TreeNode:
    """The next node on the way to the root."""
    return tree.nodes[tree.graph.ends[node.via] - node.number]


@inlined
def assign(tree: Tree, node: TreeNode, via: int, load: float, paid: float) -> None:
    """Change a node, and log what it was at the start of the epoch."""
    counters = tree.counters
    if node.epoch != counters.epoch:
        node.epoch, tree.log[counters.logged] = counters.epoch, node
        counters.logged += 1
    node.via, node.load, node.paid = via, load, paid


@inlined
def enqueue(tree: Tree, node: int) -> None:
    """Queue a node of the tree for another look."""
    if tree.nodes[node].load > 0 and not tree.in_queue[node]:
        counters = tree.counters
        tree.in_queue[node] = True
        tree.queue[(counters.head + counters.queued) % len(tree.queue)] = node
        counters.queued += 1


@inlined
def dequeue(tree: Tree) -> int:
    """Take the first node off the queue."""
    counters = tree.counters
    node = tree.queue[counters.head]
    counters.head = (counters.head + 1) % len(tree.queue)
    counters.queued -= 1
    tree.in_queue[node] = False
    return node


@inlined
def key_below(graph: Adjacency, nodes: RecordArray[TreeNode], node: int) -> int:
    """The lower end of the key path through a node."""
    arc = graph.start[node]
    while arc < graph.start[node + 1]:
        other = graph.target[arc]
        if nodes[other].via == graph.link[arc] and nodes[other].load == nodes[node].load:
            node, arc = other, graph.start[other]
        else:
            arc += 1
    return node
