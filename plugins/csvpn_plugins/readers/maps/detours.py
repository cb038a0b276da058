"""Which near misses to close: those that the lines do not already lead across."""

import numpy as np

from csvpn_framework.kernels import (
    Adjacency,
    Dijkstra,
    Flags,
    Floats,
    Ints,
    kernel,
    new_dijkstra,
    next_distance,
    relax,
    restart,
    settle,
)
from csvpn_plugins.readers.maps.drawing import TOUCH


def worth_closing(
    graph: Adjacency, tails: Ints, heads: Ints, gaps: Floats, ways: Floats, pieces: Floats
) -> Flags:
    """Close gaps from the narrowest on, as in the greedy spanner of Althöfer et al. (1993).

    The graph's links are the gaps, then the pieces of line, whose lengths are `pieces`. A gap
    stays open if there is a way across it within its metres in `ways`.
    """
    lengths = np.append(np.where(gaps <= TOUCH, gaps, np.inf), pieces)
    order = np.argsort(gaps, kind="stable")
    order = order[gaps[order] > TOUCH]
    _close_in_turn(graph, order, tails, heads, gaps, ways, lengths, new_dijkstra(graph))
    return lengths[: len(gaps)] < np.inf


@kernel
def _close_in_turn(
    graph: Adjacency,
    order: Ints,
    tails: Ints,
    heads: Ints,
    gaps: Floats,
    ways: Floats,
    lengths: Floats,
    search: Dijkstra,
) -> None:
    for gap in order:
        limit, goal = ways[gap], heads[gap]
        restart(search)
        relax(search, tails[gap], 0.0, -1)
        while next_distance(search) <= limit < search.distance[goal]:
            vertex = settle(search)
            for arc in range(graph.start[vertex], graph.start[vertex + 1]):
                through = search.distance[vertex] + lengths[graph.link[arc]]
                relax(search, graph.target[arc], through, -1)
        if search.distance[goal] > limit:
            lengths[gap] = gaps[gap]
