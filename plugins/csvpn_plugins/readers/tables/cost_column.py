"""Which column of a table of links is their cost."""

from contextlib import suppress
from typing import Any

from csvpn_framework import InputError
from csvpn_framework.cells import PriceLayout, costs_as_money, meaning
from csvpn_framework.cells.headers import role_of
from csvpn_framework.text import KILOMETRES, quote, some, unknown
from csvpn_plugins.readers.tables import headers, values
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.finding import locate
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.records import TableRecords


def cost_column(table: SheetTable, layout: PriceLayout | None) -> int | None:
    """The user's choice, else the first kind of cost that a column holds; else None."""
    source, choice = table.sheet.source, table.sheet.source.link_cost
    if choice == "hops" or source.mesh:
        return None
    free = [column for column in table.free if column < len(table.header.cells)]
    if "cost" in table.columns and choice is None:  # A table without a header.
        return table.columns["cost"]
    if choice is not None:
        if (column := table.find(choice)) is None and choice != "distance":
            known = [*(table.header.cells[c] for c in free), "distance", "hops"]
            raise table.sheet.error(unknown("column", choice, known), table.header)
        return column
    if layout and (source.quotes or not layout.is_long):
        free = [column for column in free if column not in layout.columns]
    free = [column for column in free if column not in table.consulted]
    if source.quotes:  # The cost is no factor then, so a doubt about it is no fault.
        with suppress(InputError):
            if (column := locate(table, "cost", ("cost", headers.LENGTH), free)) is not None:
                return column
        lengths = [x for x in free if role_of(str(table.header.cells[x])) == ("length", 1)]
        return lengths[0] if len(lengths) == 1 else None  # Such as "Route km".
    column = locate(table, "cost", headers.LINK_COST, free)
    if column is None and not layout:
        _refuse_unnamed_costs(table)
    elif column is not None:
        _note_choice(table, column, free)
    return column


def _refuse_unnamed_costs(table: SheetTable) -> None:
    titles = (table.header.cell(column) for column in table.unused_numbers())
    ids = f"{headers.ROW_ID} srlg risk risks riskgroup".split()
    if numeric := [
        x for x in titles if header_key(x) not in ids and not headers.OWNED.search(str(x))
    ]:
        raise table.sheet.error(
            f"no column is called 'cost', but {some(numeric)} could be it: "
            "choose with --link-cost, which also takes distance or hops",
            table.header,
        )


def _note_choice(table: SheetTable, column: int, free: list[int]) -> None:
    title, known = table.header.cells[column], " ".join(headers.LINK_COST).split()
    rivals = [
        table.header.cells[other]
        for other in table.unused_numbers()
        if other != column and other in free and header_key(table.header.cells[other]) in known
    ]
    if rivals and meaning(str(title)).per in KILOMETRES:
        raise table.sheet.error(
            f"{quote(title)} is a price per length, and not the whole link's: add a column "
            f"'cost' with the product, or choose with --link-cost, as from {some(rivals)}",
            table.header,
        )
    rivals = [rival for rival in rivals if rival != title]
    if header_key(title) != "cost":
        others = f"; --link-cost can pick {some(rivals)}" if rivals else ""
        table.sheet.source.note(f"link costs are the column {quote(title)}{others}")


def costs_in(
    table: SheetTable, column: int, layout: PriceLayout | None
) -> tuple[dict[str, Any], str]:
    """The costs under their attribute's name, and their unit of length.

    Beside quotes they are no factor, so faulty ones are left out.
    """
    source = table.sheet.source
    with source.optional("the links' lengths or costs", needed=not source.quotes):
        try:
            costs, unit, units = values.costs(table, column)
            if not unit and not source.quotes:
                records = TableRecords(table, without=table.columns.values())
                costs, bases = costs_as_money(records, column, costs, units)
                table.consulted.update(bases)
        except InputError as error:
            if layout and column in layout.prices and "--quotes" not in str(error):
                raise InputError(f"{error}; if the rows are offers, give --quotes") from None
            raise
        if unit and unit != "km" and not source.quotes:
            source.note(f"link costs are lengths in {unit}")
        return {source.link_cost or "cost": costs}, unit
    return {}, ""
