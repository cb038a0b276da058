"""GeoJSON, as in RFC 7946, and with the older `crs` member that QGIS still writes."""

import re
from typing import Any

import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Floats
from csvpn_framework.text import quote
from csvpn_plugins.readers.maps.features import Feature, Layer, name_in, text_of
from csvpn_plugins.readers.maps.layers import layer_of
from csvpn_plugins.readers.wkt import FARTHEST

_TELLING = re.compile(
    r'"(nodes|edges|links|problem|networks|spans)"\s*:\s*[\[{]|"features"\s*:\s*\[\s*\{'
    r'|"type"\s*:\s*"(?:Feature|FeatureCollection|GeometryCollection|(?:Multi)?LineString|Topology)"'
)


def is_geojson(head: str) -> bool:
    """Whether JSON shows a sign of GeoJSON before any of node-link data."""
    first = _TELLING.search(head)
    return head.lstrip().startswith("{") and first is not None and not first[1]


def read_geojson(source: Source) -> Layer:
    """A feature collection, one feature, or a bare geometry."""
    document = source.json()
    if isinstance(document, list):
        document = {"features": document}
    if not isinstance(document, dict) or not document.keys() & {"type", "features"}:
        raise source.error("expected GeoJSON: an object with a 'type' and its 'features'")
    if document.get("type") == "Topology" or "spatialReference" in document:
        kind = "Esri JSON" if "spatialReference" in document else "TopoJSON"
        raise source.error(f"this is {kind}; export it as GeoJSON")
    if "features" in document or document["type"] == "FeatureCollection":
        items = document.get("features")
        if not isinstance(items, list):
            raise source.error(f"'features' must be a list, not {quote(items)}")
    else:
        items = [document]
    features = [feature_of(item, f"features[{n}]", source) for n, item in enumerate(items)]
    return layer_of(features, text_of(document.get("name")) or "", document.get("crs"), source)


def feature_of(item: Any, place: str, source: Source) -> Feature:
    """A GeoJSON feature, or a bare geometry."""
    if not isinstance(item, dict):
        raise source.error(f"expected a feature, not {quote(item)}", place)
    stated = item.get("properties") or {}
    if not isinstance(stated, dict):
        raise source.error(f"'properties' must be an object, not {quote(stated)}", place)
    properties = {key: value for key, value in stated.items() if value not in (None, "")}
    if name := name_in(properties):
        place += f" {quote(name)}"
    feature = Feature(place, properties, item.get("id"))
    is_bare = item.keys() & {"coordinates", "geometries"} and "geometry" not in item
    _add_geometry(feature, item if is_bare else item.get("geometry"), source)
    return feature


def _add_geometry(feature: Feature, geometry: Any, source: Source) -> None:
    if not geometry:
        return
    if not isinstance(geometry, dict):
        raise source.error(f"expected a geometry, not {quote(geometry)}", feature.place)
    kind = geometry.get("type")
    members = geometry.get("geometries" if kind == "GeometryCollection" else "coordinates")
    if not isinstance(members, list):
        raise source.error(f"its geometry has no coordinates: {quote(geometry)}", feature.place)
    if kind == "GeometryCollection":
        for member in members:
            _add_geometry(feature, member, source)
    elif kind in ("Point", "MultiPoint"):
        points = filter(None, [members] if kind == "Point" else members)
        feature.points += [_course([point], feature, source) for point in points]
    elif kind in ("LineString", "MultiLineString"):
        lines = filter(None, [members] if kind == "LineString" else members)
        feature.lines += [_course(line, feature, source) for line in lines]
    elif kind not in ("Polygon", "MultiPolygon"):
        raise source.error(f"unknown type of geometry {quote(kind)}", feature.place)


def _course(positions: Any, feature: Feature, source: Source) -> Floats:
    """The positions without their heights."""
    try:
        polyline = np.array([p[:2] if isinstance(p, list) else () for p in positions], np.float64)
    except (TypeError, ValueError, OverflowError):
        polyline = np.zeros(0)
    if polyline.shape[1:] != (2,) or not (np.abs(polyline) < FARTHEST).all():
        cause = f"a position must be two finite numbers, unlike in {quote(positions)}"
        raise source.error(cause, feature.place)
    return polyline
