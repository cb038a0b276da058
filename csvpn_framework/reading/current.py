"""`--current`: the circuits in service, which join a graph as links of their own."""

import difflib
import os
from itertools import compress
from pathlib import Path

import networkx as nx
import numpy as np

from csvpn_framework.cells import Quote
from csvpn_framework.errors import InputError
from csvpn_framework.model.geometry import distances
from csvpn_framework.model.network import Node, position
from csvpn_framework.reading.links import (
    CURRENT,
    MARKS,
    Attributes,
    LinkList,
    live_rows,
    status_names,
)
from csvpn_framework.reading.names import Names
from csvpn_framework.reading.parallels import ONE_OR_TWO, PARALLEL, carriers_differ, parts_of
from csvpn_framework.reading.readers import load_network
from csvpn_framework.reading.terms import convert_metrics, convert_quotes, risks_in
from csvpn_framework.reading.unused import LINK_ATTRIBUTE, unused_notes
from csvpn_framework.sources import Source
from csvpn_framework.text import KILOMETRES, figure, fold, quote, some, unknown

Listed = list[tuple[Node, Node, Quote]]

_ALIKE = 0.7
"""How near a name must be to a node's to count as a slip. Lower refuses more closed sites."""


def current_source(table: str, network: Source) -> Source:
    """The file of that name, or else the network's own file, of which it names a sheet."""
    is_file = os.path.isfile(table) or not os.path.isfile(network.name)  # noqa: PTH113
    return Source(
        table if is_file else network.name,
        notes=network.notes,
        link_cost="hops",
        quotes=True,
        in_service=True,
        current=None if is_file else table,
        columns=network.columns,
        term=network.term,
        metric=network.metric,
        unpriced=network.unpriced,
    )


def with_current(
    graph: nx.Graph, source: Source, weight: str | None, risks: str | None
) -> tuple[nx.Graph, Listed]:
    """A copy of the graph with a parallel link for each circuit; and the circuits."""
    listed = load_network(source)
    links = LinkList.take(listed, source)
    convert_quotes(links)
    convert_metrics(links)
    if source.current and source.current != graph.graph.get("current"):
        _refuse_read_as_quotes(graph, links)
    ends = _nodes(graph := graph.copy(), listed, links)
    circuits: dict[str, tuple[Node, Node, Quote]] = {}
    column = links.find(risks) if risks else None
    if risks and column is None:
        if source.unpriced:  # No other link could have it, so it is likely a slip.
            raise source.error("--risks: " + unknown("column", risks, links.names))
        source.note(f"the circuits in service have no {quote(risks)}, and so are in no risk group")
    live = live_rows(links.data, source)
    if source.unpriced:
        _refuse_listed_twice(links, live)
    for number in compress(range(len(live)), live):
        row, (u, v) = links.data[number], (ends[end] for end in links.ends[number])
        if not row["quotes"] or u == v:
            cause = "it ends where it starts" if u == v else "it needs a capacity and a known price"
            raise links.error(f"{cause}, as a circuit in service", number)
        for circuit in row["quotes"]:
            is_new = _register(circuits, u, v, circuit, len(row["quotes"]) > 1, source)
            link = {key: x for key, x in row.items() if key not in (*MARKS, "quotes", "cost")}
            if source.metric:
                link[source.metric] = row[source.metric]
            if column is not None:
                link[risks] = risks_in(link.pop(column, None))
            if is_new:
                _add_link(graph, u, v, link | {CURRENT: [circuit]}, weight)
    links.used.add(column)
    source.unused(LINK_ATTRIBUTE, links.unused)
    unused = {kind: names for kind, names in source.leftovers.items() if kind != "hidden sheet"}
    terms = {"quotes": True, "risks": column, "existing": "none"}
    terms |= {"metric": source.metric, "unpriced": source.unpriced}
    for note in unused_notes(unused, terms, used=status_names(links.data)):
        source.note(f"of the circuits in service, {note}")
    return graph, list(circuits.values())


def _refuse_read_as_quotes(graph: nx.Graph, links: LinkList) -> None:
    """`read` takes any sheet with prices for a carrier's, unless it is told otherwise."""
    places = {circuit.place for row in links.data for circuit in row["quotes"]}
    for *_, data in graph.edges(data=True):
        for link in parts_of(data, PARALLEL) or [data]:
            if any(getattr(own, "place", None) in places for own in link.get("quotes") or ()):
                name = quote(links.source.current)
                raise links.source.error(
                    f"the sheet {name} has been read as quotes: give current={name} to `read`"
                )


