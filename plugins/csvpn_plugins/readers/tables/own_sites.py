"""The sites that a file holds beside its links, or in their place."""

from contextlib import suppress
from typing import Any

import networkx as nx

from csvpn_framework import InputError, Source
from csvpn_framework.text import fold, quote, unknown
from csvpn_plugins.readers.tables import layouts, roles
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.drawn import drawn_tables
from csvpn_plugins.readers.tables.positions import has_positions, with_position
from csvpn_plugins.readers.tables.sheets import Sheet
from csvpn_plugins.readers.tables.sites import find_sites

_LINK_COLUMNS = "from, to and cost"


def sites_alone(sheets: list[Sheet]) -> tuple[nx.Graph, list[Sheet]]:
    """A file that lists no links, as a map or as sites for a mesh; and the other sheets."""
    source = sheets[0].source
    if drawn := drawn_tables(sheets):
        return map_with_sites(drawn, sheets)
    if source.mesh:
        if (sites := find_sites(sheets)) is None:
            raise roles.missing(sheets, "sites", "site, bound, longitude and latitude")
        return sites.graph, sites.rest(sheets)
    listed = None
    with suppress(InputError):
        listed = roles.choose(sheets, "sites", layouts.sites)
    if source.unpriced:
        error = roles.missing(sheets, "links", "from, to and capacity")
        raise InputError(f"{error}; if the circuits are in another file, give it with --current")
    error = roles.missing(sheets, "links", _LINK_COLUMNS)
    listed = listed and with_position(listed)
    if listed and len(listed.columns) > 1 and not roles.named(sheets, "links"):
        placed = has_positions(listed)
        error = source.error(
            f"it lists sites, but no links ({_LINK_COLUMNS}): "
            + ("give" if placed else "add the sites' longitude and latitude, and give")
            + " --mesh to allow a link between any two"
        )
    raise error


def map_with_sites(drawn: list[SheetTable], sheets: list[Sheet]) -> tuple[nx.Graph, list[Sheet]]:
    """The map of the `drawn` tables, with the sites of any other sheet; and the other sheets."""
    from csvpn_plugins.readers.tables.drawn_map import map_of

    source, sites = sheets[0].source, None
    others = [sheet for sheet in sheets if all(sheet is not table.sheet for table in drawn)]
    with source.optional("its own sites", needed=not source.bounds_given):
        sites = find_sites(others, alone=False) if others else None
    graph = map_of(drawn, sites and sites.graph)
    if sites is None:
        return graph, others
    if sites.graph.graph.get("geographic") != graph.graph["geographic"]:
        sites.graph.graph.clear()  # The map's positions count.
        for _, data in sites.graph.nodes(data=True):
            data.pop("pos", None)
    with source.optional("its own sites", needed=not source.bounds_given):
        _add(graph, sites.graph, source)
    return graph, sites.rest(others)


def add_own_sites(graph: nx.Graph, sheets: list[Sheet]) -> list[Sheet]:
    """Add the sites that any of the sheets holds. Gives the other sheets."""
    source = sheets[0].source
    with source.optional("its own sites", needed=not source.bounds_given):
        if sites := find_sites(sheets, alone=False):
            _add(graph, sites.graph, source)
            return sites.rest(sheets)
    return sheets


def _is_site(data: dict[str, Any]) -> bool:
    return any(map(data.get, ("bound", "send", "receive")))


def _add(graph: nx.Graph, listed: nx.Graph, source: Source) -> None:
    """Match the sites by name, or by id if that is what the links use."""
    labels = nx.get_node_attributes(graph, "label").items()
    spelling = {fold(x): name for name, x in labels} | {fold(name): name for name in graph}
    keys = {name: fold(name) for name in listed}
    ids = {name: fold(value) for name, value in listed.nodes(data="id", default="")}
    by_name, by_id = (len(spelling.keys() & each.values()) for each in (keys, ids))
    if by_name == by_id == len(keys) and keys != ids:
        name = next(name for name in keys if keys[name] != ids[name])
        raise source.error(
            f"the links may use the sites' ids or their labels, and {quote(name)} has the id "
            f"{quote(ids[name])}: remove the column that the links do not use",
            listed.nodes[name]["place"],
        )
    if by_id > by_name and len(set(ids.values())) == len(ids):
        keys = ids
        nx.set_node_attributes(listed, {name: name for name in listed}, "label")
    unlinked = [name for name in listed if keys[name] not in spelling]
    if source.mesh:
        spelling |= {keys[name]: name for name in unlinked}
    else:
        if source.current:  # A site without a quote may have a circuit in service.
            spelling |= {keys[x]: x for x in unlinked if _is_site(listed.nodes[x])}
            unlinked = [name for name in unlinked if keys[name] not in spelling]
        for name in unlinked:
            if _is_site(listed.nodes[name]):
                raise source.error(unknown("site", name, graph), listed.nodes[name]["place"])
        source.unused("unlinked node", unlinked)
    graph.graph.update(listed.graph)
    nodes = ((keys[name], data) for name, data in listed.nodes(data=True))
    graph.add_nodes_from((spelling[key], data) for key, data in nodes if key in spelling)
