"""Which near misses to close: those that the lines do not already lead across."""

import numpy as np

from csvpn_framework.kernels import (
    Adjacency,
    Flags,
    Floats,
    Heap,
    Ints,
    helper,
    kernel,
    new_heap,
    pop,
    push,
)
from csvpn_plugins.readers.maps.drawing import DETOUR, TOUCH


def worth_closing(
    graph: Adjacency, tails: Ints, heads: Ints, gaps: Floats, pieces: Floats
) -> Flags:
    """Close gaps from the narrowest on, as in the greedy spanner of Althöfer et al. (1993).

    The graph's links are the gaps, then the pieces of line, whose lengths are `pieces`.
    """
    lengths = np.append(np.where(gaps <= TOUCH, gaps, np.inf), pieces)
    order = np.argsort(gaps, kind="stable")
    order, size = order[gaps[order] > TOUCH], len(graph.start) - 1
    visits, distance = np.full(size, -1), np.zeros(size)
    _close_in_turn(graph, order, tails, heads, gaps, lengths, visits, distance, new_heap(graph))
    return lengths[: len(gaps)] < np.inf


@kernel
def _close_in_turn(
    graph: Adjacency,
    order: Ints,
    tails: Ints,
    heads: Ints,
    gaps: Floats,
    lengths: Floats,
    visits: Ints,
    distance: Floats,
    heap: Heap,
) -> None:
    for gap in order:
        limit = DETOUR * gaps[gap]
        if not _leads(graph, lengths, tails[gap], heads[gap], limit, gap, visits, distance, heap):
            lengths[gap] = gaps[gap]


@helper
def _leads(
    graph: Adjacency,
    lengths: Floats,
    start: int,
    goal: int,
    limit: float,
    visit: int,
    visits: Ints,
    distance: Floats,
    heap: Heap,
) -> bool:
    """Whether a way of at most `limit` leads to the goal. A distance holds for one `visit`."""
    visits[start], distance[start] = visit, 0.0
    size = push(heap, 0, 0.0, start)
    while size and visits[goal] != visit:
        key, vertex = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if key > distance[vertex]:
            continue
        for arc in range(graph.start[vertex], graph.start[vertex + 1]):
            other, through = graph.target[arc], key + lengths[graph.link[arc]]
            if through <= limit and (visits[other] != visit or through < distance[other]):
                visits[other], distance[other] = visit, through
                size = push(heap, size, through, other)
    return visits[goal] == visit
