"""Rows under named columns: a table's, or the attributes of some links."""

import abc
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any

from csvpn_framework.cells import headers, numbers
from csvpn_framework.cells.meanings import Meaning, meaning
from csvpn_framework.errors import InputError
from csvpn_framework.sources import Source
from csvpn_framework.text import amount, fold, quote, rate, rate_exponent


class Records(abc.ABC):
    """What a reader knows of its cells: where they stand, and how it writes numbers."""

    names_sizes: bool = False
    """Whether a quote is called after its size too, as in `Albion 10G`."""

    source: Source
    titles: Sequence[str]
    """Empty for a column that has another use, such as a link's end."""
    sheet: str = ""
    remarks: Sequence[str] = ()
    """The titles, footers and comments around a table."""

    @abc.abstractmethod
    def cells(self, column: int) -> list[Any]:
        """A column from top to bottom, with empty text for an empty cell."""

    @abc.abstractmethod
    def place(self, position: int) -> str:
        """Where a row stands. The header has the position -1."""

    @abc.abstractmethod
    def figures(
        self, column: int, empty: Collection[str], quoted: Meaning | None = None
    ) -> tuple[list[float], list[str]]:
        """A column's numbers and the units beside them. The `empty` cells, in lower case, are NaN.

        For the prices of whole circuits, `quoted` is what is said of them. With a currency and no
        scale, a mark before three digits separates thousands.
        """

    @abc.abstractmethod
    def rates(self, column: int, empty: Collection[str]) -> list[float]:
        """A column in Mbit/s."""

    def meant(self, column: int) -> str:
        """A header, or what `--column` says that it means."""
        return self.source.column(self.titles[column]) or self.titles[column]

    def corrected(self, column: int, cells: list[Any]) -> list[Any]:
        """The cells, but for those to which `--column NAME:CELL=VALUE` gives an amount or size."""
        title, source = self.titles[column], self.source
        if not any(fold(name).startswith(f"{fold(title)}:") for name in source.columns):
            return cells
        told = {text: source.column(f"{title}:{text}") for text in set(map(_text, cells))}
        values = {text: value for text, value in told.items() if value and is_value(value)}
        return [values.get(_text(cell), cell) for cell in cells]

    @contextmanager
    def naming_flag(self, column: int, example: str) -> Iterator[None]:
        """Add to an error at a cell how to give that cell another value."""
        try:
            yield
        except InputError as error:
            if "--column" in str(error):
                raise
            flag = quote(f"{self.titles[column]}:CELL={example}")
            raise InputError(f"{error}. --column {flag} gives a cell another value") from None

    def as_texts(self, column: int) -> list[str]:
        """A column as names."""
        return [_text(cell) for cell in self.cells(column)]

    @cached_property
    def texts(self) -> Callable[[int], list[str]]:
        """The same, made once for each column."""
        return cache(self.as_texts)

    def error(self, cause: object, column: int, position: int = -1) -> InputError:
        """An error at a cell, or at the header."""
        title = quote(self.titles[column])
        return self.source.error(f"column {title}: {cause}", self.place(position))


class AttributeRecords(Records):
    """Dictionaries as rows. Keys that differ only in case or spaces are one column."""

    def __init__(
        self,
        source: Source,
        rows: Sequence[Mapping[Any, Any]],
        place: Callable[[int], str],
        without: Collection[Any] = (),
    ) -> None:
        """`place` says where the row at a position stands."""
        self.source, self._rows, self._place = source, rows, place
        self.sheet, self.remarks = source.around
        spellings: dict[str, list[Any]] = {}
        for key in dict.fromkeys(key for row in rows for key in row):
            if key not in without:
                spellings.setdefault(fold(key), []).append(key)
        self.keys = list(spellings.values())
        self.titles = [str(keys[0]) for keys in self.keys]

    def cells(self, column: int) -> list[Any]:
        cells: list[Any] = [""] * len(self._rows)
        for key in self.keys[column]:
            for position, row in enumerate(self._rows):
                if (cell := row.get(key)) is not None:
                    cells[position] = cell.strip() if isinstance(cell, str) else cell
        return self.corrected(column, cells)

    def place(self, position: int) -> str:
        return "" if position < 0 else self._place(position)

    def figures(
        self, column: int, empty: Collection[str], quoted: Meaning | None = None
    ) -> tuple[list[float], list[str]]:
        values, units = [], []
        for position, cell in enumerate(self.cells(column)):
            try:
                value, unit = _figure(cell, empty, quoted)
            except ValueError as error:
                raise self.error(error, column, position) from None
            values.append(value)
            units.append(unit)
        return values, units

    def rates(self, column: int, empty: Collection[str]) -> list[float]:
        unit, rates = headers.unit_of_rate(self.titles[column], self.titles), []
        for position, cell in enumerate(self.cells(column)):
            try:
                is_empty = isinstance(cell, str) and cell.casefold() in empty
                rates.append(math.nan if is_empty else rate_in(cell, "it", unit))
            except InputError as error:
                raise self.error(error, column, position) from None
        return rates

    def error(self, cause: object, column: int, position: int = -1) -> InputError:
        return self.source.error(f"{quote(self.titles[column])}: {cause}", self.place(position))


def is_value(text: str) -> bool:
    """Whether a text could stand in a cell: a number, a size, or a price on request."""
    is_number = text.replace(".", "", 1).isdigit()
    return is_number or text.upper() == "POA" or meaning(text).size == text


def rate_in(value: object, what: str, unit: str = "") -> float:
    """Text such as `10G`, or a number in that unit, in Mbit/s."""
    if not isinstance(value, str):
        value = amount(value, what)
    elif not unit or not value.strip().replace(".", "", 1).isdigit():
        return rate(value, what)
    return numbers.scaled(float(value), rate_exponent(unit) if unit else 0)


def _figure(cell: Any, empty: Collection[str], quoted: Meaning | None) -> tuple[float, str]:
    """In a file that programs write, a point is the decimal mark."""
    if not isinstance(cell, str):
        return amount(cell, "it"), ""
    if cell.casefold() in empty:
        return math.nan, ""
    number = numbers.parse(cell)
    is_money = quoted and (number.unit or (quoted.currency and "," in cell))
    if number.ambiguous and quoted and is_money and meaning(number.unit).over(quoted).is_whole:
        return numbers.finite(max(number.readings.values())), number.unit
    if number.ambiguous and "," in cell:
        raise ValueError(f"{quote(cell)} is ambiguous: write it without a comma")
    return numbers.finite(number.readings.get(".", number.readings.get(",", 0))), number.unit


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(str(cell).split())
