"""The scan of an OpenDocument spreadsheet, whose rows and cells may each repeat many times."""

import zipfile
from itertools import product

from csvpn_framework import Source
from csvpn_framework.cells import meaning
from csvpn_plugins.readers.tables.sheets import ERROR_VALUE, Uncomputed
from csvpn_plugins.readers.tables.workbooks.formats import unit_shown
from csvpn_plugins.readers.tables.workbooks.scanning import Extras, Scanner, without_prefixes

_CELLS = ("table-cell", "covered-table-cell")
_LONGEST_SHOWN = 40
"""Characters kept of a cell's text: enough for an error, or for a number with its unit."""


def scan(archive: zipfile.ZipFile, source: Source) -> dict[str, Extras]:
    """Each sheet's extras, by its name."""
    if "META-INF/manifest.xml" in archive.namelist() and (
        b"encryption-data" in archive.read("META-INF/manifest.xml")
    ):
        raise source.error("the workbook is protected by a password: save it without one")
    scanner = _Ods(source)
    scanner.parse(archive.read("content.xml"))
    return scanner.sheets


class _Ods(Scanner):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.sheets: dict[str, Extras] = {}
        self._extras = Extras()
        self._area = self._characters = self._height = self._width = 0
        self._row = self._column = 0
        self._rows = self._columns = 1
        self._cell: dict[str, str] = {}
        self._text, self._has_paragraph = "", False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        stated = without_prefixes(attributes)
        if name == "table":
            self._extras = self.sheets[stated.get("name", "")] = Extras()
            self._area += self._height * self._width
            self._row = self._height = self._width = 0
        elif name == "table-row":
            self._column, self._rows = 0, _count(stated, "number-rows-repeated")
            self._extras.hidden_rows |= stated.get("visibility") in ("collapse", "filter")
        elif name in _CELLS:
            self._cell, self._text, self._has_paragraph = stated, "", False
            self._columns = _count(stated, "number-columns-repeated")
        elif name == "p":
            self._has_paragraph = True
        elif name == "s":  # A run of spaces.
            self._characters += _count(stated, "c") * self._rows * self._columns

    def text(self, text: str) -> None:
        self._text += text[: _LONGEST_SHOWN - len(self._text)]
        self._characters += len(text) * self._rows * self._columns

    def end(self, name: str) -> None:
        if name == "table-row":
            self._row, self._rows = self._row + self._rows, 1
        elif name in _CELLS:
            if self._cell.keys() & {"value-type", "formula"}:
                self._end_filled_cell()
            self._column, self._columns = self._column + self._columns, 1

    def _end_filled_cell(self) -> None:
        cell, row, column = self._cell, self._row, self._column
        self._height = row + self._rows
        self._width = max(self._width, column + self._columns)
        self._characters += len(cell.get("string-value", "")) * self._rows * self._columns
        self.limit(self._area + self._height * self._width, self._characters)
        places = product(range(row, self._height), range(column, column + self._columns))
        if cell.get("value-type") == "error":
            shown = self._text if ERROR_VALUE.fullmatch(self._text) else "#VALUE!"
            self._extras.cells.update(dict.fromkeys(places, shown))
        elif "formula" in cell and not (
            self._has_paragraph or any(x.endswith("value") for x in cell)
        ):
            self._extras.cells.update(dict.fromkeys(places, Uncomputed()))
        elif unit := self._unit():
            self._extras.units.update(dict.fromkeys(places, unit))

        down, across = (_count(cell, f"number-{way}-spanned") for way in ("rows", "columns"))
        if down * across > 1:
            self._extras.merged.append(((row, column), (row + down - 1, column + across - 1)))

    def _unit(self) -> str:
        """The text that a cell shows is the quickest way to its format."""
        cell = self._cell
        if cell.get("value-type") == "percentage":
            return "%"
        is_number = cell.get("value-type") in ("float", "currency") and "value" in cell
        shown = unit_shown(self._text, cell["value"]) if is_number else ""
        money = cell.get("currency", "")
        said = meaning(shown)
        if not money or said.scale or said.period or said.per:
            return shown
        return "," * shown.startswith(",") + money


def _count(attributes: dict[str, str], name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 0:
        raise ValueError(f"{name} is negative")
    return count
