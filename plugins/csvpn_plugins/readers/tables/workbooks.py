"""xlsx workbooks, measured before they are opened."""

import io
import re
import zipfile
import zlib
from collections import Counter
from typing import Any
from xml.parsers import expat

from csvpn_framework import InputError, Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.building import MOST_NESTING

MOST_UNPACKED = 256 * 2**20
MOST_CELLS = 20_000_000
_UNIT_IN_FORMAT = re.compile(r'\b[kKGT](?:b[a-z/]*|bE|(?="))')


def read_workbook(source: Source) -> dict[str, list[list[Any]]]:
    """The cells of the visible sheets, from A1 on."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _measure(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        return {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible
        }
    except InputError:
        raise
    except (CalamineError, expat.ExpatError, zipfile.BadZipFile, zlib.error, *_DAMAGE) as error:
        raise source.error(f"not a readable xlsx workbook ({error})") from None


_DAMAGE = (EOFError, LookupError, OSError, RuntimeError, ValueError)


def _measure(source: Source) -> None:
    """Refuse a workbook that would fill the memory: the library reserves a sheet's full area."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
            raise source.error(f"it unpacks to more than the limit of {MOST_UNPACKED >> 20} MiB")
        meter = _Meter(source)
        for part in archive.infolist():
            # Reading a part also fails if it is longer than it claims.
            content = archive.read(part)
            if part.filename.lower().endswith(".xml") or b"sheetData" in content:
                meter.scan(content)
    meter.check_text()


class _Meter:
    """Adds up the sheets' areas, and the text that their cells expand to."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._lengths: list[int] = []
        self._uses: Counter[str] = Counter()
        self._area = 0

    def scan(self, content: bytes) -> None:
        self._path: list[str] = []
        self._row = self._column = self._height = self._width = 0
        self._shared = False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        parser.EndElementHandler = lambda _: self._path.pop()
        parser.StartDoctypeDeclHandler = lambda *_: self._refuse("it declares XML entities")
        parser.Parse(content, True)
        self._area += self._height * self._width

    def check_text(self) -> None:
        uses = ((int(index), count) for index, count in self._uses.items() if index.isdigit())
        known = len(self._lengths)
        if (
            sum(self._lengths[index] * count for index, count in uses if index < known)
            > MOST_UNPACKED
        ):
            self._refuse(f"its text expands to more than the limit of {MOST_UNPACKED >> 20} MiB")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(name := tag.rpartition(":")[2])
        if len(self._path) > MOST_NESTING:
            self._refuse(f"nested deeper than the limit of {MOST_NESTING}")
        if name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif name == "c":
            self._column, self._shared = self._column + 1, attributes.get("t") == "s"
            if place := re.fullmatch(r"([A-Z]+)(\d+)", attributes.get("r", "").upper()):
                digits = enumerate(reversed(place[1][:8]))
                self._row, self._column = (
                    int(place[2]),
                    sum((ord(c) - 64) * 26**i for i, c in digits),
                )
        elif name in ("v", "is"):
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        elif name == "si":
            self._lengths.append(0)
        self._warn(name, attributes)
        claimed = int(attributes.get("uniqueCount", 0)) if name == "sst" else 0
        if max(self._area + self._height * self._width, claimed) > MOST_CELLS:
            self._refuse(f"its sheets span more cells than the limit of {MOST_CELLS:,}")

    def _warn(self, name: str, attributes: dict[str, str]) -> None:
        """The library gives neither a cell's error nor its format."""
        if name == "c" and attributes.get("t") == "e":
            self._source.note("cells with an error such as #N/A are read as empty")
        shown = attributes.get("formatCode", "").replace("\\", "")
        if (unit := _UNIT_IN_FORMAT.search(shown)) and name == "numFmt":
            self._source.note(
                f"a cell format shows {quote(unit[0])}, but formats are not read: "
                "plain numbers are Mbit/s unless their header names a unit"
            )

    def _text(self, text: str) -> None:
        if "si" in self._path:
            self._lengths[-1] += len(text)
        elif self._shared and self._path[-1] == "v":
            self._uses[text.strip()] += 1

    def _refuse(self, cause: str) -> None:
        raise self._source.error(cause)
