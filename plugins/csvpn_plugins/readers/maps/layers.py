"""Features under their coordinate reference system, and several layers as one."""

from typing import Any

import numpy as np

from csvpn_framework import Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.crs import CoordinateSystem, convert, coordinate_system
from csvpn_plugins.readers.maps.drawing import TOUCH
from csvpn_plugins.readers.maps.features import (
    Feature,
    Layer,
    all_points,
    polylines_of,
    require_degrees,
)


def layer_of(features: list[Feature], name: str, crs: Any, source: Source) -> Layer:
    """The features, with their coordinates turned into those in which they are measured."""
    system = coordinate_system(crs, all_points(polylines_of(features)), source)
    if system.geographic and system.crs is not None and system.crs.is_projected:
        _pin_contacts(features, TOUCH / system.unit)
    if system.crs is not None or system.unit != 1:
        convert(polylines_of(features), system.measured)
    if system.geographic:
        require_degrees(features, source)
    return Layer(features, name, system)


def combined(layers: list[Layer], name: str, source: Source) -> Layer:
    """All features, in the system of the layer with the most lines."""
    drawn = [layer for layer in layers if polylines_of(layer.features)]
    features = [feature for layer in layers for feature in layer.features]
    if not drawn:
        return Layer(features, name)
    main = max(drawn, key=lambda x: (x.system.on_earth, sum(bool(y.lines) for y in x.features)))
    for layer in drawn:
        is_alike = (layer.system.crs, layer.geographic) == (main.system.crs, main.geographic)
        if layer.system.on_earth and not is_alike:
            _move(layer, main.system, source)
        elif main.system.on_earth and not layer.system.on_earth:
            if main.system.crs is None or not main.system.crs.is_projected:
                raise source.error(
                    f"{quote(layer.name)} has no known crs, and cannot be laid over "
                    f"{quote(main.name)}: export both with their crs"
                )
            source.note(f"{quote(layer.name)} is taken to have the crs of {quote(main.name)}")
            convert(polylines_of(layer.features), main.system.measured)
    return Layer(features, name, main.system)


def _move(layer: Layer, system: CoordinateSystem, source: Source) -> None:
    if not layer.geographic:
        _pin_contacts(layer.features, TOUCH)
    polylines = polylines_of(layer.features)
    convert(polylines, lambda points: system.from_degrees(layer.system.to_degrees(points)))
    if not np.isfinite(all_points(polylines)).all():
        raise source.error(f"{quote(layer.name)} lies outside the crs of the other layers")


def _pin_contacts(features: list[Feature], reach: float) -> None:
    """Give a line a vertex where a point or an end touches it. In another crs, it will bend."""
    import shapely

    slots = [(x.lines, n) for x in features for n, line in enumerate(x.lines) if len(line) > 1]
    if not slots:
        return
    polylines = [lines[n] for lines, n in slots]
    owners = np.repeat(np.arange(len(slots)), [len(polyline) for polyline in polylines])
    shapes = np.asarray(shapely.linestrings(all_points(polylines), indices=owners))
    tips = np.unique(all_points([x[[0, -1]] for x in polylines_of(features)]), axis=0)
    touched, touching = shapely.STRtree(shapely.points(tips)).query(shapes, "dwithin", reach)
    touched, groups = np.unique(touched, return_inverse=True)
    contacts = shapely.multipoints(tips[touching], indices=groups)
    pinned = shapely.snap(shapes[touched], contacts, reach)
    for number, shape in zip(touched.tolist(), pinned, strict=True):
        lines, n = slots[number]
        lines[n] = shapely.get_coordinates(shape)
