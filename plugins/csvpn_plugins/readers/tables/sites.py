"""Sites with their bounds and coordinates, as a graph without links."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx

from csvpn_framework import InputError, Source
from csvpn_framework.cells import may_be_directions
from csvpn_framework.text import fold, quote, some
from csvpn_plugins.readers.building import bounds_from_demands, other_attributes
from csvpn_plugins.readers.tables import headers, layouts, roles, values
from csvpn_plugins.readers.tables.columns import SheetTable, name_in
from csvpn_plugins.readers.tables.figures import DASHES
from csvpn_plugins.readers.tables.opening import read_sheets
from csvpn_plugins.readers.tables.positions import has_positions, read_positions, with_position
from csvpn_plugins.readers.tables.sheets import Sheet
from csvpn_plugins.readers.tables.traffic import traffic_in

_COLUMNS = "site and bound, or a traffic matrix"
_NAMED_BY = {"id": "id", "nodeid": "id", "label": "label", "name": "label", "nodename": "label"}


class Sites(NamedTuple):
    """The sites, the tables that they come from, and the sheets of traffic that they replace."""

    graph: nx.Graph
    tables: list[SheetTable]
    replaced: Sequence[Sheet] = ()

    def rest(self, sheets: list[Sheet]) -> list[Sheet]:
        """The other sheets."""
        taken = [*self.replaced, *(table.sheet for table in self.tables)]
        return [sheet for sheet in sheets if sheet not in taken]


def read_sites(source: Source) -> nx.Graph:
    """A table of sites, or a traffic matrix in its place."""
    sheets = read_sheets(source)
    if (sites := find_sites(sheets)) is None:
        raise roles.missing(sheets, "sites", _COLUMNS)
    roles.hand_over_beside(sites.rest(sheets))
    return sites.graph


def find_sites(sheets: list[Sheet], alone: bool = True) -> Sites | None:
    """The sites on any of the sheets. They are `alone` if the links are in another file."""
    if sites := _find(sheets, alone):
        for table in sites.tables:
            table.hand_over()
    return sites


def _find(sheets: list[Sheet], alone: bool) -> Sites | None:
    source = sheets[0].source
    listed = roles.choose(sheets, "sites", layouts.sites, alone)
    listed = listed or roles.choose(sheets, "sites", layouts.places, alone)
    listed = listed and with_position(listed)
    if listed and listed.columns.keys() & {"bound", "send"}:
        replaced = [sheet for sheet in roles.named(sheets, "matrix") if sheet is not listed.sheet]
        for sheet in replaced:
            source.note(f"the {sheet} is left out, as the sites have bounds")
        return Sites(_from_list(listed), [listed], replaced)
    with source.optional("its demands", needed=not (source.bounds_given and listed)):
        if traffic := _traffic(sheets, listed, alone):
            graph = _from_traffic(traffic)
            if len(sheets) > 1 or not alone:
                source.note(f"the traffic is the {traffic.sheet}")
            if listed:
                return Sites(_with_positions(graph, listed), [traffic, listed])
            return Sites(graph, [traffic])
    if listed and (source.bounds_given or _only_places(listed, alone)):
        return Sites(_with_positions(nx.Graph(), listed), [listed])
    for role in ("matrix", "sites"):
        if roles.named(sheets, role):
            raise roles.missing(sheets, role, _COLUMNS)
    return None


def _only_places(listed: SheetTable, alone: bool) -> bool:
    """Whether a table gives coordinates, and holds no column that may have been meant as bounds."""
    numbers = set(listed.unused_numbers()) - {listed.headed(headers.ID)}
    return listed.sheet.source.mesh or (not alone and has_positions(listed) and not numbers)


def _traffic(sheets: list[Sheet], listed: SheetTable | None, alone: bool) -> SheetTable | None:
    """No other sheet stands in unasked for a sheet of sites that may hold unread bounds."""
    called_sites = roles.named(sheets, "sites")
    if (
        called_sites
        and not roles.named(sheets, "matrix")
        and (not listed or listed.unused_numbers())
    ):
        return layouts.traffic(called_sites[0], trusted=True)
    return roles.choose(sheets, "matrix", layouts.traffic, alone)


def _from_list(table: SheetTable) -> nx.Graph:
    """One row per site. A row with coordinates may leave the bound empty, for a mere node."""
    graph = _with_positions(nx.Graph(), table)
    source, column = table.sheet.source, table.columns.get("bound")
    placed = "position_fault" in graph.graph or any(pos for _, pos in graph.nodes(data="pos"))
    with source.optional("its limits", needed=source.unpriced or column is None):
        _add_limits(graph, table, may_be_empty=placed or column is not None)
    if column is None:
        return graph
    with source.optional("its own bounds", needed=not source.bounds_given):
        bounds = values.or_zero(values.rates(table, column, DASHES * placed))
        if blank := [x for x, cell in zip(graph, table.cells(column), strict=True) if cell == ""]:
            source.note(f"without a bound, these are no sites: {some(blank)}")
        nx.set_node_attributes(graph, dict(zip(graph, bounds, strict=True)), "bound")
    return graph


def _add_limits(graph: nx.Graph, table: SheetTable, may_be_empty: bool) -> None:
    """A dash is 0. An empty cell leaves the limit to the bound."""
    columns = {way: table.columns[way] for way in ("send", "receive") if way in table.columns}
    empty = DASHES if may_be_empty else DASHES[1:]
    limits = {way: values.or_zero(values.rates(table, x, empty)) for way, x in columns.items()}
    for way, column in columns.items():
        stated = zip(graph, limits[way], table.cells(column), strict=True)
        nx.set_node_attributes(graph, {node: x for node, x, cell in stated if cell != ""}, way)
        if headers.header_key(title := table.heading(column)) != way:
            table.sheet.source.note(f"{quote(title)} is read as the most that a site {way}s")


def _with_positions(graph: nx.Graph, table: SheetTable) -> nx.Graph:
    """Add a table's sites to a graph, with the coordinates that they have."""
    spelling = {fold(name): name for name in graph}
    nodes = [spelling.get(fold(name), name) for name in table.unique_names("site")]
    for node, row in zip(nodes, table.rows, strict=True):
        graph.add_node(node, place=table.sheet.place(row))
    key = headers.header_key(table.header.cell(table.columns["site"]))
    graph.graph["named_by"] = _NAMED_BY.get(key)
    if (column := table.headed(headers.ID)) is not None:
        nx.set_node_attributes(graph, dict(zip(nodes, table.labels(column), strict=True)), "id")
    _add_other_columns(graph, nodes, table)
    if has_positions(table):
        try:
            points, graph.graph["geographic"] = read_positions(table)
        except InputError as error:
            if table.sheet.source.mesh:
                raise
            graph.graph["position_fault"] = error  # The core knows whether they are needed.
        else:
            placed = zip(nodes, map(tuple, points.tolist()), strict=True)
            nx.set_node_attributes(
                graph, {x: at for x, at in placed if not math.isnan(at[0])}, "pos"
            )
    return graph


def _add_other_columns(graph: nx.Graph, nodes: list[str], table: SheetTable) -> None:
    """A flag may pick sites by them."""
    titles = {table.heading(column): column for column in table.others()}
    for title in may_be_directions(titles):  # They are limits only where they were read as such.
        del titles[title]
    for node, row in zip(nodes, table.rows, strict=True) if titles else ():
        cells = {title: name_in(row.cell(column)) for title, column in titles.items()}
        graph.nodes[node].update(other_attributes(cells))


def _from_traffic(table: SheetTable) -> nx.Graph:
    """A site's bound is the traffic that touches it."""
    graph, (places, rows) = nx.Graph(), traffic_in(table)
    graph.add_nodes_from((name, {"place": place}) for name, place in places.items())
    bounds_from_demands(graph, (row[:3] for row in rows), table.sheet.source)
    return graph
