"""Net flows on links, and their decomposition into paths.

A link's flow is positive from its lower-numbered node to its higher-numbered one.
"""

import numpy as np

from csvpn_framework import Walks
from csvpn_framework.kernels import Adjacency, Floats, Forest, Ints, helper, kernel


def decompose(graph: Adjacency, flow: Floats, supplies: Floats, root: int) -> Walks:
    """Simple paths that take the supplies to the root. Cycles in the flow are dropped.

    The flow must be conserved exactly, as it is in whole numbers.
    """
    size = len(supplies)
    flow, left = flow.copy(), supplies.copy()
    left[root] = 0
    most = size + len(flow)  # Every path empties a site or a link.
    sites, amounts, lengths = np.empty(most, np.int64), np.empty(most), np.empty(most, np.int64)
    buffer, step = np.empty(32 * size, np.int64), np.full(size, -1)
    count, parts = 0, [np.empty(0, np.int64)]
    while left.any():
        first = count
        count = _peel(graph, flow, left, root, step, Walks(sites, amounts, lengths, buffer), count)
        if count < 0:
            raise ArithmeticError("the flow is not conserved")
        parts.append(buffer[: lengths[first:count].sum()].copy())
    start = np.concatenate([[0], np.cumsum(lengths[:count])])
    return Walks(sites[:count], amounts[:count], start, np.concatenate(parts))


@helper
def send_to_roots(graph: Adjacency, forest: Forest, held: Floats, flow: Floats) -> None:
    """Move what the nodes hold to the roots of a forest, and add that to the flow."""
    for position in range(len(forest.order) - 1, -1, -1):
        node = forest.order[position]
        link = forest.via[node]
        if link >= 0:
            flow[link] += _sign(graph, link, node) * held[node]
            held[graph.ends[link] - node] += held[node]
            held[node] = 0.0


@helper
def _sign(graph: Adjacency, link: int, node: int) -> float:
    """The sign of flow that leaves `node` on `link`."""
    return 1.0 if 2 * node < graph.ends[link] else -1.0


@kernel
def _peel(
    graph: Adjacency, flow: Floats, left: Floats, root: int, step: Ints, out: Walks, count: int
) -> int:
    """Add paths to `out`, with their lengths in `out.start`, while its links have room."""
    used = 0
    for site in range(len(left)):
        while left[site] > 0:
            if used + len(left) > len(out.links):
                return count
            if not _trace(graph, flow, site, root, step):
                return -1
            node, length = site, 0
            while node != root:
                out.links[used + length] = step[node]
                length += 1
                node = graph.ends[step[node]] - node
            sent = _drain(graph, flow, site, root, step, left[site])
            left[site] -= sent
            out.sites[count], out.amounts[count], out.start[count] = site, sent, length
            count += 1
            used += length
    return count


@helper
def _trace(graph: Adjacency, flow: Floats, node: int, root: int, step: Ints) -> bool:
    """Follow the flow to the root, noting each node's link in `step` and cancelling cycles."""
    while node != root:
        if step[node] >= 0:
            _drain(graph, flow, node, node, step, np.inf)
        for arc in range(graph.start[node], graph.start[node + 1]):
            if _sign(graph, graph.link[arc], node) * flow[graph.link[arc]] > 0:
                step[node] = graph.link[arc]
                break
        if step[node] < 0:
            return False
        node = graph.ends[step[node]] - node
    return True


@helper
def _drain(graph: Adjacency, flow: Floats, first: int, last: int, step: Ints, most: float) -> float:
    """Take as much as possible off the traced path or cycle, and forget the trace."""
    node = first
    while True:
        most = min(most, abs(flow[step[node]]))
        node = graph.ends[step[node]] - node
        if node == last:
            break
    node = first
    while True:
        link = step[node]
        flow[link] -= _sign(graph, link, node) * most
        step[node] = -1
        node = graph.ends[link] - node
        if node == last:
            return most
