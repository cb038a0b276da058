"""Traffic matrices: square, or in rows of from, to and amount."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs

from csvpn_framework import Source, TrafficRow
from csvpn_framework.text import fold, quote
from csvpn_plugins.readers.tables import layouts, roles, values
from csvpn_plugins.readers.tables.columns import SheetTable, name_in
from csvpn_plugins.readers.tables.figures import DASHES
from csvpn_plugins.readers.tables.opening import read_sheets

_WHEN = (
    "time timestamp datetime date day weekday hour week month year period interval sample "
    "snapshot matrix scenario"
)
"""The headers of columns that tell one matrix from another."""


class TrafficTable(NamedTuple):
    """Where each site is first named, and the amounts. A site's name has one spelling."""

    places: dict[str, str]
    rows: list[TrafficRow]


def read_traffic(source: Source) -> list[TrafficRow]:
    """Each sheet is a matrix, or with a column of times several."""
    sheets = read_sheets(source)
    called = sheets if len(sheets) == 1 else roles.named(sheets, "matrix")
    likely = called or roles.named(sheets, "")
    is_all = len(likely) == len(sheets)
    tables = [x for sheet in likely if (x := layouts.traffic(sheet, bool(called) or is_all))]
    if len(tables) < max(len(called), 1):
        lacking = [sheet for sheet in called if all(sheet is not x.sheet for x in tables)]
        raise roles.missing(lacking or sheets, "matrix", "from, to and amount, or a traffic matrix")
    rows = [row for table in tables for row in _by_matrix(table)]
    for table in tables:
        table.hand_over()
    roles.hand_over_beside([x for x in sheets if all(x is not table.sheet for table in tables)])
    return rows


def traffic_in(table: SheetTable) -> TrafficTable:
    """The table's amounts, in Mbit/s."""
    found = TrafficTable({}, [])
    spelling: dict[str, str] = {}

    def site(name: str, place: str) -> str:
        found.places.setdefault(name := spelling.setdefault(fold(name), name), place)
        return name

    places = [table.sheet.place(row) for row in table.rows]
    if "demand" in table.columns:
        sources, targets = (list(map(site, table.names(end), places)) for end in ("from", "to"))
        amounts = values.rates(table, table.columns["demand"])
        found.rows.extend(map(TrafficRow, sources, targets, amounts, places))
        return found
    sources = list(map(site, table.unique_names("from"), places))
    seen, table = set(), _without_diagonal(table)
    for column in list(table.columns.values())[1:]:
        target = site(name_in(table.header.cells[column]), table.sheet.place(table.header))
        if target in seen:
            raise table.sheet.error(f"{quote(target)} heads two columns", table.header)
        seen.add(target)
        amounts = values.or_zero(values.rates(table, column, DASHES))
        cells = (f"{place}, {table.title(column)}" for place in places)
        found.rows.extend(map(TrafficRow, sources, [target] * len(sources), amounts, cells))
    return found


def _by_matrix(table: SheetTable) -> Iterator[TrafficRow]:
    """Rows for one pair add up, unless a column that is not understood may tell them apart."""
    source, rows = table.sheet.source, traffic_in(table).rows
    times, unknown = [], []
    for column in table.others() if "demand" in table.columns else ():
        told = source.column(table.heading(column))
        if (told or table.keys[column]) in _WHEN.split():
            times.append(table.texts(column))
        elif told != "ignore":
            unknown.append(column)
    first: dict[tuple[object, ...], int] = {}
    for at, row in enumerate(rows):
        matrix = repr([table.sheet.name, *(cells[at] for cells in times)])
        if (before := first.setdefault((matrix, row.source, row.target), at)) != at:
            for column in unknown:
                if table.rows[before].cell(column) != table.rows[at].cell(column):
                    title = table.heading(column)
                    raise table.sheet.error(
                        f"this pair is also in {rows[before].place}. If {quote(title)} tells "
                        f"matrices apart, give --column {quote(f'{title}=matrix')}; to add the "
                        f"rows up, give --column {quote(f'{title}=ignore')}",
                        table.rows[at],
                    )
            source.note("the amounts of a pair that is listed several times are added up")
        yield row._replace(matrix=matrix)


def _without_diagonal(table: SheetTable) -> SheetTable:
    """People cross out the cells from a site to itself, and these count for nothing."""
    first, *others = table.columns.values()
    own = {fold(name_in(table.header.cell(column))): column for column in others}
    rows = [row._replace(cells=row.cells.copy()) for row in table.rows]
    for row in rows:
        if (column := own.get(fold(name_in(row.cell(first))), len(row.cells))) < len(row.cells):
            row.cells[column] = ""
    return attrs.evolve(table, rows=rows)
