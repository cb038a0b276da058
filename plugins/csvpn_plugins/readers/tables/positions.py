"""The positions of a table's rows: in two columns, or in one, as two angles or as a geometry."""

import math
import re
from contextlib import suppress
from datetime import time, timedelta
from typing import Any, NamedTuple

import attrs
import numpy as np

from csvpn_framework import InputError
from csvpn_framework.kernels import Floats
from csvpn_framework.text import quote
from csvpn_plugins.readers import angles, wkt
from csvpn_plugins.readers.crs import are_degrees, coordinate_system
from csvpn_plugins.readers.tables import headers, values
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.figures import DASHES, figures

_AXES = ("longitude", "latitude")
_IN_DMS = {"longitude": "longitudedms londms longdms", "latitude": "latitudedms latdms"}
_HEMISPHERES = {"e": 1, "east": 1, "w": -1, "west": -1}, {"n": 1, "north": 1, "s": -1, "south": -1}
_HEMISPHERE_TITLE = re.compile("^(?:ns|ew|we|northsouth|eastwest)$|^hem|^lat|^lon")
_ROWS_SAMPLED = 100
"""How many rows show what a column holds."""


class Positions(NamedTuple):
    """A point for each row, of NaN where it has none."""

    points: Floats
    geographic: bool


def with_position(table: SheetTable) -> SheetTable:
    """The table, with the columns of its positions also where no usual header marks them."""
    if has_positions(table):
        return table
    found = {axis: c for axis, keys in _IN_DMS.items() if (c := table.headed(keys)) is not None}
    if len(found) < 2:
        column = next((c for c in table.free if _holds_positions(table, c)), None)
        found = {} if column is None else {"position": column}
    return attrs.evolve(table, columns={**table.columns, **found}) if found else table


def has_positions(table: SheetTable) -> bool:
    """Whether its columns include a position."""
    return any(table.columns.keys() >= set(axes) for axes in (_AXES, "xy", ["position"]))


def read_positions(table: SheetTable) -> Positions:
    """Degrees wherever the table tells what its coordinates are."""
    if "position" in table.columns:
        column = table.columns["position"]
        if any(map(wkt.is_geometry, table.cells(column))):
            return _from_geometries(table, column)
        return _checked(table, _from_pairs(table, column), geographic=True)
    axes = _AXES if table.columns.keys() >= set(_AXES) else ("x", "y")
    columns = [table.columns[axis] for axis in axes]
    words = {word for column in columns for word in headers.words(table.heading(column))}
    marked = any("°" in str(row.cell(columns[0])) for row in table.rows[:_ROWS_SAMPLED])
    if axes != _AXES and not marked and not words & {"lon", "longitude", "deg", "degrees"}:
        points = np.column_stack([values.coordinates(table, column) for column in columns])
        crs = stated_crs(table)
        return _by_crs(table, points, crs) if crs else _checked(table, points, geographic=False)
    points = np.column_stack([_angles(table, *each) for each in zip(columns, _AXES, strict=True)])
    for at, sides in enumerate(_HEMISPHERES):
        points[:, at] = _on_sides(table, points[:, at], sides)
    # pyNTM lets lon and lat be the axes of a drawing.
    is_drawing = table.sheet.name == "NODES_TABLE" and _outside(points).any()
    return _checked(table, points, geographic=not is_drawing)


def read_geometries(table: SheetTable, column: int) -> list[wkt.Geometry]:
    """A column of well-known text. Each has its own crs, or else the table's."""
    table.consulted.add(column)
    try:
        geometries = wkt.parse(table.cells(column))
    except wkt.GeometryError as error:
        raise table.error(error, column, error.number) from None
    crs = stated_crs(table)
    return [geometry._replace(crs=geometry.crs or crs) for geometry in geometries]


def stated_crs(table: SheetTable) -> str | None:
    """What a column such as `srid` says for all rows."""
    if (column := table.headed(" ".join(wkt.CRS_NAMES))) is None:
        return None
    stated = [text for text in dict.fromkeys(table.texts(column)) if text]
    if len(stated) > 1:
        cause = f"{quote(stated[1])} differs from {quote(stated[0])} above: use one crs"
        raise table.error(cause, column, table.texts(column).index(stated[1]))
    return next(iter(stated), None)


def _holds_positions(table: SheetTable, column: int) -> bool:
    cells = [x for row in table.rows[:_ROWS_SAMPLED] if (x := row.cell(column)) not in DASHES]
    named, fitting = angles.first_axis(table.keys[column]) is not None, 0
    for cell in cells:
        if wkt.is_geometry(cell) or angles.has_hemispheres(cell):
            fitting += 1
        elif named and isinstance(cell, str) and re.search(r"[.°;]|, |,.*,", cell):
            with suppress(ValueError):
                fitting += bool(angles.pair(cell))
    return 2 * fitting >= len(cells) > 0


