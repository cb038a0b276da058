"""The unit of a plain number: from a column of units, else the header, else the table's title."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile

from csvpn_framework.cells import meaning
from csvpn_framework.cells.headers import unit_of_rate
from csvpn_framework.text import length_unit, quote, rate_exponent, some
from csvpn_plugins.readers.tables import headers
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.headers import RATE_WORD, header_key

_STATED = re.compile(rf"(?:^|[(\[:,] ?|\bin )({RATE_WORD.pattern})", re.IGNORECASE)
"""A title states a unit as in "Traffic in Gbps", and not as in "10 Gbps backbone"."""
_BRACKETS = re.compile(r"[(\[](?:in )?(.*?)[)\]]")
_UNIT_TITLE = re.compile("units?(?:ofmeasure)?|einheit|unite|uom")


def of_rates(table: SheetTable, column: int) -> list[str]:
    """For each row; empty where none is stated."""

    def holds_rates(cells: set[str], key: str) -> bool:  # And not business units or currencies.
        return any(map(RATE_WORD.fullmatch, cells)) or (bool(key) and all(map(_is_rate, cells)))

    listed = _listed(table, column, holds_rates)
    usual = "" if all(listed) else _rate_in_header(table, column) or _rate_in_title(table)
    return [unit or usual for unit in listed]


def of_lengths(table: SheetTable, column: int) -> list[str]:
    """For each row; empty where none is stated, or if the column holds no lengths."""
    title = table.header.cell(column)
    key = header_key(title)
    is_length = any(word in key for word in ("length", "dist")) or key in headers.LENGTH.split()

    def holds_lengths(cells: set[str], unit_key: str) -> bool:
        return any(map(length_unit, cells)) or (is_length and unit_key.startswith(key))

    listed = _listed(table, column, holds_lengths, anywhere=is_length)
    named = [unit for word in headers.words(title) if (unit := length_unit(word))]
    if is_length and not named:  # As in the title "Lengths in metres".
        stated = re.findall(
            r"(?:\bin |[(\[])([a-z]+)", " ".join(map(str, _title(table))).casefold()
        )
        named = list(filter(None, map(length_unit, stated)))
    return (
        [unit or named[-1] for unit in listed] if named and not meaning(str(title)).per else listed
    )


def remarks(table: SheetTable) -> list[str]:
    """The texts above and below a table, and its comments."""
    sheet, last = table.sheet, table.rows[-1].number
    below = takewhile(lambda row: row.number > last, reversed(sheet.rows))
    around = [*_title(table)[1:], *(cell for row in below for cell in row.cells), *sheet.comments]
    return [cell for cell in around if isinstance(cell, str) and cell]


def _listed(
    table: SheetTable, column: int, fits: Callable[[set[str], str], bool], anywhere: bool = True
) -> list[str]:
    """The column of units that belongs to a column: the next one, or `anywhere` the nearest."""
    keys = table.keys
    for other in sorted(table.free, key=lambda other: abs(other - column - 0.75)):
        whose = _UNIT_TITLE.sub("", keys[other])
        if other == column or (whose and whose == keys[other]):
            continue
        if whose != keys[column] and (
            (whose and whose in keys) or not (anywhere or (other == column + 1 and not whose))
        ):
            continue
        if fits(set(map(str, table.cells(other))), keys[other]):
            return table.texts(other)
    return [""] * len(table.rows)


def _rate_in_header(table: SheetTable, column: int) -> str:
    title = str(table.header.cell(column)).replace("_", " ")
    if unit := unit_of_rate(table.header.cell(column), table.header.cells):
        if not RATE_WORD.search(headers.spaced(title)):
            table.sheet.source.note(f"{quote(table.heading(column))} is in {unit}, as in NetBox")
        return unit
    insides = _BRACKETS.findall(title)
    # In a matrix, a header such as "Frankfurt (M)" names a site.
    if insides and title in map(str, table.cells(min(table.columns.values()))):
        return ""
    for inside in insides:
        if _is_rate(inside) or re.fullmatch("[kKMGT]B", inside):
            return inside
        table.sheet.source.note(f"{quote(inside)} is no unit of rate, so nothing is converted")
    return ""


def _rate_in_title(table: SheetTable) -> str:
    """The unit in the rows above the header, the corner of a matrix or the sheet's name."""
    sheet = table.sheet
    texts = [*_title(table), table.header.cell(min(table.columns.values()))]
    units = {rate_exponent(u): u for text in texts for u in _STATED.findall(str(text))}
    if len(units) > 1:
        raise ValueError(f"the title names the units {some(units.values())}; put one here")
    for unit in units.values():
        sheet.source.note(f"plain numbers are in {unit}, as the title says")
    return next(iter(units.values()), "")


def _title(table: SheetTable) -> list[object]:
    above = (row for row in table.sheet.rows[:100] if row.number < table.header.number)
    return [table.sheet.tab, *(cell for row in above for cell in row.cells)]


def _is_rate(text: str) -> bool:
    with suppress(ValueError):
        rate_exponent(text)
        return True
    return False
