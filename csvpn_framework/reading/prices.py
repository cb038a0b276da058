"""Cost specs, tariffs and cable catalogues."""

import os
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import attrs
import numpy as np

from csvpn_framework.errors import InputError, about
from csvpn_framework.model import shapes
from csvpn_framework.model.cables import Cable
from csvpn_framework.model.costs import CostFunction, PiecewiseLinear, as_cost
from csvpn_framework.reading.contracts import for_term, renewal_note, require_term
from csvpn_framework.reading.readers import choose_reader
from csvpn_framework.reading.unused import unused_notes
from csvpn_framework.registry.discovery import blaming, installed
from csvpn_framework.sources import PriceRow, Source
from csvpn_framework.stages import CostFamily
from csvpn_framework.text import quote, unknown

_USE_CABLES = "if these are whole circuits, pass the file with --cables"


def cost_function(spec: str | os.PathLike[str], total: float | None = None) -> CostFunction:
    """The function that a spec or a tariff file names. `pyramidal` needs the `total` demand.

    >>> cost_function("rent-or-buy:10").at([4, 25]).tolist()
    [4.0, 10.0]
    """
    return read_cost(Source(os.fspath(spec)), total)


def read_cost(source: Source, total: float | None, may_fall: bool = True) -> CostFunction:
    """A spec's function, or else the tariff in the file of that name.

    Unless the price `may_fall`, a tariff in which it does is refused at that row.
    """
    spec = source.name
    name, colon, argument = spec.strip().partition(":")
    families = {family.name: family for family in installed().all(CostFamily)}
    if name not in families:
        if os.path.exists(spec) or (not colon and Path(spec).suffix):  # noqa: PTH110
            return _tariff(source, may_fall)
        raise InputError(unknown("cost function", name, families))
    family = families[name]
    if bool(argument) != bool(family.argument):
        usage = f"{name}:{family.argument}" if family.argument else name
        raise InputError(f"cost {quote(spec)}: write it as {usage}")
    with about(f"cost {quote(spec)}"), blaming(family):
        return attrs.evolve(as_cost(family.build(argument, total)), spec=spec)


def read_cables(source: Source, shorter: list[str] | None = None) -> list[PriceRow]:
    """The rows of a cable catalogue that hold for the source's term; see `for_term`."""
    rows = _rows(source, "cables")
    for row in rows:
        try:
            Cable(row.capacity, row.price, row.name, row.fee)
        except InputError as error:
            raise source.error(str(error), row.place) from None
    return for_term(rows, source.term, shorter)


def _rows(source: Source, role: str) -> Sequence[PriceRow]:
    reader = choose_reader(source)
    if reader.prices is None:
        raise source.error("expected a table of capacity and price (CSV, TSV or a workbook)")
    with blaming(reader):
        rows = reader.prices(source, role)
    if not any(row.capacity for row in rows):
        raise source.error("the table has no capacity above 0")
    with about(source.name):
        require_term(rows, source.term, source.note)
    for note in unused_notes(source.leftovers):
        source.note(note)
    return rows


def _for_one_period(source: Source) -> list[PriceRow]:
    """A tariff's rows. The source learns what their prices are for."""
    shorter: list[str] = []
    rows = for_term(_rows(source, "tariff"), source.term, shorter)
    for note in renewal_note(shorter, source.term):
        source.note(note)
    if not any(row.price or row.fee for row in rows) and any(row.one_off_price for row in rows):
        source.one_off = True
        return [attrs.evolve(row, price=row.one_off_price) for row in rows]
    for row in (row for row in rows if row.one_off_price or row.one_off_fee):
        if source.term:
            raise source.error(f"a tariff has no one-off charges; {_USE_CABLES}", row.place)
        source.note("its one-off charges are left out; they count with --cables and --term")
    if len(periods := {row.period for row in rows if row.price}) < 2:
        source.period = next(iter(periods), 0.0)
        return rows
    source.period = 1.0
    source.note("prices for several periods are converted to a month's; none stated is monthly")
    return [attrs.evolve(row, price=row.price / (row.period or 1.0)) for row in rows]


def _tariff(source: Source, may_fall: bool) -> PiecewiseLinear:
    rows = [PriceRow(0.0, 0.0, "", "")]
    for row in sorted(_for_one_period(source), key=lambda row: row.capacity):
        last = rows[-1]
        if row.band:
            raise source.error(f"a tariff has no distance bands; {_USE_CABLES}", row.place)
        if row.fee:
            raise source.error(f"a tariff has no fee per circuit; {_USE_CABLES}", row.place)
        if (row.capacity, row.price) == (last.capacity, last.price):
            continue
        if row.capacity == 0:
            raise source.error(f"capacity 0 must cost 0, not {row.price:g}", row.place)
        if row.capacity == last.capacity:
            cause = f"capacity {row.capacity:g} has another price in {last.place}; {_USE_CABLES}"
            raise source.error(cause, row.place)
        rows.append(row)
    loads, prices = np.array([(row.capacity, row.price) for row in rows]).T
    dent = shapes.first_dent(loads, prices)
    for last, row in pairwise(rows):
        if row.price < last.price and (dent is not None or not may_fall):
            raise source.error(
                f"the price falls from {last.price:g} at {last.capacity:g} to {row.price:g} at "
                f"{row.capacity:g}, so these look like prices per unit: give the price of each "
                f"whole capacity; {_USE_CABLES}",
                row.place,
            )
    if dent is not None:
        slopes, row = np.diff(prices) / np.diff(loads), rows[dent + 1]
        raise source.error(
            f"the tariff is not concave: from {loads[dent]:g} to {row.capacity:g} each further "
            f"unit costs {slopes[dent]:.6g}, more than the {slopes[dent - 1]:.6g} before; "
            + _USE_CABLES,
            row.place,
        )
    return PiecewiseLinear(zip(loads, prices, strict=True), spec=Path(source.name).name)
