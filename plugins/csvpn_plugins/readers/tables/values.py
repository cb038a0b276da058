"""Columns of rates, costs and coordinates. NaN stands for a cell that may be empty, and is."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from csvpn_framework.cells import numbers
from csvpn_framework.text import KILOMETRES, length_unit, quote, rate_exponent
from csvpn_plugins.readers.tables import units
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.figures import DASHES, figures

T = TypeVar("T")


class Costs(NamedTuple):
    """A column of costs, with their unit of length if they are lengths."""

    values: list[float]
    unit: str = ""
    units: Sequence[str] = ()
    """Else what stands beside each, such as a currency."""


def rates(table: SheetTable, column: int, empty: Collection[str] = ()) -> list[float]:
    """In Mbit/s."""
    values, own = figures(table, column, empty, "rate")
    _refuse_negative(values, table, column)
    plain = (at for at, unit in enumerate(own) if not unit and not math.isnan(values[at]))
    if (first := next(plain, None)) is not None:
        try:
            stated = units.of_rates(table, column)
        except ValueError as error:
            raise table.error(error, column, first) from None
        own = [unit or other for unit, other in zip(own, stated, strict=True)]
    own = ["" if math.isnan(value) else unit for value, unit in zip(values, own, strict=True)]
    exponents = _each(lambda unit: rate_exponent(unit) if unit else 0, own, table, column)
    if not any(own):
        return values
    table.sheet.source.note("rates are converted to Mbit/s, the unit of plain numbers")
    pairs = list(zip(values, own, strict=True))
    scaled = {x: numbers.scaled(x[0], exponents[x[1]]) for x in set(pairs)}
    return list(map(scaled.__getitem__, pairs))


def costs(table: SheetTable, column: int) -> Costs:
    """Lengths, which become kilometres if their units differ, or amounts of one currency."""
    values, own = figures(table, column)
    _refuse_negative(values, table, column)
    stated = units.of_lengths(table, column)
    if not any(stated) and not any(map(length_unit, set(own))):
        return Costs(values, "", own)
    _each(numbers.require_measure, own, table, column)
    written = [x or y for x, y in zip(own, stated, strict=True)] if any(stated) else own
    known = _each(_length_unit, written, table, column)
    present = sorted(set(known.values()) - {""})
    if len(present) == 1:
        return Costs(values, present[0])
    for position, unit in enumerate(written):
        if not unit and values[position] > 0:
            cause = f"it has no unit, and others are in {' and '.join(present)}"
            raise table.error(cause, column, position)
    table.sheet.source.note(f"lengths in {' and '.join(present)} are converted to km")
    factors = {unit: KILOMETRES[short or "km"] for unit, short in known.items()}
    return Costs([x * factors[unit] for x, unit in zip(values, written, strict=True)], "km")


def coordinates(table: SheetTable, column: int) -> list[float]:
    """With the sign that a hemisphere gives."""
    values, own = figures(table, column, DASHES)
    signs = _each(numbers.hemisphere, own, table, column)
    return [value * signs[unit] for value, unit in zip(values, own, strict=True)]


def plain(table: SheetTable, column: int, empty: Collection[str] = ()) -> list[float]:
    """Numbers that have one unit or none, which is dropped."""
    values, own = figures(table, column, empty)
    _refuse_negative(values, table, column)
    stated = [at for at, value in enumerate(values) if not math.isnan(value)]
    for at in (at for at in stated if own[at] != own[stated[0]]):
        cell, first = (quote(table.rows[x].cell(column)) for x in (at, stated[0]))
        raise table.error(f"{cell} has another unit than {first}", column, at)
    return values


def blanked(values: list[float]) -> list[Any]:
    """With empty text for the empty cells."""
    return ["" if math.isnan(value) else value for value in values]


def or_zero(values: list[float]) -> list[float]:
    """With 0 for the empty cells."""
    return [0.0 if math.isnan(value) else value for value in values]


def _length_unit(word: str) -> str:
    if word and not length_unit(word):
        raise ValueError(f"{quote(word)} is no unit of length, such as km, m, mi or ft")
    return length_unit(word)


def _refuse_negative(values: list[float], table: SheetTable, column: int) -> None:
    for position in np.flatnonzero(np.fromiter(values, np.float64, len(values)) < 0)[:1].tolist():
        cell = table.rows[position].cell(column)
        raise table.error(f"{quote(cell)} is negative", column, position)


def _each(
    meaning: Callable[[str], T], words: list[str], table: SheetTable, column: int
) -> dict[str, T]:
    """What each of a column's units means. A fault is named at its first row."""
    meanings = {}
    for word in dict.fromkeys(words):
        try:
            meanings[word] = meaning(word)
        except ValueError as error:
            raise table.error(error, column, words.index(word)) from None
    return meanings
