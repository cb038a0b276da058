"""A table's columns, as cells and as names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import chain, count
from operator import itemgetter
from typing import Any

import attrs

from csvpn_framework import InputError
from csvpn_framework.cells import numbers
from csvpn_framework.text import fold, quote
from csvpn_plugins.readers.tables.headers import KNOWN, NAME_FIELDS, header_key
from csvpn_plugins.readers.tables.sheets import ERROR_VALUE, UNCOMPUTED, Sheet, SheetRow, Uncomputed

_ROWS_SAMPLED = 1000
"""How many rows show a table's width and its decimal mark."""
_UNTIDY = (
    "  ",
    "\t",
    "\v",
    "\f",
    "\x1c",
    "\x1d",
    "\x1e",
    "\x1f",
    "\r",
    "\n'",
    "\n#",
    "\n\n",
    "\n ",
    " \n",
)


def name_in(cell: Any) -> str:
    """A cell as a name."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    name = unicodedata.normalize("NFC", " ".join(str(cell).split()))
    # The quote keeps a spreadsheet from evaluating it.
    return name[1:] if name[:1] == "'" and re.match("'[-=+@]", name) else name


def _are_tidy(cells: list[Any]) -> bool:
    """Whether all are names as they stand, which is quick to see for a million at once."""
    if set(map(type, cells)) != {str}:
        return False
    text = "\n".join(["", *cells, ""])
    is_plain = text.isascii() and text.count("\n") == len(cells) + 1
    return is_plain and not any(sign in text for sign in _UNTIDY)


def _fault(cell: Any) -> str:
    if isinstance(cell, Uncomputed):
        return UNCOMPUTED
    return f"the error {cell}" if ERROR_VALUE.fullmatch(str(cell)) else ""


def is_number(cell: Any) -> bool:
    """Whether a cell could be read as a number."""
    if isinstance(cell, str):
        with suppress(ValueError):
            return cell.isdigit() or bool(numbers.parse(cell))
    return isinstance(cell, int | float | Uncomputed)


@attrs.frozen(eq=False)
class SheetTable:
    """The rows under a header, and which column holds what."""

    sheet: Sheet
    header: SheetRow
    rows: list[SheetRow]
    columns: Mapping[str, int]
    consulted: set[int] = attrs.field(factory=set)
    """The columns that were read beside `columns`, such as one of units."""

    @cached_property
    def keys(self) -> list[str]:
        """Each column's `header_key`, which is empty for one without a header."""
        width = max(len(row.cells) for row in (self.header, *self.rows[:_ROWS_SAMPLED]))
        return [header_key(self.header.cell(column)) for column in range(width)]

    @cached_property
    def free(self) -> list[int]:
        """The columns that are not in `columns`."""
        return sorted(set(range(len(self.keys))).difference(self.columns.values()))

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the known columns of numbers show."""
        known = (column for column, key in enumerate(self.keys) if key in KNOWN)
        names = {self.columns.get(field) for field in NAME_FIELDS}
        columns = {*known, *self.columns.values()}.difference(names)
        cells = (row.cell(column) for row in self.rows[:_ROWS_SAMPLED] for column in columns)
        return numbers.marks_in(numbers.among(x for x in cells if not str(x).isdigit()).values())

    def cells(self, column: int) -> list[Any]:
        """A column from top to bottom."""
        try:
            return list(map(itemgetter(column), map(itemgetter(1), self.rows)))
        except IndexError:
            return [row.cell(column) for row in self.rows]

    def names(self, field: str) -> list[str]:
        """A column of names, none of them empty."""
        return self.texts(self.columns[field], required=True)

    def unique_names(self, field: str) -> list[str]:
        """The same for sites, each of which has one row."""
        names = self.names(field)
        first: dict[str, int] = {}
        for name, row in zip(names, self.rows, strict=True):
            if (before := first.setdefault(fold(name), row.number)) != row.number:
                raise self.sheet.error(f"the site {quote(name)} is also in row {before}", row)
        return names

    def texts(self, column: int, required: bool = False) -> list[str]:
        """A column as text."""
        self.consulted.add(column)
        texts, places = self.distinct([column], required)
        return list(map(texts.__getitem__, places))

    def labels(self, column: int) -> list[str]:
        """A column of text that may be empty, so that a cell with an error can count as empty."""
        with suppress(InputError):
            return self.texts(column)
        self.sheet.source.note(
            f"the cells of {self.title(column)} that hold an error count as empty"
        )
        return ["" if _fault(cell) else name_in(cell) for cell in self.cells(column)]

    def distinct(self, columns: list[int], required: bool) -> tuple[list[str], list[int]]:
        """The distinct cells of some columns as text; and row by row, each cell's place there."""
        index: dict[Any, int] = defaultdict(count().__next__)
        cells = chain.from_iterable(zip(*map(self.cells, columns), strict=True))
        places = list(map(index.__getitem__, cells))
        if _are_tidy(list(index)):
            return list(index), places
        texts = list(map(name_in, index))
        for place, (cell, text) in enumerate(zip(index, texts, strict=True)):
            if (text[:1] in ("#", "=") and (cause := _fault(cell))) or (required and not text):
                position, at = divmod(places.index(place), len(columns))
                message = self.title(columns[at]) + (f": it holds {cause}" if text else " is empty")
                raise self.sheet.error(message, self.rows[position])
        return texts, places

    def find(self, name: str) -> int | None:
        """The column that a user named, with or without the unit in its header."""
        for same in (str, fold, header_key):
            titles = enumerate(self.header.cells)
            found = [c for c, title in titles if same(name_in(title)) == same(name)]
            if len(found) > 1:
                cause = f"{len(found)} columns are called {quote(name)}: rename all but one"
                raise self.sheet.error(cause, self.header)
            if found:
                return found[0]
        return None if self.header.filled else self.columns.get(name)

    def headed(self, keys: str) -> int | None:
        """The first column whose header is one of these words."""
        titles = enumerate(self.header.cells)
        return next((c for c, title in titles if header_key(title) in keys.split()), None)

    def others(self) -> list[int]:
        """The columns that hold something and were not read."""
        unread = (column for column in self.free if column not in self.consulted)
        return [column for column in unread if any(row.cell(column) != "" for row in self.rows)]

    def unused_numbers(self) -> list[int]:
        """The other columns that hold numbers."""
        return [c for c in self.others() if any(is_number(x.cell(c)) for x in self.rows[:100])]

    def hand_over(self) -> None:
        """Tell the source which columns were not read."""
        self.sheet.source.unused("column", map(self.heading, self.others()))

    def heading(self, column: int) -> str:
        """A column's header, or else its number."""
        return name_in(self.header.cell(column)) or f"no. {column + 1}"

    def title(self, column: int) -> str:
        """How a message names a column."""
        title = self.header.cell(column)
        return f"column {quote(title) if title != '' else column + 1}"

    def error(self, cause: object, column: int, position: int) -> InputError:
        """An error at a cell."""
        return self.sheet.error(f"{self.title(column)}: {cause}", self.rows[position])
