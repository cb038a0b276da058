"""Traffic matrices: square, or in rows of from, to and amount."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from csvpn_framework import Source, TrafficRow
from csvpn_framework.text import fold, quote
from csvpn_plugins.readers.tables import layouts, roles, values
from csvpn_plugins.readers.tables.columns import SheetTable, name_in
from csvpn_plugins.readers.tables.figures import DASHES
from csvpn_plugins.readers.tables.headers import RATE_WORD
from csvpn_plugins.readers.tables.opening import read_sheets
from csvpn_plugins.readers.tables.quotes import find_quotes
from csvpn_plugins.readers.tables.sheets import Sheet

_COLUMNS = "from, to and amount, or a traffic matrix"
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
    tables = []
    for sheet in called:
        if (table := layouts.traffic(sheet, trusted=True)) is None:
            raise roles.missing([sheet], "matrix", _COLUMNS)
        tables.append(table)
    tables += filter(None, map(_unnamed, roles.named(sheets, "") if len(sheets) > 1 else ()))
    if not tables:
        raise roles.missing(sheets, "matrix", _COLUMNS)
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


def _unnamed(sheet: Sheet) -> SheetTable | None:
    """Among other sheets, a column such as `Bandwidth` is likelier a circuit's than traffic."""
    if table := layouts.traffic(sheet, trusted=False):
        return table
    table = None if layouts.measures_links(sheet) else layouts.traffic(sheet, trusted=True)
    is_unit = table and RATE_WORD.fullmatch(table.heading(table.columns["demand"]))
    return table if is_unit and table and not find_quotes(table, asked=False) else None


def _times(table: SheetTable, column: int) -> list[str]:
    """`9:00` and `09:00` are one time. A row without one would make a matrix of its own."""
    texts = table.texts(column)
    if "" in texts:
        raise table.error("it is empty: give each row its own", column, texts.index(""))
    table.sheet.source.note(f"the column {quote(table.heading(column))} tells the matrices apart")
    return [re.sub(r"\b0+(?=\d)", "", text.casefold()) for text in texts]


def _by_matrix(table: SheetTable) -> Iterator[TrafficRow]:
    """Rows for one pair add up, unless a column that is not understood may tell them apart."""
    source, rows = table.sheet.source, traffic_in(table).rows
    if "demand" in table.columns:
        source.column(table.heading(table.columns["demand"]))  # It may be what --column named.
    else:
        source.note("in a square matrix, the senders are down the side and the receivers across")
    times, unknown = [], []
    for column in table.others() if "demand" in table.columns else ():
        told = source.column(table.heading(column))
        if (told or table.keys[column]) in _WHEN.split():
            times.append(_times(table, column))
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
