"""A table as the step that gives cells their meaning sees it."""

from collections.abc import Collection
from typing import Any

import attrs

from csvpn_framework import Source
from csvpn_framework.cells import Meaning, PriceLayout, Records
from csvpn_plugins.readers.tables import units, values
from csvpn_plugins.readers.tables.columns import SheetTable, name_in
from csvpn_plugins.readers.tables.figures import figures

_NAMED = ("existing", "risks", "link_price", "metric", "columns")


class TableRecords(Records):
    """The columns `without` have another use."""

    names_sizes = True

    def __init__(self, table: SheetTable, without: Collection[int | None] = ()) -> None:
        self.table, self.source, self.sheet = table, table.sheet.source, table.sheet.name
        titles = enumerate(table.header.cells)
        self.titles = ["" if column in without else name_in(title) for column, title in titles]
        self.remarks = units.remarks(table)
        for column in range(len(self.titles)) if self.source.columns else ():
            if (cells := self.corrected(column, stated := self.cells(column))) != stated:
                rows = [x.with_cell(column, y) for x, y in zip(self.table.rows, cells, strict=True)]
                self.table = attrs.evolve(self.table, rows=rows)

    def priced(self, layout: PriceLayout) -> PriceLayout:
        """Let the columns of amounts show each other which mark is the decimal one."""
        measures = (layout.roles[role] for role in ("delay", "length") if role in layout.roles)
        columns = {**self.table.columns, **{f"amount {x}": x for x in (*layout.prices, *measures)}}
        self.table = attrs.evolve(self.table, columns=columns)
        return layout

    def cells(self, column: int) -> list[Any]:
        return self.table.cells(column)

    def as_texts(self, column: int) -> list[str]:
        return attrs.evolve(self.table, consulted=set()).labels(column)

    def place(self, position: int) -> str:
        table = self.table
        return table.sheet.place(table.header if position < 0 else table.rows[position])

    def figures(
        self, column: int, empty: Collection[str], quoted: Meaning | None = None
    ) -> tuple[list[float], list[str]]:
        table = attrs.evolve(self.table, consulted=set())
        return figures(table, column, empty, "quote" if quoted else "other", quoted)

    def rates(self, column: int, empty: Collection[str]) -> list[float]:
        return values.rates(self.table, column, empty)


def aside(table: SheetTable) -> SheetTable:
    """The table for a reading that nobody asked for, and that leaves no notes."""
    source = table.sheet.source
    named = {name: getattr(source, name) for name in _NAMED}
    sheet = attrs.evolve(table.sheet, source=Source(source.name, **named))
    return attrs.evolve(table, sheet=sheet, consulted=set())
