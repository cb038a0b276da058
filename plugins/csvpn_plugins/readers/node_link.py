"""NetworkX node-link JSON, and the named networks of TopoHub."""

import math
import re
import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import networkx as nx

from csvpn_framework import Source, TrafficRow
from csvpn_framework.text import quote, unknown
from csvpn_plugins.readers import building, foreign
from csvpn_plugins.readers.attributed import AttributedGraph
from csvpn_plugins.readers.maps import ofds

_KEYS = ("nodes", "edges", "links", "graph", "directed", "multigraph")
_SNDLIB_TRAFFIC = {"sndlib/ta2": 31_419_014}
"""The total of SNDlib's own demands, where it lists a pair of nodes more than once."""


def read_json(source: Source) -> nx.Graph:
    """A network file, the network inside a saved result, or the Open Fibre Data Standard."""
    document = source.json()
    if ofds.is_ofds(document):
        return ofds.read_ofds(document, source)
    if isinstance(document, dict) and isinstance(document.get("problem"), dict):
        document = document["problem"].get("network")
    elif isinstance(document, dict) and "elements" in document and "nodes" not in document:
        foreign.refuse_cytoscape(source)
    return _graph(document, source)


def _topohub_folder() -> Path:
    import topohub

    return Path(topohub.__file__).with_name("data")


def topohub_names() -> list[str]:
    """Every `GROUP/NAME` that TopoHub has."""
    folder = _topohub_folder()
    paths = folder.rglob("*.json")
    return sorted(path.relative_to(folder).with_suffix("").as_posix() for path in paths)


def read_json_traffic(source: Source) -> list[TrafficRow]:
    """The `demands` of a graph in TopoHub's form."""
    return _traffic(source.json(), source)


def read_topohub_traffic(source: Source) -> list[TrafficRow]:
    """The demands of `topohub:GROUP/NAME`."""
    return _traffic(_topohub_document(source), source)


def _topohub_document(source: Source) -> dict[str, Any]:
    import topohub

    name = source.name.partition(":")[2]
    # Listing them all would slow every start.
    plain = re.fullmatch(r"([\w-]{1,80}/){1,3}[\w.-]{1,80}", name)
    found = plain and (_topohub_folder() / f"{name}.json").is_file()
    if not found and name not in (known := topohub_names()):
        raise source.error(unknown("TopoHub network", name, known))
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        document = topohub.get(name)
    demands = document["graph"]["demands"]
    total = math.fsum(traffic for row in demands.values() for traffic in row.values())
    if (lost := 1 - total / _SNDLIB_TRAFFIC[name] if name in _SNDLIB_TRAFFIC else 0) > 0.005:
        source.note(
            f"TopoHub keeps one demand of each repeated pair, and so has lost {lost:.0%} of the "
            "traffic; SNDlib's own file has all of it"
        )
    return document


def read_topohub(source: Source) -> nx.Graph:
    """`topohub:GROUP/NAME`, with `dist` as the link cost and bounds from its demands."""
    name, document = source.name.partition(":")[2], _topohub_document(source)
    points = (node["pos"] for node in document["nodes"])
    is_drawing = name.startswith("sndlib/") and any(abs(x) > 180 or abs(y) > 90 for x, y in points)
    if is_drawing:
        source.note("its coordinates are those of a drawing, so TopoHub's 'dist' is no distance")
    # The other attributes are TopoHub's own statistics, and no part of the network.
    demands = document["graph"]["demands"]
    nodes = [{x: node[x] for x in ("id", "name", "pos") if x in node} for node in document["nodes"]]
    asked = (source.link_cost, *source.named_columns)
    links = [
        {key: link[key] for key in ("source", "target", *asked) if key in link}
        | ({} if is_drawing or "dist" in asked else {"cost": link["dist"]})
        for link in document["edges"]
    ]
    graph = _graph({"nodes": nodes, "edges": links, "graph": {"demands": demands}}, source)
    graph.name = name
    return graph


