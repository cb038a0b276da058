"""Columns of delays, lengths and distance bands."""

import math
import re

from csvpn_framework.cells import headers
from csvpn_framework.cells.contents import NOT_OFFERED, UNKNOWN
from csvpn_framework.cells.layout import PriceLayout
from csvpn_framework.cells.meanings import band_in
from csvpn_framework.cells.records import Records
from csvpn_framework.text import KILOMETRES, length_unit, quote

_MILLISECONDS = {"ms": 1.0, "msec": 1.0, "us": 1e-3, "μs": 1e-3, "µs": 1e-3, "s": 1e3}
_OPEN = (*NOT_OFFERED, "∞", "inf", "+", "max", "unlimited", "above", "and above", "over")


def delays_in(records: Records, column: int) -> list[float | None]:
    """One way, in milliseconds; None where a row states none, or if the column is faulty."""
    title = records.meant(column)
    words = headers.words(title)
    usual = next((word for word in words if word in _MILLISECONDS), "ms")
    share = 0.5 if re.search("rt[td]|round", " ".join(words)) else 1.0
    with records.source.optional("the delays"):
        values, units = records.figures(column, UNKNOWN)
        for position, (value, unit) in enumerate(zip(values, units, strict=True)):
            if value < 0 or (unit or usual).lower() not in _MILLISECONDS:
                raise records.error("a delay is a time, such as 2.5 ms", column, position)
        if share < 1:
            records.source.note(f"a link's delay is half its {quote(records.titles[column])}")
        return [
            None if math.isnan(value) else share * value * _MILLISECONDS[(unit or usual).lower()]
            for value, unit in zip(values, units, strict=True)
        ]
    return [None] * len(records.cells(column))


def lengths_in(layout: PriceLayout, priced: int) -> list[float]:
    """In km, for the column `priced`, whose prices are per length."""
    if "length" not in layout.roles:
        cause = "it is a price per unit of length, and no column has the links' lengths"
        raise layout.records.error(cause, priced)
    return _kilometres(layout, layout.roles["length"], UNKNOWN, "")


def bands_in(layout: PriceLayout) -> list[tuple[float, float] | None]:
    """For each row of a catalogue, the distances in km that it is for. Empty if it has no bands.

    A band with one limit starts or ends where its neighbour does, which `offers_of` settles.
    """
    records, roles = layout.records, layout.roles
    if layout.kind != "catalogue":
        return []
    if limits := [roles[role] for role in ("from km", "to km") if role in roles]:
        unit = next(
            filter(None, (headers.unit_of_length(layout.records.meant(x)) for x in limits)), ""
        )
        lows, highs = (
            _kilometres(layout, roles[role], _OPEN, unit)
            if role in roles
            else [math.nan] * len(records.cells(limits[0]))
            for role in ("from km", "to km")
        )
        bands = zip(lows, highs, strict=True)
        return [(0.0 if math.isnan(x) else x, math.inf if math.isnan(y) else y) for x, y in bands]
    if (column := roles.get("band", roles.get("length"))) is None:
        return []
    unit, listed = headers.unit_of_length(layout.records.meant(column)), []
    for position, text in enumerate(records.texts(column)):
        if (band := band_in(text, unit)) is None and text.casefold() not in (*NOT_OFFERED, "any"):
            title = records.titles[column]
            raise records.error(
                f"{quote(text)} is no band such as '0-25 km'. If these are upper limits, give "
                f"--column {quote(f'{title}=up to km')}; or else {quote(f'{title}=ignore')}",
                column,
                position,
            )
        listed.append(band)
    return listed


def _kilometres(layout: PriceLayout, column: int, empty: tuple[str, ...], unit: str) -> list[float]:
    records, title = layout.records, layout.records.meant(column)
    values, units = records.figures(column, empty)
    usual, lengths = headers.unit_of_length(title) or unit, []
    for position, (value, written) in enumerate(zip(values, units, strict=True)):
        if not (known := length_unit(written or usual)) and not math.isnan(value):
            flag = quote(f"{records.titles[column]}={title} km")
            raise records.error(f"it needs a unit, as with --column {flag}", column, position)
        lengths.append(value * KILOMETRES[known or "km"])
    return lengths
