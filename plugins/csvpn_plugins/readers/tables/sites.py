"""Sites with their bounds and coordinates, as a graph without links."""

import math

import attrs
import networkx as nx

from csvpn_framework import Source
from csvpn_framework.text import fold, quote, some
from csvpn_plugins.readers.building import bounds_from_demands
from csvpn_plugins.readers.tables import headers, layouts, roles
from csvpn_plugins.readers.tables.columns import Table, name_in
from csvpn_plugins.readers.tables.sheets import Sheet, read_sheets

_COLUMNS = "site and bound, or a traffic matrix"


def read_sites(source: Source) -> nx.Graph:
    """A table of sites, or a traffic matrix in its place."""
    sheets = read_sheets(source)
    if (graph := find_sites(sheets)) is None:
        raise roles.missing(sheets, "sites", _COLUMNS)
    return graph


def find_sites(sheets: list[Sheet], alone: bool = True) -> nx.Graph | None:
    """The sites on any of the sheets. They are `alone` if the links are in another file."""
    source = sheets[0].source
    listed = roles.choose(sheets, "sites", layouts.sites, alone)
    if listed and "bound" in listed.columns:
        for sheet in roles.named(sheets, "matrix"):
            if sheet is not listed.sheet:
                source.note(f"the sheet {quote(sheet.name)} is left out, as the sites have bounds")
        return _from_list(listed)
    if traffic := _traffic(sheets, listed, alone):
        if len(sheets) > 1 or not alone:
            source.note(f"the traffic is the sheet {quote(traffic.sheet.name)}")
        graph = _from_traffic(traffic)
        return _with_positions(graph, listed) if listed else graph
    if listed and source.bounds_given:
        return _with_positions(nx.Graph(), listed)
    for role in ("matrix", "sites"):
        if roles.named(sheets, role):
            raise roles.missing(sheets, role, _COLUMNS)
    return None


def _traffic(sheets: list[Sheet], listed: Table | None, alone: bool) -> Table | None:
    """No other sheet stands in unasked for a sheet of sites that may hold unread bounds."""
    called_sites = roles.named(sheets, "sites")
    if (
        called_sites
        and not roles.named(sheets, "matrix")
        and (not listed or listed.unused_numbers())
    ):
        return layouts.traffic(called_sites[0], trusted=True)
    return roles.choose(sheets, "matrix", layouts.traffic, alone)


def _from_list(table: Table) -> nx.Graph:
    """One row per site. A row with coordinates may leave the bound empty, for a mere node."""
    graph = _with_positions(nx.Graph(), table)
    placed = any(pos for _, pos in graph.nodes(data="pos"))
    bounds = table.values(table.columns["bound"], "rate", blank=0.0 if placed else None)
    column = table.columns["bound"]
    if blank := [
        site for site, row in zip(graph, table.rows, strict=True) if row.cell(column) == ""
    ]:
        table.sheet.source.note(f"without a bound, these are no sites: {some(blank)}")
    nx.set_node_attributes(graph, dict(zip(graph, bounds, strict=True)), "bound")
    return graph


def _with_positions(graph: nx.Graph, table: Table) -> nx.Graph:
    """Add a table's sites to a graph, with the coordinates that they have."""
    spelling = {fold(name): name for name in graph}
    nodes = [spelling.get(fold(name), name) for name in _distinct(table, "site")]
    for node, row in zip(nodes, table.rows, strict=True):
        graph.add_node(node, place=table.sheet.place(row))
    keys = list(map(headers.header_key, table.header.cells))
    if column := [c for c, key in enumerate(keys) if key in headers.ID.split()]:
        ids = (name_in(row.cell(column[0])) for row in table.rows)
        nx.set_node_attributes(graph, dict(zip(nodes, ids, strict=True)), "id")
    for axes in (("longitude", "latitude"), ("x", "y")):
        if all(axis in table.columns for axis in axes):
            graph.graph["geographic"] = geographic = axes[0] == "longitude"
            xs, ys = (table.values(table.columns[axis], "coordinate", math.nan) for axis in axes)
            for node, x, y, row in zip(nodes, xs, ys, table.rows, strict=True):
                if math.isnan(x) != math.isnan(y):
                    raise table.sheet.error("it has only one of two coordinates", row)
                if geographic and (abs(y) > 90 or x < -180 or x > 360):
                    raise table.sheet.error(f"{x:g}, {y:g} is no longitude and latitude", row)
                if not math.isnan(x):
                    graph.nodes[node]["pos"] = x, y
            break
    return graph


def _from_traffic(table: Table) -> nx.Graph:
    """A site's bound is the traffic that touches it."""
    graph = nx.Graph()
    spelling: dict[str, str] = {}

    def node(name: str, place: str) -> str:
        if fold(name) not in spelling:
            graph.add_node(spelling.setdefault(fold(name), name), place=place)
        return spelling[fold(name)]

    places = [table.sheet.place(row) for row in table.rows]
    if "demand" in table.columns:
        sources, targets = (list(map(node, table.names(end), places)) for end in ("from", "to"))
        demands = list(
            zip(sources, targets, table.values(table.columns["demand"], "rate"), strict=True)
        )
    else:
        sources, demands = list(map(node, _distinct(table, "from"), places)), []
        seen, table = set(), _without_diagonal(table)
        for column in list(table.columns.values())[1:]:
            target = node(name_in(table.header.cells[column]), table.sheet.place(table.header))
            if target in seen:
                raise table.sheet.error(f"{quote(target)} heads two columns", table.header)
            seen.add(target)
            amounts = zip(sources, table.values(column, "rate", blank=0.0), strict=True)
            demands += [(source, target, amount) for source, amount in amounts]
    bounds_from_demands(graph, demands, table.sheet.source)
    return graph


def _without_diagonal(table: Table) -> Table:
    """People cross out the cells from a site to itself, and these count for nothing."""
    first, *others = table.columns.values()
    own = {fold(name_in(table.header.cell(column))): column for column in others}
    rows = [row._replace(cells=row.cells.copy()) for row in table.rows]
    for row in rows:
        if (column := own.get(fold(name_in(row.cell(first))), len(row.cells))) < len(row.cells):
            row.cells[column] = ""
    return attrs.evolve(table, rows=rows)


def _distinct(table: Table, field: str) -> list[str]:
    names = table.names(field)
    first: dict[str, int] = {}
    for name, row in zip(names, table.rows, strict=True):
        if (before := first.setdefault(fold(name), row.number)) != row.number:
            raise table.sheet.error(f"the site {quote(name)} is also in row {before}", row)
    return names
