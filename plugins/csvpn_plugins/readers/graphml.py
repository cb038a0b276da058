"""GraphML."""

from xml.etree.ElementTree import Element

import networkx as nx

from csvpn_framework import Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.building import add_described_node, add_link, settle_positions
from csvpn_plugins.readers.xml import attribute, read_xml


def read_graphml(source: Source) -> nx.Graph:
    """Nodes are known by their ids. Values stay text until something needs them as numbers."""
    document = read_xml(source, "graphml")
    if len(graphs := document.findall("graph")) != 1:
        raise source.error(f"expected one <graph>, but found {len(graphs)}")
    if document.find(".//hyperedge") is not None:
        raise source.error("hyperedges are not supported")
    keys = document.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    defaults = [(key.get("for", "all"), key.get("id"), key.findtext("default")) for key in keys]
    defaults = [default for default in defaults if default[2] is not None]

    def data(element: Element) -> dict[str, str]:
        values = {key: text for scope, key, text in defaults if scope in (element.tag, "all")}
        values |= {item.get("key"): item.text for item in element.findall("data")}
        return {names.get(key, key or ""): (text or "").strip() for key, text in values.items()}

    graph = nx.MultiDiGraph() if graphs[0].get("edgedefault") == "directed" else nx.MultiGraph()
    about = data(graphs[0])
    graph.name = about.get("label", about.get("name", ""))
    for count, node in enumerate(graphs[0].iter("node"), 1):
        name = attribute(node, "id", source, f"node {count}")
        add_described_node(graph, name, data(node), source, f"node {quote(name)}")
    for count, edge in enumerate(graphs[0].iter("edge"), 1):
        u, v = (attribute(edge, end, source, f"edge {count}") for end in ("source", "target"))
        add_link(graph, u, v, data(edge), source, f"edge {count}")
    settle_positions(graph)
    return graph
