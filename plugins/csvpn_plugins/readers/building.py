"""Building a graph from a file's records, with the checks that all formats need."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import networkx as nx

from csvpn_framework import Source
from csvpn_framework.cells import headers, numbers
from csvpn_framework.text import fold, quote, unknown

MOST_NODES = 5_000_000
MOST_NESTING = 100
_RESERVED = ("label", "pos", "bound", "id", "place", "alias")
"""The attributes of a node to which the core gives a meaning of its own."""


def add_node(
    graph: nx.Graph, node: Hashable, attributes: Mapping[str, Any], source: Source, place: str
) -> None:
    """Add a node that must be new."""
    if node in graph:
        raise source.error(f"there is another node {quote(node)}", place)
    if len(graph) >= MOST_NODES:
        raise source.error(f"more nodes than the limit of {MOST_NODES:,}", place)
    graph.add_node(node)
    kept = (key for key in ("label", "pos", "bound") if attributes.get(key) is not None)
    graph.nodes[node].update({key: attributes[key] for key in kept})


def other_attributes(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """What a node keeps beside its label, position and bound: its limits, and what may pick it."""
    plain = ((key, x) for key, x in attributes.items() if isinstance(x, str | int | float))
    return {key: value for key, value in plain if value != "" and key not in _RESERVED}


def bound_among(attributes: Mapping[str, Any]) -> tuple[str | None, Any]:
    """The attribute that is a node's bound, and its value with any unit that the name states.

    >>> bound_among({"name": "a", "bound_gbps": 2.5})
    ('bound_gbps', '2.5 gbps')
    """
    named = (x for x, value in attributes.items() if value not in ("", None) and _is_bound(x))
    if (name := min(named, key=len, default=None)) is None:
        return None, None
    return name, numbers.with_unit(attributes[name], headers.unit_of_rate(name))


@lru_cache(maxsize=1024)
def _is_bound(name: str) -> bool:
    return headers.words(headers.RATE_WORD.sub("", headers.spaced(name))) == ["bound"]


def add_link(
    graph: nx.MultiGraph,
    u: Hashable,
    v: Hashable,
    attributes: Mapping[str, Any],
    source: Source,
    place: str,
) -> None:
    """Add a link between nodes that must be known."""
    require_nodes(graph, (u, v), source, place)
    key = graph.add_edge(u, v)
    graph.edges[u, v, key].update(attributes)


def require_nodes(graph: nx.Graph, nodes: Iterable[Hashable], source: Source, place: str) -> None:
    """Refuse a reference to a node that the file does not have."""
    for node in nodes:
        if node not in graph:
            raise source.error(unknown("node", node, graph), place)


def bounds_from_demands(
    graph: nx.Graph,
    demands: Iterable[tuple[Hashable, Hashable, float]],
    source: Source,
    whole: bool = False,
) -> None:
    """Give each node the traffic that touches it as its bound, rounded up if `whole`."""
    touching: dict[Hashable, list[float]] = defaultdict(list)
    for u, v, traffic in demands:
        if u != v:
            touching[u].append(traffic)
            touching[v].append(traffic)
    rounded = False
    for node, amounts in touching.items():
        bound = exact = math.fsum(amounts)
        if whole:
            bound = math.ceil(exact * (1 - 1e-14))
            rounded |= not math.isclose(bound, exact, rel_tol=1e-13)
        graph.nodes[node]["bound"] = bound
    if touching and not (source.unpriced and source.bounds_given):
        note = "each site's bound is the sum of the demands from it and to it"
        hint = "; --traffic with this file gives a limit for each direction" * source.unpriced
        source.note(note + ", rounded up" * rounded + hint)


def number(text: str | None, what: str, source: Source, place: str, signed: bool = False) -> float:
    """A finite number in a format that writes them plainly."""
    try:
        value = float(text or "")
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in (text or ""):
        raise source.error(f"{what} must be a finite number, not {quote(text or '')}", place)
    if value < 0 and not signed:
        raise source.error(f"{what} must not be negative, but is {value:g}", place)
    return value


def plays_part(name: str, source: Source) -> bool:
    """Whether the options use an attribute, so that a fault in it cannot be left to the core."""
    costs = [source.link_cost] if source.link_cost else ["cost", "weight"]
    used = ["label", "name", *source.named_columns]
    used += ["bound"] * (not source.bounds_given) + costs * (not (source.quotes or source.mesh))
    return fold(name) in map(fold, used)
