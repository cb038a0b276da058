"""The rows of a table as links, with their costs, quotes and other attributes."""

import re
from contextlib import suppress
from itertools import compress
from typing import Any, NamedTuple

import attrs

from csvpn_framework import InputError
from csvpn_framework.cells import PriceLayout, statuses_in
from csvpn_framework.text import some
from csvpn_plugins.readers.tables import headers, values
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.cost_column import cost_column, costs_in
from csvpn_plugins.readers.tables.figures import DASHES
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.quotes import QuotedTable
from csvpn_plugins.readers.tables.records import TableRecords, aside

_NONE = (*DASHES, "none", "n/a", "no")
_OUT_OF_USE = re.compile("decommission|deprovision|offline|retired|cancel|inactive|disabled", re.I)
_STATUS = "status state"
_RESERVED = ("quotes", "shape", "parallel", "quote_rows", "@place", "@circuit", "@link")


class LinkRows(NamedTuple):
    """A link for each row, and the unit of their costs if these are lengths."""

    names: list[str]
    ends: list[int]
    """Each link's two places in `names`, one link after the other."""
    data: list[dict[str, Any]]
    length_unit: str
    used: list[str]
    """The attributes that only repeat what has been read."""


def read_links(table: SheetTable, quoted: QuotedTable | None, costed: bool = True) -> LinkRows:
    """Unless `costed`, no cost is looked for."""
    source, layout = table.sheet.source, quoted.layout if quoted else None
    names, ends = table.distinct([table.columns["from"], table.columns["to"]], required=True)
    columns = _named_columns(table)
    if quoted:
        columns["quotes"] = quoted.quotes
        table.consulted.update(quoted.layout.columns if source.quotes else ())
    unit = ""
    if costed and (column := cost_column(table, layout)) is not None:
        costs, unit = costs_in(table, column, layout)
        columns |= costs
    if circuits := _circuits(table, layout):
        columns["@circuit"] = circuits
    if source.quotes or source.unpriced or source.named_columns:
        columns["@place"] = list(map(table.sheet.place, table.rows))
    if not (source.unpriced or source.in_service):
        _note_status(table)
    for column in table.others():
        name, is_quote = table.heading(column), layout is not None and column in layout.columns
        if source.column(name) != "ignore":
            source.unused("quote column" if is_quote else "column", [name])
        if not is_quote and name not in (*_RESERVED, *columns):
            columns[name] = _raw(table, column)
    used = {x: cells for x, cells in _labels(table, quoted).items() if x not in columns}
    data = _by_row(columns | used, len(table.rows))
    for name in columns.keys() & set(source.named_columns):
        data[0].setdefault(name, "")  # The column is there, even if all its cells are empty.
    return LinkRows(names, ends, data, unit, list(used))


def _labels(table: SheetTable, quoted: QuotedTable | None) -> dict[str, list[Any]]:
    """Each row's circuit ID, carrier and the like, by which a user may pick it."""
    roles = quoted.layout.roles if quoted else {}
    read = [column for role, column in roles.items() if role not in ("capacity", "length")]
    columns = [table.headed(headers.CIRCUIT_ID), *read, *(quoted.layout.bases if quoted else ())]
    labels = {table.heading(c): _raw(table, c) for c in columns if c is not None}
    if (listed := roles.get("carrier")) is not None:
        return labels | (
            {} if table.keys[listed] == "carrier" else {"carrier": _raw(table, listed)}
        )
    carrier = quoted.carrier if quoted else ""
    return labels | ({"carrier": [carrier] * len(table.rows)} if carrier else {})


def _by_row(columns: dict[str, list[Any]], count: int) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, cells in columns.items():
        for data, cell in zip(rows, cells, strict=True):
            if cell != "":
                data[name] = cell
    return rows


def with_both_ends(table: SheetTable) -> SheetTable:
    """An inventory also lists circuits that end at a provider, and so join no two sites."""
    if (column := table.headed(headers.CIRCUIT_ID)) is None:
        return table
    ends = table.columns["from"], table.columns["to"]
    whole = [row for row in table.rows if not any(row.cell(end) in DASHES for end in ends)]
    if not whole:
        return table
    kept = {row.number for row in whole}
    loose = (
        row.cell(column) or f"row {row.number}" for row in table.rows if row.number not in kept
    )
    table.sheet.source.unused("one-ended circuit", loose)
    return attrs.evolve(table, rows=whole)


def _named_columns(table: SheetTable) -> dict[str, list[Any]]:
    """The columns that the user named, under those names."""
    source = table.sheet.source
    columns: dict[str, list[Any]] = {}
    for name in (source.link_price, source.risks):
        if name and (column := table.find(name)) is not None:
            columns[name] = table.texts(column)
    if source.existing and (column := table.find(source.existing)) is not None:
        columns[source.existing] = values.or_zero(values.rates(table, column, _NONE))
    if source.capacity and (column := table.find(source.capacity)) is not None:
        columns[source.capacity] = values.blanked(values.rates(table, column, _NONE))
    if source.metric and (column := table.find(source.metric)) is not None:
        columns[source.metric] = values.blanked(values.plain(table, column, DASHES))
    return columns


def _circuits(table: SheetTable, layout: PriceLayout | None) -> list[Any]:
    """What tells two circuits between the same sites from two rows about one."""
    source, column = table.sheet.source, table.headed(headers.CIRCUIT_ID)
    is_long = layout is not None and layout.is_long
    if is_long and (source.quotes or column is None):
        return [0] * len(table.rows)
    return [] if column is None else table.labels(column)


def in_service(table: SheetTable) -> SheetTable:
    """An inventory without the circuits whose status says that they are not in service."""
    live = statuses_in(TableRecords(table), len(table.rows))
    if not any(live):
        raise table.sheet.error("no circuit is in service", table.header)
    return attrs.evolve(table, rows=list(compress(table.rows, live)))


def without_idle_figures(table: SheetTable) -> SheetTable:
    """A link that is not in service keeps its nodes, but needs no capacity and no metric."""
    source, rows = table.sheet.source, table.rows
    live = statuses_in(TableRecords(table), len(rows), notes=False)
    for name, cell in ((source.capacity, "0"), (source.metric, "")):
        if name and (column := table.find(name)) is not None:
            rows = [
                x if own else x.with_cell(column, cell) for x, own in zip(rows, live, strict=True)
            ]
    return attrs.evolve(table, rows=rows)


def _note_status(table: SheetTable) -> None:
    if (column := table.headed(_STATUS)) is not None:
        states = [x for x in dict.fromkeys(map(str, table.cells(column))) if _OUT_OF_USE.search(x)]
        if states:
            table.sheet.source.note(
                f"rows with the status {some(states)} are links like the others; "
                "delete those that cannot be used"
            )


def _raw(table: SheetTable, column: int) -> list[Any]:
    """A column as it stands. Rates are converted, since their unit may be stated elsewhere."""
    title = headers.spaced(table.header.cell(column))
    is_rate = header_key(title) in " ".join(headers.CAPACITY[1:]).split()
    is_rate = is_rate or bool(headers.RATE_WORD.search(title))
    if is_rate or headers.OWNED.search(title):
        with suppress(InputError):
            return values.or_zero(values.rates(aside(table), column, _NONE))
    cells = table.cells(column)
    if table.sheet.delimiter:
        return cells
    return [cell if isinstance(cell, str | int | float) else str(cell) for cell in cells]
