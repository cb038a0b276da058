"""Reading a network with its sites."""

import os
from pathlib import Path

import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError
from csvpn_framework.model.geometry import fill_in
from csvpn_framework.model.network import position
from csvpn_framework.reading.link_costs import link_costs, number_in
from csvpn_framework.reading.names import Names
from csvpn_framework.reading.readers import choose_reader
from csvpn_framework.reading.unused import report_unused
from csvpn_framework.registry.discovery import blaming
from csvpn_framework.sources import Source
from csvpn_framework.text import amount, counted, quote, rate, some


def read(
    network: str | os.PathLike[str],
    *,
    sites: str | os.PathLike[str] | None = None,
    bound: float | str | None = None,
    link_cost: str | None = None,
    largest_component: bool = False,
    snap: float | None = None,
) -> nx.Graph:
    """Read a file or `topohub:NAME` as a graph for `solve`, as the command line does.

    Links have `cost`; nodes have `bound`, `label` and perhaps `pos`. Every assumption made is
    listed in `graph.graph["notes"]`.
    """
    if sites is not None and bound is not None:
        raise InputError("give either --sites or --bound, not both")
    source = Source(os.fspath(network), link_cost)
    source.snap = None if snap is None else amount(snap, "--snap")
    source.bounds_given = sites is not None or bound is not None
    reader = choose_reader(source)
    with blaming(reader):
        graph = reader.network(source)
        if not isinstance(graph, nx.Graph):
            raise TypeError(f"it gave {quote(graph)}, not a NetworkX graph")
    if not graph:
        raise source.error("the network has no nodes")
    if graph.is_directed():
        source.note("the links are directed in the file, and are read as two-way")
        links = graph.edges(data=True)
        graph = nx.MultiGraph(nx.create_empty_copy(graph))
        graph.add_edges_from(links)
    inputs = [source.name]
    if sites is not None:
        inputs.append(os.fspath(sites))
        _add_sites(graph, Source(inputs[-1], notes=source.notes))
    elif bound is not None:
        if any(value for _, value in graph.nodes(data="bound")):
            source.note("--bound replaces the bounds in the file")
        each = rate(bound, "--bound") if isinstance(bound, str) else amount(bound, "--bound")
        nx.set_node_attributes(graph, each, "bound")
    _check_nodes(graph, source)
    if largest_component:
        _keep_largest_component(graph, source)
    _complete_positions(graph, source)
    simple = _simplify(graph, link_costs(graph, source), source)
    report_unused(source)
    simple.graph.update(notes=source.notes, inputs=inputs)
    return simple


def _add_sites(graph: nx.Graph, source: Source) -> None:
    reader = choose_reader(source)
    with blaming(reader):
        sites = (reader.sites or reader.network)(source)
    names = Names(graph)
    named: dict[object, object] = {}
    nx.set_node_attributes(graph, 0.0, "bound")
    # The links may use the ids of a table that also has names.
    ids = dict(sites.nodes(data="id"))
    by_id = not all(map(names.has, sites)) and all(x and names.has(x) for x in ids.values())
    for name, data in sites.nodes(data=True):
        try:
            node = names.find(ids[name] if by_id else name, "site")
            if named.setdefault(node, name) != name:
                raise InputError(f"{quote(name)} and {quote(named[node])} are the same node")
        except InputError as error:
            guesses = "".join(f" ({note})" for note in source.notes if ": not UTF-8" in note)
            raise source.error(f"{error}{guesses}", data.get("place", "")) from None
        if by_id:
            graph.nodes[node]["label"] = name
        graph.nodes[node].update({key: data[key] for key in ("bound", "pos") if key in data})
    if "geographic" in sites.graph and nx.get_node_attributes(sites, "pos"):
        graph.graph["geographic"] = sites.graph["geographic"]


def _check_nodes(graph: nx.Graph, source: Source) -> None:
    for node, data in graph.nodes(data=True):
        data["label"] = str(data.get("label", node))
        try:
            stated = data.get("bound")
            data["bound"] = 0.0 if stated is None else amount(number_in(stated), "its bound")
            stated = data.pop("pos", None)
            if stated is not None:
                data["pos"] = position(stated)
                if data["pos"] is None:
                    raise InputError(f"its position must be two finite numbers: {quote(stated)}")
                if graph.graph.get("geographic") and not _on_earth(data["pos"]):
                    raise InputError(f"{data['pos']} is no longitude and latitude")
        except InputError as error:
            raise source.error(str(error), f"node {quote(data['label'])}") from None


def _on_earth(pos: tuple[float, float]) -> bool:
    return -180 <= pos[0] <= 360 and abs(pos[1]) <= 90


def _keep_largest_component(graph: nx.Graph, source: Source) -> None:
    def size(part: set[object]) -> tuple[int, float, str]:
        # The name settles ties, so that the order in the file does not.
        return len(part), sum(graph.nodes[node]["bound"] for node in part), min(map(str, part))

    kept = max(nx.connected_components(graph), key=size)
    if dropped := [node for node in graph if node not in kept]:
        labels = some(graph.nodes[node]["label"] for node in dropped)
        source.note(f"left out {counted(len(dropped), 'node')} off the largest component: {labels}")
        graph.remove_nodes_from(dropped)


def _complete_positions(graph: nx.Graph, source: Source) -> None:
    positions = dict(graph.nodes(data="pos"))
    known = {pos for pos in positions.values() if pos}
    if graph.graph.get("geographic") is None:
        graph.graph["geographic"] = bool(known) and all(
            abs(x) <= 180 and abs(y) <= 90 for x, y in known
        )
    missing = [node for node, pos in positions.items() if pos is None]
    if not missing or len(known) < 2:
        return
    index = {node: place for place, node in enumerate(graph)}
    ends = np.array([(index[u], index[v]) for u, v in graph.edges()], np.int64).reshape(-1, 2)
    points = fill_in(list(positions.values()), ends[:, 0], ends[:, 1], graph.graph["geographic"])
    for node in missing:
        graph.nodes[node]["pos"] = tuple(points[index[node]].tolist())
    source.note(
        f"{counted(len(missing), 'node')} without coordinates placed from their neighbours: "
        + some(graph.nodes[node]["label"] for node in missing)
    )


def _simplify(graph: nx.Graph, costs: list[float], source: Source) -> nx.Graph:
    kept = ("name", "geographic", "default_cost", "default_cables", "default_note")
    simple = nx.Graph(**{key: graph.graph[key] for key in kept if key in graph.graph})
    simple.name = str(simple.name or Path(source.name).stem)
    simple.add_nodes_from(
        (node, {key: data[key] for key in ("label", "bound", "pos") if key in data})
        for node, data in graph.nodes(data=True)
    )
    loops = 0
    for (u, v, shape), cost in zip(graph.edges(data="shape"), costs, strict=True):
        if u == v:
            loops += 1
        elif not simple.has_edge(u, v) or cost < simple[u][v]["cost"]:
            simple.add_edge(u, v)
            simple[u][v].clear()
            simple[u][v].update({"cost": cost} | ({} if shape is None else {"shape": shape}))
    if loops:
        source.note(f"left out {counted(loops, 'link')} from a node to itself")
    if parallel := len(costs) - loops - simple.number_of_edges():
        source.note(f"left out {counted(parallel, 'parallel link')}; the cheapest counts")
    return simple
