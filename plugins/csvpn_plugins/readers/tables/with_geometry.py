"""Tables that may hold well-known text: as links with a route each, or else as a map."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from pathlib import Path

import networkx as nx

from csvpn_framework import InputError, Source
from csvpn_framework.text import fold
from csvpn_plugins.readers import wkt
from csvpn_plugins.readers.tables import headers, links, roles, sites
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.drawn import drawn_tables
from csvpn_plugins.readers.tables.opening import read_sheets
from csvpn_plugins.readers.tables.own_sites import map_with_sites
from csvpn_plugins.readers.tables.workbooks import is_workbook

_SAMPLE_BYTES, _SAMPLE_LINKS = 65536, 200
"""How much of a file shows whether it holds geometry."""
_SIGN = re.compile(rf"{wkt.START}|{wkt.HEX}", re.IGNORECASE)
_BRACKETS = reduce(lambda inner, _: rf"\((?:[^()\"\n]++|{inner})*+\)", range(5), r"\(\)")
_UNQUOTED = re.compile(
    rf'"(?:[^"]++|"")*+"|(?:(?<=[,;\t|\n])|\A) *((?={wkt.START})'
    rf"(?:SRID=\d+.)?[A-Z ]+{_BRACKETS}) *",
    re.IGNORECASE,
)
"""A quoted cell, or as the group a geometry without quotes."""


def read_network(source: Source) -> nx.Graph:
    """Rows that name both ends are links, unless something must join them by position."""
    with _geometry_kept_whole(source) as may_hold:
        notes, link_cost = len(source.notes), source.link_cost
        try:
            graph = links.read_network(source)
        except InputError:
            if not may_hold or (instead := _as_map(source, notes, link_cost)) is None:
                raise
            return instead
        if (column := _route_column(graph)) is None:
            return graph
        if _joins_by_position(graph, source) and (instead := _as_map(source, notes, link_cost)):
            return instead
    from csvpn_plugins.readers.tables.link_shapes import add_routes

    add_routes(graph, column, source)
    return graph


def read_sites(source: Source) -> nx.Graph:
    """A table of sites, whose positions may be points in well-known text."""
    with _geometry_kept_whole(source):
        return sites.read_sites(source)


@contextmanager
def _geometry_kept_whole(source: Source) -> Iterator[bool]:
    """Keep a geometry in one cell, however long and whatever delimiters it holds.

    Yields whether the file may hold any.
    """
    head = source.data[:_SAMPLE_BYTES].replace(b"\0", b"").decode("latin-1")
    if is_workbook(source.data) or not _SIGN.search(head):
        yield is_workbook(source.data)
        return
    text = _UNQUOTED.sub(lambda found: f'"{found[1]}"' if found[1] else found[0], source.text)
    source.text = re.sub(r'(?i)("SRID=\d+);', r"\1 ", text)
    limit = csv.field_size_limit(max(len(text), csv.field_size_limit()))
    try:
        yield True
    finally:
        csv.field_size_limit(limit)


def _as_map(source: Source, notes: int, link_cost: str | None) -> nx.Graph | None:
    """The file read anew, if its links have routes and a map can hold them."""
    listed = [table for table in drawn_tables(read_sheets(source)) if "from" in table.columns]
    if not listed or any(_needs_a_table(table, link_cost) for table in listed):
        return None
    own = f"{Path(source.name).name}: "
    source.notes[notes:] = [note for note in source.notes[notes:] if not note.startswith(own)]
    source.leftovers.clear()
    source.link_cost = link_cost
    graph, others = map_with_sites(drawn_tables(sheets := read_sheets(source)), sheets)
    roles.hand_over(others)
    return graph


def _needs_a_table(table: SheetTable, link_cost: str | None) -> bool:
    """Whether a map would pass over some of its links, their quotes or their costs."""
    if any("" in table.cells(table.columns[end]) for end in ("from", "to")):
        return False
    if not all(map(wkt.is_line, table.cells(table.columns["geometry"]))):
        return True
    column = table.headed(" ".join(headers.LINK_COST))
    is_tables = column is not None and fold(table.heading(column)) not in ("cost", "weight")
    return table.sheet.source.quotes or (is_tables and link_cost is None)


def _route_column(graph: nx.Graph) -> str | None:
    """The attribute of the listed links that holds their lines."""
    sample = graph.graph.get("listed_links", ((), ()))[1][:_SAMPLE_LINKS]
    return next((key for link in sample for key, x in link.items() if wkt.is_line(x)), None)


def _joins_by_position(graph: nx.Graph, source: Source) -> bool:
    """Whether `--snap` asks for it, or `--sites` has places that are no link's end."""
    if source.snap is not None or not source.sites or source.mesh:
        return source.snap is not None
    names = set(map(fold, graph))
    nodes = source.sites().nodes(data=True)
    return any("pos" in x and names.isdisjoint(map(fold, (name, x.get("id")))) for name, x in nodes)
