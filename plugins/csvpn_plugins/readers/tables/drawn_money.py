"""The money in a table that is read as a map. It is handed on with all that is said of it."""

from typing import Any

import attrs

from csvpn_framework.cells import Meaning, find_prices, meaning, numbers, said_around
from csvpn_framework.text import some
from csvpn_plugins.readers import wkt
from csvpn_plugins.readers.tables import headers, values
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.figures import DASHES, figures
from csvpn_plugins.readers.tables.finding import locate
from csvpn_plugins.readers.tables.records import TableRecords


def hand_on_basis(tables: list[SheetTable]) -> dict[SheetTable, int]:
    """Tell the source what headers and titles say of the money. Gives each column of costs.

    A map has one title and one name for its costs, so its tables must agree.
    """
    source = tables[0].sheet.source
    costs = {table: column for table in tables if (column := _cost_column(table)) is not None}
    lines = (x for x in tables if any(map(wkt.is_line, x.cells(x.columns["geometry"]))))
    with_money = [table for table in lines if source.quotes or table in costs]
    priced = [TableRecords(table) for table in with_money]
    headings = [table.heading(costs[table]) if table in costs else "" for table in with_money]
    said = [(said_around(x), _basis(y)) for x, y in zip(priced, headings, strict=True)]
    if any(other != said[0] for other in said):
        raise source.error(
            f"the sheets {some(x.sheet for x in priced)} differ in what their names, titles or "
            "headers say of the amounts: write it in the cells instead, as in '2 k€'"
        )
    if priced:
        source.around = priced[0].sheet, tuple(priced[0].remarks)
        source.link_cost = headings[0] if _basis(headings[0]) else source.link_cost
    return costs


def costs_with_units(table: SheetTable, column: int) -> list[Any]:
    """A point's row may have none."""
    records = TableRecords(table)
    rows = [row for row in records.table.rows if row.cell(column) not in DASHES]
    costs = values.costs(attrs.evolve(table, rows=rows), column)
    written = map(_with_unit, costs.values, costs.units or [costs.unit] * len(rows))
    return ["" if cell in DASHES else next(written) for cell in records.cells(column)]


def quotes_with_units(table: SheetTable) -> dict[int, list[Any]]:
    """The columns of prices, where only the table knows the decimal mark and the cells' formats."""
    records = TableRecords(table, without={*table.columns.values(), *table.consulted})
    layout = find_prices(records, "quotes")
    prices = records.priced(layout).prices if layout else {}
    return {column: _quotes(records.table, column) for column in prices}


def _basis(heading: str) -> Meaning | None:
    said = meaning(heading)
    return attrs.evolve(said, rest=()) if said.is_basis else None


def _cost_column(table: SheetTable) -> int | None:
    """Unlike in a table of links, a stated length does not come before the line's own."""
    source = table.sheet.source
    if source.quotes or source.mesh or source.link_cost in ("distance", "hops"):
        return None
    if source.link_cost:
        return table.find(source.link_cost)
    return locate(table, "cost", headers.LINK_COST[:2], table.free)


def _quotes(table: SheetTable, column: int) -> list[Any]:
    """Words such as `POA` stay as they are."""
    cells = table.cells(column)
    texts = numbers.among(cells)
    are_amounts = [isinstance(cell, int | float) or cell in texts for cell in cells]
    rows = [row for row, is_amount in zip(table.rows, are_amounts, strict=True) if is_amount]
    said = meaning(table.heading(column))
    written = map(
        _with_unit,
        *figures(attrs.evolve(table, rows=rows, consulted=set()), column, (), "quote", said),
    )
    return [next(written) if y else str(x) for x, y in zip(cells, are_amounts, strict=True)]


def _with_unit(value: float, unit: str) -> float | str:
    """All digits are written, since three decimals could pass for thousands."""
    return f"{value:.16e} {unit}" if unit else float(value)
