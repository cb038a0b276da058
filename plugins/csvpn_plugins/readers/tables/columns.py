"""Reading a table's columns as names and numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

import attrs

from csvpn_framework.text import quote, rate_exponent
from csvpn_plugins.readers.tables import numbers
from csvpn_plugins.readers.tables.sheets import Row, Sheet
from csvpn_plugins.readers.tables.units import Units

Kind = Literal["rate", "cost", "coordinate"]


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
        values, converted = [], False
        for row, number in zip(self.rows, written, strict=True):
            cell = row.cell(column)
            try:
                if cell in ("", "-", "–") and blank is not None:
                    values.append(blank)
                    continue
                value = self._value(cell, number, marks, kind)
                unit = number.unit if number else ""
                if kind == "rate":
                    if unit := unit or self._units.of(row, column):
                        value, converted = value.scaleb(rate_exponent(unit)), True
                elif kind == "coordinate":
                    value *= numbers.hemisphere(unit)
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
        if converted:
            self.sheet.source.note("rates are converted to Mbit/s, the unit of plain numbers")
        return values

    def unused_numbers(self) -> list[Any]:
        """The headers of the other columns that hold numbers."""
        return [
            title
            for column, title in enumerate(self.header.cells)
            if column not in self.columns.values()
            and any(is_number(row.cell(column)) for row in self.rows[:100])
        ]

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

    @cached_property
    def _units(self) -> Units:
        return Units(self.sheet, self.header, self.rows, set(self.columns.values()))

    def _title(self, column: int) -> str:
        title = self.header.cell(column)
        return f"column {quote(title) if title != '' else column + 1}"


def _number_or_none(cell: Any) -> numbers.Written | None:
    with suppress(ValueError):
        return numbers.parse(cell) if isinstance(cell, str) else None
    return None


def is_number(cell: Any) -> bool:
    """Whether a cell could be read as a number."""
    return isinstance(cell, int | float) or _number_or_none(cell) is not None
