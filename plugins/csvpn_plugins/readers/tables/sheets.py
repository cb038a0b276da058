"""CSV, TSV and xlsx files as sheets of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from csvpn_framework import InputError, Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.tables.workbooks import read_workbook


class Row(NamedTuple):
    """A row that is not empty, with its number in the file."""

    number: int
    cells: list[Any]

    def cell(self, column: int) -> Any:
        """A cell; empty text past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


@attrs.frozen
class Sheet:
    """A table before its header is found. A workbook's sheet has a name, and text a delimiter."""

    source: Source
    rows: list[Row]
    name: str = ""
    delimiter: str = ""

    def place(self, row: Row) -> str:
        """Where a row stands."""
        return (f"sheet {quote(self.name)}, " if self.name else "") + f"row {row.number}"

    def error(self, cause: str, row: Row) -> InputError:
        """An error at a row."""
        return self.source.error(cause, self.place(row))


def read_sheets(source: Source) -> list[Sheet]:
    """All sheets that hold something."""
    ending = Path(source.name).suffix.lower()
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("an old .xls or a password-protected workbook: save it as plain xlsx")
    if source.data.startswith(b"PK\x03\x04") or ending in (".xlsx", ".xlsm"):
        tables = read_workbook(source).items()
        sheets = [Sheet(source, _tidy(enumerate(rows, 1)), name) for name, rows in tables]
    else:
        sheets = [_read_text(source)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise source.error("the table is empty")
    return sheets


def _read_text(source: Source) -> Sheet:
    text = source.text
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max("\t;|,", key=lambda mark: _regularity(text[:65536], mark))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((line, cells))
            # A quote that is never closed would swallow the rows after it.
            if any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in cells):
                _require_closed_quotes(text, delimiter)
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(
            f"a quote is not closed, or a cell too long ({error})", f"row {line}"
        ) from None
    return Sheet(source, _tidy(rows), delimiter=delimiter)


@lru_cache(maxsize=1)
def _require_closed_quotes(text: str, delimiter: str) -> None:
    for _ in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True):
        pass


def _regularity(text: str, delimiter: str) -> int:
    """How many rows a delimiter splits into the commonest number of cells."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        for cells in islice(csv.reader(io.StringIO(text), delimiter=delimiter), 200):
            if len(cells) > 1 and any(cells):
                widths[len(cells)] += 1
    # Decimal commas are as regular as a delimiter, so the comma has to be clearly better.
    return max(widths.values(), default=0) * (2 if delimiter == "," else 3)


def _tidy(rows: Iterable[tuple[int, list[Any]]]) -> list[Row]:
    """Trim the cells, and drop empty rows and comments."""
    kept = []
    for number, cells in rows:
        cells = [
            cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell for cell in cells
        ]
        filled = [cell for cell in cells if cell != ""]
        if filled and not (len(filled) == 1 and str(filled[0]).startswith("#")):
            kept.append(Row(number, cells))
    return kept
