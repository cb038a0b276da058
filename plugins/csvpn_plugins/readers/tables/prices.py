"""Tariffs and cable catalogues."""

from itertools import pairwise

from csvpn_framework import PriceRow, Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.tables import layouts, roles
from csvpn_plugins.readers.tables.columns import Table, name_in
from csvpn_plugins.readers.tables.headers import RATE_WORD
from csvpn_plugins.readers.tables.sheets import Sheet, read_sheets


def read_prices(source: Source, role: str) -> list[PriceRow]:
    """The rows of a tariff or of a cable catalogue."""
    sheets = read_sheets(source)
    table = _prices(sheets, role) or roles.choose(sheets, role, layouts.prices, anywhere=True)
    if table is None:
        raise roles.missing(sheets, role, "capacity and price")
    capacities = table.values(table.columns["capacity"], "rate")
    prices = table.values(table.columns["price"], "cost")
    _refuse_prices_per_unit(table, capacities, prices)
    named = table.columns.get("name")
    return [
        PriceRow(
            capacity,
            price,
            "" if named is None else name_in(row.cell(named)),
            table.sheet.place(row),
        )
        for capacity, price, row in zip(capacities, prices, table.rows, strict=True)
    ]


def price_sheet(sheets: list[Sheet], role: str) -> Sheet | None:
    """The sheet for a role. One so named counts unread, so its faults show only if it is used."""
    if called := roles.named(sheets, role):
        return called[0]
    return table.sheet if (table := _prices(sheets, role)) else None


def _prices(sheets: list[Sheet], role: str) -> Table | None:
    """Without a telling sheet name, a catalogue is the price table whose items have names."""

    def layout(sheet: Sheet, trusted: bool) -> Table | None:
        table = layouts.prices(sheet, trusted)
        return (
            table
            if trusted or (table and ("name" in table.columns) == (role == "cables"))
            else None
        )

    return roles.choose(sheets, role, layout, alone=False)


def _refuse_prices_per_unit(table: Table, capacities: list[float], prices: list[float]) -> None:
    """Such a price may hold for all units or only for the further ones, so it is not converted."""
    title = str(table.header.cell(table.columns["price"]))
    by_capacity = [price for _, price in sorted(zip(capacities, prices, strict=True))]
    falling = len(prices) > 1 and all(a > b for a, b in pairwise(by_capacity))
    if RATE_WORD.search(title.replace("_", " ")) or (falling and "unit" in title.lower()):
        raise table.sheet.error(
            f"{quote(title)} is a price per unit of capacity: give that of each whole capacity",
            table.header,
        )
