"""Where the nodes and links of a map go, for pictures and for the report alike."""

import math
from typing import Self

import attrs
import networkx as nx
import numpy as np

from csvpn_framework import Network, Solution, kernels
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.common.trees import anchor

SIZE = 1000.0
_MOST_FOR_STRESS = 150


@attrs.frozen
class Scene:
    """A map whose longer side is `SIZE` long, with y pointing down."""

    points: Floats
    """NaN for a node that is not shown."""
    width: float
    height: float
    wrap: float
    """The length of a way round the Earth; infinite on a plane."""
    schematic: bool
    """Whether the positions are made up, for want of coordinates."""

    @classmethod
    def of(cls, solution: Solution) -> Self:
        """The map of a solution in its network."""
        network = solution.problem.network
        points, wrap = network.coordinates, math.inf
        if points is None:
            small = 2 < len(network.nodes) <= _MOST_FOR_STRESS
            points = _by_distances(solution) if small else _as_tree(solution)
        elif network.geographic:
            points, wrap = _project(points)
        points = points * [1, -1]
        points -= np.nanmin(points, axis=0)
        scale = SIZE / (np.nanmax(points) or 1.0)
        extent = np.nanmax(points, axis=0) * scale
        width, height = np.maximum(extent, SIZE / 3)
        centred = points * scale + ([width, height] - extent) / 2
        return cls(centred, width, height, wrap * scale, network.coordinates is None)

    def strokes(self, network: Network, link: int) -> list[Floats]:
        """A link's line; two if it leaves the map on one side and returns on the other."""
        start, end = self.points[network.tails[link]], self.points[network.heads[link]]
        if np.isnan([start, end]).any():
            return []
        if abs(end[0] - start[0]) <= self.wrap / 2:
            return [np.array([start, end])]
        half = (end - start - [math.copysign(self.wrap, end[0] - start[0]), 0]) / 2
        return [np.array([start, start + half]), np.array([end - half, end])]


def line_widths(solution: Solution, capacities: Floats) -> Floats:
    """Widths in pixels, which grow with the root of the capacity and shrink on a crowded map."""
    widest = float(np.clip(90 / math.sqrt(len(solution.links) + 1), 4.5, 10))
    return 0.9 + (widest - 0.9) * np.sqrt(capacities / solution.loads.max(initial=1e-300))


def dot_sizes(solution: Solution) -> Floats:
    """Each site's diameter in pixels."""
    weights = solution.problem.weights[solution.problem.sites]
    largest = float(np.clip(130 / math.sqrt(len(weights)), 5.5, 17))
    return largest * (0.45 + 0.55 * np.sqrt(weights / weights.max()))


def _project(points: Floats) -> tuple[Floats, float]:
    """True to scale at the middle latitude, and cut at the widest gap between longitudes."""
    longitudes = (points[:, 0] + 180) % 360 - 180
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    west = ordered[gaps.argmax() if gaps.max() > 30 else 0]
    squeeze = max(math.cos(math.radians((points[:, 1].min() + points[:, 1].max()) / 2)), 0.2)
    return np.column_stack([(longitudes - west) % 360 * squeeze, points[:, 1]]), 360 * squeeze


def _by_distances(solution: Solution) -> Floats:
    """Kamada and Kawai's layout, on link costs evened out so that no nodes coincide."""
    network = solution.problem.network
    shown = network.reachable(anchor(solution.problem))
    lengths = 1 + np.sqrt(network.costs / (network.costs.mean() if network.costs.any() else 1))
    graph = nx.Graph()
    graph.add_nodes_from(np.flatnonzero(shown).tolist())
    links = zip(network.tails.tolist(), network.heads.tolist(), lengths / 10, strict=True)
    graph.add_weighted_edges_from(link for link in links if shown[link[0]])
    points = np.full((len(shown), 2), np.nan)
    for node, point in nx.kamada_kawai_layout(graph).items():
        points[node] = point
    centred = points - np.nanmean(points, axis=0)
    # Turn the longer side to the horizontal.
    return centred @ np.linalg.eigh(centred[shown].T @ centred[shown])[1][:, ::-1]


def _as_tree(solution: Solution) -> Floats:
    """The links in use only: each branch grows into a wedge as wide as it has leaves."""
    graph, size = solution.problem.network.adjacency, len(solution.problem.weights)
    tree = kernels.traverse(graph, solution.links, anchor(solution.problem))
    below = kernels.subtree_sums(graph, tree, np.ones(size))[tree.order]
    tree = kernels.traverse(graph, solution.links, tree.order[below > below[0] / 2][-1])
    nodes = tree.order[1:]
    parents: Ints = graph.ends[tree.via[nodes]] - nodes
    is_leaf = np.ones(size)
    is_leaf[parents] = 0
    leaves = kernels.subtree_sums(graph, tree, is_leaf)
    wedges, next_angle = leaves * (2 * math.pi / leaves[tree.order[0]]), np.zeros(size)
    points = np.full((size, 2), np.nan)
    points[tree.order[0]] = 0.0
    for node, parent in zip(nodes, parents, strict=True):
        next_angle[node] = next_angle[parent]
        next_angle[parent] += wedges[node]
        angle = next_angle[node] + wedges[node] / 2
        points[node] = points[parent] + (math.cos(angle), math.sin(angle))
    return points
