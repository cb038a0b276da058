"""Positions for a network that has no coordinates. A node that is not shown gets NaN."""

import math

import networkx as nx
import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.writers.shown import Shown

_MOST_FOR_SPRINGS = 150
_PIVOTS = 30


def lay_out(shown: Shown) -> tuple[Floats, bool]:
    """The positions, and whether the links that are not in use make sense on them."""
    (points, whole), ends = _around_sites(shown), shown.nodes
    # A kept link may touch no other, and a site in a check no link. They go in a row of their own.
    if apart := list(dict.fromkeys(ends[np.isnan(points[ends, 0])].tolist())):
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        side = (high - low).max() or 1.0
        points[apart, 0] = low[0] + side * np.arange(len(apart)) / max(len(apart) - 1, 4)
        points[apart, 1] = low[1] - side * (0.15 + 0.05 * (np.arange(len(apart)) % 2))
    return points, whole


def _around_sites(shown: Shown) -> tuple[Floats, bool]:
    network = shown.network
    part = np.flatnonzero(network.reachable(shown.anchor))
    # Evened out, so that no nodes coincide.
    lengths = 1 + np.sqrt(network.costs / (network.costs.mean() if network.costs.any() else 1))
    placed = None
    if len(part) > _MOST_FOR_SPRINGS:
        placed = _by_pivots(shown, lengths, part) if len(lengths) > 1.2 * len(part) else None
    elif len(part) > 2:
        graph = nx.Graph()
        graph.add_weighted_edges_from(zip(network.tails, network.heads, lengths / 10, strict=True))
        springs = nx.kamada_kawai_layout(graph.subgraph(part))
        placed = np.array([springs[node] for node in part])
    if placed is None:
        return _radial(shown), False
    points, centred = np.full((len(network.nodes), 2), np.nan), placed - placed.mean(axis=0)
    points[part] = centred @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1]  # Longer side across.
    return points, True


def _by_pivots(shown: Shown, lengths: Floats, part: Ints) -> Floats | None:
    """Brandes and Pich's scaling of the distances to a few nodes; None if they fit no plane."""
    graph, nearest = shown.network.adjacency, np.full(len(part), np.inf)
    columns = []
    for _ in range(_PIVOTS):
        columns.append(kernels.shortest_paths(graph, lengths, part[nearest.argmax()])[0][part])
        nearest = np.minimum(nearest, columns[-1])
    squares = np.column_stack(columns) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, spreads, _ = np.linalg.svd(squares, full_matrices=False)
    if spreads[:2].sum() < 0.5 * spreads.sum():
        return None
    return axes[:, :2] * np.sqrt(spreads[:2])


def _radial(shown: Shown) -> Floats:
    """The links in use, in rings by depth. Each branch has a wedge as wide as it has nodes."""
    graph, size = shown.network.adjacency, len(shown.weights)
    tree = kernels.from_centroid(graph, shown.links, shown.anchor, np.ones(size))
    below = kernels.subtree_sums(graph, tree, np.ones(size))
    wedges = below * (2 * math.pi / below[tree.order[0]])
    depth, next_angle, points = np.zeros(size), np.zeros(size), np.full((size, 2), np.nan)
    points[tree.order[0]] = 0.0
    for node in tree.order[1:]:
        parent = graph.ends[tree.via[node]] - node
        depth[node], next_angle[node] = depth[parent] + 1, next_angle[parent]
        next_angle[parent] += wedges[node]
        angle, radius = next_angle[node] + wedges[node] / 2, depth[node] ** 0.7
        points[node] = 1.4 * radius * math.cos(angle), radius * math.sin(angle)
    return points
