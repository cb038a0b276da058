"""The routes that a table of links holds as well-known text."""

from typing import Any

import networkx as nx
import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import metres_along
from csvpn_framework.text import counted, fold, quote
from csvpn_plugins.readers import wkt
from csvpn_plugins.readers.crs import convert, pairs_in
from csvpn_plugins.readers.maps.drawing import Place
from csvpn_plugins.readers.maps.features import Feature
from csvpn_plugins.readers.maps.layers import layer_of
from csvpn_plugins.readers.maps.stated_ends import lines_with_ends


def add_routes(graph: nx.Graph, column: str, source: Source) -> None:
    """Give the links their shapes, the nodes their positions, and for want of costs the lengths."""
    links = graph.graph["listed_links"][1]
    chosen = source.link_cost or "cost"
    has_costs = any(chosen in link for link in links) or source.link_cost == "hops" or source.mesh
    if has_costs and chosen == "distance":  # With positions, that would mean the straight line.
        return
    with source.optional("the routes", needed=not (has_costs or source.quotes)):
        kilometres = _draw(graph, column, source)
        if has_costs:
            return
        if lacking := len(links) - len(kilometres):
            source.note(
                f"routes are only shown, since there is none for {counted(lacking, 'link')}"
            )
            return
        for link, length in zip(links, kilometres, strict=True):
            link["cost"] = length
        graph.graph["length_unit"], source.link_cost = "km", "cost"
        if not source.quotes:
            source.note("link costs are kilometres along the lines")


def _draw(graph: nx.Graph, column: str, source: Source) -> list[float]:
    """Gives the length of each link that has a route."""
    (ends, links), nodes = graph.graph["listed_links"], list(graph)
    labels = [f"link {quote(nodes[u])}–{quote(nodes[v])}" for u, v in ends]
    try:
        geometries = wkt.parse([link.get(column) for link in links])
    except wkt.GeometryError as error:
        raise source.error(str(error), labels[error.number]) from None
    features = {
        Feature(label, {"from": _end(nodes, u), "to": _end(nodes, v)}, lines=geometry.lines): link
        for label, (u, v), geometry, link in zip(labels, ends, geometries, links, strict=True)
        if geometry.lines
    }
    stated = (link[key] for link in links for key in link if fold(key) in wkt.CRS_NAMES)
    if len(systems := {x.crs for x in geometries if x.crs} or set(stated)) > 1:
        raise source.error(f"the geometries in {quote(column)} differ in their crs: use one")
    system = layer_of(list(features), "", next(iter(systems), None), source).system
    places: list[Place] = []
    lines = lines_with_ends(list(features), places, system.geographic, Source(source.name))
    polylines = [line.polyline for line in lines]
    kilometres = (metres_along(polylines, system.geographic) / 1000).tolist()
    for name in (column, *{key for link in links for key in link if fold(key) in wkt.CRS_NAMES}):
        source.leftovers.get("column", {}).pop(name, None)
        for link in links:
            link.pop(name, None)
    known = [graph, *([source.sites()] if source.sites else [])]
    for sites in known if system.crs else ():
        system.adopt(sites)
    kinds = (x.graph.get("geographic") for x in known if pairs_in(dict(x.nodes(data="pos"))))
    if all(kind in (None, system.on_earth) for kind in kinds):
        graph.graph["geographic"] = system.on_earth
        points = system.to_degrees(np.array([place.position for place in places]).reshape(-1, 2))
        for place, point in zip(places, points.tolist(), strict=True):
            graph.nodes[nodes[int(str(place.id))]].setdefault("pos", point)
        convert(polylines, system.to_degrees)
        for line in lines:
            features[line.feature]["shape"] = line.polyline
    return kilometres


def _end(nodes: list[str], number: int) -> dict[str, Any]:
    return {"id": str(number), "name": nodes[number]}