def _graph(document: Any, source: Source) -> nx.Graph:
    if not isinstance(document, dict) or not isinstance(document.get("nodes"), list):
        raise source.error("expected node-link data: an object with the lists 'nodes' and 'edges'")
    keys = [key for key in ("edges", "links") if key in document]
    if len(keys) > 1 or (keys and not isinstance(document[keys[0]], list)):
        raise source.error("expected one list of 'edges' (or 'links')")
    if not keys and not (source.mesh or source.unpriced):
        raise source.error(
            "expected one list of 'edges' (or 'links'); --mesh allows a link between any two nodes"
        )
    about = document["graph"] if isinstance(document.get("graph"), dict) else {}
    kind = nx.MultiGraph if document.get("multigraph") is True else nx.Graph
    network = AttributedGraph(
        source, about, nx.DiGraph if document.get("directed") is True else kind
    )
    for number, node in enumerate(document["nodes"]):
        place = f"nodes[{number}]"
        name = _id(node, "id", source, place)
        network.node(name, {key: x for key, x in node.items() if key != "id"}, place)
    for number, link in enumerate(document[keys[0]] if keys else ()):
        place = f"{keys[0]}[{number}]"
        ends = _id(link, "source", source, place), _id(link, "target", source, place)
        attributes = {key: value for key, value in link.items() if key not in ("source", "target")}
        network.link(*ends, attributes, place)
    has_bounds = any(bound for _, bound in network.graph.nodes(data="bound"))
    if not has_bounds and _is_matrix(about.get("demands")):
        _add_demands(network.graph, network.take("demands") or {}, source)
    source.unused("key", (key for key in document if key not in _KEYS))
    return network.finish()


def _is_matrix(demands: Any) -> bool:
    return isinstance(demands, dict) and all(isinstance(row, dict) for row in demands.values())


def _add_demands(graph: nx.Graph, rows: dict[Any, dict[Any, Any]], source: Source) -> None:
    """TopoHub's form: the traffic by source and target, whose ids JSON has turned into text."""
    if source.bounds_given:
        source.unused("graph attribute", ["demands"] * bool(rows))
        return
    demands = (row[:3] for row in _demands(rows, {str(node): node for node in graph}, source))
    building.bounds_from_demands(graph, demands, source, whole=True)


def _traffic(document: Any, source: Source) -> list[TrafficRow]:
    """A site goes by its name, since the network may come from a file with other ids."""
    match document:
        case {"graph": {"demands": rows}, "nodes": list(nodes)} if _is_matrix(rows):
            ids = [_id(node, "id", source, f"nodes[{at}]") for at, node in enumerate(nodes)]
            names = (str(x.get("label") or x.get("name") or x["id"]) for x in nodes)
            return _demands(rows, dict(zip(map(str, ids), names, strict=True)), source)
    raise source.error("expected node-link data whose 'graph' has 'demands', as TopoHub's has")


def _demands(
    rows: dict[Any, dict[Any, Any]], nodes: dict[str, Any], source: Source
) -> list[TrafficRow]:
    demands = []
    for u, row in rows.items():
        for v, traffic in row.items():
            place = f"the demand from {quote(u)} to {quote(v)}"
            for end in (end for end in (u, v) if str(end) not in nodes):
                raise source.error(unknown("node", end, nodes.values()), place)
            amount = building.number(str(traffic), "it", source, place)
            demands.append(TrafficRow(nodes[str(u)], nodes[str(v)], amount, place))
    return demands


def _id(item: Any, key: str, source: Source, place: str) -> Hashable:
    def hashable(value: Any) -> Hashable:
        if isinstance(value, list):
            return tuple(map(hashable, value))
        if value is None or isinstance(value, dict) or value != value:
            raise source.error(f"{key!r} must be text or a number, not {quote(value)}", place)
        return value

    if not isinstance(item, dict) or key not in item:
        raise source.error(f"expected an object with {key!r}, not {quote(item)}", place)
    return hashable(item[key])
