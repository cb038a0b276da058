"""The sites that a user picks, by name or as `COLUMN=VALUE`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple, NoReturn

import networkx as nx

from csvpn_framework.errors import InputError, about
from csvpn_framework.model.network import Node
from csvpn_framework.reading.lists import read_list, splits, value_key
from csvpn_framework.reading.measures import plain_key
from csvpn_framework.reading.names import Names
from csvpn_framework.text import quote, unknown


class SiteSelection(NamedTuple):
    """Some nodes, and the columns that picked them."""

    nodes: frozenset[Node]
    columns: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()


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
    slips = (x for name in sorted(map(str, used)) for x in _near_misses(cells[name], nodes))
    notes = tuple(f"{flag} leaves out the sites with {quote(value)}" for value in slips)
    return SiteSelection(nodes, used, notes)  # type: ignore[arg-type]


def _near_misses(cells: Mapping[Node, object], picked: Collection[Node]) -> list[str]:
    """The texts of other nodes that differ from a picked node's only in punctuation."""
    texts = {node: cell for node, cell in cells.items() if isinstance(cell, str)}
    keys = {node: "".join(filter(str.isalnum, text.casefold())) for node, text in texts.items()}
    own = {texts[node].casefold(): keys[node] for node in texts if node in picked}
    others = (x for x in texts if x not in picked and texts[x].casefold() not in own)
    return sorted({texts[node] for node in others if keys[node] in own.values()})
