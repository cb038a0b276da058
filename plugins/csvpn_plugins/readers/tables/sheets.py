"""Sheets of cells, which is what text files and workbooks both become."""

import re
from typing import Any, NamedTuple

import attrs

from csvpn_framework import InputError, Source
from csvpn_framework.text import quote

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
ERROR_VALUE = re.compile(r"#(?:N/A|NV|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|WERT!|BEZUG!)")
"""What a spreadsheet shows for a formula that fails."""
UNCOMPUTED = "a formula that was never computed: open the file in a spreadsheet and save it again"


@attrs.frozen
class Uncomputed:
    """A cell with a formula, but without its value."""

    def __str__(self) -> str:
        return "=…"


class Formatted(float):
    """A number whose cell's format shows a unit beside it, such as `€` or `Gbps`."""

    unit: str
    in_thousands: bool
    """Whether the format shows a thousandth of it."""

    @classmethod
    def of(cls, value: float, unit: str) -> "Formatted":
        """The number with that unit. As in a format, a comma before it divides by a thousand."""
        number = cls(value)
        number.unit, number.in_thousands = unit.removeprefix(","), unit.startswith(",")
        return number


class SheetRow(NamedTuple):
    """A row that is not empty, with its number in the file."""

    number: int
    cells: list[Any]

    def cell(self, column: int) -> Any:
        """A cell; empty text past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    def with_cell(self, column: int, cell: Any) -> "SheetRow":
        """The row with another value in one cell."""
        cells = [*map(self.cell, range(column)), cell, *self.cells[column + 1 :]]
        return SheetRow(self.number, cells)

    @property
    def filled(self) -> list[Any]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell != ""]


@attrs.frozen(eq=False)
class Sheet:
    """A table before its header is found: a text file, a workbook's tab, or a part of either."""

    source: Source
    rows: list[SheetRow]
    tab: str = ""
    delimiter: str = ""
    title: str = ""
    """What one of several stacked tables is called."""
    comments: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The name that may tell its role."""
        return self.title or self.tab

    @property
    def kind(self) -> str:
        """What to call it in a message."""
        return "table" if self.title else "sheet"

    def __str__(self) -> str:
        return f"{self.kind} {quote(self.name)}"

    def place(self, row: SheetRow) -> str:
        """Where a row stands."""
        return (f"sheet {quote(self.tab)}, " if self.tab else "") + f"row {row.number}"

    def error(self, cause: str, row: SheetRow) -> InputError:
        """An error at a row."""
        return self.source.error(cause, self.place(row))
