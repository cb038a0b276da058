"""Workbooks: xlsx, xls and ods."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.parsers import expat

from csvpn_framework import InputError, Source
from csvpn_framework.text import some
from csvpn_plugins.readers.tables.sheets import MOST_CELLS, UNCOMPUTED, Formatted, Sheet, SheetRow
from csvpn_plugins.readers.tables.workbooks import library, ods, scanning, xlsx
from csvpn_plugins.readers.tables.workbooks.scanning import Extras

MOST_UNPACKED = 256 * 2**20

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (EOFError, LookupError, OSError, RuntimeError, ValueError)
_XLS_EMPTY_FORMULA = re.compile(rb"\x06\x00.{8}\x03\x00{5}\xff\xff", re.DOTALL)
_XLS_WITHOUT_AUTHOR = b"\x5c\x00\x70\x00None "
"""The mark of xlwt, which computes no formula. The format itself does not tell."""


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as workbooks do."""
    return data.startswith((_ZIP, _OLE))


def read_workbook(source: Source) -> list[Sheet]:
    """The visible sheets. A merged cell counts for each row that it spans."""
    extras = _scan(source)
    sheets = []
    for name, grid, merged in _library(source):
        if grid is None:
            source.unused("hidden sheet", [name])
            continue
        own = extras.get(name, Extras())
        for (row, column), cell in own.cells.items():
            _put(grid, row, column, cell)
        for (row, column), unit in own.units.items():
            if (
                row < len(grid)
                and column < len(grid[row])
                and type(grid[row][column]) in (int, float)
            ):
                grid[row][column] = Formatted.of(grid[row][column], unit)
        if any(isinstance(cell, str) for cell in own.cells.values()):
            source.note("some cells hold an error such as #N/A in place of a value")
        if sum(_spread(grid, *corners) for corners in merged or own.merged):
            source.note("a merged cell is read as if each of its cells held its value")
        if own.hidden_rows:
            source.note(f"the hidden rows of {some([name])} are read like the others")
        trimmed = ([_trim(cell) for cell in cells] for cells in grid)
        rows = [
            SheetRow(n, cells) for n, cells in enumerate(trimmed, 1) if cells.count("") < len(cells)
        ]
        sheets.append(Sheet(source, rows, name))
    return sheets


def _scan(source: Source) -> dict[str, Extras]:
    """Refuse a workbook that would fill the memory, and find what the library does not tell."""
    if source.data.startswith(_OLE):
        if "EncryptedPackage".encode("utf-16-le") in source.data:
            raise source.error("the workbook is protected by a password: save it without one")
        if _XLS_EMPTY_FORMULA.search(source.data):
            if _XLS_WITHOUT_AUTHOR in source.data:
                raise source.error(f"it holds {UNCOMPUTED}")
            source.note("some formulas have no value, and their cells are read as empty")
        if source.quotes:
            source.note("in an xls file, a currency that only a cell's format shows is not seen")
        return {}
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
                cause = f"it unpacks to more than the limit of {MOST_UNPACKED >> 20} MiB"
                raise source.error(cause)
            is_ods = "content.xml" in archive.namelist()
            return (ods.scan if is_ods else xlsx.scan)(archive, source)
    except InputError:
        raise
    except (expat.ExpatError, zipfile.BadZipFile, zlib.error, *_DAMAGE) as error:
        raise _unreadable(source, error) from None


def _library(source: Source) -> list[tuple[str, list[list[Any]] | None, Any]]:
    """The library runs in a process of its own, since a damaged file can make it panic or abort."""
    flags = ["-P", *["-E"] * sys.flags.ignore_environment, *["-s"] * sys.flags.no_user_site]
    # The path goes through the pipe, since Windows limits the length of a command.
    request = pickle.dumps((list(map(str, sys.path)), source.data, MOST_CELLS))
    ran = subprocess.run(
        [sys.executable, *flags, library.__file__],
        input=request,
        capture_output=True,
        check=False,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    # Whatever the interpreter prints as it starts comes before the answer.
    _, marked, pickled = ran.stdout.partition(library.ANSWER_MARK)
    answer = pickle.loads(pickled) if marked and ran.returncode == 0 else "it is damaged"
    if isinstance(answer, str):
        raise _unreadable(source, answer)
    return answer


def _unreadable(source: Source, cause: object) -> InputError:
    ending = Path(source.name).suffix.lower()[1:]
    kind = ending if ending in ("xls", "ods") else "xlsx"
    return source.error(f"not a readable {kind} workbook ({str(cause)[:200]})")


def _put(grid: list[list[Any]], row: int, column: int, cell: Any) -> None:
    grid.extend([] for _ in range(row + 1 - len(grid)))
    grid[row].extend([""] * (column + 1 - len(grid[row])))
    grid[row][column] = cell


def _spread(grid: list[list[Any]], first: scanning.Place, last: scanning.Place) -> bool:
    """Copy a merged cell downwards, and a number also sideways: a wide text is a title."""
    (top, left), (bottom, right) = first, last
    if top >= len(grid) or left >= len(grid[top]) or (cell := grid[top][left]) == "":
        return False
    if isinstance(cell, str) and not cell[:1].isdigit():
        right = left
    copied = False
    for row in grid[top : bottom + 1]:
        # A row that holds nothing else is no row of the table.
        if row.count("") < len(row):
            for column in range(left, min(right + 1, len(row))):
                copied |= row[column] == ""
                row[column] = cell
    return copied


def _trim(cell: Any) -> Any:
    return cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell
