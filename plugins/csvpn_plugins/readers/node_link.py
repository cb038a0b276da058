"""NetworkX node-link JSON, and the named networks of TopoHub."""

import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import networkx as nx

from csvpn_framework import Source
from csvpn_framework.text import quote, unknown
from csvpn_plugins.readers import building


def read_json(source: Source) -> nx.Graph:
    """A network file, or the network inside a saved result."""
    document = source.json()
    if isinstance(document, dict) and isinstance(document.get("problem"), dict):
        document = document["problem"].get("network")
    return _graph(document, source)


def read_topohub(source: Source) -> nx.Graph:
    """`topohub:GROUP/NAME`, with `dist` as the link cost and bounds from its demands."""
    from importlib import resources

    import topohub

    folder = Path(str(resources.files(topohub))) / "data"
    known = [path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.json")]
    if (name := source.name.partition(":")[2]) not in known:
        raise source.error(unknown("TopoHub network", name, sorted(known)))
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        document = topohub.get(name)
    for node in document["nodes"]:
        node["label"] = node.get("name", node["id"])
    for link in document["edges"]:
        link["cost"] = link["dist"]
    graph = _graph(document, source)
    graph.name = name
    rows = document["graph"]["demands"].items()
    demands = [(u, v, traffic) for u, row in rows for v, traffic in row.items()]
    building.bounds_from_demands(graph, demands, source, whole=True)
    return graph


def _graph(document: Any, source: Source) -> nx.Graph:
    if not isinstance(document, dict) or not isinstance(document.get("nodes"), list):
        raise source.error("expected node-link data: an object with the lists 'nodes' and 'edges'")
    keys = [key for key in ("edges", "links") if key in document]
    if len(keys) != 1 or not isinstance(document[keys[0]], list):
        raise source.error("expected one list of 'edges' (or 'links')")
    graph = nx.MultiDiGraph() if document.get("directed") is True else nx.MultiGraph()
    if isinstance(about := document.get("graph"), dict):
        graph.graph.update({key: about[key] for key in ("name", "geographic") if key in about})
    has_pos = any(isinstance(node, dict) and node.get("pos") for node in document["nodes"])
    add = building.add_node if has_pos else building.add_described_node
    for number, node in enumerate(document["nodes"]):
        place = f"nodes[{number}]"
        add(graph, _id(node, "id", source, place), node, source, place)
    if not has_pos:
        building.settle_positions(graph)
    for number, link in enumerate(document[keys[0]]):
        place = f"{keys[0]}[{number}]"
        ends = _id(link, "source", source, place), _id(link, "target", source, place)
        attributes = {key: value for key, value in link.items() if key not in ("source", "target")}
        building.add_link(graph, *ends, attributes, source, place)
    return graph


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
