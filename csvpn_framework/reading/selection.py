"""The links that a user picks, as `A:B` or as `COLUMN=VALUE`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import networkx as nx

from csvpn_framework.errors import InputError, about
from csvpn_framework.reading.links import CURRENT, Attributes
from csvpn_framework.reading.lists import read_list, splits, value_key
from csvpn_framework.reading.measures import plain_key
from csvpn_framework.reading.names import Names
from csvpn_framework.reading.parallels import PARALLEL, ROWS, Ends, edge_of, link_of, parts_of
from csvpn_framework.reading.quotes import listed_quotes
from csvpn_framework.reading.terms import existing_in, risks_in
from csvpn_framework.reading.unused import likely_keyword
from csvpn_framework.text import quote, some, unknown

_Pick = frozenset[Any] | tuple[str, object]
"""The two nodes of a link, or the keys of a column and a value."""
_Cell = tuple[Any, str]
"""An attribute's name, and its value as text."""
_STRUCTURE = {"quotes", CURRENT, "shape", PARALLEL, ROWS}


class _Edge(NamedTuple):
    key: list[Any]
    data: Attributes
    left: Attributes | None
    """Without the offers that match."""


class Selection(NamedTuple):
    """The pairs of nodes whose offers match, in the graph's order."""

    whole: tuple[Ends, ...]
    partly: tuple[Ends, ...]
    """Those of which only some parallel links or quotes match."""
    rest: nx.Graph
    """The graph without the matching offers of `partly`."""
    columns: tuple[str, ...]


def select_links(
    graph: nx.Graph, given: object, flag: str, terms: Mapping[str, Any] | None = None
) -> Selection:
    """The links that a text, a pair of nodes or a list of these picks.

    `terms` may name the attributes for `existing` and `risks`, if `read` was not told of them.
    """
    selector = _Selector(graph, graph.graph if terms is None else terms)
    is_pair = isinstance(given, tuple) and len(given) == 2 and all(x in graph for x in given)
    if is_pair or isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    with about(flag):
        picks = {pick for item in given for pick in selector.parse(item)}
    matching = {cell for pick in picks if isinstance(pick, tuple) for cell in selector.cells(*pick)}
    pairs: dict[Ends, list[_Edge]] = defaultdict(list)
    for *key, data in graph.edges(data=True, **{"keys": True} if graph.is_multigraph() else {}):
        if (u := key[0]) != (v := key[1]):
            left = None if frozenset((u, v)) in picks else selector.without(data, matching)
            pairs[(v, u) if (v, u) in pairs else (u, v)].append(_Edge(key, data, left))
    touched = [ends for ends, edges in pairs.items() if any(x.left is not x.data for x in edges)]
    whole = tuple(ends for ends in touched if all(x.left is None for x in pairs[ends]))
    partly = tuple(ends for ends in touched if any(x.left is not None for x in pairs[ends]))
    rest = graph.copy() if partly else graph
    for ends in partly:
        _replace(rest, pairs[ends])
    return Selection(whole, partly, rest, tuple(sorted({name for name, _ in matching}, key=str)))


def _replace(graph: nx.Graph, edges: list[_Edge]) -> None:
    """Put in what is left of a pair's edges. An attribute that only the others had stays, empty."""
    links = [link for edge in edges for link in parts_of(edge.data, PARALLEL) or [edge.data]]
    empty = {name: None for link in links for name in link if name not in _STRUCTURE | {"cost"}}
    for key, _, left in edges:
        if left is None:
            graph.remove_edge(*key)
        else:
            parallel = [empty | link for link in parts_of(left, PARALLEL)]
            graph.edges[key].clear()
            graph.edges[key].update(empty | left | ({PARALLEL: parallel} if parallel else {}))


