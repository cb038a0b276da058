"""Building a graph from a file's records, with the checks that all formats need."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from csvpn_framework import Source
from csvpn_framework.text import quote, unknown

MOST_NODES = 5_000_000
MOST_NESTING = 100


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
    if touching:
        note = "each site's bound is the sum of the demands from it and to it"
        source.note(note + (", rounded up" if rounded else ""))


def add_described_node(
    graph: nx.Graph, node: Hashable, attributes: Mapping[str, Any], source: Source, place: str
) -> None:
    """Add a node whose attributes go by several names."""
    given = {key.lower(): value for key, value in attributes.items() if value not in ("", None)}
    kept = {"label": given.get("label", given.get("name")), "bound": given.get("bound")}
    for x, y in (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y")):
        if x in given and y in given:
            # A drawing's x and y say nothing beside other nodes' longitude and latitude.
            kept["pos" if x != "x" else "plane"] = given[x], given[y]
            break
    add_node(graph, node, kept, source, place)
    if "plane" in kept:
        graph.nodes[node]["plane"] = kept["plane"]


def settle_positions(graph: nx.Graph) -> None:
    """After `add_described_node`: longitude and latitude if any node has them, else x and y."""
    graph.graph["geographic"] = bool(nx.get_node_attributes(graph, "pos"))
    if not graph.graph["geographic"]:
        nx.set_node_attributes(graph, nx.get_node_attributes(graph, "plane"), "pos")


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
