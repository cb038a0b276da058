"""The Open Fibre Data Standard's JSON: a package of networks, or one, of nodes and spans."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import metres, metres_along
from csvpn_framework.text import counted, fold, quote, some
from csvpn_plugins.readers.building import bound_among, other_attributes
from csvpn_plugins.readers.maps.features import Feature, Layer, require_degrees, text_of
from csvpn_plugins.readers.maps.geojson import feature_of
from csvpn_plugins.readers.maps.places import stated_bound

_ENDS = ("start", "end")
_READ = ("id", "name", "nodes", "spans", "crs", "links", "networks")
_DECIMALS = 6
"""Nodes of two networks are one if their degrees agree to so many, which is about 10 cm."""


def is_ofds(document: Any) -> bool:
    """Whether JSON has networks or spans, where node-link data has nodes and edges."""
    if not isinstance(document, dict) or "edges" in document:
        return False
    return "spans" in document or ("networks" in document and "nodes" not in document)


def read_ofds(document: dict[str, Any], source: Source) -> nx.Graph:
    """All networks as one map. Other files that they link to are named, and never fetched."""
    networks = list(_listed(document, "networks", "", source)) or [("", document)]
    names = [text_of(x.get("name")) or text_of(x.get("id")) or at for at, x in networks]
    nodes, spans = _PackageNodes(source), []
    for (place, network), name in zip(networks, names, strict=True):
        by_id = nodes.add_network(network, place, name)
        for at, item in _listed(network, "spans", place, source):
            spans.append(span := _feature(item, "route", at, source))
            for key in _ENDS:
                end = span.properties.pop(key, None)
                if end := text_of(end.get("id") if isinstance(end, dict) else end):
                    span.properties[key] = by_id.get(end) or nodes.add_missing(end, by_id, name)
            span.properties |= {"network": name} if len(networks) > 1 else {}
    for part in (document, *(network for _, network in networks)):
        source.unused("key", (key for key in part if key not in _READ))
        source.unused("linked file", _linked(part.get("links")))
    if not spans and (linked := source.leftovers.get("linked file")) and not source.mesh:
        raise source.error(f"it has no spans, and links to {some(linked)}, which is not fetched")
    require_degrees(spans, source)
    nodes.note()
    _locate_ends(spans)
    name = names[0] if len(networks) == 1 else ""
    if not _draw_straight(spans, source):
        return _without_map(nodes.all, spans, name, source)
    for span in spans:
        span.properties |= {x: _as_end(span.properties[x]) for x in _ENDS if x in span.properties}
    source.unused("unlinked node", (x.name or x.id for x in nodes.all if not x.points))
    from csvpn_plugins.readers.maps.network import network_of  # Any JSON file loads this module.

    return network_of(Layer([*(x for x in nodes.all if x.points), *spans], name), source)


class _PackageNodes:
    """The nodes of all networks. An id counts only within its network; a location across them."""

    def __init__(self, source: Source) -> None:
        self.all: list[Feature] = []
        self._source = source
        self._ids: set[str] = set()
        self._located: dict[tuple[float, ...], Feature] = {}
        self._shared: list[str] = []
        self._missing: list[str] = []

    def add_network(self, network: dict[str, Any], place: str, name: str) -> dict[str, Feature]:
        """Gives the network's nodes by their ids."""
        by_id, earlier = {}, self._located.copy()
        for at, item in _listed(network, "nodes", place, self._source):
            node = _feature(item, "location", at, self._source)
            require_degrees([node], self._source)
            if (number := text_of(item.get("id"))) is None or number in by_id:
                cause = f"there is another node {quote(number)}" if number else "it has no 'id'"
                raise self._source.error(cause, node.place)
            spot = tuple(node.points[0][0].round(_DECIMALS)) if node.points else ()
            if same := earlier.get(spot):
                self._shared.append(same.name or str(same.id))
                if node.name and same.name and node.name != same.name:
                    self._source.note(f"{quote(node.name)} is the node {quote(same.name)}")
                same.properties = node.properties | same.properties
            else:
                self._add(node, number, name)
                self._located |= {spot: node} if spot else {}
            by_id[number] = same or node
        return by_id

    def add_missing(self, number: str, by_id: dict[str, Feature], network: str) -> Feature:
        """A node that only spans name."""
        self._missing.append(number)
        self._add(by_id.setdefault(number, Feature(f"node {quote(number)}", {})), number, network)
        return by_id[number]

    def note(self) -> None:
        """Say what was assumed."""
        if self._shared:
            self._source.note(f"networks join at the locations they share: {some(self._shared)}")
        if self._missing:
            self._source.note(f"spans name nodes that are not listed: {some(self._missing)}")

    def _add(self, node: Feature, number: str, network: str) -> None:
        while fold(number) in self._ids:
            number = f"{network}/{number}"
        self._ids.add(fold(number))
        node.id = node.properties["id"] = number
        self.all.append(node)


