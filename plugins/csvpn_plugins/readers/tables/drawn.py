"""Finding the tables whose rows hold lines as well-known text."""

import attrs

from csvpn_plugins.readers import wkt
from csvpn_plugins.readers.tables import headers, layouts
from csvpn_plugins.readers.tables.body import table_under
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.figures import DASHES
from csvpn_plugins.readers.tables.finding import locate
from csvpn_plugins.readers.tables.sheets import Sheet, SheetRow

_ROWS_SEARCHED = 200
"""How far down the first geometry is looked for."""
_GEOMETRY = "wkt ewkt geometry geom thegeom shape route wktgeom geometrywkt"
"""The headers that settle which of several columns of geometry counts."""


def drawn_tables(sheets: list[Sheet]) -> list[SheetTable]:
    """The tables with a column of geometry, if any of them has a line."""
    tables = [table for sheet in sheets if (table := _drawn_table(sheet))]
    cells = (cell for table in tables for cell in table.cells(table.columns["geometry"]))
    return tables if any(map(wkt.is_line, cells)) else []


def _drawn_table(sheet: Sheet) -> SheetTable | None:
    rows = sheet.rows[:_ROWS_SEARCHED]
    first = next((n for n, row in enumerate(rows) if any(map(wkt.is_geometry, row.cells))), None)
    if first is None:
        return None
    found = sorted({c for row in rows for c, x in enumerate(row.cells) if wkt.is_geometry(x)})
    lines = [c for c in found if any(wkt.is_line(row.cell(c)) for row in rows)] or found
    # Rows without a geometry may stand between the header and the first that has one.
    titled = [
        n for n in range(first) if all(rows[n].cell(c) not in (*DASHES, "NULL") for c in lines)
    ]
    known = [n for n in titled if headers.header_key(rows[n].cell(lines[0])) in _GEOMETRY.split()]
    top = (known or titled or [-1])[-1]
    header = rows[top] if top >= 0 else SheetRow(rows[0].number, [""] * len(rows[0].cells))
    table = table_under(sheet, header, sheet.rows[top + 1 :], {"geometry": lines[0]})
    column = lines[0] if len(lines) == 1 else locate(table, "geometry", [_GEOMETRY], lines)
    if column is None:
        raise sheet.error("several columns hold geometry: call one 'WKT'", header)
    columns = {"geometry": column}
    ends = {end: locate(table, end, names) for end, names in layouts.ENDS.items()}
    if None not in ends.values():
        columns |= {end: c for end, c in ends.items() if c is not None}
    return attrs.evolve(table, columns=columns)
