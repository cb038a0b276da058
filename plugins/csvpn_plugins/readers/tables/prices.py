"""Tariffs and cable catalogues."""

from itertools import pairwise

import attrs

from csvpn_framework import PriceRow, Source
from csvpn_framework.cells import charges_in, offers_of
from csvpn_framework.text import quote
from csvpn_plugins.readers.tables import layouts, roles
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.opening import read_sheets
from csvpn_plugins.readers.tables.sheets import Sheet


def read_prices(source: Source, role: str) -> list[PriceRow]:
    """The rows of a tariff or of a cable catalogue."""
    sheets = read_sheets(source)
    table = _prices(sheets, role) or roles.choose(sheets, role, layouts.prices, anywhere=True)
    if table is None or (layout := layouts.catalogue(table)) is None:
        raise roles.missing(sheets, role, "capacity and price")
    if layouts.has_ends(table.sheet):
        raise table.sheet.error(
            "these are prices for single links: give this file as the network, with --quotes",
            table.header,
        )
    layout.records.names_sizes = False
    offers = offers_of(charges_in(layout))
    for column in layout.prices:
        _refuse_prices_per_unit(table, column, [row for x, row in offers if x.column == column])
    table.consulted.update(layout.columns, layout.ignored)
    attrs.evolve(table, columns={}).hand_over()
    roles.hand_over_beside([sheet for sheet in sheets if sheet is not table.sheet])
    return [row for _, row in offers]


def price_sheet(sheets: list[Sheet], role: str) -> Sheet | None:
    """The sheet for a role. One so named counts unread, so its faults show only if it is used."""
    sheets = [sheet for sheet in sheets if not layouts.has_ends(sheet)]
    if called := roles.named(sheets, role):
        return called[0]
    return table.sheet if (table := _prices(sheets, role)) else None


def _prices(sheets: list[Sheet], role: str) -> SheetTable | None:
    """Without a telling sheet name, a catalogue is the price table with names, fees or bands."""

    def layout(sheet: Sheet, trusted: bool) -> SheetTable | None:
        table = layouts.prices(sheet, trusted)
        if trusted or table is None or (found := layouts.catalogue(table)) is None:
            return table
        has_fees = len(found.prices) > 1 or any(
            x.fee and table.keys[column] != "fee" for column, x in found.prices.items()
        )
        is_catalogue = has_fees or not found.roles.keys().isdisjoint({"name", "to km", "band"})
        return table if is_catalogue == (role == "cables") else None

    return roles.choose(sheets, role, layout, alone=False)


def _refuse_prices_per_unit(table: SheetTable, column: int, rows: list[PriceRow]) -> None:
    """Such a price may hold for all units or only for the further ones, so it is not converted."""
    title = str(table.header.cell(column))
    by_capacity = [row.price for row in sorted(rows, key=lambda row: row.capacity)]
    if len(rows) > 1 and all(a > b for a, b in pairwise(by_capacity)) and "unit" in title.lower():
        raise table.sheet.error(
            f"{quote(title)} is a price per unit of capacity: give that of each whole capacity",
            table.header,
        )
