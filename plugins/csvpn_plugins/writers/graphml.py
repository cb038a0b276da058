"""The design as GraphML."""

import io

import networkx as nx

from csvpn_framework import Result
from csvpn_framework.text import printable
from csvpn_plugins.writers.rows import describe, limits

_AMOUNTS = ("existing", "to_order", "working", "reserve", "spare", "delay")


def graphml(result: Result) -> bytes:
    """The links in use with their capacities, and their nodes."""
    design, network = result.design.to_networkx(), result.problem.network
    graph = type(design)(name=printable(network.name), cost=result.cost, status=result.verdict)
    ids = {node: printable(node) for node in design}
    if len(set(ids.values())) < len(ids):  # Such as 1 and "1".
        ids = {node: f"n{place}" for place, node in enumerate(design)}
    axes = ("Longitude", "Latitude") if network.geographic else ("x", "y")
    for node, data in design.nodes(data=True):
        place = dict(zip(axes, data.get("pos", ()), strict=False))
        graph.add_node(ids[node], label=printable(data["label"]), **limits(data), **place)
    for row, cells in zip(result.design.purchases, describe(result), strict=True):
        order: dict[str, str | float] = {key: float(cells[key]) for key in _AMOUNTS if key in cells}
        if row.cables:
            order["circuits"] = printable(row.circuits)
        if row.metric:
            order["metric"] = row.metric
        if row.route:
            order["route"] = printable(row.route)
        graph.add_edge(
            ids[row.source], ids[row.target], capacity=row.capacity, cost=row.cost, **order
        )
    output = io.BytesIO()
    nx.write_graphml_xml(graph, output, named_key_ids=False)
    return output.getvalue()
