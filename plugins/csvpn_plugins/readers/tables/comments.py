"""Comment lines, and rows that were commented out."""

import re
from itertools import islice

import attrs

from csvpn_plugins.readers.tables import headers
from csvpn_plugins.readers.tables.columns import is_number
from csvpn_plugins.readers.tables.sheets import ERROR_VALUE, Sheet, SheetRow

_MARKS = ("#", "//", "%", "```")
_MOST_COMMENTS = 20
"""How many comments are searched for the unit of prices."""


def without_comments(sheet: Sheet) -> Sheet:
    """Drop the rows that start with a mark, unless it belongs to a header or a name."""
    if sheet.delimiter and not any(mark in sheet.source.text for mark in _MARKS):
        return sheet
    marked = {row.number: row for row in sheet.rows if _is_marked(row)}
    if not marked:
        return sheet
    plain = [row for row in sheet.rows if row.number not in marked]
    wide = [row for row in marked.values() if len(row.filled) > 1]
    kept = _named_so(wide, plain) | _headers(wide, plain)
    if left_out := [row for row in wide if row.number not in kept and _is_data(row, plain)]:
        where = f" of {sheet}" if sheet.tab else ""
        sheet.source.unused(
            "commented row", (f"{row.filled[0]} (row {row.number}{where})" for row in left_out)
        )
    rows = [row for row in sheet.rows if row.number in kept or row.number not in marked]
    prose = (row for row in marked.values() if row.number not in kept and row not in left_out)
    comments = (", ".join(map(str, row.filled)) for row in islice(prose, _MOST_COMMENTS))
    return attrs.evolve(sheet, rows=rows, comments=tuple(comments))


def _is_marked(row: SheetRow) -> bool:
    first = row.cells[0]
    if first == "":
        first = row.filled[0]
    if not isinstance(first, str) or not first.startswith(_MARKS):
        return False
    return not ERROR_VALUE.fullmatch(first) and (first != "%" or len(row.filled) == 1)


def _named_so(wide: list[SheetRow], plain: list[SheetRow]) -> set[int]:
    """A name such as `#2` shows by standing in another column too, or by starting every row."""
    numbered = [row for row in wide if re.fullmatch(r"#\d+", row.filled[0])]
    if not any(is_number(cell) for row in plain[:100] for cell in row.cells):
        has_data = any(len(row.filled) > 1 and not headers.is_header(row.cells) for row in plain)
        if not has_data:
            return {row.number for row in numbered}
    starts = {row.filled[0] for row in wide}
    others = (row.filled[1:] for row in (*plain, *wide)) if starts else ()
    names = starts.intersection(cell for cells in others for cell in cells) - set(_MARKS)
    return {row.number for row in wide if row.filled[0] in names}


def _headers(wide: list[SheetRow], plain: list[SheetRow]) -> set[int]:
    """A commented header counts where the table has no other."""
    first = next((row for row in plain if len(row.filled) > 1), None)
    found = [row for row in wide if headers.is_header(row.cells)]
    above = [row for row in found if first is None or row.number < first.number]
    if first is not None and headers.is_header(first.cells):
        above = []
    elif first is not None:
        above = [row for row in above if len(row.filled) <= len(first.cells) + 1]
    # A column of row numbers is often headed by the mark alone.
    return {row.number for row in (*above[-1:], *(x for x in found if x.filled[0] == "#"))}


def _is_data(row: SheetRow, plain: list[SheetRow]) -> bool:
    """Prose needs no note, though it may hold the delimiter."""
    like_others = any(len(other.filled) == len(row.filled) for other in plain[:20] + plain[-20:])
    return like_others or (any(map(is_number, row.filled[1:])) and len(row.filled) <= 4)
