"""The rows of tables with well-known text, as the features of a map."""

from collections import defaultdict
from typing import Any

import networkx as nx

from csvpn_framework.text import quote
from csvpn_plugins.readers import wkt
from csvpn_plugins.readers.maps.features import Feature, Layer, name_in
from csvpn_plugins.readers.maps.layers import combined, layer_of
from csvpn_plugins.readers.maps.network import network_of
from csvpn_plugins.readers.tables import headers, layouts, values
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.drawn_money import (
    costs_with_units,
    hand_on_basis,
    quotes_with_units,
)
from csvpn_plugins.readers.tables.figures import DASHES
from csvpn_plugins.readers.tables.finding import locate
from csvpn_plugins.readers.tables.positions import read_geometries


def map_of(tables: list[SheetTable], own_sites: nx.Graph | None) -> nx.Graph:
    """The network of all their rows. The other columns are the features' properties."""
    source = tables[0].sheet.source
    costs = hand_on_basis(tables)
    layers = [x for table in tables for x in _layers(table, costs.get(table), len(tables) > 1)]
    return network_of(combined(layers, "", source), source, own_sites)


def _layers(table: SheetTable, cost: int | None, named: bool) -> list[Layer]:
    """One for each crs that its geometries name."""
    geometries = read_geometries(table, table.columns["geometry"])
    columns = _properties(table, geometries, cost)
    by_crs: dict[object, list[Feature]] = defaultdict(list)
    for position, (row, geometry) in enumerate(zip(table.rows, geometries, strict=True)):
        properties = {key: x for key, cells in columns.items() if (x := cells[position]) != ""}
        name = name_in(properties)
        place = table.sheet.place(row) + (f" {quote(name)}" if name else "")
        if named and geometry.lines:
            properties.setdefault("layer", table.sheet.name)
        by_crs[geometry.crs].append(Feature(place, properties, None, *geometry[:2]))
    name, source = table.sheet.name or "the table", table.sheet.source
    return [layer_of(features, name, crs, source) for crs, features in by_crs.items()]


def _properties(
    table: SheetTable, geometries: list[wkt.Geometry], cost: int | None
) -> dict[str, list[Any]]:
    """The columns by their headers. Only what a map reads as a number is made one."""
    source = table.sheet.source
    ends = [end for end in layouts.ENDS if end in table.columns]
    columns: dict[str, list[Any]] = {end: table.texts(table.columns[end]) for end in ends}
    are_points = [bool(geometry.points) for geometry in geometries]
    names = headers.BOUND if all(are_points) else headers.BOUND[:1]
    if not source.bounds_given and (bound := locate(table, "bound", names, table.free)) is not None:
        columns["bound"] = values.blanked(values.rates(table, bound, DASHES))
    if cost is not None:
        columns[source.link_cost or "cost"] = costs_with_units(table, cost)
    if source.capacity and (column := table.find(source.capacity)) is not None:
        stated = values.blanked(values.rates(table, column, DASHES))
        columns[source.capacity] = [x if x == "" else f"{x:f} Mbit/s" for x in stated]
    quotes = quotes_with_units(table) if source.quotes and not all(are_points) else {}
    for column in table.others():
        name, cells = table.heading(column), quotes.get(column) or table.cells(column)
        if name in columns:
            raise table.sheet.error(f"two columns are called {quote(name)}", table.header)
        columns[name] = [x if isinstance(x, str | int | float) else str(x) for x in cells]
    is_unnamed = all(are_points) and name_in(dict.fromkeys(columns, "x")) is None
    if is_unnamed and (site := locate(table, "site", headers.SITE[:-1], table.free)) is not None:
        columns["name"] = columns.pop(table.heading(site), table.texts(site))
    return columns
