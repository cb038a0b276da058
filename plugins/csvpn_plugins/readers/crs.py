"""Coordinate reference systems (crs), by pyproj. Plain degrees do not load it."""

import json
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import networkx as nx
import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Floats
from csvpn_framework.text import fold, quote

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_WGS84 = re.compile(r"(?:.*(?:epsg.*\D|crs:?))?(?:4326|84)['\"} ]*|wgs.?84", re.IGNORECASE)
_CODE = re.compile(r"(?:^|epsg.*?\D)(\d{4,6})['\"} ]*$", re.IGNORECASE)
_FILE = re.compile(r"(?:grids|file|init|model)\s*=\s*[^\s/\\]*[/\\]|PARAMETERFILE[^\]]*[/\\]")
"""A PROJ string or well-known text may lead to a path or an address."""
_LONGEST_TEXT = 20_000
_TRUE_SCALE = 0.005
"""The share by which a grid's lengths may be off the ellipsoid's and still count. The mean sphere
is off by as much, so such a grid is the better measure."""
_STEP = 100.0
"""Metres over which a grid's scale is checked."""
_SAMPLES = 100
"""Points at which a grid's scale is checked."""


@attrs.frozen(eq=False, slots=False)
class CoordinateSystem:
    """What a file's coordinates mean, and where they are measured: in degrees, or in a plane.

    A plane is in metres. It is a grid that is true to scale, or else has no place on Earth.
    """

    geographic: bool
    crs: "CRS | None" = None
    unit: float = 1.0
    """Metres to the file's unit, if that is a length."""

    @property
    def on_earth(self) -> bool:
        """Whether its points have a longitude and a latitude."""
        return self.geographic or self.crs is not None

    def measured(self, points: Floats) -> Floats:
        """The file's coordinates as they are measured."""
        return self._transform(points, "FORWARD") if self.geographic else points * self.unit

    def to_degrees(self, points: Floats) -> Floats:
        """Measured points as longitude and latitude, if they are on Earth."""
        if self.geographic or self.crs is None:
            return points
        return self._transform(points / self.unit, "FORWARD")

    def from_degrees(self, points: Floats) -> Floats:
        """The inverse of `to_degrees`."""
        return points if self.geographic else self._transform(points, "INVERSE") * self.unit

    def adopt(self, sites: nx.Graph) -> None:
        """Read the x and y of sites that name no crs as this file's coordinates."""
        if sites.graph.get("geographic") is False and (
            stated := pairs_in(dict(sites.nodes(data="pos")))
        ):
            points = np.array(list(stated.values()))
            if self.crs is None and self.geographic and not are_degrees(points).all():
                return
            if not (self.crs and self.crs.is_projected and _look_like_degrees(points)):
                points = self.to_degrees(self.measured(points))
            nx.set_node_attributes(sites, dict(zip(stated, points.tolist(), strict=True)), "pos")
            sites.graph["geographic"] = self.on_earth

    @cached_property
    def _transformer(self) -> "Transformer":
        from pyproj import Transformer

        # GIS files put the easting first, whatever order their crs defines.
        return Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)

    def _transform(self, points: Floats, direction: str) -> Floats:
        if self.crs is None or not len(points):
            return points
        with _offline():
            x, y = points.T.tolist() if len(points) == 1 else points.T
            return np.column_stack(self._transformer.transform(x, y, direction=direction))


DEGREES = CoordinateSystem(geographic=True)


def coordinate_system(stated: Any, points: Floats, source: Source) -> CoordinateSystem:
    """By an EPSG code, a PROJ string or well-known text. Without one, the `points` decide."""
    text = _as_text(stated)
    if len(text) > _LONGEST_TEXT or _FILE.search(text):
        raise source.error(f"its crs {quote(text)} is too long or refers to another file")
    if not len(points) or _WGS84.fullmatch(text[:100]):
        return DEGREES
    if (crs := _parse(text) if text else None) is None:
        return _guess(text, points, source)
    axis, name = crs.axis_info[0], f"its crs {quote(text if crs.name == 'unknown' else crs.name)}"
    if crs.is_engineering:
        source.note(f"{name} has no place on Earth, so it is a plane; its unit is {axis.unit_name}")
        return CoordinateSystem(False, None, axis.unit_conversion_factor)
    if not (crs.is_geographic or crs.is_projected):
        raise source.error(f"{name} is no system of a map; export the file in EPSG:4326")
    if crs.is_geographic:
        return _checked(CoordinateSystem(True, crs), points, name, source)
    grid = CoordinateSystem(False, crs, axis.unit_conversion_factor)
    _checked(grid, points, name, source)
    if _look_like_degrees(points):
        source.note(f"the coordinates look like degrees, but are read by {name}")
    if _is_true_to_scale(grid, points):
        source.note(f"lengths are measured in {name}, whose unit is the {axis.unit_name}")
        return grid
    source.note(f"{name} distorts lengths, so they are measured on the globe")
    return attrs.evolve(grid, geographic=True)


