"""The design as GeoJSON."""

import json
import math
from itertools import pairwise
from typing import Any

from csvpn_framework import InputError, Problem, Result
from csvpn_plugins.methods.polylines import wrapped
from csvpn_plugins.writers.rows import describe, limits, plain


def require_earth(problem: Problem) -> None:
    """GeoJSON knows only longitude and latitude."""
    if not problem.network.geographic or problem.network.coordinates is None:
        raise InputError(
            "GeoJSON needs nodes with longitude and latitude, and this network has none; "
            "add those columns to the sites, or write .graphml, .svg or .html"
        )


def geojson(result: Result) -> str:
    """A point per node in use and a line per link, along its route if it has one."""
    network = result.problem.network
    assert network.coordinates is not None
    points = wrapped(network.coordinates)

    def feature(geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature(
            {"type": "Point", "coordinates": points[network.index[node]].tolist()},
            {"id": plain(node), "label": data["label"]} | limits(data),
        )
        for node, data in result.design.to_networkx().nodes(data=True)
    ]
    for link, properties in zip(result.design.links.tolist(), describe(result), strict=True):
        route = network.shapes.get(link, points[[network.tails[link], network.heads[link]]])
        features.append(feature(_line(wrapped(route).tolist()), properties))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _line(route: list[list[float]]) -> dict[str, Any]:
    """A line that crosses the antimeridian is cut there, as RFC 7946 asks."""
    parts = [route[:1]]
    for start, end in pairwise(route):
        if abs(start[0] - end[0]) > 180:
            edge = math.copysign(180, start[0])
            share = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
            latitude = start[1] + share * (end[1] - start[1])
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append(end)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": route}
    return {"type": "MultiLineString", "coordinates": parts}
