"""A network's nodes: their bounds and positions."""

from itertools import compress

import networkx as nx
import numpy as np

from csvpn_framework.cells.records import rate_in
from csvpn_framework.errors import InputError
from csvpn_framework.model.geometry import fill_in
from csvpn_framework.model.network import Node, position
from csvpn_framework.reading.links import LinkList
from csvpn_framework.reading.names import Names, note_slips
from csvpn_framework.reading.readers import choose_reader
from csvpn_framework.reading.site_limits import (
    forget_limits,
    imply_bound,
    limit_names,
    take_limits_as_used,
)
from csvpn_framework.reading.unused import unused_notes
from csvpn_framework.registry.discovery import blaming
from csvpn_framework.sources import Source
from csvpn_framework.text import counted, fold, quote, some

READERS_OWN = ("id", "place", "alias")
"""The attributes of a node that serve only while it is read."""
POSITION_FAULT = "position_fault"
"""Under this key a graph holds the error in its coordinates. It counts only if costs need them."""


def read_sites(source: Source) -> nx.Graph:
    """A file of sites, as a graph without links."""
    reader = choose_reader(source)
    with blaming(reader):
        return (reader.sites or reader.network)(source)


def add_sites(graph: nx.Graph, network: Source, source: Source) -> None:
    """Replace the bounds by those of the file of sites, `source`, and take its other columns."""
    assert network.sites is not None
    sites = network.sites()
    names = Names(graph)
    named: dict[Node, Node] = {}
    forget_limits(graph)
    # The links may use the ids of a table that also has names.
    ids = dict(sites.nodes(data="id"))
    by_id = not all(map(names.has, sites)) and all(x and names.has(x) for x in ids.values())
    if not by_id and not nx.get_node_attributes(graph, "label"):
        _refuse_crossed_ids(ids, names, source)
    named_by = "id" if by_id else sites.graph.get("named_by")
    names.settle(ids.values() if by_id else sites, named_by, source)
    if POSITION_FAULT in sites.graph:
        graph.graph[POSITION_FAULT] = sites.graph[POSITION_FAULT]
    elif nx.get_node_attributes(sites, "pos") and "geographic" in sites.graph:
        graph.graph.pop(POSITION_FAULT, None)
        if graph.graph.get("geographic") not in (None, sites.graph["geographic"]):
            if nx.get_node_attributes(graph, "pos"):
                source.note(
                    "its coordinates replace those of the network, which are of another kind"
                )
            for key in ("drawing", "distance_unit"):
                graph.graph.pop(key, None)
            _forget_positions(graph)  # Degrees and the points of a plane must not meet.
        graph.graph["geographic"] = sites.graph["geographic"]
    for name, data in sites.nodes(data=True):
        try:
            # A mesh, or a circuit in service, reaches sites that have no link yet.
            is_reached = (source.mesh and "pos" in data) or network.current
            if is_reached and not by_id and not names.has(name):
                graph.add_node(node := name)
            else:
                node = names.find(ids[name] if by_id else name, "site")
            if named.setdefault(node, name) != name:
                raise InputError(f"{quote(name)} and {quote(named[node])} are the same node")
        except InputError as error:
            guessed = (x for x in (network, source) if x.guessed_encoding)
            hints = (
                f" ({x.name} is not UTF-8, and was read as {x.guessed_encoding})" for x in guessed
            )
            raise source.error(f"{error}{''.join(hints)}", data.get("place", "")) from None
        if by_id:
            graph.nodes[node]["label"] = name
        graph.nodes[node].update({x: data[x] for x in data if x not in ("label", *READERS_OWN)})
    take_limits_as_used(graph, source)
    for note in unused_notes(source.leftovers):
        source.note(note)


def _refuse_crossed_ids(ids: dict[Node, object], names: Names, source: Source) -> None:
    """The links' numbers may be the sites' ids or their names, and these must then agree."""
    if all(number and names.has(number) for number in ids.values()):
        for name, number in ids.items():
            if fold(name) != fold(number):
                raise source.error(
                    f"the links may use the sites' ids or their labels, and {quote(name)} has the "
                    f"id {quote(number)}: remove the column that the links do not use"
                )


