"""Geometry as well-known text (WKT), also in PostGIS's extended and binary forms, by Shapely."""

import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from csvpn_framework.kernels import Floats
from csvpn_plugins.readers.building import MOST_NESTING

START = (
    r"(?:SRID=(\d{1,6})[; ] ?)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE)|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|COMPOUNDCURVE) ?(?:ZM|Z|M)? ?(?:\([\s(]*(?=[-+.\d]|[A-Z ]+\()|EMPTY\b)"
)
"""How a geometry starts, regardless of case. The group is its EPSG code."""
HEX = r"010[1-7]0000[0-9A-F]{34}"
"""The same for extended well-known binary in hexadecimal digits."""
CRS_NAMES = ("crs", "srid", "epsg", "epsgcode")
"""The columns that may name the crs of a table's geometries."""
_BLANKS = ("", "-", "–", "—", "null", "none", "n/a")
FARTHEST = 1e9
"""No coordinate system on Earth has larger numbers."""
_START, _HEX = (re.compile(pattern, re.IGNORECASE) for pattern in (START, HEX))


class Geometry(NamedTuple):
    """The points and lines of one geometry, without heights. Polygons are neither."""

    points: list[Floats]
    """Each is an array of one row."""
    lines: list[Floats]
    crs: int | str | None = None


class GeometryError(ValueError):
    """The cause, and which of several geometries has the fault."""

    def __init__(self, cause: str, number: int) -> None:
        super().__init__(cause)
        self.number = number


def is_geometry(value: object) -> bool:
    """Whether a value starts like a geometry."""
    return isinstance(value, str) and bool(_START.match(value) or _HEX.match(value))


def is_line(value: object) -> bool:
    """Whether a value starts like a geometry that holds a line."""
    if not isinstance(value, str) or not is_geometry(value):
        return False
    return bool(re.search(r"(?i)STRING|CURVE|^010[257]", value))


def parse(values: Sequence[object]) -> list[Geometry]:
    """A geometry for each text or well-known binary. None or a blank gives an empty one."""
    import shapely

    shapes = np.full(len(values), None)
    with warnings.catch_warnings(action="ignore"):  # Of numbers that are refused below.
        for number, value in enumerate(values):
            try:
                shapes[number] = _shape(value)
            except (shapely.errors.ShapelyError, ValueError, NotImplementedError) as error:
                cause = re.sub(r"^\w+Exception: ", "", str(error).strip())[:100]
                raise GeometryError(f"its geometry cannot be read: {cause}", number) from None
    geometries = [Geometry([], [], max(x, 0) or None) for x in shapely.get_srid(shapes).tolist()]
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, wholes = shapely.get_parts(shapes, return_index=True)
        owners = owners[wholes]
    kept = ~shapely.is_empty(shapes) & np.isin(shapely.get_dimensions(shapes), (0, 1))
    shapes, owners = shapes[kept], owners[kept]
    points, parts = shapely.get_coordinates(shapes, return_index=True)
    if not (finite := (np.abs(points) < FARTHEST).all(axis=1)).all():
        raise GeometryError("a position must be two finite numbers", owners[parts[finite.argmin()]])
    polylines = np.split(points, np.flatnonzero(np.diff(parts)) + 1)
    for owner, polyline in zip(owners.tolist(), polylines, strict=False):
        geometry = geometries[owner]
        (geometry.lines if len(polyline) > 1 else geometry.points).append(polyline)
    return geometries


def _shape(value: object) -> Any:
    import shapely

    if not isinstance(value, bytes) and str(value)[:9].casefold() in _BLANKS:
        return None
    if isinstance(value, bytes) or _HEX.match(text := str(value).replace("\xa0", " ")):
        return shapely.from_wkb(value)
    if text.upper().count("COLLECTION") > MOST_NESTING:
        raise ValueError(f"it has more than {MOST_NESTING} collections")
    if (start := _START.match(text)) and start[1]:
        return shapely.set_srid(shapely.from_wkt(text[start.end(1) + 1 :]), int(start[1]))
    return shapely.from_wkt(text)
