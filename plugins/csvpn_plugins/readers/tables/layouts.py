"""The shapes of table that are understood.

Each function finds its table on a sheet, or gives None. On a `trusted` sheet, which the user has
named for the purpose, a table without a header is accepted too.
"""

import re

import attrs

from csvpn_framework import InputError
from csvpn_framework.cells import PriceLayout, directions_among, find_prices, may_be_directions
from csvpn_framework.cells.headers import ROLES
from csvpn_framework.text import fold, quote, some
from csvpn_plugins.readers.tables import headers
from csvpn_plugins.readers.tables.body import table_under
from csvpn_plugins.readers.tables.columns import SheetTable, is_number, name_in
from csvpn_plugins.readers.tables.finding import find_header, find_table, locate
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.records import TableRecords, aside
from csvpn_plugins.readers.tables.sheets import Sheet, SheetRow

ENDS = {"from": headers.FROM, "to": headers.TO}
_BANDS = (*ROLES["band"], *ROLES["to km"], headers.LENGTH)


def has_ends(sheet: Sheet) -> bool:
    """Whether a sheet has the columns from and to."""
    return find_header(sheet, ENDS) is not None


def links(sheet: Sheet, trusted: bool) -> SheetTable | None:
    """From and to. Which of the other columns is the cost is settled later."""
    if has_ends(sheet):
        table = find_table(sheet, ENDS, {})
        measured = table and table.headed(" ".join(headers.LINK_COST)) is not None
        is_traffic = table and not measured and table.headed(headers.TRAFFIC) is not None
        return None if is_traffic and not trusted else table
    if not trusted:
        return None
    if matrix := _square(sheet):
        raise sheet.error(
            "this is a matrix: list the links in rows of from, to and cost, "
            "and give a traffic matrix with --sites",
            matrix.header,
        )
    if table := _bare(sheet, ("from", "to", "cost"), 2):
        return table
    # Edge lists often have no third column. In a CSV file, such a first row may be a header.
    first = sheet.rows[0].cells
    is_list = sheet.delimiter == " " or all(map(is_number, first))
    is_sites = any(header_key(cell) in headers.KNOWN for cell in first) or (
        is_number(first[-1]) and not is_number(first[0])
    )
    return _bare(sheet, ("from", "to"), 2) if is_list and not is_sites else None


def sites(sheet: Sheet, trusted: bool) -> SheetTable | None:
    """Site, bound or limits, and perhaps coordinates; or coordinates alone, beside a matrix."""
    if _square(sheet) or has_ends(sheet):
        return None
    if not trusted and prices(sheet, trusted):
        return None
    site = {"site": headers.SITE}
    if with_limits := _with_limits(sheet):
        return with_limits
    table = find_table(sheet, site | {"bound": headers.BOUND}, headers.COORDINATES)
    if table is None and trusted:
        return find_table(sheet, site, headers.COORDINATES) or _bare(sheet, ("site", "bound"), 1)
    return table


def places(sheet: Sheet, trusted: bool) -> SheetTable | None:
    """Site and coordinates."""
    table = (
        None if has_ends(sheet) else find_table(sheet, {"site": headers.SITE}, headers.COORDINATES)
    )
    return table if table and len(table.columns) > 2 else None


def _with_limits(sheet: Sheet) -> SheetTable | None:
    """Site, what it sends and what it receives. Beside a bound, one of the two will do."""
    source, site = sheet.source, {"site": headers.SITE}
    if source.bounds_given or (position := find_header(sheet, site)) is None:
        return None
    header, *below = sheet.rows[position : position + 2]
    rows = [header, *(row for row in below if not any(map(is_number, row.cells)))]
    titles = ([x for x in row.filled if isinstance(x, str)] for row in rows)
    if not any(may_be_directions(x) or any(directions_among([y]) for y in x) for x in titles):
        return None
    if (table := find_table(sheet, site, headers.COORDINATES)) is None:
        return None
    names = {table.heading(column): column for column in table.free}
    columns: dict[str, int] = {}
    with source.optional("its limits", needed=source.unpriced):
        try:
            columns = {way: names[name] for way, name in directions_among(names).items()}
        except InputError as error:
            raise sheet.error(str(error), table.header) from None
    unclear = [] if columns else may_be_directions(names)
    rest = [x for name, x in names.items() if x not in columns.values() and name not in unclear]
    if (bound := locate(table, "bound", headers.BOUND, rest)) is not None:
        columns["bound"] = bound
    elif unclear:
        cause = f"{some(unclear)} may be two limits: call them 'send' and 'receive'"
        raise sheet.error(f"{cause}, or put one bound per site under 'bound'", table.header)
    elif len(columns) < 2:
        return None
    return attrs.evolve(table, columns={**table.columns, **columns})


