"""A tree under search, with a log to undo changes and a queue of nodes to look at."""

from typing import NamedTuple

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Adjacency, Dice, Floats, Heap, Ints, helper, uniform

ROOT, STAMP, EPOCH, LOGGED, HEAD, QUEUED, STEPS = range(7)
"""Places in `State.counters`."""


class State(NamedTuple):
    """A tree hung from a root. Every link is priced by the load below it.

    Loads are multiples of one power of two, so their sums are exact.
    """

    costs: Floats
    lengths: Floats
    """The costs as moves see them: perturbed during a kick."""
    counters: Ints
    via: Ints
    """The link to each node's parent; -1 at the root and off the tree."""
    load: Floats
    """0 off the tree."""
    paid: Floats
    """The price of each load."""
    logged_in: Ints
    """The epoch in which a node's old values were last put into the log."""
    log: Ints
    old_via: Ints
    old_load: Floats
    old_paid: Floats
    queue: Ints
    queued: Ints


class Scratch(NamedTuple):
    """What one move works out. An entry counts only if the node is stamped with that move."""

    stamp: Ints
    side: Ints
    cost: Floats
    back: Ints
    stack: Ints
    heap: Heap


def new_state(costs: Floats, size: int) -> State:
    """An empty tree."""
    via, logged_in, log, old_via, queue, queued = np.zeros((6, size), np.int64)
    load, paid, old_load, old_paid = np.zeros((4, size))
    counters = np.zeros(7, np.int64)
    return State(
        costs,
        costs.copy(),
        counters,
        via,
        load,
        paid,
        logged_in,
        log,
        old_via,
        old_load,
        old_paid,
        queue,
        queued,
    )


def new_scratch(graph: Adjacency) -> Scratch:
    """Room for moves."""
    size = len(graph.start) - 1
    stamp, side, back, stack = np.zeros((4, size), np.int64)
    return Scratch(stamp, side, np.zeros(size), back, stack, kernels.new_heap(graph))


@helper
def assign(state: State, node: int, via: int, load: float, paid: float) -> None:
    """Change a node, and log what it was at the start of the epoch."""
    counters = state.counters
    if state.logged_in[node] != counters[EPOCH]:
        state.logged_in[node] = counters[EPOCH]
        state.log[counters[LOGGED]] = node
        counters[LOGGED] += 1
        state.old_via[node], state.old_load[node] = state.via[node], state.load[node]
        state.old_paid[node] = state.paid[node]
    state.via[node], state.load[node], state.paid[node] = via, load, paid


@helper
def begin_epoch(state: State) -> None:
    """Make the present tree the one that `undo` returns to."""
    state.counters[EPOCH] += 1
    state.counters[LOGGED] = 0


@helper
def change_in_cost(state: State) -> float:
    """By true link costs, since the start of the epoch."""
    change = 0.0
    for node in state.log[: state.counters[LOGGED]]:
        now, before = state.via[node], state.old_via[node]
        change += (state.costs[now] * state.paid[node] if now >= 0 else 0.0) - (
            state.costs[before] * state.old_paid[node] if before >= 0 else 0.0
        )
    return change


@helper
def undo(state: State) -> None:
    """Return to the start of the epoch."""
    for node in state.log[: state.counters[LOGGED]]:
        state.via[node], state.load[node] = state.old_via[node], state.old_load[node]
        state.paid[node] = state.old_paid[node]


@helper
def wake(state: State, node: int) -> None:
    """Queue a node of the tree for another look."""
    if state.load[node] > 0 and not state.queued[node]:
        counters = state.counters
        state.queued[node] = 1
        state.queue[(counters[HEAD] + counters[QUEUED]) % len(state.queue)] = node
        counters[QUEUED] += 1


@helper
def next_awake(state: State) -> int:
    """Take the first node off the queue."""
    counters = state.counters
    node = state.queue[counters[HEAD]]
    counters[HEAD] = (counters[HEAD] + 1) % len(state.queue)
    counters[QUEUED] -= 1
    state.queued[node] = 0
    return node


@helper
def key_below(graph: Adjacency, state: State, node: int) -> int:
    """The lower end of the key path through a node."""
    arc = graph.start[node]
    while arc < graph.start[node + 1]:
        other = graph.target[arc]
        if state.via[other] == graph.link[arc] and state.load[other] == state.load[node]:
            node, arc = other, graph.start[other]
        else:
            arc += 1
    return node


@helper
def any_tree_node(state: State, dice: Dice) -> int:
    """A random node of the tree."""
    while True:
        node = int(uniform(dice) * len(state.load))
        state.counters[STEPS] += 1
        if state.load[node] > 0:
            return node


@helper
def any_neighbour(graph: Adjacency, node: int, dice: Dice) -> int:
    """A random neighbour of a node."""
    degree = graph.start[node + 1] - graph.start[node]
    return int(graph.target[graph.start[node] + int(uniform(dice) * degree)])
