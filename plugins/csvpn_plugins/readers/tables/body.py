"""Which rows under a header are data, and which are more header, units, totals or a footer."""

import re
from collections.abc import Mapping
from operator import attrgetter

from csvpn_framework.cells import meaning
from csvpn_framework.text import fold, some
from csvpn_plugins.readers.tables import headers
from csvpn_plugins.readers.tables.columns import SheetTable, is_number
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.sheets import Sheet, SheetRow

_CIRCUIT_SIZE = re.compile(r"[\d.]+ ?[MGT][a-zE/]*")
_PHRASE = re.compile(r"[:*]|\S+ \S+ \S")
"""Three words, or the punctuation of a remark."""
_ROWS_SAMPLED = 100
"""How many rows show whether a column holds numbers."""


def with_second_header_row(header: SheetRow, row: SheetRow, required: list[int]) -> SheetRow | None:
    """The header joined with the next row, if that is its second row; else None.

        From | To | Price |
             |    | 1G    | 10G      gives      From | To | Price 1G | Price 10G

    Under the `required` columns, a second row is empty, or repeats the header's merged cells.
    """
    added = [cell for c, cell in enumerate(row.cells) if cell not in ("", header.cell(c))]
    if row.number != header.number + 1 or not added:
        return None
    others = [cell for cell in added if not _CIRCUIT_SIZE.fullmatch(str(cell))]
    # Under the header "A, B", the same two cells are no merged ones, but a link.
    if all(row.cell(c) == header.cell(c) and len(header_key(row.cell(c))) > 1 for c in required):
        is_header = not any(map(is_number, others))
    else:
        are_titles = len(added) > 1 and all(map(headers.is_title, others))
        are_units = all(map(headers.is_unit, added))
        is_header = row.cell(required[0]) == "" and are_titles and not are_units
    return _joined(header, row) if is_header else None


def _joined(upper: SheetRow, lower: SheetRow) -> SheetRow:
    cells, spanning = [], ""
    for column in range(max(len(upper.cells), len(lower.cells))):
        above, below = upper.cell(column), lower.cell(column)
        spanning = above or spanning  # A title also stands over the empty cells to its right.
        if below in ("", above):
            cells.append(above)
        elif headers.is_unit(below):
            cells.append(_with_unit(spanning, below))
        else:
            said = meaning(str(spanning))  # A size, a term or a kind of charge is never dropped.
            is_alone = header_key(below) in headers.KNOWN and not (said.size or said.is_basis)
            cells.append(below if is_alone else f"{spanning} {below}")
    return lower._replace(cells=cells)


def table_under(
    sheet: Sheet, header: SheetRow, rows: list[SheetRow], columns: Mapping[str, int]
) -> SheetTable:
    """A table of the rows, without the header again, a rule, units, a footer or totals."""
    note = sheet.source.note
    rows = [row for row in rows if row.cells != header.cells]
    if rows and _is_rule(rows[0]):
        del rows[0]
    if rows and _starts_with_units(rows, {columns.get(field) for field in headers.NAME_FIELDS}):
        units = rows.pop(0)
        note(f"{sheet.place(units)} is read as units: {some(units.filled)}")
        titles = [_with_unit(title, units.cell(c)) for c, title in enumerate(header.cells)]
        header = header._replace(cells=titles)
    if footer := _footer(rows):
        note(f"{sheet.place(footer[0])} and what follows is left out as a footer")
        del rows[-len(footer) :]
    if rows and _is_totals(rows[-1]):
        note(f"{sheet.place(rows.pop())} is left out as a row of totals")
    if not rows:
        raise sheet.error("there are no rows under the header", header)
    table = SheetTable(sheet, header, rows, columns)
    if sheet.delimiter:
        _refuse_split_cells(table)
    return table


def _with_unit(title: object, unit: object) -> str:
    inside = str(unit).strip("()[]-")
    return f"{title} ({inside})".strip() if inside else str(title)


def _is_rule(row: SheetRow) -> bool:
    return all(set(str(cell)) <= set("-=:") for cell in row.cells)


def _is_totals(row: SheetRow) -> bool:
    words = [cell for cell in row.filled if not is_number(cell)]
    return len(words) == 1 and fold(words[0]) in headers.TOTALS


def _starts_with_units(rows: list[SheetRow], name_columns: set[int | None]) -> bool:
    """Units stand above numbers. Above names, `MI` and `EUR` are names too, unless in brackets."""
    above_numbers = False
    for column, cell in enumerate(rows[0].cells):
        if cell in ("", "-"):
            continue
        if not isinstance(cell, str) or not headers.is_unit(cell):
            return False
        below = [row.cell(column) for row in rows[1:_ROWS_SAMPLED] if row.cell(column) != ""]
        if column not in name_columns and 2 * sum(map(is_number, below)) > len(below):
            above_numbers = True
        elif below and cell[0] not in "([":
            return False
    return above_numbers


def _footer(rows: list[SheetRow]) -> list[SheetRow]:
    """The last rows, if each holds one phrase alone and an empty row sets them apart."""
    start = len(rows)
    while start > 1 and len(cells := rows[start - 1].filled) == 1 and _PHRASE.search(str(cells[0])):
        start -= 1
    apart = 0 < start < len(rows) and rows[start].number > rows[start - 1].number + 1
    return rows[start:] if apart else []


def _refuse_split_cells(table: SheetTable) -> None:
    """Refuse a row in which the delimiter has split a cell, as a comma splits `1,250`."""
    sheet, titles, width = table.sheet, table.header.cells, len(table.header.cells)
    mark = "a space" if sheet.delimiter == " " else repr(sheet.delimiter)
    remedy = f"put quotes around a cell that holds {mark}"
    widths = set(map(len, map(attrgetter("cells"), table.rows)))
    known = (column for column, title in enumerate(titles) if header_key(title) in headers.KNOWN)
    last_known = max(*table.columns.values(), *known, 0)

    # A split row is too long. If its extra cell is empty, a number has moved into the one before.
    ends_with_remarks = width in widths and last_known < width - 1
    too_long = [row for row in table.rows if len(row.cells) > width] if max(widths) > width else []
    for row in too_long:
        if any(row.cells[width:]) or (ends_with_remarks and is_number(row.cells[width - 1])):
            cause = f"it has {len(row.cells)} cells, but the header has {width}"
            raise sheet.error(f"{cause}: {remedy}", row)

    # Where rows leave their remark out, a split row is not too long: its remark ends the number.
    if sheet.delimiter == "," and header_key(table.header.cell(last_known + 1)) in headers.REMARKS:
        remarks = table.cells(last_known + 1)
        some_left_out = min(widths) <= last_known + 1
        if some_left_out or all(re.fullmatch(r"\d{3}(\.\d+)?", remark) for remark in remarks):
            for row, remark in zip(table.rows, remarks, strict=True):
                number = f"{row.cell(last_known)},{remark}"
                if re.fullmatch(r"[\d.]+,\d+(\.\d+)?", number):
                    raise sheet.error(f"{number} may be one number: {remedy}", row)
