"""A link between any two nodes, at their distance."""

import networkx as nx
import numpy as np

from csvpn_framework.model.geometry import distances
from csvpn_framework.reading.links import LinkList
from csvpn_framework.sources import Source
from csvpn_framework.text import quote, some

MOST_MESH_NODES = 2000
"""Their two million links take about a gigabyte."""


def require_links(graph: nx.Graph, links: LinkList, source: Source) -> None:
    """Point to the mesh, if there are only places."""
    if links.data:
        return
    if source.unpriced:
        raise source.error("it has nodes, but no links: give the circuits with --current")
    sites = sum(bool(bound) for _, bound in graph.nodes(data="bound"))
    if sites != 1 and len(nx.get_node_attributes(graph, "pos")) > 1:
        raise source.error("it has nodes, but no links: give --mesh to allow one between any two")


def check_mesh(graph: nx.Graph, links: LinkList, source: Source) -> None:
    """Refuse a mesh that is too large, or whose links would have no cost."""
    if source.quotes:
        raise source.error("give either --mesh or --quotes: a link without a quote is not for sale")
    if source.link_cost not in (None, "distance"):
        raise source.error(f"with --mesh a link costs its distance, not {quote(source.link_cost)}")
    if len(graph) > MOST_MESH_NODES:
        raise source.error(
            f"{len(graph):,} nodes are more than the limit of {MOST_MESH_NODES:,} for --mesh: "
            "list the links that may be bought"
        )
    # A node that is no site may be placed from its neighbours, as it is without a mesh.
    linked = set(links.ends.ravel().tolist())
    unplaced = [
        data["label"]
        for place, (_, data) in enumerate(graph.nodes(data=True))
        if "pos" not in data and (data["bound"] or place not in linked)
    ]
    if unplaced:
        raise source.error(f"--mesh needs coordinates, and there are none for {some(unplaced)}")


def add_mesh(graph: nx.Graph) -> None:
    """Link the pairs of nodes that are not linked yet."""
    nodes = list(graph)
    points = np.array([pos for _, pos in graph.nodes(data="pos")])
    geographic, unit = graph.graph["geographic"], graph.graph.get("length_unit")
    neighbours = dict(graph.adjacency())  # The graph's own dictionaries, for speed.
    for place, u in enumerate(nodes):
        costs = distances(points[[place]], points[place + 1 :], geographic, unit)
        for v, cost in zip(nodes[place + 1 :], costs.tolist(), strict=True):
            neighbours[v][u] = neighbours[u].setdefault(v, {"cost": cost})
