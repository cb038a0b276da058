"""Where the nodes and links of a map go, for pictures and for the report alike."""

import math
from typing import Self

import attrs
import numpy as np

from csvpn_framework import Network, SingleSource, Solution
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.writers.schematic import lay_out

SIZE = 1000.0


@attrs.frozen
class Scene:
    """A map whose longer side is `SIZE` long, with y pointing down."""

    points: Floats
    """NaN for a node that is not shown."""
    unused: Ints
    """The links to draw in grey."""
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
        points, wrap, whole = network.coordinates, math.inf, True
        if points is None:
            points, whole = lay_out(solution)
        elif network.geographic:
            points, wrap = _project(points)
        points = points * [1, -1]
        points -= np.nanmin(points, axis=0)
        scale = SIZE / (np.nanmax(points) or 1.0)
        extent = np.nanmax(points, axis=0) * scale
        width, height = np.maximum(extent, SIZE / 3)
        centred = points * scale + ([width, height] - extent) / 2
        unused = np.setdiff1d(np.arange(len(network.costs) * whole), solution.links)
        return cls(centred, unused, width, height, wrap * scale, network.coordinates is None)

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


def legend(solution: Solution) -> list[tuple[float, float]]:
    """The least and the largest capacity, and one between if they are far apart, with widths."""
    if not solution.loads.any():
        return []
    low, high = solution.loads.min(), solution.loads.max()
    shown = np.unique([low, high, *[float(f"{high / 4:.1g}")] * bool(high > 10 * low)])
    return list(zip(shown.tolist(), line_widths(solution, shown).tolist(), strict=True))


def dots(solution: Solution) -> dict[int, float]:
    """The diameter in pixels of the root, the sites and, on a small map, the other nodes in use.

    They come in the order in which they get room for their names.
    """
    problem, network = solution.problem, solution.problem.network
    largest = float(np.clip(130 / math.sqrt(len(problem.sites)), 5.5, 17))
    sizes = largest * (0.45 + 0.55 * np.sqrt(problem.weights / problem.weights.max()))
    found = {problem.source: largest} if isinstance(problem, SingleSource) else {}
    for site in problem.sites[np.argsort(-sizes[problem.sites], kind="stable")].tolist():
        found.setdefault(site, float(sizes[site]))
    if len(solution.links) <= 150:
        for node in np.union1d(
            network.tails[solution.links], network.heads[solution.links]
        ).tolist():
            found.setdefault(node, 0.4 * largest)
    return found


def most_names(solution: Solution) -> int:
    """On a crowded map, more names would hide the links."""
    return 80 if len(solution.links) <= 150 else 24


def _project(points: Floats) -> tuple[Floats, float]:
    """True to scale at the middle latitude, and cut at the widest gap between longitudes."""
    longitudes = (points[:, 0] + 180) % 360 - 180
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    west = ordered[gaps.argmax() if gaps.max() > 30 else 0]
    squeeze = max(math.cos(math.radians((points[:, 1].min() + points[:, 1].max()) / 2)), 0.2)
    return np.column_stack([(longitudes - west) % 360 * squeeze, points[:, 1]]), 360 * squeeze
