"""Links, with the sites and prices of the same workbook."""

import re
import unicodedata
from collections.abc import Iterable

import networkx as nx

from csvpn_framework import InputError, Source
from csvpn_framework.text import fold, quote, unknown
from csvpn_plugins.readers.tables import layouts, roles
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.prices import price_sheet
from csvpn_plugins.readers.tables.sheets import Sheet, read_sheets
from csvpn_plugins.readers.tables.sites import find_sites


def read_network(source: Source) -> nx.Graph:
    """A table of links, with the sites and prices of the same workbook if it has them."""
    sheets = read_sheets(source)
    if (table := roles.choose(sheets, "links", layouts.links)) is None:
        raise roles.missing(sheets, "links", "from, to and cost")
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


def _warn_of_lookalikes(names: Iterable[str], source: Source) -> None:
    """A slip in a name makes a new node, which nothing else would show."""
    seen: dict[str, str] = {}
    for name in names:
        letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", fold(name)))
        if (other := seen.setdefault(letters, name)) != name and not re.search(r"\d", letters):
            source.note(f"{quote(other)} and {quote(name)} look alike, but are read as two nodes")


def _add_sheets(graph: nx.Graph, spelling: dict[str, str], sheets: list[Sheet]) -> None:
    source = sheets[0].source
    try:
        if (listed := find_sites(sheets, alone=False)) is not None:
            _add_sites(graph, spelling, listed, source)
    except InputError as error:
        if not source.bounds_given:
            raise
        source.note(f"its own sites are left out ({str(error).removeprefix(source.name)[2:]})")
    for role, key, flag in (
        ("tariff", "default_cost", "--cost"),
        ("cables", "default_cables", "--cables"),
    ):
        if sheet := price_sheet(sheets, role):
            graph.graph[key] = source.name
            graph.graph["default_note"] = (
                f"prices are the sheet {quote(sheet.name)}, as with {flag}"
            )
            return


def _add_sites(graph: nx.Graph, spelling: dict[str, str], listed: nx.Graph, source: Source) -> None:
    """Match the sites by name, or by id if that is what the links use."""
    keys = {name: fold(name) for name in listed}
    ids = {name: fold(value) for name, value in listed.nodes(data="id", default="")}
    if not set(keys.values()) <= set(spelling) and len(spelling.keys() & ids.values()) == len(ids):
        keys = ids
        nx.set_node_attributes(listed, {name: name for name in listed}, "label")
    for name, place in listed.nodes(data="place"):
        if keys[name] not in spelling:
            raise source.error(unknown("site", name, graph), place)
    graph.graph.update(listed.graph)
    graph.add_nodes_from((spelling[keys[name]], data) for name, data in listed.nodes(data=True))
