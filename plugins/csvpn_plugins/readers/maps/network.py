"""A map's features as a network, or as a list of sites."""

from collections import Counter

import networkx as nx
import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import metres_along
from csvpn_framework.text import counted, quote, some
from csvpn_plugins.readers.crs import CoordinateSystem, convert
from csvpn_plugins.readers.maps.drawing import TOUCH, Drawing, Place
from csvpn_plugins.readers.maps.features import Layer
from csvpn_plugins.readers.maps.gaps import note_gaps
from csvpn_plugins.readers.maps.joining import join
from csvpn_plugins.readers.maps.links import add_links
from csvpn_plugins.readers.maps.pieces import cut
from csvpn_plugins.readers.maps.places import drawn_places
from csvpn_plugins.readers.maps.sites import site_places
from csvpn_plugins.readers.maps.stated_ends import lines_with_ends


def network_of(layer: Layer, source: Source, own_sites: nx.Graph | None = None) -> nx.Graph:
    """A node for each point, line end and junction, and a link for each piece of line between.

    The sites of `--sites`, and `own_sites` from elsewhere in the file, count as points.
    """
    drawing = _drawing(layer, source)
    for sites in (own_sites, source.sites and source.sites()):
        if sites and drawing.lines and not source.mesh:
            drawing.places.extend(site_places(sites, drawing.places, layer.system, source))
        elif sites and layer.system.crs:
            layer.system.adopt(sites)
    graph = nx.MultiGraph(name=layer.name, geographic=layer.system.on_earth, is_map=True)
    graph.graph.update({} if layer.system.on_earth else {"distance_unit": "m"})
    if not drawing.lines:
        if not drawing.places:
            raise source.error("the map has no lines and no points")
        _add_nodes(graph, drawing.places)
        return _in_degrees(graph, layer.system)
    joints = join(drawing, source.snap, are_circuits=source.quotes or source.unpriced)
    places, pieces = cut(drawing, joints, source.snap or 0.0)
    add_links(graph, pieces, _add_nodes(graph, places), source)
    if apart := note_gaps(joints, drawing, source):
        graph.graph["apart"] = apart
    return _in_degrees(graph, layer.system)


def sites_of(layer: Layer, source: Source) -> nx.Graph:
    """The points that have a bound or limits, by their names. One without a name is numbered."""
    graph = nx.Graph(geographic=layer.system.on_earth)
    for number, place in enumerate(drawn_places(layer.features, source), 1):
        assert place.feature is not None
        name, where = place.name or place.id or f"site {number}", place.feature.place
        if place.bound is None and not place.has_limits:
            source.unused("point", [place.name or place.id or where])
        elif name in graph:
            raise source.error(f"there is another site {quote(name)}", where)
        else:
            graph.add_node(name, bound=place.bound, pos=place.position, id=place.id, place=where)
            graph.nodes[name].update(place.attributes)
    if not graph:
        raise source.error("no point has the property 'bound'")
    return _in_degrees(graph, layer.system)


def _in_degrees(graph: nx.Graph, system: CoordinateSystem) -> nx.Graph:
    """What was measured in a grid is shown on the globe."""
    if system.on_earth and not system.geographic:
        points = system.to_degrees(np.array([pos for _, pos in graph.nodes(data="pos")]))
        nx.set_node_attributes(graph, dict(zip(graph, points.tolist(), strict=True)), "pos")
        convert([x for *_, x in graph.edges(data="shape") if x is not None], system.to_degrees)
    return graph


def _drawing(layer: Layer, source: Source) -> Drawing:
    places = drawn_places(layer.features, source)
    lines = lines_with_ends(layer.features, places, layer.geographic, source)
    metres = metres_along([line.polyline for line in lines], layer.geographic).tolist()
    lines = [x for x, m in zip(lines, metres, strict=True) if m > TOUCH or x.ends != (None, None)]
    for line in lines:
        if len(line.polyline) == 1:
            line.polyline = line.polyline[[0, 0]]
    used = {line.feature for line in lines}
    if idle := [x.name or x.place for x in layer.features if x not in used and not x.points]:
        source.note(f"left out {counted(len(idle), 'feature')} with no point or line: {some(idle)}")
    return Drawing(places, lines, layer.geographic)


def _add_nodes(graph: nx.Graph, places: list[Place]) -> dict[Place, str]:
    """A node goes by its id, else by its name. Those that share one are numbered."""
    ids = Counter(place.id for place in places)
    keys = {
        place: "junction"
        if place.is_junction
        else (place.id if place.stated or ids[place.id] == 1 else None) or place.name or "point"
        for place in places
    }
    counts, numbers, nodes = Counter(keys.values()), Counter[str](), {}
    for place, key in keys.items():
        node = key
        while node in graph or (node in counts and (node != key or counts[key] > 1)):
            numbers[key] += 1
            node = f"{key} #{numbers[key]}"
        nodes[place] = node
        graph.add_node(node, label=place.name or node, pos=place.position)
        graph.nodes[node].update(place.attributes)
        if place.bound is not None:
            graph.nodes[node]["bound"] = place.bound
    return nodes
