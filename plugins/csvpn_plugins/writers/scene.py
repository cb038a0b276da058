"""Where the nodes and links of a map go, for pictures and for the report alike."""

import math
from typing import Self

import attrs
import numpy as np

from csvpn_framework import CheckResult, Network, Solution
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.writers.schematic import lay_out
from csvpn_plugins.writers.shown import Shown

SIZE = 1000.0
_DETAIL = 0.1
"""The least bend of a route that is drawn, on a map of `SIZE`. It trades zoom for weight."""
_ROUTE_SPACE = 18.0
"""Between two routes that join the same nodes. It is wider than the widest link."""


@attrs.frozen
class Scene:
    """A map whose longer side is `SIZE` long, with y pointing down."""

    shown: Shown
    points: Floats
    """NaN for a node that is not shown."""
    used: frozenset[int]
    unused: Ints
    """The links to draw in grey."""
    width: float
    height: float
    wrap: float
    """The length of a way round the Earth; infinite on a plane."""
    schematic: bool
    """Whether the positions are made up, for want of coordinates."""
    stretch: Floats
    shift: Floats

    @classmethod
    def of(cls, subject: Solution | CheckResult) -> Self:
        """The map of a solution or a check. It frames the part of the network with the sites."""
        shown = Shown.of(subject)
        network = shown.network
        points, whole, on_earth = network.coordinates, True, network.geographic
        in_frame = network.reachable(shown.anchor).copy()
        in_frame[shown.nodes] = True
        routes = [x for link, x in network.shapes.items() if in_frame[network.tails[link]]]
        if points is None:
            (points, whole), on_earth, routes = lay_out(shown), False, []
        framed, stretch = np.concatenate([points[in_frame], *routes]), np.array([1.0, -1.0])
        if on_earth:
            west, stretch[0] = _projection(framed)
            points, framed = (_east_of(west, x) for x in (points, framed))
        extent = np.ptp(framed[~np.isnan(framed[:, 0])] * stretch, axis=0)
        scale = SIZE / (extent.max() or 1.0)
        stretch, sides = stretch * scale, np.maximum(extent * scale, SIZE / 3)
        shift = (sides - extent * scale) / 2 - np.nanmin(framed * stretch, axis=0)
        unused = np.setdiff1d(np.arange(len(network.costs) * whole), shown.links)
        wrap, schematic = 360 * stretch[0] if on_earth else math.inf, network.coordinates is None
        width, height = sides.tolist()
        points, used = points * stretch + shift, frozenset(shown.links.tolist())
        return cls(shown, points, used, unused, width, height, wrap, schematic, stretch, shift)

    def place(self, coordinates: Floats) -> Floats:
        """Where coordinates fall on the map, give or take some ways round the Earth."""
        return coordinates * self.stretch + self.shift

    def strokes(self, network: Network, link: int) -> list[Floats]:
        """A link's line; two if it leaves the map on one side and returns on the other.

        The routes in use between two nodes run side by side, unless the map says where they run.
        """
        lines = self._course(network, link)
        if link not in network.routes or link not in self.used:
            return lines
        shape = network.shapes.get(link, ())
        routes = (x for x in network.links_between(*network.ends(link)) if x in self.used)
        alike = [x for x in routes if np.array_equal(network.shapes.get(x, ()), shape)]
        return [_beside(line, alike.index(link) - (len(alike) - 1) / 2) for line in lines]

    def _course(self, network: Network, link: int) -> list[Floats]:
        line = self.points[[network.tails[link], network.heads[link]]]
        if np.isnan(line).any():
            return []
        if link in network.shapes and not self.schematic:
            line = np.concatenate([line[:1], self.place(network.shapes[link]), line[1:]])
        elif abs(line[1, 0] - line[0, 0]) <= self.wrap / 2:
            return [line]
        if self.wrap == math.inf:
            return [thinned(line, _DETAIL)]
        turns = np.round(np.diff(line[:, 0], prepend=line[0, 0]) / self.wrap).cumsum()
        line = thinned(line - np.outer(turns, [self.wrap, 0]), _DETAIL)
        if not turns[-1]:
            return [line]
        half = len(line) // 2
        middle = (line[half - 1 : half] + line[half : half + 1]) / 2
        rest = np.concatenate([middle, line[half:]]) + np.array([turns[-1] * self.wrap, 0])
        return [np.concatenate([line[:half], middle]), rest]


def _beside(line: Floats, steps: float) -> Floats:
    """A line with the same ends, moved sideways by so many times the space between routes."""
    way = line[-1] - line[0]
    if not steps or not (length := float(np.hypot(*way))):
        return line
    inner = line[1:-1] if len(line) > 2 else line[0] + np.outer([0.2, 0.8], way)
    aside = np.array([-way[1], way[0]]) / length * steps * min(_ROUTE_SPACE, length / 6)
    return np.vstack([line[0], inner + aside, line[-1]])


def thinned(line: Floats, detail: float) -> Floats:
    """A line's ends, and its first point in each square of that size that it enters."""
    kept = np.append(True, np.diff(line // detail, axis=0).any(axis=1))
    kept[-1] = True
    return line[kept]


def _projection(points: Floats) -> tuple[float, float]:
    """The western edge, in the widest gap between longitudes, and a degree's mean width."""
    ordered = np.sort((points[:, 0] + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    first = gaps.argmax() if gaps.max() > 30 else 0
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    return ordered[first] - gaps[first] / 2, max(math.cos(math.radians(middle)), 0.2)


def _east_of(west: float, points: Floats) -> Floats:
    return np.column_stack([west + (points[:, 0] - west) % 360, points[:, 1]])
