"""Finding a table on a sheet: its header row, and the column of each field."""

import re
from collections.abc import Iterable, Mapping, Sequence

from csvpn_framework.text import fold, some
from csvpn_plugins.readers.tables import headers
from csvpn_plugins.readers.tables.body import table_under, with_second_header_row
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.sheets import Sheet, SheetRow

Synonyms = Sequence[str]
"""The headers of one field, in groups of words. An earlier group wins over a later one."""
Fields = Mapping[str, Synonyms]

_MOST_TITLE_ROWS = 100
"""How far down a header is looked for."""
_DATE = re.compile(r"|.*\b(?:19|20)\d\d\b.*|\d\d?[./-]\w{1,3}[./-]\d\d|[3-6]\d{4}(?:\.\d+)?")
"""Nothing, a date in any order, or a spreadsheet's count of days."""


def find_table(sheet: Sheet, required: Fields, optional: Fields) -> SheetTable | None:
    """The table under the first row that names all required fields, or None."""
    if (position := find_header(sheet, required)) is None:
        return None
    header, rows = sheet.rows[position], sheet.rows[position + 1 :]
    required_columns = [_columns_named(header, synonyms)[0] for synonyms in required.values()]
    if rows and (joined := with_second_header_row(header, rows[0], required_columns)):
        header, rows = joined, rows[1:]

    draft, columns = SheetTable(sheet, header, rows, {}), {}
    for field, synonyms in {**required, **optional}.items():
        if (column := locate(draft, field, synonyms)) is not None:
            columns[field] = column
        elif field in required:  # The second row has changed its header.
            return None
    return table_under(sheet, header, rows, columns)


def find_header(sheet: Sheet, required: Fields) -> int | None:
    """The position of the first row that names all required fields."""
    # "A" and "B" name the two ends, but the row "A,B,5" is a link. A header has a longer word too.
    words = headers.KNOWN | {header_key(sheet.source.link_cost or ""), "band", "tokm"} - {""}
    for position, row in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
        has_word = any(header_key(cell) in words for cell in row.cells)
        if has_word and all(_columns_named(row, synonyms) for synonyms in required.values()):
            return position
    return None


def locate(
    table: SheetTable, field: str, synonyms: Synonyms, among: Iterable[int] | None = None
) -> int | None:
    """The column of a field, or None. Several are refused, unless one makes the others needless."""
    columns = _columns_named(table.header, synonyms, among)
    if not columns:
        return None
    for column in columns:
        if all(_is_needless(table, field, other, column) for other in columns if other != column):
            return column
    titles = [table.header.cells[column] for column in columns]
    can_choose = field == "cost" and len(set(map(fold, titles))) == len(titles)
    remedy = "choose with --link-cost" if can_choose else f"call only one {field!r}"
    cause = f"the columns {some(titles)} could each be the {field}: {remedy}"
    raise table.sheet.error(cause, table.header)


def _columns_named(
    row: SheetRow, synonyms: Synonyms, among: Iterable[int] | None = None
) -> list[int]:
    """The columns whose header is in the first group of synonyms that the row has."""
    keys = {
        c: header_key(row.cells[c]) for c in (range(len(row.cells)) if among is None else among)
    }
    for group in map(str.split, synonyms):
        if columns := [column for column, key in keys.items() if key in group]:
            return columns
    return []


def _is_needless(table: SheetTable, field: str, column: int, beside: int) -> bool:
    """Whether each cell of a column is empty, or repeats the one in another column.

    Beside a link's end, so is a contract's `Start` or `End`.
    """
    may_be_dates = header_key(table.header.cells[column]) in ("start", "end")
    if may_be_dates and all(_DATE.fullmatch(str(x.cell(column))) for x in table.rows):
        return True
    # The same figures under "Mbps" and "Gbps" are different rates.
    titles = table.header.cells
    comparable = field == "cost" or fold(titles[column]) == fold(titles[beside])
    return all(
        row.cell(column) == "" or (comparable and row.cell(column) == row.cell(beside))
        for row in table.rows
    )
