"""What a GeoJSON file's coordinates mean."""

import re
from typing import Any

import numpy as np

from csvpn_framework import Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.maps.features import Feature, require_degrees

_WEB_MERCATOR = {3857, 3785, 900913, 102100, 102113}
_WEB_RADIUS = 6_378_137.0
_STRETCHED = {3395, 3832, 4087, 4088, 32662, 32663, 54001, 54004}
"""Other projections of the whole world, in which a metre is far from a metre on the ground."""
_DEGREES = {84, 4326}


def settle_coordinates(features: list[Feature], crs: Any, source: Source) -> bool:
    """Whether the features have longitude and latitude. Web Mercator is turned into them."""
    courses = [course for feature in features for course in (*feature.points, *feature.lines)]
    code = _code(crs)
    if code in _STRETCHED:
        raise source.error(f"its crs {code} distorts lengths; export it in EPSG:4326")
    if code in _WEB_MERCATOR:
        source.note("its coordinates are Web Mercator, and are turned into longitude and latitude")
        for course in courses:
            course /= _WEB_RADIUS
            course[:, 1] = np.arctan(np.sinh(course[:, 1].clip(-50, 50)))
            np.degrees(course, out=course)
    elif code not in _DEGREES and courses:
        sizes = np.abs(np.concatenate(courses)).max(axis=1)
        # Among the EPSG codes, only these ranges hold nothing but projections.
        projected = code is not None and (2000 <= code < 3800 or 20100 <= code < 32768)
        if projected or np.median(sizes) > 360:
            why = "it names no crs, and its coordinates are too large for degrees"
            why = f"its crs {quote(code or crs)} is a projection" if crs else why
            source.note(
                f"{why}: they are read as metres in a plane; "
                "if they are not, export the file in EPSG:4326"
            )
            return False
    require_degrees(features, source)
    return True


def _code(crs: Any) -> int | None:
    """The number in `EPSG:32632`, `urn:ogc:def:crs:OGC:1.3:CRS84` and the like."""
    if isinstance(crs, dict) and isinstance(about := crs.get("properties"), dict):
        crs = about.get("name", about.get("code"))
    found = re.search(r"(?:^|[:/]|CRS)(\d{2,6})\s*$", str(crs))
    return int(found[1]) if found else None