class _Selector:
    def __init__(self, graph: nx.Graph, terms: Mapping[str, Any]) -> None:
        self._graph, self._terms, self._names = graph, terms, Names(graph)

    @cached_property
    def _columns(self) -> dict[Any, dict[str, Any]]:
        """The distinct cells of each attribute, by their text."""
        columns: dict[Any, dict[str, Any]] = defaultdict(dict)
        offers = [data for *_, data in self._graph.edges(data=True)]
        for offer in offers:  # The list grows.
            parts = parts_of(offer, PARALLEL) or parts_of(offer, ROWS)
            offers += parts or _quotes(offer)
            for name, cell in _own(offer, parts).items():
                columns[name][str(cell)] = cell
        return columns

    def cells(self, column: str, value: object) -> set[_Cell]:
        """The cells of a column that hold or list a value."""
        return {cell for cell, item in self._items(column) if value_key(item) == value}

    def parse(self, item: object) -> frozenset[_Pick]:
        """A pair of nodes, or a text. Its commas may divide links, or be part of a name."""
        if isinstance(item, tuple | list) and len(item) == 2:
            return frozenset([self._link(*item)])
        if not isinstance(item, str):
            raise InputError(f"expected text or a pair of nodes, not {quote(item)}")
        return read_list(item, self._meanings, self._refuse, "id:NODE:id:NODE")

    def without(self, offer: Attributes, matching: set[_Cell]) -> Attributes | None:
        """What is left of an edge, link, row or quote: itself if nothing matches, None if all."""
        if not matching:
            return offer
        parallel = parts_of(offer, PARALLEL)
        rows = parallel or parts_of(offer, ROWS)
        if any((name, str(cell)) in matching for name, cell in _own(offer, rows).items()):
            return None
        parts = rows or _quotes(offer)
        kept = [left for part in parts if (left := self.without(part, matching)) is not None]
        if list(map(id, kept)) == list(map(id, parts)):
            return offer
        if (rows or CURRENT in offer) and not kept:
            return None
        merged = edge_of(kept) if parallel else link_of(kept) if rows else {"quotes": kept}
        left = _own(offer, rows) | merged
        has_offer = parallel or _quotes(left) or existing_in(left.get(self._terms.get("existing")))
        return left if has_offer else None

    def _meanings(self, text: str) -> Iterator[_Pick]:
        for column, value in splits(text, "="):
            if self.cells(column, value_key(value)):
                yield plain_key(column), value_key(value)
        for ends in splits(text, ":"):
            if all(map(self._names.has, ends)):
                u, v = (self._names.find(name, "site") for name in ends)
                if u != v and v in nx.all_neighbors(self._graph, u):
                    yield frozenset((u, v))

    def _refuse(self, text: str) -> NoReturn:
        for column, value in splits(text, "="):
            if plain_key(column) not in map(plain_key, self._columns):
                raise InputError(unknown("column", column, self._columns))
            raise InputError(unknown(column, value, (item for _, item in self._items(column))))
        if halves := splits(text, ":"):
            self._link(*max(halves, key=lambda ends: sum(map(self._names.has, ends))))
        raise InputError(f"write a link as A:B, or some as COLUMN=VALUE, not {quote(text)}")

    def _link(self, *ends: Any) -> _Pick:
        graph = self._graph
        u, v = (x if x in graph else self._names.find(x, "site") for x in ends)
        if v not in (others := [x for x in nx.all_neighbors(graph, u) if x != u]):
            labels = (graph.nodes[x].get("label", x) for x in others)
            first, second = map(quote, ends)
            hint = f"; {first} has one to {some(labels)}" * bool(others)
            raise InputError(f"{first} and {second} have no link{hint}")
        return frozenset((u, v))

    def _items(self, column: str) -> Iterator[tuple[_Cell, object]]:
        """The values that each cell of a column holds or lists. Commas divide only risk groups."""
        for name in (name for name in self._columns if plain_key(name) == plain_key(column)):
            are_risks = name == self._terms.get("risks") or likely_keyword(str(name)) == "risks"
            for text, cell in self._columns[name].items():
                items = list(cell) if isinstance(cell, list | tuple | set | frozenset) else [cell]
                if isinstance(cell, str):
                    with suppress(InputError):
                        items += risks_in(cell) if are_risks else re.split("[;|]", cell)
                yield from (((name, text), x) for x in items if x is not None and str(x).strip())


def _own(offer: Attributes, parts: list[Attributes]) -> Attributes:
    """The attributes that do not come from an offer's parts."""
    inherited = _STRUCTURE.union(*parts)
    return {name: value for name, value in offer.items() if name not in inherited}


def _quotes(link: Attributes) -> list[Attributes]:
    with suppress(InputError):  # Faulty quotes are refused where they are used.
        return listed_quotes(link.get(CURRENT) or link.get("quotes"))
    return []
