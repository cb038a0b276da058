"""Formats for other programs: CSV, GraphML and GeoJSON."""

import csv
import io
import json
import math
from collections.abc import Hashable
from typing import Any

import networkx as nx

from csvpn_framework import Catalogue, InputError, Problem, Purchase, Result
from csvpn_framework.text import printable, spreadsheet_text


def links_csv(result: Result) -> str:
    """One row per link, with the circuits to order if there is a catalogue."""
    fields = ["source", "target", "capacity", "cost", "source_label", "target_label"]
    if isinstance(result.problem.pricing, Catalogue):
        fields += ["installed", "circuits"]
    output = io.StringIO()
    writer = csv.DictWriter(output, fields)
    writer.writeheader()
    for row in result.design.purchases:
        cells = _describe(result, row).items()
        writer.writerow({key: spreadsheet_text(x) if isinstance(x, str) else x for key, x in cells})
    # Excel needs the mark to read anything but ASCII as UTF-8.
    return output.getvalue() if output.getvalue().isascii() else "\ufeff" + output.getvalue()


def graphml(result: Result) -> bytes:
    """The links in use with their capacities, and their nodes."""
    design, network = result.design.to_networkx(), result.problem.network
    graph = nx.Graph(name=printable(network.name), cost=result.cost, status=result.status)
    ids = {node: printable(node) for node in design}
    if len(set(ids.values())) < len(ids):  # Such as 1 and "1".
        ids = {node: f"n{place}" for place, node in enumerate(design)}
    axes = ("Longitude", "Latitude") if network.geographic else ("x", "y")
    for node, data in design.nodes(data=True):
        place = dict(zip(axes, data.get("pos", ()), strict=False))
        graph.add_node(ids[node], label=printable(data["label"]), bound=data["bound"], **place)
    for row in result.design.purchases:
        order = {"circuits": printable(row.circuits)} if row.cables else {}
        graph.add_edge(
            ids[row.source], ids[row.target], capacity=row.capacity, cost=row.cost, **order
        )
    output = io.BytesIO()
    nx.write_graphml_xml(graph, output, named_key_ids=False)
    return output.getvalue()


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
            {"id": _plain(node), "label": data["label"], "bound": data["bound"]},
        )
        for node, data in result.design.to_networkx().nodes(data=True)
    ]
    for row in result.design.purchases:
        line = _line(points[network.index[row.source]], points[network.index[row.target]])
        features.append(feature(line, _describe(result, row)))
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


def _plain(node: Hashable) -> str | int:
    return node if type(node) is int else str(node)


def _describe(result: Result, row: Purchase) -> dict[str, Any]:
    label = result.problem.network.label
    described = {
        "source": _plain(row.source),
        "target": _plain(row.target),
        "capacity": int(row.capacity) if row.capacity.is_integer() else row.capacity,
        "cost": row.cost,
        "source_label": label(row.source),
        "target_label": label(row.target),
    }
    if row.cables:
        installed = sum(cable.capacity * count for cable, count in row.cables)
        described |= {"installed": installed, "circuits": row.circuits}
    return described
