"""GML, also as the Internet Topology Zoo writes it: with repeated labels and parallel links."""

import html
import re
from contextlib import suppress
from typing import Any, NamedTuple

import networkx as nx

from csvpn_framework import Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.building import (
    MOST_NESTING,
    add_described_node,
    add_link,
    settle_positions,
)

_TOKEN = re.compile(r'\s*+(?:#[^\n]*+\s*+)*+("[^"]*+"|[\[\]"]|[^\s\[\]"]++|$)')
_KEY = re.compile(r"[^\W\d][\w.-]*")


class Entry(NamedTuple):
    """A key with its value, which is a number, text or a list of entries."""

    key: str
    value: Any
    line: int


def read_gml(source: Source) -> nx.Graph:
    """Nodes are known by their ids, so labels may repeat."""
    graphs = [entry for entry in parse(source) if entry.key.lower() == "graph"]
    if len(graphs) != 1 or not isinstance(entries := graphs[0].value, list):
        raise source.error(f"expected one 'graph [ ... ]', but found {len(graphs)}")
    about = {entry.key.lower(): entry.value for entry in entries}
    graph = nx.MultiDiGraph() if about.get("directed") == 1 else nx.MultiGraph()
    graph.name = next(
        (about[k] for k in ("label", "name") if isinstance(about.get(k), str)), ""
    ).strip()
    for entry in entries:
        if entry.key.lower() == "node":
            (node,), attributes = _record(entry, ("id",), source)
            add_described_node(graph, node, attributes, source, f"line {entry.line}")
    for entry in entries:
        if entry.key.lower() == "edge":
            (u, v), attributes = _record(entry, ("source", "target"), source)
            add_link(graph, u, v, attributes, source, f"line {entry.line}")
    settle_positions(graph)
    return graph


def _record(
    entry: Entry, keys: tuple[str, ...], source: Source
) -> tuple[list[Any], dict[str, Any]]:
    """The values of `keys`, and the other plain attributes with those under `graphics`."""
    fields = entry.value if isinstance(entry.value, list) else []
    drawn = [
        f
        for field in fields
        if field.key == "graphics" and isinstance(field.value, list)
        for f in field.value
    ]
    attributes = {f.key: f.value for f in drawn if f.key in ("x", "y") and entry.key == "node"}
    attributes |= {f.key: f.value for f in fields if not isinstance(f.value, list)}
    for key in (*keys, "cost", "weight", "bound"):
        count = sum(field.key == key for field in fields)
        if count > 1 or (key in keys and key not in attributes):
            raise source.error(
                f"the {entry.key} needs one {key!r}, but has {count}", f"line {entry.line}"
            )
    return [attributes.pop(key) for key in keys], attributes


def parse(source: Source) -> list[Entry]:
    """The entries at the top of a GML text."""
    text = source.text
    lists: list[list[Entry]] = [[]]
    key, line, counted = None, 1, 0
    for found in _TOKEN.finditer(text):
        token = found[1]
        line, counted = line + text.count("\n", counted, found.start(1)), found.start(1)
        problem = ""
        if token == '"':
            problem = "a quote is not closed"
        elif key is not None and token in ("]", ""):
            problem = f"{quote(key)} has no value"
        elif key is not None:
            lists[-1].append(Entry(key, [] if token == "[" else _value(token), line))
            key = None
            if token == "[":
                lists.append(lists[-1][-1].value)
            if len(lists) > MOST_NESTING:
                problem = f"nested deeper than the limit of {MOST_NESTING}"
        elif token == "]" and len(lists) > 1:
            lists.pop()
        elif _KEY.fullmatch(token):
            key = token
        elif token or len(lists) > 1:
            problem = f"expected a key, not {quote(token)}" if token else "a '[' is not closed"
        if problem:
            raise source.error(problem, f"line {line}")
    return lists[0]


def _value(token: str) -> Any:
    if token.startswith('"'):
        return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), token[1:-1])
    for kind in (int, float):
        with suppress(ValueError):
            return token if "_" in token else kind(token)
    return token
