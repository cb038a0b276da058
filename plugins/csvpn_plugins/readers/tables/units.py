"""The unit of a rate that is written as a plain number."""

import re
from contextlib import suppress
from functools import cached_property

import attrs

from csvpn_framework.text import quote, rate_exponent, some
from csvpn_plugins.readers.tables.headers import RATE_WORD, header_key
from csvpn_plugins.readers.tables.sheets import Row, Sheet

_STATED = re.compile(rf"(?:^|[(\[:,] ?|\bin )({RATE_WORD.pattern})", re.IGNORECASE)
"""A title states a unit as in "Traffic in Gbps", and not as in "10 Gbps backbone"."""
_BRACKETS = re.compile(r"[(\[](?:in )?(.*?)[)\]]")


@attrs.frozen(slots=False)
class Units:
    """Looks in a column of units, then in the column's header, then in the table's title."""

    sheet: Sheet
    header: Row
    rows: list[Row]
    used: set[int]

    def of(self, row: Row, column: int) -> str:
        """The unit of a cell; empty if none is stated."""
        if column not in self._headed:
            self._headed[column] = self._in_header(column) or self._in_title
        own = "" if self._column is None else str(row.cell(self._column))
        return own or self._headed[column]

    @cached_property
    def _headed(self) -> dict[int, str]:
        return {}

    @cached_property
    def _column(self) -> int | None:
        """A column of units of rate, and not of business units or currencies."""
        for column in range(max(len(self.header.cells), len(self.rows[0].cells))):
            key = header_key(self.header.cell(column))
            titled = not key or "unit" in key or "einheit" in key
            if titled and column not in self.used:
                cells = {str(row.cell(column)) for row in self.rows}
                if any(RATE_WORD.fullmatch(cell) for cell in cells) or (
                    key and all(_is_unit(cell) for cell in cells)
                ):
                    return column
        return None

    def _in_header(self, column: int) -> str:
        title = str(self.header.cell(column)).replace("_", " ")
        if found := RATE_WORD.search(title):
            return re.sub(" s$", "/s", found[0])
        if self._is_site(title):
            return ""
        for inside in _BRACKETS.findall(title):
            if _is_unit(inside) or re.fullmatch("[kKMGT]B", inside):
                return inside
            self.sheet.source.note(f"{quote(inside)} is no unit of rate, so nothing is converted")
        return ""

    def _is_site(self, title: str) -> bool:
        """In a matrix, a header such as "Frankfurt (M)" names a site."""
        return title in self._first_column

    @cached_property
    def _first_column(self) -> set[str]:
        return {str(row.cell(min(self.used))) for row in self.rows}

    @cached_property
    def _in_title(self) -> str:
        """The unit in the rows above the header, the corner of a matrix or the sheet's name."""
        above = (row for row in self.sheet.rows[:100] if row.number < self.header.number)
        texts = [self.sheet.name, self.header.cell(min(self.used))]
        texts += [cell for row in above for cell in row.cells]
        units = {rate_exponent(u): u for text in texts for u in _STATED.findall(str(text))}
        if len(units) > 1:
            raise ValueError(f"the title names the units {some(units.values())}; put one here")
        for unit in units.values():
            self.sheet.source.note(f"plain numbers are in {unit}, as the title says")
        return next(iter(units.values()), "")


def _is_unit(text: str) -> bool:
    with suppress(ValueError):
        rate_exponent(text)
        return True
    return False
