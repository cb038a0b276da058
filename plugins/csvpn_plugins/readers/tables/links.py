"""A network from its links, with the quotes, sites and prices that the same file holds."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Ints
from csvpn_framework.text import figure, fold, quote, some, unknown
from csvpn_plugins.readers.tables import headers, layouts, roles
from csvpn_plugins.readers.tables.columns import Table
from csvpn_plugins.readers.tables.link_rows import LinkRows, read_links
from csvpn_plugins.readers.tables.opening import read_sheets
from csvpn_plugins.readers.tables.own_sites import add_own_sites, sites_alone
from csvpn_plugins.readers.tables.prices import price_sheet
from csvpn_plugins.readers.tables.quotes import find_quotes
from csvpn_plugins.readers.tables.sheets import Sheet

_Data = dict[str, Any]
_MOST_NAMES_COMPARED = 50_000
"""More names than these were not typed. Only notes rest on it."""
_DIGIT = re.compile(r"\d")


def read_network(source: Source) -> nx.Graph:
    """A table of links; for a mesh, one of sites will do."""
    sheets = read_sheets(source)
    if tables := _link_tables(sheets):
        graph = _from_links(tables, source)
        others = [sheet for sheet in sheets if all(sheet is not x.sheet for x in tables)]
        others = add_own_sites(graph, others) if others else []
    else:
        graph, others = sites_alone(sheets)
    roles.hand_over(others if source.quotes else _add_default_price(graph, others))
    return graph


def _link_tables(sheets: list[Sheet]) -> list[Table]:
    """The table of links, followed by those that hold quotes for them."""
    source = sheets[0].source
    if len(sheets) == 1:
        return list(filter(None, [layouts.links(sheets[0], trusted=True)]))
    fitting = [x for x in sheets if headers.role(x.name) not in ("links", "sites", "matrix")]
    listed = (layouts.links(sheet, False) for sheet in roles.named(sheets, "quotes") or fitting)
    quoted = [table for table in listed if table and find_quotes(table, source.quotes)]
    rest = [sheet for sheet in sheets if all(sheet is not table.sheet for table in quoted)]
    main = roles.choose(rest, "links", layouts.links, alone=False)
    if main is None and not quoted:  # A sheet called "Circuits" or "Cables" may list links.
        main = roles.choose(fitting, "links", layouts.links, alone=False, anywhere=True)
    if main is None and len(quoted) > 1 and not source.quotes:
        names = some(table.sheet.name for table in quoted)
        raise source.error(f"the sheets {names} seem to hold quotes: give --quotes")
    return [main, *quoted] if main else quoted


def _from_links(tables: list[Table], source: Source) -> nx.Graph:
    _require_columns(tables, source)
    quoted = [table for table in tables if find_quotes(table, source.quotes)]
    if source.quotes and not quoted:
        raise tables[0].sheet.error(
            "--quotes needs a column for each size of circuit, such as '1G' and 'price 10G', "
            f"or the columns capacity and price, but found {some(tables[0].header.filled, 10)}",
            tables[0].header,
        )
    if source.quotes and len(quoted) > 1:
        source.note(f"the quotes of {some(table.sheet.name for table in quoted)} are all on offer")
    carriers = [x.sheet.name if len(quoted) > 1 and x in quoted else "" for x in tables]
    nodes = _Nodes()
    rows = read_links(tables[0], carriers[0])
    ends, data = nodes.ends(rows), rows.data
    for table, carrier in zip(tables[1:], carriers[1:], strict=True):
        offers = read_links(table, carrier, costed=False)
        offered = zip(nodes.ends(offers, add=source.quotes), offers.data, strict=True)
        ends = _add_offers(ends, data, offered, source)
    _warn_of_lookalikes(nodes, source)
    graph = nx.Graph(listed_links=(ends, data))
    graph.graph.update({"length_unit": rows.length_unit} if rows.length_unit else {})
    graph.add_nodes_from(nodes.names)
    return graph


class _Nodes:
    """The nodes as they first appear. Names that differ only in case or spaces are one."""

    def __init__(self) -> None:
        self.keys: list[str] = []
        self.names: list[str] = []

    def ends(self, rows: LinkRows, add: bool = True) -> Ints:
        """A row for each link with the places of its nodes; -1 for one that is not added."""
        keys = _folded(rows.names)
        if not self.names and len(set(keys)) == len(keys):  # The usual case, and quick.
            self.keys, self.names = keys, rows.names.copy()
            return np.array(rows.ends).reshape(-1, 2)
        known = {key: place for place, key in enumerate(self.keys)}
        for key, name in zip(keys, rows.names, strict=True):
            if add and known.setdefault(key, len(self.keys)) == len(self.keys):
                self.keys.append(key)
                self.names.append(name)
        places = np.array([known.get(key, -1) for key in keys])
        return places[np.array(rows.ends)].reshape(-1, 2)


def _folded(names: list[str]) -> list[str]:
    """`fold` for many names, whose only white space is single spaces."""
    text = "\n".join(names)
    return text.lower().replace(" ", "").split("\n") if text.isascii() else list(map(fold, names))


def _require_columns(tables: list[Table], source: Source) -> None:
    for name in (source.link_price, source.existing, source.risks):
        if name and all(table.find(name) is None for table in tables):
            known = [table.heading(column) for table in tables for column in table.others()]
            cause = unknown("column", name, known or tables[0].header.filled)
            raise tables[0].sheet.error(cause, tables[0].header)


def _add_offers(
    ends: Ints, links: list[_Data], quoted: Iterable[tuple[Ints, _Data]], source: Source
) -> Ints:
    """Put what a sheet of quotes says of two sites on their first link, or on a new one."""
    listed = ends.tolist()
    pairs: dict[frozenset[int], list[_Data]] = {}
    for pair, data in zip(listed, links, strict=True):
        pairs.setdefault(frozenset(pair), []).append(data)
    for row, data in quoted:
        if same := pairs.get(frozenset(pair := row.tolist())):
            _merge_offer(same, data, source)
        elif source.quotes:
            pairs[frozenset(pair)] = [data]
            listed.append(pair)
            links.append(data)
    return np.array(listed)


def _merge_offer(same: list[_Data], data: _Data, source: Source) -> None:
    first = same[0]
    first["quotes"] = [*first.get("quotes", ()), *data.get("quotes", ())]
    if source.risks in data:
        first[source.risks] = f"{first.get(source.risks, '')};{data[source.risks]}"
    if source.existing in data:
        known = [x for other in same if (x := other.get(source.existing))]
        if not known:
            first[source.existing] = data[source.existing]
        elif data[source.existing] not in (0, sum(known), *known):
            raise source.error(
                f"the existing capacity is {figure(data[source.existing])} here, but "
                f"{figure(sum(known))} in another row: state it once",
                data["@place"],
            )
    for name, value in data.items():
        if not name.startswith("@") and name != "cost":
            first.setdefault(name, value)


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
