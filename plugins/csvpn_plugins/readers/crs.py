"""What a coordinate reference system (crs) says about coordinates."""

import re
from typing import Any, Literal

import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Floats

Kind = Literal["degrees", "mercator", "plane", "unknown"]

_DEGREES = {84, 4326}
_WEB_MERCATOR = {3857, 3785, 900913, 102100, 102113}
_WEB_RADIUS = 6_378_137.0
_STRETCHED = {3395, 3832, 4087, 4088, 32662, 32663, 54001, 54004}
"""Other projections of the whole world, in which a metre is far from a metre on the ground."""


def crs_kind(crs: Any, source: Source) -> Kind:
    """By an EPSG code, a PROJ string or well-known text. If "unknown", the numbers must decide."""
    code, text = epsg_code(crs), str(crs).strip().lower()
    if code in _STRETCHED:
        raise source.error(f"its crs {code} distorts lengths; export it in EPSG:4326")
    if code in _WEB_MERCATOR:
        source.note("its coordinates are Web Mercator, and are turned into longitude and latitude")
        return "mercator"
    if code in _DEGREES or re.search(r"proj=(longlat|latlong)|^geogc|^wgs.?84$", text):
        return "degrees"
    # Among the EPSG codes, only these ranges hold nothing but projections.
    projected = code is not None and (2000 <= code < 3800 or 20100 <= code < 32768)
    return "plane" if projected or re.search(r"\+proj=|^projc", text) else "unknown"


def epsg_code(crs: Any) -> int | None:
    """The number in `EPSG:32632`, `urn:ogc:def:crs:OGC:1.3:CRS84` and the like."""
    if isinstance(crs, dict) and isinstance(about := crs.get("properties"), dict):
        crs = about.get("name", about.get("code"))
    found = re.search(r"(?:^|[:/]|CRS|init=epsg:)(\d{2,6})(?:\s*$|['\"]\}$| \+)", str(crs))
    return int(found[1]) if found else None


def in_metres(crs: Any) -> bool:
    """Whether a projection is known to be in metres, as UTM is."""
    return (epsg_code(crs) or 0) // 100 in (258, 326, 327) or bool(
        re.search(r"units=m\b", str(crs))
    )


def from_mercator(points: Floats) -> Floats:
    """Rows of Web Mercator's metres, which are true on the equator only, in degrees."""
    x, y = (points / _WEB_RADIUS).T
    return np.degrees(np.column_stack([x, np.arctan(np.sinh(y.clip(-50, 50)))]))
