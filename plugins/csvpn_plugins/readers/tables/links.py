"""A network from its links, with the quotes, sites and prices that the same file holds."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import networkx as nx
import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Ints
from csvpn_framework.text import fold, quote, some
from csvpn_plugins.readers.tables import layouts, link_sheets, roles
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.link_rows import (
    LinkRows,
    in_service,
    read_links,
    with_both_ends,
    without_idle_figures,
)
from csvpn_plugins.readers.tables.opening import read_sheets
from csvpn_plugins.readers.tables.own_sites import add_own_sites, sites_alone
from csvpn_plugins.readers.tables.prices import price_sheet
from csvpn_plugins.readers.tables.quotes import read_quotes
from csvpn_plugins.readers.tables.sheets import Sheet
from csvpn_plugins.readers.tables.sites import find_sites

_MOST_NAMES_COMPARED = 50_000
"""More names than these were not typed. Only notes rest on it."""
_DIGIT = re.compile(r"\d")


def read_network(source: Source) -> nx.Graph:
    """A table of links; for a mesh, one of sites will do."""
    sheets = read_sheets(source)
    if source.in_service:
        table = in_service(link_sheets.current_table(sheets))
        return _from_links([table], source, several=False)
    if source.unpriced:
        return _as_installed(sheets)
    several, sheets = len(sheets) > 1, link_sheets.without_current(sheets)
    if tables := link_sheets.link_tables(sheets, several):
        graph = _from_links(tables, source, several)
        others = [sheet for sheet in sheets if all(sheet is not x.sheet for x in tables)]
        others = add_own_sites(graph, others) if others else []
    else:
        graph, others = sites_alone(sheets)
    roles.hand_over(others if source.quotes else _add_default_price(graph, others))
    return graph


def _as_installed(sheets: list[Sheet]) -> nx.Graph:
    """The links that a check takes as they are. Beside `--current`, the sites are enough."""
    source = sheets[0].source
    if source.current:
        listed = [sheet for sheet in sheets if fold(sheet.name) == fold(source.current)]
        others = [sheet for sheet in sheets if sheet not in listed]
        alone = len(sheets) == 1 and not layouts.has_ends(sheets[0])
        if others and (sites := find_sites(others, alone)):
            roles.hand_over(sites.rest(others))
            return sites.graph
        table = link_sheets.installed_table(listed or sheets)
    else:
        table = link_sheets.installed_table(sheets)
    if table is None:
        graph, others = sites_alone(sheets)
    else:
        graph = _from_links([without_idle_figures(table)], source, several=False)
        others = [sheet for sheet in sheets if sheet is not table.sheet]
        others = add_own_sites(graph, others) if others else []
    roles.hand_over(others)
    return graph


def _from_links(tables: list[SheetTable], source: Source, several: bool) -> nx.Graph:
    link_sheets.require_columns(tables, source)
    tables = list(map(with_both_ends, tables))
    quoted = read_quotes(tables, several)
    if source.quotes and not quoted:
        needs = (
            "--current needs a column with each circuit's capacity"
            if source.in_service
            else "--quotes needs a column for each size of circuit, such as '1G' and 'price 10G', "
            "or the columns capacity and price"
        )
        raise tables[0].sheet.error(
            f"{needs}, but found {some(tables[0].header.filled, 10)}; --column 'NAME=capacity' "
            "or 'NAME=price' says what a column holds",
            tables[0].header,
        )
    if source.quotes and len(quoted) > 1:
        source.note(f"the quotes of {some(table.sheet.name for table in quoted)} are all on offer")
        link_sheets.point_to_current(list(quoted))
    nodes = _Nodes()
    rows = read_links(tables[0], quoted.get(tables[0]))
    ends, data, used = nodes.ends(rows), rows.data, set(rows.used)
    if source.quotes and source.link_cost not in (None, "distance", *data[0]):
        source.link_cost = "hops"  # The column that it named was faulty.
    further = []
    for table in tables[1:]:
        offers = read_links(table, quoted.get(table), costed=source.quotes and _has_cost(table))
        if offers.length_unit != rows.length_unit:  # Such costs cannot stand side by side.
            for link in offers.data:
                link.pop(source.link_cost or "cost", None)
        further.append((nodes.ends(offers, add=source.quotes), offers.data))
        used.update(offers.used)
    if further:
        # Without a sheet of links, each carrier's row is a link, as on one sheet.
        count = 0 if source.quotes and tables[0] in quoted else len(data)
        more = list(link_sheets.quoted_rows(ends[:count], data[:count], further, source))
        ends = np.array([*ends.tolist(), *(pair for pair, _ in more)])
        data += (row for _, row in more)
    _warn_of_lookalikes(nodes, source)
    graph = nx.Graph(listed_links=(ends, data), used_attributes=used, interpreted=True)
    graph.graph.update({"length_unit": rows.length_unit} if rows.length_unit else {})
    graph.add_nodes_from(nodes.names)
    return graph


def _has_cost(table: SheetTable) -> bool:
    """Whether a further sheet has the column that --link-cost names, if it names one."""
    chosen = table.sheet.source.link_cost
    return chosen is None or table.find(chosen) is not None


class _Nodes:
    """The nodes as they first appear. Names that differ only in case or spaces are one."""

    def __init__(self) -> None:
        self.keys: list[str] = []
        self.names: list[str] = []

    def ends(self, rows: LinkRows, add: bool = True) -> Ints:
        """A row for each link with the places of its nodes; -1 for one that is not added."""
        keys, ends = _folded(rows.names), np.fromiter(rows.ends, np.int64, len(rows.ends))
        if not self.names and len(set(keys)) == len(keys):  # The usual case, and quick.
            self.keys, self.names = keys, rows.names.copy()
            return ends.reshape(-1, 2)
        known = {key: place for place, key in enumerate(self.keys)}
        for key, name in zip(keys, rows.names, strict=True):
            if add and known.setdefault(key, len(self.keys)) == len(self.keys):
                self.keys.append(key)
                self.names.append(name)
        places = np.array([known.get(key, -1) for key in keys])
        return places[ends].reshape(-1, 2)


def _folded(names: list[str]) -> list[str]:
    """`fold` for many names, whose only white space is single spaces."""
    text = "\n".join(names)
    return text.lower().replace(" ", "").split("\n") if text.isascii() else list(map(fold, names))


def _warn_of_lookalikes(nodes: _Nodes, source: Source) -> None:
    """A slip in a name makes a new node, which nothing else would show."""
    seen: dict[str, str] = {}
    alike = []
    for key, name in islice(zip(nodes.keys, nodes.names, strict=True), _MOST_NAMES_COMPARED):
        if not _DIGIT.search(key):
            letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", key))
            if (other := seen.setdefault(letters, name)) != name:
                alike.append(f"{quote(other)} and {quote(name)}")
    if alike:
        more = f", as are {len(alike) - 3} more pairs" * (len(alike) > 3)
        source.note(f"{', '.join(alike[:3])} look alike, but are read as two nodes{more}")


def _add_default_price(graph: nx.Graph, sheets: list[Sheet]) -> Iterable[Sheet]:
    """The file's tariff, or else its cables, is the price unless one is given. Gives the rest."""
    for role, flag in (("tariff", "--cost"), ("cables", "--cables")):
        if sheet := price_sheet(sheets, role):
            source = sheet.source
            sheets = [other for other in sheets if other is not sheet]
            if "default_note" in graph.graph:
                source.note(f"the {sheet} counts only with {flag} {Path(source.name).name}")
            else:
                graph.graph[f"default_{flag[2:]}"] = source.name
                graph.graph["default_note"] = f"prices are the {sheet}, as with {flag}"
    return sheets
