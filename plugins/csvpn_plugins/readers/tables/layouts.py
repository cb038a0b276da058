"""The shapes of table that are understood.

Each function finds its table on a sheet, or gives None. On a `trusted` sheet, which the user has
named for the purpose, a table without a header is accepted too.
"""

import re

from csvpn_framework.text import fold, quote, some, unknown
from csvpn_plugins.readers.tables import headers
from csvpn_plugins.readers.tables.columns import Table, is_number, name_in
from csvpn_plugins.readers.tables.finding import find_table, table_under
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.sheets import Row, Sheet

_ENDS = {"from": headers.FROM, "to": headers.TO}


def links(sheet: Sheet, trusted: bool) -> Table | None:
    """From, to and perhaps a cost."""
    choice = sheet.source.link_cost
    costs = (
        headers.LINK_COST if choice is None else () if choice == "hops" else (header_key(choice),)
    )
    table = find_table(sheet, _ENDS, {"cost": costs})
    if table is None and trusted and (matrix := _square(sheet)):
        raise sheet.error(
            "this is a matrix: list the links in rows of from, to and cost, "
            "and give a traffic matrix with --sites",
            matrix.header,
        )
    if table is None:
        return _bare(sheet, ("from", "to", "cost"), 2) if trusted else None
    if "cost" in table.columns or choice in ("hops", "distance"):
        return table
    if not trusted and find_table(sheet, _ENDS | {"demand": (headers.TRAFFIC,)}, {}):
        return None
    if choice is not None:
        rest = (x for c, x in enumerate(table.header.cells) if c not in table.columns.values())
        raise sheet.error(unknown("column", choice, [*rest, "distance", "hops"]), table.header)
    if numeric := table.unused_numbers():
        raise sheet.error(
            f"no column is called 'cost', but {some(numeric)} could be it: "
            "choose with --link-cost, which also takes distance or hops",
            table.header,
        )
    return table


def sites(sheet: Sheet, trusted: bool) -> Table | None:
    """Site, bound and perhaps coordinates; or coordinates alone, beside a traffic matrix."""
    if _square(sheet) or find_table(sheet, _ENDS, {}):
        return None
    if not trusted and prices(sheet, trusted):
        return None
    site = {"site": headers.SITE}
    table = find_table(sheet, site | {"bound": headers.BOUND}, headers.COORDINATES)
    if table is None and trusted:
        return find_table(sheet, site, headers.COORDINATES) or _bare(sheet, ("site", "bound"), 1)
    return table


def traffic(sheet: Sheet, trusted: bool) -> Table | None:
    """A square matrix, or rows of from, to and demand."""
    demand = headers.DEMAND if trusted else (headers.TRAFFIC,)
    if not trusted and _measures_links(sheet):
        return None
    return _square(sheet) or find_table(sheet, _ENDS | {"demand": demand}, {})


def prices(sheet: Sheet, trusted: bool) -> Table | None:
    """Capacity, price and perhaps a name."""
    required = {"capacity": headers.CAPACITY, "price": headers.PRICE}
    if find_table(sheet, _ENDS, {}) and not trusted:
        return None
    if (table := find_table(sheet, required, {"name": headers.CABLE})) or not trusted:
        return table
    return _bare(sheet, ("capacity", "price"), 0) or _bare(sheet, ("name", "capacity", "price"), 1)


def _measures_links(sheet: Sheet) -> bool:
    """Whether its name or its first cell calls a sheet a table of distances or the like."""
    first = next(cell for cell in sheet.rows[0].cells if cell != "")
    words = re.findall(r"\w+", f"{sheet.name} {first}".casefold())
    known = " ".join([*headers.LINK_COST, "distances lengths latency latencies delay ms"]).split()
    return any(word in known for word in words)


def _square(sheet: Sheet) -> Table | None:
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


def _bare(sheet: Sheet, fields: tuple[str, ...], names: int) -> Table | None:
    """A table without a header, if it has just these columns and its first row is data."""
    first = sheet.rows[0].cells
    if len(first) != len(fields) or not all(map(is_number, first[names:])):
        return None
    sheet.source.note(f"no header, so the columns are read as {', '.join(map(quote, fields))}")
    columns = {field: column for column, field in enumerate(fields)}
    return table_under(sheet, Row(0, [""] * len(fields)), sheet.rows, columns)