def _angles(table: SheetTable, column: int, axis: str) -> list[float]:
    with suppress(InputError):
        numbers, units = figures(table, column, DASHES)
        if not any(units):
            return numbers
    cells = table.cells(column)
    are_angles = [_is_angle(cell) for cell in cells]
    rest = [row for row, is_angle in zip(table.rows, are_angles, strict=True) if not is_angle]
    plain = iter(figures(attrs.evolve(table, rows=rest), column, DASHES).values)
    degrees = []
    for position, (cell, is_angle) in enumerate(zip(cells, are_angles, strict=True)):
        try:
            degrees.append(angles.degrees(_as_text(cell), axis) if is_angle else next(plain))
        except ValueError as error:
            raise table.error(error, column, position) from None
    return degrees


def _on_sides(table: SheetTable, degrees: Floats, sides: dict[str, int]) -> Floats:
    """With the signs that a column of hemispheres gives, if there is one."""
    for column in (x for x in table.free if _HEMISPHERE_TITLE.search(table.keys[x])):
        cells = [str(cell).casefold() for cell in table.cells(column)]
        if any(cells) and set(cells) <= {"", *sides}:
            table.consulted.add(column)
            signs = np.array([sides.get(cell, 0) for cell in cells])
            for position in np.flatnonzero((signs > 0) & (degrees < 0))[:1].tolist():
                raise table.error("it contradicts its coordinate's minus sign", column, position)
            return np.where(signs < 0, -np.abs(degrees), degrees)
    return degrees


def _is_angle(cell: Any) -> bool:
    """Whether a cell is more than a plain number. What is no angle either gets the usual error."""
    if not isinstance(cell, str):
        return isinstance(cell, time | timedelta)
    is_plain = re.fullmatch(r"['+\-−–]?\d*[.,]?\d*(?:[eE][-+]?\d+)?", cell)
    return not is_plain and bool(re.search(r"\d", cell)) and not cell.startswith(("=", "#"))


def _as_text(cell: Any) -> str:
    """A spreadsheet takes 50:30:15 for a duration."""
    return f"{cell / timedelta(hours=1):.12f}" if isinstance(cell, timedelta) else str(cell)


def _from_pairs(table: SheetTable, column: int) -> Floats:
    stated = angles.first_axis(table.heading(column)) or angles.first_axis(table.keys[column])
    if not stated and (inside := re.search(r"\((.*)\)", table.heading(column))):
        stated = angles.first_axis(inside[1])
    cells, rows = table.cells(column), []
    for position, cell in enumerate(cells):
        try:
            blank = cell in DASHES
            rows.append((math.nan,) * 2 if blank else angles.pair(str(cell), stated or "latitude"))
        except ValueError as error:
            raise table.error(error, column, position) from None
    points = np.array(rows)
    open_ = np.array([x not in DASHES and not angles.has_hemispheres(x) for x in cells])
    if not stated and open_.any():
        if turned := (np.abs(points[open_, 1]) > 90).any():
            points[open_] = points[open_, ::-1]
        order, other = _AXES if turned else _AXES[::-1]
        remedy = "" if turned else "; if it is not, call it 'lon lat'"
        table.sheet.source.note(f"{table.title(column)} is read as {order}, then {other}{remedy}")
    return points


def _from_geometries(table: SheetTable, column: int) -> Positions:
    geometries, points = read_geometries(table, column), np.full((len(table.rows), 2), np.nan)
    systems: dict[object, None] = {}
    for position, geometry in enumerate(geometries):
        if geometry.lines or len(geometry.points) > 1:
            raise table.error("a site must be one point", column, position)
        if geometry.points:
            points[position], systems[geometry.crs] = geometry.points[0][0], None
        if len(systems) > 1:
            raise table.error("its SRID differs from those above: use one", column, position)
    if crs := next(iter(systems), None):
        return _by_crs(table, points, crs)
    return _checked(table, points, bool(are_degrees(np.nan_to_num(points)).all()))


def _by_crs(table: SheetTable, points: Floats, crs: object) -> Positions:
    known = ~np.isnan(points).any(axis=1)
    system = coordinate_system(crs, points[known], table.sheet.source)
    points[known] = system.to_degrees(system.measured(points[known]))
    return _checked(table, points, system.on_earth)


def _outside(points: Floats) -> Any:
    xs, ys = points.T
    return (np.abs(ys) > 90) | (xs < -180) | (xs > 360)


def _checked(table: SheetTable, points: Floats, geographic: bool) -> Positions:
    halves = np.isnan(points).sum(axis=1) == 1
    for position in np.flatnonzero(halves | (geographic & _outside(points)))[:1].tolist():
        x, y = points[position]
        cause = f"{x:g}, {y:g} is no longitude and latitude; call the axes of a plane x and y"
        cause = "it has only one of two coordinates" if halves[position] else cause
        raise table.sheet.error(cause, table.rows[position])
    return Positions(points, geographic)
