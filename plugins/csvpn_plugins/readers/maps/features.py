"""What every map format holds: features, each with points or lines and with properties."""

from typing import Any

import attrs
import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Floats
from csvpn_framework.text import fold
from csvpn_plugins.readers.crs import DEGREES, CoordinateSystem, are_degrees

_NAMES = ("name", "label", "title", "sitename", "nodename", "site", "nom", "nombre", "nome")


@attrs.define(eq=False)
class Feature:
    """A GIS feature, a KML placemark or a row of a table."""

    place: str
    """Where it stands in the file, for messages."""
    properties: dict[str, Any]
    """Without the empty ones."""
    id: object = None
    points: list[Floats] = attrs.field(factory=list)
    """Each is an array of one row."""
    lines: list[Floats] = attrs.field(factory=list)

    @property
    def name(self) -> str | None:
        """The first property that looks like a name."""
        return name_in(self.properties)


@attrs.define(eq=False)
class Layer:
    """The features of a file."""

    features: list[Feature]
    name: str = ""
    system: CoordinateSystem = DEGREES
    """The features' coordinates are those in which it measures."""

    @property
    def geographic(self) -> bool:
        """Whether coordinates are longitude and latitude, rather than metres in a plane."""
        return self.system.geographic


def key_of(name: str) -> str:
    """A property's name without case, spaces, dashes or underscores."""
    return fold(name).replace("_", "").replace("-", "")


def text_of(value: object) -> str | None:
    """A name or an id as text, so that 7, 7.0 and "7" are one id. None for anything else."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    return " ".join(str(value).split()) or None


def name_in(properties: dict[str, Any]) -> str | None:
    """The first of the properties that looks like a name."""
    by_key = {key.lower().replace("_", "").replace(" ", ""): x for key, x in properties.items()}
    return next(filter(None, (text_of(by_key[key]) for key in _NAMES if key in by_key)), None)


def polylines_of(features: list[Feature]) -> list[Floats]:
    """The features' own arrays, of points and of lines."""
    return [polyline for feature in features for polyline in (*feature.points, *feature.lines)]


def all_points(polylines: list[Floats]) -> Floats:
    """The points of any number of polylines in a row."""
    return np.concatenate([np.zeros((0, 2)), *polylines])


def require_degrees(features: list[Feature], source: Source) -> None:
    """Refuse coordinates that are no longitude and latitude."""
    if are_degrees(all_points(polylines_of(features))).all():
        return
    for feature in features:
        for x, y in (points := all_points(polylines_of([feature])))[~are_degrees(points)]:
            cause = f"({x:.10g}, {y:.10g}) is no longitude and latitude"
            if abs(x) <= 90 < abs(y) <= 180:
                cause += "; the longitude must come first"
            raise source.error(cause, feature.place)
