"""Links, sites, tariffs and cable catalogues from CSV, TSV and xlsx."""

import re
import unicodedata
from collections.abc import Callable, Iterable

import networkx as nx

from csvpn_framework import PriceRow, Source
from csvpn_framework.text import fold, quote, some, unknown
from csvpn_plugins.formats.tables import headers, layouts, sites
from csvpn_plugins.formats.tables.columns import Table, header_key, name_in
from csvpn_plugins.formats.tables.sheets import Sheet, read_sheets


def read_network(source: Source) -> nx.Graph:
    """A table of links, with the sites and prices of the same workbook if it has them."""
    sheets = read_sheets(source)
    table = _require(source, sheets, "links", layouts.links, "from, to and cost")
    graph = nx.MultiGraph()
    spelling: dict[str, str] = {}
    ends = zip(table.names("from"), table.names("to"), strict=True)
    links = [tuple(spelling.setdefault(fold(name), name) for name in pair) for pair in ends]
    _warn_of_lookalikes(spelling.values(), source)
    if "cost" in table.columns:
        costs = table.values(table.columns["cost"], "cost")
        title = table.header.cell(table.columns["cost"])
        if title and header_key(title) != "cost" and not source.link_cost:
            source.note(f"link costs are the column {quote(title)}")
        rows = ((*link, cost) for link, cost in zip(links, costs, strict=True))
        graph.add_weighted_edges_from(rows, source.link_cost or "cost")
    else:
        graph.add_edges_from(links)
    if others := [sheet for sheet in sheets if sheet is not table.sheet]:
        _add_sheets(graph, spelling, others)
    return graph


def read_sites(source: Source) -> nx.Graph:
    """A table of sites, or a traffic matrix in its place."""
    sheets = read_sheets(source)
    if (graph := _sites(sheets)) is None:
        raise _missing(source, sheets, "site and bound, or a traffic matrix")
    return graph


def read_prices(source: Source, role: str) -> list[PriceRow]:
    """The rows of a tariff or of a cable catalogue."""
    sheets = read_sheets(source)
    table = _prices(sheets, role) or _require(
        source, sheets, role, layouts.prices, "capacity and price", anywhere=True
    )
    capacities = table.values(table.columns["capacity"], "rate")
    prices = table.values(table.columns["price"], "cost")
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


def _warn_of_lookalikes(names: Iterable[str], source: Source) -> None:
    """A slip in a name makes a new node, which nothing else would show."""
    seen: dict[str, str] = {}
    for name in names:
        letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", fold(name)))
        if (other := seen.setdefault(letters, name)) != name and not re.search(r"\d", letters):
            source.note(f"{quote(other)} and {quote(name)} look alike, but are read as two nodes")


def _add_sheets(graph: nx.Graph, spelling: dict[str, str], sheets: list[Sheet]) -> None:
    source = sheets[0].source
    if (listed := _sites(sheets, alone=False)) is not None:
        graph.graph.update(listed.graph)
        for name, data in listed.nodes(data=True):
            if fold(name) not in spelling:
                raise source.error(unknown("site", name, graph), data["place"])
            graph.nodes[spelling[fold(name)]].update(data)
    for role, key, flag in (
        ("tariff", "default_cost", "--cost"),
        ("cables", "default_cables", "--cables"),
    ):
        if table := _prices(sheets, role):
            graph.graph[key] = source.name
            graph.graph["default_note"] = (
                f"prices are the sheet {quote(table.sheet.name)}, as with {flag}"
            )
            return


def _sites(sheets: list[Sheet], alone: bool = True) -> nx.Graph | None:
    listed = _choose(sheets, "sites", layouts.sites, alone)
    if listed and "bound" in listed.columns:
        return sites.from_list(listed)
    traffic = _choose(sheets, "matrix", layouts.traffic, alone)
    if traffic is None:
        return None
    graph = sites.from_traffic(traffic)
    return sites.with_positions(graph, listed) if listed else graph


def _prices(sheets: list[Sheet], role: str) -> Table | None:
    """Without a telling sheet name, a catalogue is the price table whose items have names."""

    def layout(sheet: Sheet, trusted: bool) -> Table | None:
        table = layouts.prices(sheet, trusted)
        return (
            table
            if trusted or (table and ("name" in table.columns) == (role == "cables"))
            else None
        )

    return _choose(sheets, role, layout, alone=False)


Layout = Callable[[Sheet, bool], Table | None]


def _choose(
    sheets: list[Sheet], role: str, layout: Layout, alone: bool = True, anywhere: bool = False
) -> Table | None:
    """The one table for a role: on the only sheet, on the sheet so named, or on any other."""
    named = [sheet for sheet in sheets if header_key(sheet.name) in headers.SHEETS[role].split()]
    if trusted := (sheets if alone and len(sheets) == 1 else named):
        candidates = trusted
    else:
        taken = [] if anywhere else " ".join(headers.SHEETS.values()).split()
        candidates = [sheet for sheet in sheets if header_key(sheet.name) not in taken]
    tables = [table for sheet in candidates if (table := layout(sheet, bool(trusted)))]
    if len(tables) > 1:
        names = some(table.sheet.name for table in tables)
        raise sheets[0].source.error(
            f"the sheets {names} could each be the {role}: call only one {role!r}"
        )
    return tables[0] if tables else None


def _require(
    source: Source,
    sheets: list[Sheet],
    role: str,
    layout: Layout,
    columns: str,
    anywhere: bool = False,
) -> Table:
    if table := _choose(sheets, role, layout, anywhere=anywhere):
        return table
    raise _missing(source, sheets, columns)


def _missing(source: Source, sheets: list[Sheet], columns: str) -> Exception:
    if len(sheets) > 1:
        return source.error(
            f"none of the sheets {some(s.name for s in sheets)} has the columns {columns}"
        )
    first = max(sheets[0].rows[:20], key=lambda row: sum(cell != "" for cell in row.cells))
    found = some((cell for cell in first.cells if cell != ""), 10)
    return sheets[0].error(
        f"expected a header with the columns {columns}, but found {found}", first
    )