def _refuse_listed_twice(links: LinkList, live: list[bool]) -> None:
    """Without an id, a circuit that is listed from both ends would count twice."""
    seen: dict[tuple[int, int], list[Quote]] = {}
    for number in compress(range(len(live)), live):
        u, v = links.ends[number].tolist()
        for circuit in (x for x in links.data[number]["quotes"] if "reference" not in x):
            for other in seen.get((v, u), ()):
                if not carriers_differ(other.get("carrier", ""), circuit.get("carrier", "")):
                    cause = f"it is also in {other.place} from its other end{ONE_OR_TWO}"
                    raise links.error(cause, number)
            seen.setdefault((u, v), []).append(circuit)


def _register(
    circuits: dict[str, tuple[Node, Node, Quote]],
    u: Node,
    v: Node,
    circuit: Quote,
    has_siblings: bool,
    source: Source,
) -> bool:
    """Give a circuit an id if it has none. False if it is listed already, as from its other end."""
    place = circuit.place
    circuit.place = f"{Path(source.name).name}, {place}"
    circuit.pop("term", None)
    if circuit.pop("one_off", 0):
        source.note("the one-off charges of the circuits in service are paid, and do not count")
    if "reference" not in circuit:
        name = f"{place}, {figure(circuit['capacity'])}" if has_siblings else place
        circuit["reference"] = name if name not in circuits else f"{name} ({len(circuits) + 1})"
    *ends, known = circuits.setdefault(circuit["reference"], (u, v, circuit))
    if known is not circuit and (known != circuit or {*ends} != {u, v}):
        cause = f"the circuit {quote(circuit['reference'])} is also in {known.place}, but differs"
        raise source.error(cause, place)
    return known is circuit


def _nodes(graph: nx.Graph, listed: nx.Graph, links: LinkList) -> list[Node]:
    """The graph's node for each of the file's. A new one is added, unless it may be a slip."""
    names, nodes, added = Names(graph), list[Node](), []
    labels = {fold(label): label for _, label in graph.nodes(data="label") if label}
    labels = labels or {fold(node): node for node in graph}
    for place, (node, data) in enumerate(listed.nodes(data=True)):
        name, rows = str(data.get("label", node)), np.flatnonzero((links.ends == place).any(axis=1))
        try:
            if not len(rows) or not (names.has(name) or names.has(node)):
                if len(rows) and difflib.get_close_matches(fold(name), labels, 1, _ALIKE):
                    raise InputError(unknown("site", name, labels.values()))
                added += [name] * bool(len(rows))
                nodes.append(name)
            else:
                nodes.append(names.find(name if names.has(name) else node, "site"))
        except InputError as error:
            raise links.error(error, int(rows[0])) from None
    graph.add_nodes_from((name, {"label": name, "bound": 0.0}) for name in added)
    if added:
        links.source.note(f"circuits in service end at {some(added)}, where there is no site")
    return nodes


def _add_link(graph: nx.Graph, u: Node, v: Node, link: Attributes, weight: str | None) -> None:
    """It is as long as the links beside it, or as the way between its ends."""
    u, v = (v, u) if graph.is_directed() and not graph.has_edge(u, v) else (u, v)
    if not graph.has_edge(u, v):
        graph.add_edges_from([(u, v, link | {weight: _distance(graph, u, v)})])
        return
    edge = next(iter(graph[u][v].values())) if graph.is_multigraph() else graph[u][v]
    link |= {key: edge[key] for key in (weight, "shape") if key in edge}
    edge[PARALLEL] = [*(parts_of(edge, PARALLEL) or [dict(edge)]), link]


def _distance(graph: nx.Graph, u: Node, v: Node) -> float:
    points = [position(graph.nodes[node].get("pos")) for node in (u, v)]
    unit = graph.graph.get("length_unit")
    if None in points or not graph.graph.get("geographic") or unit not in KILOMETRES:
        graph.graph.pop("length_unit", None)  # No guess is shown as a length.
        return 1.0
    return float(distances(np.array(points[:1]), np.array(points[1:]), True)[0] / KILOMETRES[unit])