def _listed(
    parent: dict[str, Any], key: str, place: str, source: Source
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The objects in a list, each with its place."""
    items, path = parent.get(key) or [], f"{place}.{key}".lstrip(".")
    if not isinstance(items, list):
        raise source.error(f"expected a list, not {quote(items)}", path)
    for number, item in enumerate(items):
        if not isinstance(item, dict):
            raise source.error(f"expected an object, not {quote(item)}", f"{path}[{number}]")
        yield f"{path}[{number}]", item


def _linked(links: Any) -> list[str]:
    """A package links to its next page, and a network to its schema and to files of its parts."""
    if isinstance(links, dict):
        return list(map(str, links.values()))
    listed = (x for x in links if isinstance(x, dict)) if isinstance(links, list) else ()
    return [str(link.get("href")) for link in listed if link.get("rel") != "describedby"]


def _feature(item: dict[str, Any], geometry: str, place: str, source: Source) -> Feature:
    properties = {key: value for key, value in item.items() if key != geometry}
    return feature_of({"properties": properties, "geometry": item.get(geometry)}, place, source)


def _ends(span: Feature) -> list[Feature]:
    return [span.properties[key] for key in _ENDS if key in span.properties]


def _as_end(node: Feature) -> dict[str, Any]:
    """As the standard's GeoJSON names a span's end."""
    return {"id": node.id, "name": node.name}


def _locate_ends(spans: list[Feature]) -> None:
    """A node without a location lies where a route ends. Routes may be drawn backwards."""
    routed = [span for span in spans if span.lines and len(_ends(span)) == 2]
    tips = {x: np.concatenate([x.lines[0][:1], x.lines[-1][-1:]]) for x in routed}
    meeting: dict[Feature, list[Feature]] = {}
    for span in routed:
        for node in _ends(span):
            meeting.setdefault(node, []).append(span)
    for span in (x for x in routed if not all(node.points for node in _ends(x))):
        ends, misses = _ends(span), np.zeros(2)
        for side, node in enumerate(ends):
            hints = node.points or [tips[x] for x in meeting[node][:3] if x is not span]
            for turned, tip in enumerate((tips[span][[side]], tips[span][[1 - side]])):
                misses[turned] += metres(tip, np.concatenate(hints), True).min() if hints else 0
        for node, tip in zip(ends, tips[span][:: -1 if misses.argmin() else 1], strict=True):
            node.points = node.points or [tip[None].copy()]
    for span in spans:
        for key, side in zip(_ENDS, (0, -1), strict=True):
            if span.lines and (end := span.properties.get(key)):
                end.points = end.points or [span.lines[side][[side]]]


def _draw_straight(spans: list[Feature], source: Source) -> bool:
    """Give the spans without a route a straight line. Tells whether all could be drawn."""
    bare = [span for span in spans if not span.lines and len(_ends(span)) == 2]
    drawn = [span for span in bare if all(node.points for node in _ends(span))]
    for span in drawn:
        span.lines = [np.concatenate([node.points[0] for node in _ends(span)])]
    if drawn:
        names = some(span.name or span.place for span in drawn)
        source.note(f"{counted(len(drawn), 'span')} without a route, drawn straight: {names}")
    return len(drawn) == len(bare)


def _without_map(nodes: list[Feature], spans: list[Feature], name: str, source: Source) -> nx.Graph:
    """A graph by ids alone. A span that cannot be drawn is as long as its `fibreLength`."""
    graph = nx.MultiGraph(name=name, geographic=True)
    for node in nodes:
        pos = node.points[0][0].tolist() if node.points else None
        graph.add_node(node.id, label=node.name or node.id, pos=pos)
        graph.nodes[node.id]["bound"] = stated_bound(node, source)
        used = {"id", "name", bound_among(node.properties)[0]}
        others = {key: node.properties[key] for key in sorted(node.properties.keys() - used)}
        graph.nodes[node.id].update(other_attributes(others))
        source.unused("point attribute", others)
    by_length = source.link_cost in (None, "distance") and not source.mesh
    if by_length := by_length and not any("cost" in span.properties for span in spans):
        source.note("link costs are kilometres along the lines, or else a span's 'fibreLength'")
        graph.graph["length_unit"], source.link_cost = "km", "cost"
    for span in spans:
        if len(ends := _ends(span)) < 2:
            source.unused("one-ended span", [span.name or span.place])
            continue
        link = {key: x for key, x in span.properties.items() if key not in (*_ENDS, "@link")}
        link |= {"@place": span.place} | ({"shape": span.lines[0]} if len(span.lines) == 1 else {})
        if by_length and span.lines:
            link["cost"] = float(metres_along(span.lines, True).sum()) / 1000
        elif by_length and "fibreLength" in link:
            link["cost"] = link["fibreLength"]
        elif by_length and not source.quotes:
            raise source.error(
                "it has no route, no 'fibreLength' and an end without a location: "
                "give it one of them, or use --link-cost hops",
                span.place,
            )
        graph.add_edges_from([(ends[0].id, ends[1].id, link)])
    return graph