def are_degrees(points: Floats) -> Any:
    """For each point, whether it can be a longitude and a latitude."""
    return (np.abs(points) <= (360, 90)).all(axis=1)


def pairs_in(positions: Mapping[Any, Any]) -> dict[Any, tuple[float, float]]:
    """The positions that are two finite numbers. The core names the others."""
    pairs = {}
    for node, stated in positions.items():
        with suppress(TypeError, ValueError, OverflowError):
            x, y = map(float, stated)
            if abs(x + y) < np.inf:
                pairs[node] = x, y
    return pairs


def convert(polylines: list[Floats], conversion: Callable[[Floats], Floats]) -> None:
    """Change the polylines in place, with one call for all."""
    points, start = conversion(np.concatenate([np.zeros((0, 2)), *polylines])), 0
    for polyline in polylines:
        polyline[:] = points[start : start + len(polyline)]
        start += len(polyline)


def _look_like_degrees(points: Floats) -> bool:
    return bool(are_degrees(points).all() and (points % 1).any())


def _as_text(stated: Any) -> str:
    """GeoJSON wraps the name in an object."""
    if isinstance(stated, dict):
        about = stated.get("properties")
        about = about if isinstance(about, dict) else stated
        if "$schema" in about or "coordinate_system" in about:
            return json.dumps(about)
        keys = ("name", "code", "href", "init", "uri")
        stated = next((about[key] for key in keys if key in about), stated or None)
    return "" if stated is None else str(stated).strip().removesuffix(".0")


def _parse(text: str) -> "CRS | None":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    # Esri's own codes are often given as EPSG's.
    code = _CODE.search(text[-100:])
    for spelling in [text, *([f"EPSG:{code[1]}", f"ESRI:{code[1]}"] if code else [])]:
        with suppress(CRSError, ValueError), warnings.catch_warnings(action="ignore"):
            crs = CRS.from_user_input(spelling)
            # For a bare word, PROJ picks any crs with a similar name.
            is_meant = re.search(r"[:=\[{]|^\d+$", spelling) or fold(crs.name) == fold(spelling)
            if is_meant and crs.axis_info and not crs.name.startswith("Undefined"):
                return crs
    return None


def _guess(text: str, points: Floats, source: Source) -> CoordinateSystem:
    why = f"its crs {quote(text)} is unknown" if text else "it names no crs"
    if np.median(np.abs(points).max(axis=1)) <= 360:
        if text:
            source.note(f"{why}, so its coordinates are read as longitude and latitude")
        return DEGREES
    source.note(
        f"{why}, and its coordinates are too large for degrees: they are read as metres in a "
        "plane; if they are not, export the file with its crs"
    )
    return CoordinateSystem(geographic=False)


def _checked(
    system: CoordinateSystem, points: Floats, name: str, source: Source
) -> CoordinateSystem:
    from pyproj.exceptions import ProjError

    try:
        inside = are_degrees(system.to_degrees(system.measured(points)))
    except ProjError:
        raise source.error(f"{name} cannot be turned into longitude and latitude") from None
    if not inside.all():
        x, y = points[inside.argmin()]
        raise source.error(f"({x:.10g}, {y:.10g}) lies outside {name}")
    return system


def _is_true_to_scale(grid: CoordinateSystem, points: Floats) -> bool:
    """Whether a short step in any direction is as long on the ground."""
    from pyproj import Geod

    extremes = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    starts = grid.measured(np.concatenate([points[:: 1 + len(points) // _SAMPLES], extremes]))
    starts = np.repeat(starts, 3, axis=0)
    ends = starts + np.resize(_STEP * np.array([[1, 0], [0, 1], [0.6, 0.8]]), starts.shape)
    ground = Geod(ellps="WGS84").inv(*grid.to_degrees(starts).T, *grid.to_degrees(ends).T)[2]
    return bool(np.allclose(ground, _STEP, rtol=_TRUE_SCALE))


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ can be set up to download its grids."""
    from pyproj.network import is_network_enabled, set_network_enabled  # type: ignore[attr-defined]

    was_enabled = is_network_enabled()
    set_network_enabled(False)
    try:
        yield
    finally:
        set_network_enabled(was_enabled)
