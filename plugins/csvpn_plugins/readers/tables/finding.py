"""Finding a table on a sheet: its header, and the rows that belong to it."""

import re
from collections.abc import Mapping, Sequence

from csvpn_framework.text import fold, some
from csvpn_plugins.readers.tables import headers
from csvpn_plugins.readers.tables.columns import Table, is_number
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.sheets import Row, Sheet

Synonyms = Sequence[str]
"""Groups of headers, each a string of words. An earlier group wins over a later one."""

_MOST_TITLE_ROWS = 100


def find_table(
    sheet: Sheet, required: Mapping[str, Synonyms], optional: Mapping[str, Synonyms]
) -> Table | None:
    """The table under the first row that has all required headers, or None."""
    for position, header in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
        keys = list(map(header_key, header.cells))
        found = {
            field: _matches(keys, groups) for field, groups in {**required, **optional}.items()
        }
        if not all(found[field] for field in required):
            continue
        if all(len(keys[column]) == 1 for columns in found.values() for column in columns):
            continue  # A row such as "A,B,5" is a link, not a header.
        wanted = fold(sheet.source.link_cost or "")
        if exact := [c for c in found.get("cost", ()) if fold(header.cells[c]) == wanted]:
            found["cost"] = exact
        for field, columns in found.items():
            if len(columns) > 1:
                titles = some(header.cells[column] for column in columns)
                raise sheet.error(
                    f"the columns {titles} could each be the {field}: call only one {field!r}",
                    header,
                )
        chosen = {field: places[0] for field, places in found.items() if places}
        return table_under(sheet, header, sheet.rows[position + 1 :], chosen)
    return None


def table_under(sheet: Sheet, header: Row, rows: list[Row], columns: Mapping[str, int]) -> Table:
    """A table of the rows, without the header again, a footer or totals."""
    rows = [row for row in rows if row.cells != header.cells]
    if rows and all(cell == "" or headers.UNIT_CELL.fullmatch(str(cell)) for cell in rows[0].cells):
        units = rows.pop(0)
        cells = [
            f"{cell} {_bracketed(units.cell(c))}".strip() for c, cell in enumerate(header.cells)
        ]
        header = header._replace(cells=cells)
    if footer := _footer(rows):
        sheet.source.note(f"{sheet.place(footer[0])} and what follows is left out as a footer")
        del rows[-len(footer) :]
    words = [cell for row in rows[-1:] for cell in row.cells if cell != "" and not is_number(cell)]
    if len(words) == 1 and fold(words[0]) in headers.TOTALS:
        sheet.source.note(f"{sheet.place(rows.pop())} is left out as a row of totals")
    if not rows:
        raise sheet.error("there are no rows under the header", header)
    table = Table(sheet, header, rows, columns)
    if sheet.delimiter:
        _refuse_split_cells(table)
    return table


def _bracketed(unit: str) -> str:
    return f"({inside})" if (inside := unit.strip("()[]-")) else ""


def _footer(rows: list[Row]) -> list[Row]:
    """The last rows, if each holds one phrase alone and an empty row sets them apart."""
    start = len(rows)
    while start > 1:
        filled = [cell for cell in rows[start - 1].cells if cell != ""]
        if len(filled) > 1 or not re.search(r"[:*]|\S+ \S+ \S", str(filled[0])):
            break
        start -= 1
    apart = 0 < start < len(rows) and rows[start].number > rows[start - 1].number + 1
    return rows[start:] if apart else []


def _refuse_split_cells(table: Table) -> None:
    """Refuse a row in which the delimiter has split a cell, such as a number with a comma."""
    sheet, rows, width = table.sheet, table.rows, len(table.header.cells)
    remedy = f"put quotes around a cell that holds {sheet.delimiter!r}"
    regular, last = any(len(row.cells) == width for row in rows), max(table.columns.values())
    for row in rows:
        # The split may also have pushed a number into a last column that is mostly empty.
        shifted = regular and len(row.cells) > width and last < width - 1
        if any(row.cells[width:]) or (shifted and is_number(row.cells[width - 1])):
            cause = f"it has {len(row.cells)} cells, but the header has {width}"
            raise sheet.error(f"{cause}: {remedy}", row)
    if sheet.delimiter == "," and header_key(table.header.cell(last + 1)) in headers.REMARKS:
        # Where rows leave their remark out, a split row is no longer than the header.
        remarks = [row.cell(last + 1) for row in rows]
        ragged = any(len(row.cells) <= last + 1 for row in rows)
        if ragged or all(re.fullmatch(r"\d{3}(\.\d+)?", remark) for remark in remarks):
            for row, remark in zip(rows, remarks, strict=True):
                joined = f"{row.cell(last)},{remark}"
                if re.fullmatch(r"[\d.]+,\d+(\.\d+)?", joined):
                    raise sheet.error(f"{joined} may be one number: {remedy}", row)


def _matches(keys: list[str], groups: Synonyms) -> list[int]:
    for group in groups:
        if columns := [column for column, key in enumerate(keys) if key in group.split()]:
            return columns
    return []
