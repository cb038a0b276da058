"""The worst load of one arc: a maximum flow from the senders behind it to their receivers beyond.

A vertex may hold hubs and spokes, so it is two senders and two receivers. The receivers' sets have
the spokes' words first and then the hubs'. A greedy pass mostly finds the maximum.
"""

from typing import NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Floats, Ints, helper, inlined
from csvpn_plugins.methods.routed.search.instance import (
    HUB_RECEIVE,
    HUB_SEND,
    SPOKE_RECEIVE,
    SPOKE_SEND,
)
from csvpn_plugins.methods.routed.search.mesh import NODES, Mesh
from csvpn_plugins.methods.routed.search.trees import BELOW, BITS, Trees, lowest, words_for

_SOURCE, _UNSEEN = -1, -2


class BipartiteFlow(NamedTuple):
    """Room for one flow."""

    supply: Floats
    reaches: Ints
    """By sender: the set of its receivers."""
    carries: Ints
    """Those of them to which it sends an `amount`."""
    amount: Floats
    room: Floats
    hungry: Ints
    """The set of the receivers that have room."""
    seen: Ints
    sender_via: Ints
    receiver_via: Ints

    @classmethod
    def of(cls, size: int) -> Self:
        """For a mesh with so many vertices."""
        senders, words = 2 * size, 2 * words_for(size)
        reaches, carries = np.zeros((2, senders, words), np.int64)
        amounts = np.zeros((senders, words * BITS)), np.zeros(words * BITS)
        hungry, seen = np.zeros((2, words), np.int64)
        vias = np.zeros(senders, np.int64), np.zeros(words * BITS, np.int64)
        return cls(np.zeros(senders), reaches, carries, *amounts, hungry, seen, *vias)


@helper
def worst_load(mesh: Mesh, trees: Trees, flow: BipartiteFlow, edge: int, side: int) -> float:
    """That of the arc which enters an edge at its lower end, or with `side` 1 at its higher."""
    words, senders, head = mesh.counts[NODES] // BITS + 1, 0, mesh.ends[edge, 1 - side]
    for word in range(words):
        flow.hungry[word] = flow.hungry[words + word] = 0
        bits = trees.sides[edge, 1 - side, word]
        while bits:
            vertex, bit = lowest(bits, word), bits & -bits
            for offset, role in ((0, SPOKE_RECEIVE), (words, HUB_RECEIVE)):
                flow.room[offset * BITS + vertex] = mesh.amounts[mesh.nodes[vertex], role]
                flow.hungry[offset + word] |= bit if flow.room[offset * BITS + vertex] else 0
            bits ^= bit
    for role in (SPOKE_SEND, HUB_SEND):  # Spokes have fewer receivers, and so choose first.
        for word in range(words):
            bits = trees.sides[edge, side, word]
            while bits:
                vertex, bits = lowest(bits, word), bits & (bits - 1)
                flow.supply[senders] = mesh.amounts[mesh.nodes[vertex], role]
                if flow.supply[senders]:
                    for place in range(words):
                        beyond = trees.entries[vertex, head, BELOW + place]
                        flow.reaches[senders, place] = beyond if role == HUB_SEND else 0
                        flow.reaches[senders, words + place] = beyond
                    senders += 1
    load = _greedy(flow, senders, 2 * words)
    while True:
        more = _augment(flow, senders, 2 * words)
        if not more:
            return load
        load += more


@inlined
def _greedy(flow: BipartiteFlow, senders: int, words: int) -> float:
    load = 0.0
    for sender in range(senders):
        for word in range(words):
            bits, flow.carries[sender, word] = flow.reaches[sender, word] & flow.hungry[word], 0
            while bits and flow.supply[sender]:
                receiver, bit = lowest(bits, word), bits & -bits
                sent = flow.amount[sender, receiver] = min(flow.supply[sender], flow.room[receiver])
                flow.supply[sender] -= sent
                flow.room[receiver] -= sent
                flow.carries[sender, word] |= bit
                flow.hungry[word] ^= 0 if flow.room[receiver] else bit
                load, bits = load + sent, bits ^ bit
    return load


@helper
def _augment(flow: BipartiteFlow, senders: int, words: int) -> float:
    """Move as much as fits along one augmenting path, and give that amount."""
    end = _path(flow, senders, words)
    if end < 0:
        return 0.0
    sent, sender = flow.room[end], flow.receiver_via[end]
    while flow.sender_via[sender] != _SOURCE:
        sent = min(sent, flow.amount[sender, flow.sender_via[sender]])
        sender = flow.receiver_via[flow.sender_via[sender]]
    sent = min(sent, flow.supply[sender])
    flow.supply[sender] -= sent
    flow.room[end] -= sent
    flow.hungry[end // BITS] ^= 0 if flow.room[end] else 1 << end % BITS
    while end != _SOURCE:
        sender, word, bit = flow.receiver_via[end], end // BITS, 1 << end % BITS
        had = flow.amount[sender, end] if flow.carries[sender, word] & bit else 0.0
        flow.amount[sender, end] = had + sent
        flow.carries[sender, word] |= bit
        end = flow.sender_via[sender]
        if end != _SOURCE:
            flow.amount[sender, end] -= sent
            flow.carries[sender, end // BITS] ^= 0 if flow.amount[sender, end] else 1 << end % BITS
    return sent


@inlined
def _path(flow: BipartiteFlow, senders: int, words: int) -> int:
    """Search from the senders with supply for a receiver with room; -1 if there is none."""
    seen, via, has_grown = flow.seen, flow.sender_via, True
    seen[:words], via[:senders] = 0, _UNSEEN
    while has_grown:
        has_grown = False
        for sender in range(senders):
            if via[sender] != _UNSEEN:
                continue
            if flow.supply[sender]:
                via[sender] = _SOURCE
            for word in range(words):
                if via[sender] == _UNSEEN and flow.carries[sender, word] & seen[word]:
                    via[sender] = lowest(flow.carries[sender, word] & seen[word], word)
            for word in range(words if via[sender] != _UNSEEN else 0):
                bits = flow.reaches[sender, word] & ~seen[word]
                if bits & flow.hungry[word]:
                    end = lowest(bits & flow.hungry[word], word)
                    flow.receiver_via[end] = sender
                    return end
                seen[word] |= bits
                while bits:
                    flow.receiver_via[lowest(bits, word)], has_grown = sender, True
                    bits &= bits - 1
    return -1
