"""The maximum fractional b-matching: the most traffic that a set of pairs can exchange."""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels.arrays import Adjacency, Floats, Ints, adjacency
from csvpn_framework.kernels.compiler import helper, kernel


class _Cover(NamedTuple):
    """A flow in the bipartite double cover: every site once as sender and once as receiver."""

    unsent: Floats
    unreceived: Floats
    flow: Floats
    """By pair and direction: see `_slot`."""
    sender_via: Ints
    receiver_via: Ints
    queue: Ints


def max_b_matching(bounds: Floats, firsts: Ints, seconds: Ints) -> float:
    """Half the maximum flow in the double cover of the pairs `firsts[i]`–`seconds[i]`.

    >>> max_b_matching(np.ones(3), np.array([0, 0, 1]), np.array([1, 2, 2]))
    1.5
    """
    size = len(bounds)
    cover = _Cover(
        np.array(bounds),
        np.array(bounds),
        np.zeros(2 * len(firsts)),
        *(np.empty(size, np.int64) for _ in range(3)),
    )
    return _max_flow(adjacency(size, firsts, seconds), cover) / 2


@kernel
def _max_flow(pairs: Adjacency, cover: _Cover) -> float:
    total = 0.0
    for sender in range(len(cover.unsent)):
        while cover.unsent[sender] > 0:
            receiver = _find_path(pairs, cover, sender)
            if receiver < 0:
                break
            room = min(cover.unsent[sender], cover.unreceived[receiver])
            sent = _augment(pairs, cover, sender, receiver, room, 0.0)
            _augment(pairs, cover, sender, receiver, room, sent)
            cover.unsent[sender] -= sent
            cover.unreceived[receiver] -= sent
            total += sent
    return total


@helper
def _slot(pair: int, sender: int, receiver: int) -> int:
    return 2 * pair + (sender < receiver)


@helper
def _find_path(pairs: Adjacency, cover: _Cover, source: int) -> int:
    """Search breadth-first for a receiver with room; -1 if there is none."""
    cover.sender_via[:] = -1
    cover.receiver_via[:] = -1
    cover.queue[0] = source
    head, count = 0, 1
    while head < count:
        sender = cover.queue[head]
        head += 1
        for arc in range(pairs.start[sender], pairs.start[sender + 1]):
            receiver = pairs.target[arc]
            if cover.receiver_via[receiver] >= 0:
                continue
            cover.receiver_via[receiver] = pairs.link[arc]
            if cover.unreceived[receiver] > 0:
                return receiver
            for back in range(pairs.start[receiver], pairs.start[receiver + 1]):
                other, pair = pairs.target[back], pairs.link[back]
                fresh = other != source and cover.sender_via[other] < 0
                if fresh and cover.flow[_slot(pair, other, receiver)] > 0:
                    cover.sender_via[other] = pair
                    cover.queue[count] = other
                    count += 1
    return -1


@helper
def _augment(
    pairs: Adjacency, cover: _Cover, source: int, receiver: int, room: float, sent: float
) -> float:
    """Send `sent` along the path found, and return how much of `room` the path has."""
    while True:
        pair = cover.receiver_via[receiver]
        sender = pairs.ends[pair] - receiver
        cover.flow[_slot(pair, sender, receiver)] += sent
        if sender == source:
            return room
        pair = cover.sender_via[sender]
        receiver = pairs.ends[pair] - sender
        room = min(room, cover.flow[_slot(pair, sender, receiver)])
        cover.flow[_slot(pair, sender, receiver)] -= sent
