"""The quotes in tables of links: wide, with a column for each size, or long, with a row each."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from csvpn_framework import InputError
from csvpn_framework.cells import PriceLayout, Quote, charges_in, find_prices, meaning, offers_of
from csvpn_framework.text import fold
from csvpn_plugins.readers.tables import headers
from csvpn_plugins.readers.tables.columns import SheetTable, name_in
from csvpn_plugins.readers.tables.records import TableRecords, aside

_NO_CARRIER = re.compile(
    r"sheet|tabelle|feuille?|hoja|foglio|blad|table|data|export|list|wan|network|new|all|draft|"
    r"final|rfp|rfq|rates?|card|links?|from|row|v|q|\d+",
    re.I,
)
"""Words in the name of a sheet."""
_MOST_PAIRS = 0.75
"""With fewer pairs of sites than this share of the rows, the rows are offers."""


class QuotedTable(NamedTuple):
    """A table's layout, its carrier if the sheet is named after one, and each row's quotes."""

    layout: PriceLayout
    carrier: str
    quotes: list[list[Quote]]


def find_quotes(table: SheetTable, asked: bool) -> PriceLayout | None:
    """The columns of quotes in a table of links. Unless `asked`, they must leave little doubt."""
    source = table.sheet.source
    named = set(map(table.find, source.named_columns))
    records = TableRecords(table, without={*table.columns.values(), *named})
    try:
        layout = find_prices(records, "current" if source.in_service else "quotes", asked)
    except InputError:
        if asked:
            raise
        return None
    if layout and not asked and [table.keys[column] for column in layout.prices] == ["cost"]:
        return layout if _repeats(table) else None
    return layout and records.priced(layout)


def read_quotes(tables: Sequence[SheetTable], several: bool) -> dict[SheetTable, QuotedTable]:
    """The quotes of those tables that have any. The file has `several` sheets, or one."""
    source = tables[0].sheet.source
    if source.quotes:
        return _read(tables, tables, several)
    if source.unpriced:
        return {}
    try:
        return _read(tables, list(map(aside, tables)), several)
    except InputError:
        source.note("the links seem to have quotes; with --quotes, their faults are named")
        return {}


def _read(
    tables: Sequence[SheetTable], as_read: Sequence[SheetTable], several: bool
) -> dict[SheetTable, QuotedTable]:
    """A circuit's charges may stand on different sheets."""
    source, found, charges = tables[0].sheet.source, {}, []
    for table, read in zip(tables, as_read, strict=True):
        if layout := find_quotes(read, source.quotes):
            carrier = _carrier(table) if several and not source.in_service else ""
            found[table] = QuotedTable(layout, carrier, [[] for _ in table.rows])
            charges += charges_in(layout, _pairs(table), carrier)
    by_layout = {quoted.layout: quoted.quotes for quoted in found.values()}
    for charge, row in offers_of(charges):
        by_layout[charge.layout][charge.position].append(Quote.of(row))
    return found


def _carrier(table: SheetTable) -> str:
    """The name of a sheet, without the words that name no carrier."""
    name = table.sheet.name
    words = [x for x in meaning(name, sized=True).rest if not headers.role(x)]
    if all(map(_NO_CARRIER.fullmatch, words)) or headers.role(name):
        return ""
    return name if fold("".join(words)) == re.sub(r"[\W_]", "", fold(name)) else " ".join(words)


def _pairs(table: SheetTable) -> list[frozenset[str]]:
    ends = [table.cells(table.columns[end]) for end in ("from", "to")]
    keys = {cell: fold(name_in(cell)) for cell in {*ends[0], *ends[1]}}
    return [frozenset((keys[u], keys[v])) for u, v in zip(*ends, strict=True)]


def _repeats(table: SheetTable) -> bool:
    """Whether a pair of sites has several rows, as it has with several offers."""
    pairs = [(row.cell(table.columns["from"]), row.cell(table.columns["to"])) for row in table.rows]
    return _MOST_PAIRS * len(pairs) > len(set(pairs))
