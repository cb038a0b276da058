"""Graphs whose nodes and links have free attributes, as in JSON, GML and GraphML."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np

from csvpn_framework import InputError, Source
from csvpn_framework.kernels import Floats
from csvpn_framework.text import quote, some
from csvpn_plugins.readers import angles, building, wkt
from csvpn_plugins.readers.crs import (
    DEGREES,
    CoordinateSystem,
    convert,
    coordinate_system,
    pairs_in,
)

Point = tuple[Any, Any]

_POSITIONS = ("pos", "degrees", "plane", "drawing")
_GEOMETRIES = ("pos", "geometry", "geom", "wkt")
_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))


class AttributedGraph:
    """Collects a file's nodes and links, and hands over the attributes that mean nothing here."""

    def __init__(self, source: Source, about: Mapping[str, Any], kind: type[nx.Graph]) -> None:
        self.source = source
        self.graph = kind()
        self._about = {key: value for key, value in about.items() if value not in ("", None, {})}
        self._defaults = {x: self._take_mapping(f"{x}_default") for x in ("node", "edge")}
        self._points: dict[str, dict[Hashable, Any]] = {x: {} for x in _POSITIONS}
        self._by_text: dict[str, Hashable] = {}
        self._groups: list[Hashable] = []
        self._ends: list[Hashable] = []
        self._links: list[dict[str, Any]] = []

    def node(
        self,
        node: Hashable,
        attributes: Mapping[str, Any],
        place: str,
        drawn_at: Point | None = None,
        is_group: bool = False,
    ) -> None:
        """Add a node. A group is a frame that a drawing puts around other nodes."""
        stated = {**self._defaults["node"], **attributes}
        spelt = {key.lower(): key for key, value in stated.items() if value not in ("", None)}

        def take(key: str) -> Any:
            return stated[spelt.pop(key)] if key in spelt else None

        label, name = take("label"), take("name")
        bound_name, bound = building.bound_among(stated)
        take((bound_name or "").lower())
        if name is not None and (label is None or str(label) == str(node)):
            label, name = name, None
        building.add_node(self.graph, node, {"label": label, "bound": bound}, self.source, place)
        self._by_text[str(node)] = node
        if name is not None:
            self.graph.nodes[node]["alias"] = name
        if "pos" in spelt and not isinstance(stated[spelt["pos"]], str):
            self._points["pos"][node] = take("pos")
        for kind, axes in (*(("degrees", axes) for axes in _DEGREES), ("plane", ("x", "y"))):
            if all(axis in spelt for axis in axes):
                self._points[kind].setdefault(node, tuple(map(take, axes)))
        if not any(node in self._points[kind] for kind in _POSITIONS):
            for key in [key for key in spelt if isinstance(stated[spelt[key]], str)]:
                if self._take_position(node, key, stated[spelt[key]]):
                    take(key)
                    break
        if drawn_at is not None:
            self._points["drawing"][node] = drawn_at
        if spelt:
            others = {key: stated[key] for key in spelt.values()}
            self.graph.nodes[node].update(building.other_attributes(others))
        if is_group and not bound:
            self._groups.append(node)
        self.source.unused("node attribute", spelt.values())

    def link(self, u: Hashable, v: Hashable, attributes: Mapping[str, Any], place: str) -> None:
        """Add a link between nodes that are known."""
        # An id may be the number 1 at its node and the text "1" at a link, or the reverse.
        u, v = (x if x in self.graph else self._by_text.get(str(x), x) for x in (u, v))
        building.require_nodes(self.graph, (u, v), self.source, place)
        # A graph that `read` gave may have been saved with its parallel links and their rows.
        for link in _parts(attributes, "parallel"):
            first, *others = (
                {**self._defaults["edge"], **row} for row in _parts(link, "quote_rows")
            )
            first.pop("@link", None)
            self._links += first, *(row | {"@link": first} for row in others)
            self._ends += (u, v) * (1 + len(others))

    def take(self, key: str) -> Any:
        """An attribute of the whole graph, which then counts as used; None if it is absent."""
        return self._about.pop(next((x for x in self._about if x.lower() == key), key), None)

    def finish(self) -> nx.Graph:
        """The graph, with one kind of positions."""
        graph = self.graph
        names = (self.take("label"), self.take("name"))
        graph.name = next((str(name).strip() for name in names if name is not None), "")
        self._drop_groups()
        crs = self.take("crs")
        system = self._settle_positions(crs)
        keys = {key for data in self._links for key in data}
        is_osm = "osmid" in keys or "osmnx" in str(self.take("created_with")).lower()
        if "length" in keys and (is_osm or crs is not None):
            graph.graph.update({"link_cost": "length"} | ({"length_unit": "m"} if is_osm else {}))
        if "geometry" in keys and system is not None:
            with self.source.optional("the links' shapes"):
                self._add_shapes(system)
        if isinstance(converted := self.take("converted"), list):  # As `read` left it.
            graph.graph["converted"] = [name for name in converted if isinstance(name, str)]
        self.source.unused("graph attribute", self._about)
        places = {node: place for place, node in enumerate(graph)}
        graph.graph["listed_links"] = [places[node] for node in self._ends], self._links
        return graph

    def _take_position(self, node: Hashable, key: str, text: str) -> bool:
        """Both coordinates in one text, as a point's geometry or as two angles."""
        first = angles.first_axis(key)
        if first is None and key not in _GEOMETRIES:
            return False
        with suppress(ValueError):
            if not wkt.is_geometry(text):
                if not (first or angles.has_hemispheres(text)):
                    return False
                self._points["degrees"][node] = angles.pair(text, first or "latitude")
                return True
            ((point,),) = wkt.parse([text])[0].points
            self._points["pos"][node] = point.tolist()
            return True
        return False

    def _take_mapping(self, key: str) -> Mapping[str, Any]:
        """NetworkX keeps the defaults of a GraphML file among the graph's attributes."""
        return self.take(key) if isinstance(self._about.get(key), dict) else {}

    def _drop_groups(self) -> None:
        graph, ends = self.graph, set(self._ends)
        labels = {node: graph.nodes[node].get("label", node) for node in self._groups}
        if linked := [label for node, label in labels.items() if node in ends]:
            self.source.note(f"a group with links is a node apart from its members: {some(linked)}")
        frames = [node for node in labels if node not in ends]
        self.source.unused("group", map(labels.get, frames))
        graph.remove_nodes_from(frames)

    def _settle_positions(self, crs: Any) -> CoordinateSystem | None:
        """The first kind that any node has: a drawing's x and y say nothing beside degrees.

        Gives the system of the links' shapes, if it is known.
        """
        kind = next((kind for kind, points in self._points.items() if points), "plane")
        about, stated = self.graph.graph, self.take("geographic")
        points = self._points[kind]
        if kind == "plane" and any(isinstance(x, str) and "°" in x for x, _ in points.values()):
            kind = "degrees"
        if kind == "degrees":
            self._points[kind] = points = {node: _in_degrees(x) for node, x in points.items()}
        nx.set_node_attributes(self.graph, points, "pos")
        if kind in ("degrees", "drawing"):
            about.update(geographic=kind == "degrees", drawing=kind == "drawing")
        elif stated is not None:
            about["geographic"] = str(stated).lower() not in ("false", "0")
        elif crs is not None and points:
            return self._by_crs(crs)
        elif kind == "plane":
            about["geographic"] = False
        # OSMnx keeps the degrees of a projected graph beside its x and y.
        if crs is not None and kind == "degrees":
            own = _rows(pairs_in(self._points["plane"] or points))
            with suppress(InputError):
                return coordinate_system(crs, own, Source(self.source.name))
        return None

    def _by_crs(self, crs: Any) -> CoordinateSystem:
        stated, about = pairs_in(dict(self.graph.nodes(data="pos"))), self.graph.graph
        system = coordinate_system(crs, _rows(stated), self.source)
        measured = system.measured(_rows(stated))
        points = list(map(tuple, system.to_degrees(measured).tolist()))
        nx.set_node_attributes(self.graph, dict(zip(stated, points, strict=True)), "pos")
        about["geographic"] = system.on_earth
        if not system.geographic:
            about["grid"] = dict(zip(points, measured.tolist(), strict=True))
            about["distance_unit"] = "m" if system.unit == 1 else "km"
        if self.source.sites and system is not DEGREES:
            system.adopt(self.source.sites())
        return system

    def _add_shapes(self, system: CoordinateSystem) -> None:
        """OSMnx keeps a street's shape as well-known text."""
        links = [data for data in self._links if wkt.is_geometry(data.get("geometry"))]
        if not links or system.on_earth != self.graph.graph["geographic"]:
            return
        try:
            geometries = wkt.parse([data["geometry"] for data in links])
        except wkt.GeometryError as error:
            raise self.source.error(str(error), quote(links[error.number]["geometry"])) from None
        shapes = []
        for data, geometry in zip(links, geometries, strict=True):
            if len(geometry.lines) == 1:
                del data["geometry"]
                shapes.append((data, geometry.lines[0]))
        convert([x for _, x in shapes], lambda points: system.to_degrees(system.measured(points)))
        for data, shape in shapes:
            data["shape"] = list(map(tuple, shape.tolist()))


def _in_degrees(point: Point) -> Point:
    """What is no angle stays as it is, for the core to name."""
    values = list(point)
    for at, axis in enumerate(("longitude", "latitude")):
        if isinstance(values[at], str):
            with suppress(ValueError):
                values[at] = angles.degrees(values[at], axis)
    return values[0], values[1]


def _rows(positions: dict[Any, Point]) -> Floats:
    return np.array(list(positions.values())).reshape(-1, 2)


def _parts(link: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    """What a link lists under a key, or else the link alone."""
    listed = link.get(key)
    are_links = isinstance(listed, list) and all(isinstance(each, dict) for each in listed)
    return (are_links and listed) or [link]
