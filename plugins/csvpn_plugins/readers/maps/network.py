"""A map's features as a network, or as a list of sites."""

import math
from collections import Counter

import networkx as nx
import numpy as np

from csvpn_framework import Source
from csvpn_framework.text import counted, quote, some
from csvpn_plugins.methods.polylines import lengths
from csvpn_plugins.readers.crs import CoordinateSystem, convert
from csvpn_plugins.readers.maps.drawing import TOUCH, Drawing, Place
from csvpn_plugins.readers.maps.features import Layer
from csvpn_plugins.readers.maps.joining import Apart, join
from csvpn_plugins.readers.maps.links import add_links
from csvpn_plugins.readers.maps.pieces import cut
from csvpn_plugins.readers.maps.places import drawn_places
from csvpn_plugins.readers.maps.stated_ends import lines_with_ends


def network_of(layer: Layer, source: Source) -> nx.Graph:
    """A node for each point, line end and junction, and a link for each piece of line between."""
    drawing = _drawing(layer, source)
    graph = nx.MultiGraph(name=layer.name, geographic=layer.system.on_earth)
    graph.graph.update({} if layer.system.on_earth else {"distance_unit": "m"})
    if not drawing.lines:
        if not drawing.places:
            raise source.error("the map has no lines and no points")
        _add_nodes(graph, drawing.places)
        return _in_degrees(graph, layer.system)
    joints = join(drawing, source.snap)
    places, pieces = cut(drawing, joints, source.snap or 0.0)
    add_links(graph, pieces, _add_nodes(graph, places), source)
    if len(joints.gaps):
        closed, widest = counted(len(joints.gaps), "gap"), _rounded_up(joints.gaps.max())
        total = _rounded_up(joints.gaps.sum())
        source.note(f"--snap closed {closed} of up to {widest} m; their {total} m cost nothing")
    if joints.apart and not source.mesh:
        graph.graph["apart"] = _in_words(joints.apart, drawing)
        source.note(graph.graph["apart"])
    return _in_degrees(graph, layer.system)


def sites_of(layer: Layer, source: Source) -> nx.Graph:
    """The points that have a `bound`, by their names."""
    graph = nx.Graph(geographic=layer.system.on_earth)
    for place in drawn_places(layer.features, source):
        assert place.feature is not None
        name, where = place.name or place.id, place.feature.place
        if place.bound is None:
            source.unused("point", [name or where])
        elif name is None or name in graph:
            cause = f"there is another site {quote(name)}" if name else "a site needs a name"
            raise source.error(cause, where)
        else:
            graph.add_node(name, bound=place.bound, pos=place.position, id=place.id, place=where)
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
    metres = lengths([line.polyline for line in lines], layer.geographic).tolist()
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
        if place.bound is not None:
            graph.nodes[node]["bound"] = place.bound
    return nodes


def _in_words(apart: Apart, drawing: Drawing) -> str:
    words = (
        f"the map falls into {apart.parts} parts; "
        f"--snap {_rounded_up(apart.reach)} is the smallest that joins them"
    )
    if not apart.lone_places:
        return words
    lone = [drawing.places[number] for number in apart.lone_places]
    names = some((place.name or place.id or place.position for place in lone), 3)
    words += f"; {counted(len(lone), 'point')} off every line ({names})"
    words += " is one of them" if len(lone) == 1 else " are among them"
    if 0 < apart.reach_of_lines < apart.reach:
        words += f", and {_rounded_up(apart.reach_of_lines)} m would join the others"
    return words


def _rounded_up(metres: float) -> str:
    """Whole metres, or tenths below 100.

    >>> _rounded_up(0.0), _rounded_up(12.31), _rounded_up(1234.01)
    ('0.1', '12.4', '1235')
    """
    return f"{math.ceil(metres)}" if metres > 100 else f"{math.ceil(max(10 * metres, 1)) / 10:g}"
