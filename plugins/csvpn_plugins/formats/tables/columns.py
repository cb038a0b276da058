"""Finding a table's header, and reading its columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, Literal

import attrs

from csvpn_framework.text import fold, quote, some
from csvpn_plugins.formats.tables import headers, numbers
from csvpn_plugins.formats.tables.sheets import Row, Sheet

Synonyms = Sequence[str]
"""Groups of headers, each a string of words. An earlier group wins over a later one."""
Kind = Literal["rate", "cost", "coordinate"]

_MOST_TITLE_ROWS = 100
_RATE_WORD = re.compile(r"\b[kmgt]?(?:bps|bits?(?:[/ ]s)?|b/s)\b|(?<=[(\[])[kmgt]b?(?=[)\]])", re.I)
_FILLER = re.compile(r"\b(?:in|km|mi|miles|eur|usd|chf|gbp|per (?:km|month|year|unit))\b")


def header_key(cell: object) -> str:
    """A header without case, accents, punctuation and units: `Link_Cost (km)` gives `linkcost`."""
    text = unicodedata.normalize("NFKD", str(cell)[:200]).casefold().replace("_", " ")
    bare = _FILLER.sub("", _RATE_WORD.sub("", re.sub(r"[(\[].*?[)\]]", "", text)))
    return re.sub(r"[\W_]", "", bare) or re.sub(r"[\W_]", "", text)


def name_in(cell: Any) -> str:
    """A cell as a name."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    name = unicodedata.normalize("NFC", " ".join(str(cell).split()))
    return re.sub(r"^'(?=[-=+@])", "", name)  # The quote keeps a spreadsheet from evaluating it.


@attrs.frozen(slots=False)
class Table:
    """The rows under a header, and which column holds what."""

    sheet: Sheet
    header: Row
    rows: list[Row]
    columns: Mapping[str, int]

    def names(self, field: str) -> list[str]:
        """A column of names, none of them empty."""
        names = [name_in(row.cell(self.columns[field])) for row in self.rows]
        if "" in names:
            raise self.sheet.error(
                f"{self._title(self.columns[field])} is empty", self.rows[names.index("")]
            )
        return names

    def values(self, column: int, kind: Kind, blank: float | None = None) -> list[float]:
        """A column of numbers; rates in Mbit/s. An empty cell is an error, or else `blank`."""
        written = self._written(column)
        marks = numbers.marks_in(n for n in written if n) or self._marks
        units = Counter(number.unit for number in written if number and number.unit)
        values = []
        for row, number in zip(self.rows, written, strict=True):
            cell = row.cell(column)
            try:
                if cell in ("", "-", "–") and blank is not None:
                    values.append(blank)
                    continue
                value = self._value(cell, number, marks, kind)
                unit = number.unit if number else ""
                if kind == "rate":
                    value = value.scaleb(
                        numbers.rate_exponent(unit) if unit else self._exponent(column)
                    )
                else:
                    numbers.require_measure(unit)
                    if unit and unit.lower() != (usual := next(iter(units))).lower():
                        raise ValueError(
                            f"it is in {quote(unit)}, but others are in {quote(usual)}"
                        )
                if value < 0 and kind != "coordinate":
                    raise ValueError(f"{quote(cell)} is negative")
                values.append(numbers.finite(value))
            except ValueError as error:
                raise self.sheet.error(f"{self._title(column)}: {error}", row) from None
        if kind == "rate" and (units or self._exponent(column)):
            self.sheet.source.note("rates are converted to Mbit/s, the unit of plain numbers")
        return values

    def _value(
        self, cell: Any, number: numbers.Written | None, marks: set[str], kind: Kind
    ) -> Decimal:
        if cell == "":
            raise ValueError(
                "it is empty" + ", or its formula has no value" * bool(self.sheet.name)
            )
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return Decimal(repr(numbers.finite(cell)))
        if not isinstance(cell, str):
            raise ValueError(f"{cell} is a {type(cell).__name__}, not a number")
        number = number or numbers.parse(cell)
        if not number.ambiguous:
            return next(iter(number.readings.values()))
        if len(marks) == 1:
            return number.readings[next(iter(marks))]
        plain_text = self.sheet.delimiter in (",", "\t") and not marks
        if "." in cell and (plain_text or (number.unit and not marks and kind == "rate")):
            if self.sheet.delimiter != ",":
                self.sheet.source.note("a point is read as the decimal mark")
            return number.readings["."]
        low, high = sorted(value.normalize() for value in number.readings.values())
        raise ValueError(
            f"{quote(cell)} is ambiguous: it may be {low:f} or {high:f}. Write it without a "
            "thousands separator, or with other than three decimals"
        )

    def _written(self, column: int) -> list[numbers.Written | None]:
        if column not in self._parsed:
            self._parsed[column] = [_number_or_none(row.cell(column)) for row in self.rows]
        return self._parsed[column]

    @cached_property
    def _parsed(self) -> dict[int, list[numbers.Written | None]]:
        return {}

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the columns in use, other than names, show."""
        named = ("from", "to", "site", "name")
        columns = [column for field, column in self.columns.items() if field not in named]
        return numbers.marks_in(n for column in columns for n in self._written(column) if n)

    def _exponent(self, column: int) -> int:
        return _header_exponent(str(self.header.cell(column)))

    def _title(self, column: int) -> str:
        title = self.header.cell(column)
        return f"column {quote(title) if title != '' else column + 1}"


@lru_cache(maxsize=64)
def _header_exponent(header: str) -> int:
    unit = _RATE_WORD.search(header.replace("_", " "))
    return numbers.rate_exponent(unit[0].replace(" ", "/")) if unit else 0


def _number_or_none(cell: Any) -> numbers.Written | None:
    with suppress(ValueError):
        return numbers.parse(cell) if isinstance(cell, str) else None
    return None


def is_number(cell: Any) -> bool:
    """Whether a cell could be read as a number."""
    return isinstance(cell, int | float) or _number_or_none(cell) is not None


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
    """A table of the rows, without totals or the header again.

    Refuses a cell that a comma has split."""
    rows = [row for row in rows if row.cells != header.cells]
    words = [cell for row in rows[-1:] for cell in row.cells if cell != "" and not is_number(cell)]
    if len(words) == 1 and fold(words[0]) in headers.TOTALS:
        sheet.source.note(f"{sheet.place(rows.pop())} is left out as a row of totals")
    if sheet.delimiter:
        width = len(header.cells)
        regular = any(len(row.cells) == width for row in rows)
        for row in rows:
            # The split may also have pushed a number into a last column that is mostly empty.
            shifted = regular and len(row.cells) > width and max(columns.values()) < width - 1
            if any(row.cells[width:]) or (shifted and is_number(row.cells[width - 1])):
                raise sheet.error(
                    f"it has {len(row.cells)} cells, but the header has {width}: "
                    f"put quotes around a cell that holds {sheet.delimiter!r}",
                    row,
                )
    if not rows:
        raise sheet.error("there are no rows under the header", header)
    return Table(sheet, header, rows, columns)


def _matches(keys: list[str], groups: Synonyms) -> list[int]:
    for group in groups:
        if columns := [column for column, key in enumerate(keys) if key in group.split()]:
            return columns
    return []
