"""A column's numbers and the units beside them, once its decimal mark is settled."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from csvpn_framework.cells import Meaning, meaning, numbers
from csvpn_framework.text import SIZE_NAMES, quote, rate
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.sheets import ERROR_VALUE, UNCOMPUTED, Formatted, Uncomputed

Kind = Literal["rate", "quote", "other"]
"""With a unit, 1.544M has three decimals, and $1,200 for a whole circuit has none."""

DASHES = ("", "-", "–", "—")
_BESIDE_DECIMAL_POINTS = (",", "\t", " ")
"""The delimiters of files in which a point is the decimal mark, unless a number shows otherwise."""
_NAMED_SIZE = re.compile(rf"(?:\d+ ?[x×*] ?)?(?:{SIZE_NAMES})|\d+ ?[x×*] ?[\d.]+ ?[a-z/]+", re.I)
_AFFIXES = re.compile(r"([^\d.,+\-−–'=(]*)[\d.,]*\d([^\d.,]*)")


class Figures(NamedTuple):
    """NaN stands for an empty cell, and empty text for a number without a unit."""

    values: list[float]
    units: list[str]


def figures(
    table: SheetTable,
    column: int,
    empty: Collection[str] = (),
    kind: Kind = "other",
    quoted: Meaning | None = None,
) -> Figures:
    """A column of numbers. Only the cells in `empty`, in lower case, may stand for none.

    `quoted` is what is said of a column of quotes.
    """
    table.consulted.add(column)
    cells = table.cells(column)
    if all(type(cell) is float and math.isfinite(cell) for cell in cells):
        return Figures(cells, [""] * len(cells))
    shown = [_in_format(cell, kind) for cell in cells] if Formatted in map(type, cells) else []
    is_named = kind == "rate" and _NAMED_SIZE.fullmatch(str(cells[0]))
    if kind != "quote" and not is_named and (plain := _plain(cells, table)):
        return plain
    written = numbers.among(cells)
    marks = numbers.marks_in(written.values()) or table.marks
    read: dict[Any, tuple[float, str]] = {}
    for position, cell in enumerate(cells):
        try:
            if cell in read and not isinstance(cell, bool):
                continue
            if isinstance(cell, str) and cell.casefold() in empty:
                read[cell] = math.nan, ""
            elif kind == "rate" and isinstance(cell, str) and _NAMED_SIZE.fullmatch(cell):
                read[cell] = rate(cell.replace(",", "."), "it"), "M"
            elif number := written.get(cell):
                value = None
                if quoted and number.ambiguous and not marks:
                    value = _whole_price(cell, number, table, column, quoted)
                read[cell] = value or _settled(cell, number, marks, table, kind), number.unit
            else:
                read[cell] = _stored(cell), ""
        except ValueError as error:
            in_words = kind == "quote" and isinstance(cell, str) and cell[:1].isalpha()
            remedy = "; an empty cell or 'POA' is no offer" * (in_words and cell not in written)
            raise table.error(f"{error}{remedy}", column, position) from None
    units = [read[cell][1] for cell in cells]
    units = [own or other for own, other in zip(units, shown, strict=True)] if shown else units
    values = [read[cell][0] for cell in cells]
    if shown and (quoted or meaning(table.heading(column))).scale:  # It is about what is shown.
        scaled = (getattr(cell, "in_thousands", False) for cell in cells)
        values = [x / 1000 if is_scaled else x for x, is_scaled in zip(values, scaled, strict=True)]
    return Figures(values, units)


def _in_format(cell: Any, kind: Kind) -> str:
    """A format is often applied to a whole sheet, so a rate takes only a unit of rate from it."""
    if not isinstance(cell, Formatted) or (cell.unit == "%" and kind != "quote"):
        return ""
    is_rate = meaning(f"1{cell.unit}").size == f"1{cell.unit}"
    return cell.unit if is_rate == (kind == "rate") else ""


def _plain(cells: list[Any], table: SheetTable) -> Figures | None:
    """All at once, if the cells differ only in their digits. Large files rest on this."""
    if set(map(type, cells)) != {str} or not (affixes := _AFFIXES.fullmatch(cells[0])):
        return None
    text, (before, after) = "\n".join(cells) + "\n", affixes.groups()
    mark = "," if "," in text else "."
    digits = rf"[0-9]{{1,30}}+(?:[{mark}][0-9]{{1,30}}+)?+"
    if not re.fullmatch(rf"(?:{re.escape(before)}{digits}{re.escape(after)}\n)*+", text):
        return None
    # The mark is decimal if it stands once where no thousands separator could.
    shown = mark not in text or re.search(
        rf"[{mark}](?![0-9]{{3}}\D)|(?<![0-9])(?:0|[0-9]{{4,}}+)[{mark}]", text
    )
    usual = mark == "." and table.sheet.delimiter in (",", " ")
    if not (shown or (usual and "," not in table.marks)):
        return None
    with suppress(ValueError):
        unit = numbers.parse(cells[0]).unit
        bare = text.replace(before, "").replace(after, "") if before or after else text
        if len(values := list(map(float, bare.replace(",", ".").split()))) == len(cells):
            return Figures(values, [unit] * len(cells))
    return None


def _stored(cell: Any) -> float:
    """A cell that is not the text of a number."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return numbers.finite(cell)
    if isinstance(cell, Uncomputed):
        raise ValueError(f"it holds {UNCOMPUTED}")
    if not isinstance(cell, str):
        raise ValueError(f"{cell} is a {type(cell).__name__}, not a number")
    if cell.startswith("="):
        raise ValueError(f"{quote(cell)} is {UNCOMPUTED}")
    if ERROR_VALUE.fullmatch(cell):
        raise ValueError(f"its formula gives the error {cell}")
    raise ValueError(f"{quote(cell)} is not a number" if cell else "it is empty")


def _whole_price(
    cell: str, number: numbers.NumberText, table: SheetTable, column: int, quoted: Meaning
) -> float | None:
    """A price in a currency has no three decimals, where nothing else shows the decimal mark."""
    if not meaning(number.unit).over(quoted).is_whole:
        return None
    if not number.unit and "." in cell and table.sheet.delimiter in _BESIDE_DECIMAL_POINTS:
        return None
    if not (number.unit or quoted.currency):
        title = table.heading(column)
        raise ValueError(
            f"{_ambiguity(cell, number)}. If it is the larger, name its currency, as with "
            f"--column {quote(f'{title}=EUR')}; else write it with other than three decimals"
        )
    table.sheet.source.note("in the quotes, a mark before three digits separates thousands")
    return numbers.finite(max(number.readings.values()))


def _settled(
    cell: str, number: numbers.NumberText, marks: set[str], table: SheetTable, kind: Kind
) -> float:
    if not number.ambiguous:
        return numbers.finite(next(iter(number.readings.values())))
    if len(marks) == 1:
        return numbers.finite(number.readings[next(iter(marks))])
    delimiter = table.sheet.delimiter
    if (
        "." in cell
        and not marks
        and (delimiter in _BESIDE_DECIMAL_POINTS or (number.unit and kind == "rate"))
    ):
        if delimiter not in (",", " "):
            table.sheet.source.note("a point is read as the decimal mark")
        return numbers.finite(number.readings["."])
    raise ValueError(
        f"{_ambiguity(cell, number)}. Write it without a thousands separator, or with other than "
        "three decimals"
    )


def _ambiguity(cell: str, number: numbers.NumberText) -> str:
    low, high = sorted(value.normalize() for value in number.readings.values())
    return f"{quote(cell)} is ambiguous: it may be {low:f} or {high:f}"