def _forget_positions(graph: nx.Graph) -> None:
    for _, data in graph.nodes(data=True):
        data.pop("pos", None)


def set_bounds(graph: nx.Graph, bound: float | str, source: Source) -> None:
    """Give every node the same bound."""
    if any(value for _, value in graph.nodes(data="bound")) or limit_names(graph):
        source.note("--bound replaces the bounds in the file")
        forget_limits(graph)
    nx.set_node_attributes(graph, rate_in(bound, "--bound"), "bound")


def check(graph: nx.Graph, source: Source) -> None:
    """Give every node a label and a bound, and check these and its position."""
    has_limits = bool(limit_names(graph))
    for node, data in graph.nodes(data=True):
        if not data:
            data["label"], data["bound"] = str(node), 0.0
            continue
        if has_limits and data.get("bound") is None:
            imply_bound(data)
        data["label"], bound = str(data.get("label", node)), data.get("bound")
        place = f"node {quote(data['label'])}"
        try:
            data["bound"] = 0.0 if bound is None else rate_in(bound, "its bound")
        except InputError as error:
            raise source.error(str(error), place) from None
        if (stated := data.pop("pos", None)) is None:
            continue
        data["pos"], cause = (pos := position(stated)), ""
        if pos is None:
            cause = f"its position must be two finite numbers: {quote(stated)}"
        elif graph.graph.get("geographic") and not (-180 <= pos[0] <= 360 and abs(pos[1]) <= 90):
            cause = f"{pos} is no longitude and latitude"
        if cause:
            graph.graph.setdefault(POSITION_FAULT, source.error(cause, place))
    note_slips(graph, source)
    with source.optional("the coordinates", needed=source.mesh):
        if POSITION_FAULT in graph.graph:
            _forget_positions(graph)
            raise graph.graph[POSITION_FAULT]


def keep_largest_component(graph: nx.Graph, links: LinkList, source: Source) -> None:
    """Leave out the nodes and links of all other components."""
    from scipy import sparse

    size = len(graph)
    matrix = sparse.coo_array((np.ones(len(links.ends)), links.ends.T), (size, size))
    count, numbers = sparse.csgraph.connected_components(matrix, directed=False)
    parts: list[list[Node]] = [[] for _ in range(count)]
    for node, number in zip(graph, numbers.tolist(), strict=True):
        parts[number].append(node)

    def weight(number: int) -> tuple[int, float, str]:
        # The name settles ties, so that the order in the file does not.
        part = parts[number]
        return len(part), sum(graph.nodes[node]["bound"] for node in part), min(map(str, part))

    kept = numbers == max(range(count), key=weight)
    if dropped := list(compress(graph, (~kept).tolist())):
        labels = some(graph.nodes[node]["label"] for node in dropped)
        source.note(f"left out {counted(len(dropped), 'node')} off the largest component: {labels}")
        links.keep(kept)


def complete_positions(graph: nx.Graph, links: LinkList, source: Source, fill: bool) -> None:
    """Settle what the coordinates are. With `fill`, place the nodes that have none."""
    known = {data["pos"] for _, data in graph.nodes(data=True) if "pos" in data}
    if graph.graph.get("geographic") is None:
        graph.graph["geographic"] = bool(known) and all(
            abs(x) <= 180 and abs(y) <= 90 for x, y in known
        )
    positions = dict(graph.nodes(data="pos")) if len(known) > 1 and fill else {}
    if None not in positions.values():
        return
    missing = {node: place for place, (node, pos) in enumerate(positions.items()) if pos is None}
    tails, heads = links.ends.T
    points = fill_in(list(positions.values()), tails, heads, graph.graph["geographic"])
    for node, place in missing.items():
        graph.nodes[node]["pos"] = tuple(points[place].tolist())
    source.note(
        f"{counted(len(missing), 'node')} without coordinates placed from their neighbours: "
        + some(graph.nodes[node]["label"] for node in missing)
    )
