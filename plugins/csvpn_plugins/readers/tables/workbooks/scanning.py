"""What the scans of xlsx and ods files share."""

from typing import Any
from xml.parsers import expat

import attrs

from csvpn_framework import Source
from csvpn_plugins.readers.building import MOST_NESTING
from csvpn_plugins.readers.tables.sheets import MOST_CELLS

MOST_TEXT = 256 * 2**20
"""Characters in all cells together, which a few shared or repeated ones can expand to."""

Place = tuple[int, int]
"""A row and a column, counted from 0."""


@attrs.define
class Extras:
    """What the library does not tell of a sheet."""

    cells: dict[Place, Any] = attrs.field(factory=dict)
    """Errors and formulas without a value, which it gives as empty."""
    units: dict[Place, str] = attrs.field(factory=dict)
    """The currency or other unit that a cell's format shows."""
    merged: list[tuple[Place, Place]] = attrs.field(factory=list)
    hidden_rows: bool = False


class Scanner:
    """Walks XML without building it. Names come without their namespace."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.path: list[str] = []

    def parse(self, content: bytes) -> None:
        """Call `start`, `text` and `end` along a document."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self.text
        parser.EndElementHandler = lambda _: self.end(self.path.pop())
        parser.StartDoctypeDeclHandler = self._doctype
        parser.Parse(content, True)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def text(self, text: str) -> None:
        """Text stands in the last element of `path`."""

    def end(self, name: str) -> None:
        """An element closes."""

    def limit(self, cells: int = 0, characters: int = 0) -> None:
        """Refuse a workbook that spans or expands to so much."""
        if cells > MOST_CELLS:
            raise self.source.error(f"its sheets span more cells than the limit of {MOST_CELLS:,}")
        if characters > MOST_TEXT:
            cause = f"its text expands to more than the limit of {MOST_TEXT >> 20} MiB"
            raise self.source.error(cause)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.path.append(name := tag.rpartition(":")[2])
        if len(self.path) > MOST_NESTING:
            raise self.source.error(f"nested deeper than the limit of {MOST_NESTING}")
        self.start(name, attributes)

    def _doctype(self, *_: object) -> None:
        raise self.source.error("it declares XML entities")


def without_prefixes(attributes: dict[str, str]) -> dict[str, str]:
    """Attributes by their local names."""
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}
