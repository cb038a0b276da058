"""The design as GeoJSON."""

import json
import math
from typing import Any

from csvpn_framework import InputError, Problem, Result
from csvpn_plugins.writers.rows import describe, plain


def require_earth(problem: Problem) -> None:
    """GeoJSON knows only longitude and latitude."""
    if not problem.network.geographic or problem.network.coordinates is None:
        raise InputError(
            "GeoJSON needs nodes with longitude and latitude, and this network has none; "
            "add those columns to the sites, or write .graphml, .svg or .html"
        )


def geojson(result: Result) -> str:
    """A point per node in use and a line per link."""
    network = result.problem.network
    assert network.coordinates is not None
    points = [[x - 360 * (x > 180), y] for x, y in network.coordinates.tolist()]

    def feature(geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature(
            {"type": "Point", "coordinates": points[network.index[node]]},
            {"id": plain(node), "label": data["label"], "bound": data["bound"]},
        )
        for node, data in result.design.to_networkx().nodes(data=True)
    ]
    for row in result.design.purchases:
        line = _line(points[network.index[row.source]], points[network.index[row.target]])
        features.append(feature(line, describe(result, row)))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _line(start: list[float], end: list[float]) -> dict[str, Any]:
    """A line that crosses the antimeridian is cut there, as RFC 7946 asks."""
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    latitude = start[1] + share * (end[1] - start[1])
    parts = [[start, [edge, latitude]], [[-edge, latitude], end]]
    return {"type": "MultiLineString", "coordinates": parts}
