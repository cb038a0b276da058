"""Stating a problem from a graph and the user's arguments."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import networkx as nx

from csvpn_framework.errors import InputError
from csvpn_framework.model.cables import Cable
from csvpn_framework.model.network import Network, Node
from csvpn_framework.model.problems import SSBB, CableVPN, CsVPN, Problem, concave_routing
from csvpn_framework.model.traffic import Traffic
from csvpn_framework.reading.prices import read_cables, read_cost
from csvpn_framework.sources import Source

Cost = str | os.PathLike[str] | Callable[[float], float]
Cables = str | os.PathLike[str] | Iterable[Cable | tuple[float, float]]


@attrs.frozen
class Statement:
    """A problem, with the files that it came from and the assumptions made in reading them."""

    problem: Problem
    notes: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()


def state(
    graph: nx.Graph,
    traffic: Mapping[Node, float] | None = None,
    cost: Cost | None = None,
    cables: Cables | None = None,
    weight: str | None = "cost",
    root: Node | None = None,
) -> Statement:
    """The VPN problem on a graph, or the single-source problem if there is a `root`."""
    if cost is not None and cables is not None:
        raise InputError("give either --cost or --cables, not both")
    network = Network.from_networkx(graph, weight)
    notes, inputs = _texts(graph, "notes"), _texts(graph, "inputs")
    if graph.is_directed():
        notes.append("the graph is directed, and its links are taken as two-way")
    if cost is None and cables is None:
        cost, cables = graph.graph.get("default_cost"), graph.graph.get("default_cables")
        if isinstance(note := graph.graph.get("default_note"), str):
            notes.append(note)
    origin = f"{', '.join(inputs)}: " if inputs else ""
    if traffic is None:
        traffic = {node: bound for node, bound in graph.nodes(data="bound") if bound is not None}
        if not any(traffic.values()):
            remedy = "--sites FILE or --bound X" if inputs else "bounds={site: bound, ...}"
            raise InputError(f"{origin}no node has a bound above 0; give {remedy}")
    try:
        traffic = Traffic.of(network, traffic, "bound" if root is None else "demand")
        traffic.require_connected(int(traffic.sites[0]))
    except InputError as error:
        raise InputError(f"{origin}{error}") from None

    price: Any = cables if cables is not None else "linear" if cost is None else cost
    if isinstance(price, str | os.PathLike):
        source = Source(os.fspath(price), notes=notes)
        price = read_cost(source, traffic.total) if cables is None else read_cables(source)
        if os.path.isfile(source.name) and source.name not in inputs:  # noqa: PTH113
            inputs.append(source.name)
    problem: Problem
    if root is None:
        problem = (CsVPN if cables is None else CableVPN)(network, traffic, price)
    else:
        problem = (concave_routing if cables is None else SSBB)(network, root, traffic, price)
    return Statement(problem, tuple(notes), tuple(inputs))


def _texts(graph: nx.Graph, key: str) -> list[str]:
    """What `read` left on the graph. A user's own graph may use the key for something else."""
    value = graph.graph.get(key)
    return [item for item in value if isinstance(item, str)] if isinstance(value, list) else []
