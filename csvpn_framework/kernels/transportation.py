"""The transportation problem: the most that traffic within the sites' limits puts on one arc.

    maximise  Σ share[e] · amount[e]  over the entries e, each a sender and a receiver,
    with no site above its limit to send or to receive.

Duals are feasible if those of each entry's two sites add up to its share. Weighted by the limits,
they then bound the load from above. The method is the primal-dual one of successive shortest paths
(Ahuja, Magnanti and Orlin, Network Flows, chapter 9), which takes in one receiver at a time.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels.arrays import Floats, Ints
from csvpn_framework.kernels.compiler import helper, inlined
from csvpn_framework.kernels.heap import Heap
from csvpn_framework.kernels.paths import Dijkstra, next_distance, relax, restart, settle

SEND, RECEIVE = range(2)
"""The two rows of limits and of duals."""
_UNLISTED, _END = -2, -1


class Transportation(NamedTuple):
    """One problem at a time, and its solution."""

    limits: Floats
    start: Ints
    """The entries of the receiver `r` are `range(start[r], start[r + 1])`."""
    sender: Ints
    share: Floats
    amount: Floats
    duals: Floats
    room: Floats
    """What each site may still send."""
    latest: Ints
    """For each sender, the start of a list of the entries that have had an amount."""
    earlier: Ints
    """For each entry in such a list, the next."""
    receiver: Ints
    """For each entry in such a list, its receiver."""
    search: Dijkstra
    """Its nodes are the senders, and after them the receivers."""


def new_transportation(limits: Floats, pairs: int) -> Transportation:
    """Room for so many entries."""
    size = limits.shape[1]

    def whole(count: int) -> Ints:
        return np.zeros(count, np.int64)

    heap = Heap(np.empty(pairs + 2 * size + 2), whole(pairs + 2 * size + 2))
    search = Dijkstra(np.full(2 * size, np.inf), whole(2 * size), whole(2 * size), heap, whole(2))
    problem = limits, whole(size + 1), whole(pairs), np.empty(pairs)
    solution = np.empty(pairs), np.empty((2, size)), np.empty(size)
    return Transportation(*problem, *solution, whole(size), whole(pairs), whole(pairs), search)


@helper
def maximise(problem: Transportation) -> float:
    """Find the optimal amounts and duals, and give the load."""
    size, duals = len(problem.room), problem.duals
    for site in range(size):
        problem.room[site], problem.latest[site] = problem.limits[SEND, site], _END
        duals[SEND, site] = 0.0
    for entry in range(problem.start[size]):
        problem.amount[entry], problem.earlier[entry] = 0.0, _UNLISTED
    for receiver in range(size):
        duals[RECEIVE, receiver] = _least_dual(problem, receiver, duals[SEND])
        wanted = problem.limits[RECEIVE, receiver]
        while wanted > 0 and duals[RECEIVE, receiver] > 0:
            end = _shortest_path(problem, receiver)
            wanted -= _augment(problem, size + receiver, end, wanted)
    load = 0.0
    for entry in range(problem.start[size]):
        load += problem.share[entry] * problem.amount[entry]
    return load


@helper
def dual_bound(problem: Transportation, guess: Floats) -> float:
    """A bound on the load from a guess at the senders' duals, in time linear in the entries."""
    duals, bound = problem.duals[SEND], 0.0
    duals[:] = 0.0
    for receiver in range(len(duals)):
        dual = _least_dual(problem, receiver, guess)
        bound += dual * problem.limits[RECEIVE, receiver]
        for entry in range(problem.start[receiver], problem.start[receiver + 1]):
            sender = problem.sender[entry]
            duals[sender] = max(duals[sender], problem.share[entry] - dual)
    for sender in range(len(duals)):
        bound += duals[sender] * problem.limits[SEND, sender]
    return bound


@inlined
def _least_dual(problem: Transportation, receiver: int, of_senders: Floats) -> float:
    dual = 0.0
    for entry in range(problem.start[receiver], problem.start[receiver + 1]):
        dual = max(dual, problem.share[entry] - of_senders[problem.sender[entry]])
    return dual


@inlined
def _shortest_path(problem: Transportation, root: int) -> int:
    """Search by reduced costs for a sender with room, or for a receiver that can do with less.

    Gives that node. The duals move so that the path to it costs nothing.
    """
    search, duals, size = problem.search, problem.duals, len(problem.room)
    restart(search)
    relax(search, size + root, 0.0, -1)
    radius, end, settled = np.inf, -1, 0
    while next_distance(search) < radius:
        node, settled = settle(search), settled + 1
        here = search.distance[node]
        if node < size:
            entry = problem.latest[node]
            while entry != _END:
                if problem.amount[entry] > 0:
                    relax(search, size + problem.receiver[entry], here, entry)
                entry = problem.earlier[entry]
            continue
        dual = duals[RECEIVE, node - size]
        if here + dual < radius:
            radius, end = here + dual, node
        for entry in range(problem.start[node - size], problem.start[node - size + 1]):
            sender = problem.sender[entry]
            there = here + max(dual + duals[SEND, sender] - problem.share[entry], 0.0)
            if there < radius:
                if problem.room[sender] > 0:
                    radius, end, search.via[sender] = there, sender, entry
                else:
                    relax(search, sender, there, entry)
                problem.receiver[entry] = node - size
    for node in search.order[:settled]:
        step = radius - search.distance[node]
        if node < size:
            duals[SEND, node] += step
        else:
            lowered = duals[RECEIVE, node - size] - step
            duals[RECEIVE, node - size] = 0.0 if node == end else max(lowered, 0.0)
    return end


@inlined
def _augment(problem: Transportation, root: int, end: int, wanted: float) -> float:
    """Move as much as fits along the path from `end` to `root`, and give that amount."""
    via, size = problem.search.via, len(problem.room)
    sent, node = min(wanted, problem.room[end]) if end < size else wanted, end
    while node != root:
        if node < size:
            node = size + problem.receiver[via[node]]
        else:
            sent, node = min(sent, problem.amount[via[node]]), problem.sender[via[node]]
    node = end
    while node != root:
        entry = via[node]
        if node < size:
            if problem.earlier[entry] == _UNLISTED:
                problem.earlier[entry], problem.latest[node] = problem.latest[node], entry
            problem.amount[entry] += sent
            node = size + problem.receiver[entry]
        else:
            problem.amount[entry] -= sent
            node = problem.sender[entry]
    if end < size:
        problem.room[end] -= sent
    return sent
