"""The sites that a user picks, by name or as `COLUMN=VALUE`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, NoReturn

import networkx as nx

from csvpn_framework.errors import InputError, about
from csvpn_framework.model.network import Node
from csvpn_framework.reading.lists import read_list, splits, value_key
from csvpn_framework.reading.measures import plain_key
from csvpn_framework.reading.names import Names
from csvpn_framework.text import unknown


class SiteSelection(NamedTuple):
    """Some nodes, and the columns that picked them."""

    nodes: frozenset[Node]
    columns: frozenset[str] = frozenset()


def select_sites(graph: nx.Graph, given: object, flag: str) -> SiteSelection:
    """The nodes that a text, a node or a list of these picks."""
    names, cells = Names(graph), defaultdict[str, dict[Node, object]](dict)
    for node, data in graph.nodes(data=True):
        for name in data.keys() - {"pos"}:
            cells[name][node] = data[name]

    def columns(title: str) -> list[str]:
        return [name for name in cells if plain_key(name) == plain_key(title)]

    def meanings(text: str) -> Iterator[SiteSelection]:
        if names.has(text := text.strip()):
            yield SiteSelection(frozenset([names.find(text, "site")]))
        for title, value in splits(text, "="):
            listed = (item for name in columns(title) for item in cells[name].items())
            if nodes := frozenset(x for x, cell in listed if value_key(cell) == value_key(value)):
                yield SiteSelection(nodes, frozenset(columns(title)))

    def refuse(text: str) -> NoReturn:
        for title, value in splits(text, "="):
            if not columns(title):
                raise InputError(unknown("column of the sites", title, cells))
            raise InputError(unknown(title, value, cells[columns(title)[0]].values()))
        raise InputError(unknown("site", text, (x.get("label", v) for v, x in graph.nodes.items())))

    is_one = isinstance(given, str) or not isinstance(given, Iterable) or given in graph
    picked = list[SiteSelection]()
    with about(flag):
        for item in [given] if is_one else given:  # type: ignore[attr-defined]
            if isinstance(item, str):
                picked += read_list(item, meanings, refuse, "id:NODE")
            elif item in graph:
                picked.append(SiteSelection(frozenset([item])))
            else:
                raise InputError(unknown("site", item, graph))
    nodes, used = (frozenset().union(*(x[part] for x in picked)) for part in range(2))
    return SiteSelection(nodes, used)  # type: ignore[arg-type]