def traffic(sheet: Sheet, trusted: bool) -> SheetTable | None:
    """A square matrix, or rows of from, to and demand."""
    told = (header_key(name) for name, role in sheet.source.columns.items() if role == "amount")
    demand = (" ".join(told), *(headers.DEMAND if trusted else [headers.TRAFFIC]))
    if not trusted and measures_links(sheet):
        return None
    return _square(sheet) or find_table(sheet, ENDS | {"demand": demand}, {})


def prices(sheet: Sheet, trusted: bool) -> SheetTable | None:
    """Capacities and their prices, in a row or a column for each."""
    if has_ends(sheet) and not trusted:
        return None
    table = find_table(sheet, {"capacity": headers.CAPACITY}, {})
    if table is None and trusted:  # The sizes may head the columns, beside a row for each band.
        table = find_table(sheet, {"band": _BANDS}, {})
    if table and catalogue(aside(table)):
        return table
    if not trusted:
        return None
    return _bare(sheet, ("capacity", "price"), 0) or _bare(sheet, ("name", "capacity", "price"), 1)


def catalogue(table: SheetTable) -> PriceLayout | None:
    """Which columns of such a table hold what."""
    records = TableRecords(table)
    if not any(records.titles):
        records.titles = list(table.columns)
    layout = find_prices(records, "catalogue")
    return layout and records.priced(layout)


def measures_links(sheet: Sheet) -> bool:
    """Whether its name or its first cell calls a sheet a table of distances or the like."""
    first = next(cell for cell in sheet.rows[0].cells if cell != "")
    words = re.findall(r"\w+", f"{sheet.name} {first}".casefold())
    known = " ".join([*headers.LINK_COST, "distances lengths latency latencies delay ms"]).split()
    return any(word in known for word in words)


def _square(sheet: Sheet) -> SheetTable | None:
    """A matrix: most of the names in a row come again in the column where the next rows start."""
    for position, header in enumerate(sheet.rows[:20]):
        rows = sheet.rows[position + 1 :]
        if not rows:
            break
        first = min(next(c for c, cell in enumerate(row.cells) if cell != "") for row in rows[:50])
        down = {fold(name_in(row.cell(first))) for row in rows[:5000]}
        across = {
            column: name
            for column, name in enumerate(fold(name_in(cell)) for cell in header.cells)
            if column > first and name and name not in headers.TOTALS
        }
        amounts = {c for c in across if any(is_number(row.cell(c)) for row in rows[:50])}
        # A column that is neither a site's nor holds numbers is for remarks.
        across = {c: name for c, name in across.items() if name in down or c in amounts}
        shared = len(down & set(across.values()))
        # In a list of numbered nodes, a row of data can look like the names of a matrix.
        is_data = is_number(header.cell(first))
        if amounts and not is_data and shared >= max(2, min(len(across), len(down)) / 2):
            return table_under(
                sheet, header, rows, {"from": first} | {f"to {c}": c for c in across}
            )
    return None


def _bare(sheet: Sheet, fields: tuple[str, ...], names: int) -> SheetTable | None:
    """A table without a header, if it has just these columns and its first row is data."""
    first = sheet.rows[0].cells
    if len(first) != len(fields) or not all(map(is_number, first[names:])):
        return None
    sheet.source.note(f"no header, so the columns are read as {', '.join(map(quote, fields))}")
    columns = {field: column for column, field in enumerate(fields)}
    return table_under(
        sheet, SheetRow(sheet.rows[0].number, [""] * len(fields)), sheet.rows, columns
    )
