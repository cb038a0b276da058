"""The scan of an xlsx file. The library reserves a sheet's full area, so that is measured first."""

import re
import zipfile
from collections import Counter
from pathlib import PurePosixPath

from csvpn_framework import Source
from csvpn_plugins.readers.tables.sheets import Uncomputed
from csvpn_plugins.readers.tables.workbooks.formats import unit_in
from csvpn_plugins.readers.tables.workbooks.scanning import Extras, Place, Scanner, without_prefixes

_REFERENCE = re.compile(r"([A-Z]+)(\d+)")


def scan(archive: zipfile.ZipFile, source: Source) -> dict[str, Extras]:
    """Each sheet's extras, by its name."""
    scanner = _Xlsx(source)
    parts: dict[str, tuple[Extras, list[Place]]] = {}
    # The styles come first, since the cells refer to them.
    for part in sorted(archive.infolist(), key=lambda x: not x.filename.endswith("styles.xml")):
        # Reading a part also fails if it is longer than it claims.
        content, path = archive.read(part), PurePosixPath(part.filename.lower())
        if path.suffix == ".xml" or path.name == "workbook.xml.rels" or b"sheetData" in content:
            found = scanner.scan(content)
            if path.suffix == ".xml" and b"sheetData" in content:
                parts[path.name] = found
    scanner.check_text()
    # Libraries that cannot compute store 0 for every formula, and ask for all to be computed.
    if scanner.asks_to_compute and not scanner.has_results:
        for extras, zeros in parts.values():
            extras.cells.update(dict.fromkeys(zeros, Uncomputed()))
    files = {name: scanner.targets.get(key, "") for name, key in scanner.sheets.items()}
    return {name: parts[file][0] for name, file in files.items() if file in parts}


class _Xlsx(Scanner):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.sheets: dict[str, str] = {}
        self.targets: dict[str, str] = {}
        self.asks_to_compute = self.has_results = False
        self.units: list[str] = []
        """What each style shows beside a number."""
        self._formats = {"9": "0%", "10": "0.00%"}  # Built in, and so not listed.
        self._lengths: list[int] = []
        self._uses: Counter[str] = Counter()
        self._area = 0

    def scan(self, content: bytes) -> tuple[Extras, list[Place]]:
        """A part's extras, and its formulas whose value is 0."""
        self._extras = Extras()
        self._zeros: list[Place] = []
        self._row = self._column = self._height = self._width = 0
        self._type, self._value, self._formula = "", "", False
        self.parse(content)
        self._area += self._height * self._width
        return self._extras, self._zeros

    def check_text(self) -> None:
        """Refuse shared strings that expand without end."""
        uses = ((int(index), count) for index, count in self._uses.items() if index.isdigit())
        known = len(self._lengths)
        self.limit(characters=sum(self._lengths[at] * count for at, count in uses if at < known))

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            self._start_cell(attributes)
        elif name in ("v", "is", "f"):
            self._formula |= name == "f"
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
            self.limit(self._area + self._height * self._width)
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            self._extras.hidden_rows |= attributes.get("hidden") in ("1", "true")
        elif name == "si":
            self._lengths.append(0)
        else:
            self._start_other(name, without_prefixes(attributes))

    def text(self, text: str) -> None:
        if self.path[-1] == "v":
            self._value += text
        elif "si" in self.path:
            self._lengths[-1] += len(text)

    def end(self, name: str) -> None:
        if name != "c":
            return
        place, value = (self._row - 1, self._column - 1), self._value.strip()
        if self._type == "s":
            self._uses[value] += 1
        elif min(place) < 0:
            raise ValueError("a cell stands outside the sheet")
        elif self._type == "e" and value:
            self._extras.cells[place] = value
        elif self._formula and not value and self._type not in ("str", "inlineStr"):
            self._extras.cells[place] = Uncomputed()
        elif self._formula and value == "0":
            self._zeros.append(place)
        elif self._formula and value:
            self.has_results = True

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self._type, self._value, self._formula = attributes.get("t", ""), "", False
        self._column += 1
        if found := _REFERENCE.fullmatch(attributes.get("r", "").upper()):
            digits = enumerate(reversed(found[1][:8]))
            self._row, self._column = int(found[2]), sum((ord(c) - 64) * 26**i for i, c in digits)
        if (style := int(attributes.get("s", 0))) < len(self.units) and self.units[style]:
            self._extras.units[self._row - 1, self._column - 1] = self.units[style]

    def _start_other(self, name: str, attributes: dict[str, str]) -> None:
        if name == "sst":
            self.limit(int(attributes.get("uniqueCount", 0)))
        elif name == "sheet":
            self.sheets[attributes.get("name", "")] = attributes.get("id", "")
        elif name == "Relationship":
            target = PurePosixPath(attributes.get("Target", "").lower())
            self.targets[attributes.get("Id", "")] = target.name
        elif name == "calcPr":
            self.asks_to_compute = attributes.get("fullCalcOnLoad") in ("1", "true")
        elif name == "numFmt" and "numFmts" in self.path:
            self._formats[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif name == "xf" and "cellXfs" in self.path:
            self.units.append(unit_in(self._formats.get(attributes.get("numFmtId", ""), "")))
