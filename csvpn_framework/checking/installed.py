"""The links that are in service, with their capacities, metrics and risk groups."""

from collections import defaultdict
from typing import Any

import attrs
import networkx as nx
import numpy as np

from csvpn_framework.cells import headers
from csvpn_framework.checking.metrics import inverse_metrics, whole_metrics
from csvpn_framework.checking.opening import Opened
from csvpn_framework.errors import InputError, about
from csvpn_framework.kernels import Floats
from csvpn_framework.model.network import ROUTE, LinkName, Network
from csvpn_framework.reading.current import current_source, with_current
from csvpn_framework.reading.links import CURRENT, Attributes
from csvpn_framework.reading.parallels import links_by_pair
from csvpn_framework.reading.routes import Links, offered_links
from csvpn_framework.reading.selection import select_links
from csvpn_framework.reading.terms import HOPS, capacity_in, common_capacity, metric_in, risks_in
from csvpn_framework.sources import Source
from csvpn_framework.statement.offers import naming, require_attribute
from csvpn_framework.text import counted, figure, fold, some

_CAPACITY = "@capacity"


@attrs.frozen(eq=False)
class InstalledNetwork:
    """Arrays and lists go by the places of the links in `network`."""

    graph: nx.Graph
    """Its nodes have their attributes, and are in the network's order."""
    network: Network
    capacities: Floats
    metrics: Floats
    """As the user knows them."""
    whole_metrics: Floats
    circuits: list[tuple[str, ...]]
    risks: dict[str, list[LinkName]]
    used: list[Any]
    """The attributes that were read."""
    inputs: list[str]


def installed_network(opened: Opened, avoid: object) -> InstalledNetwork:
    """Each route between two nodes is a link. Several circuits on one route are a bundle."""
    source, graph, inputs, used = opened.source, opened.graph, [], list[Any]()
    if source.current:
        listed = current_source(source.current, source)
        graph, _ = with_current(nx.create_empty_copy(graph), listed, None, source.risks)
        source.columns_met |= listed.columns_met
        inputs.append(listed.name)
    if avoid:
        selection = select_links(graph, avoid, "--avoid", {"risks": source.risks})
        graph, used = selection.rest.copy(), [*selection.columns]
        for ends in selection.whole:
            for u, v in (ends, ends[::-1]):
                graph.remove_edges_from([(u, v)] * graph.number_of_edges(u, v))
    with about(source.name):
        graph = _in_service(graph, opened)
    links, read = offered_links(graph, source, None, separate=True)
    routed = nx.MultiGraph(**{key: graph.graph.get(key, "") for key in ("name", "geographic")})
    routed.add_nodes_from(graph.nodes(data=True))
    for (u, v, *route), rows in links.items():
        shape = {"shape": rows[0]["shape"]} if "shape" in rows[0] else {}
        routed.add_edges_from([(u, v, shape | {ROUTE: "".join(route)})])
    network = Network.from_networkx(routed, None)
    by_place = sorted(links.items(), key=lambda item: network.link_named(*item[0]))
    bundles = [rows for _, rows in by_place]
    if names := [network.link_name(link) for link, rows in enumerate(bundles) if len(rows) > 1]:
        source.note(f"circuits on one route add up to one link, and fail together: {some(names)}")
    capacities = np.array([sum(row[_CAPACITY] for row in rows) for rows in bundles], np.float64)
    metrics, whole = _metrics(bundles, capacities, opened)
    return InstalledNetwork(
        routed,
        network,
        capacities,
        metrics,
        whole,
        [tuple(x["reference"] for row in rows for x in row.get(CURRENT, ())) for rows in bundles],
        _risk_groups(dict(by_place), source),
        used + read,
        inputs,
    )


def _in_service(graph: nx.Graph, opened: Opened) -> nx.Graph:
    """A multigraph of the physical links that have capacity, whose figures are checked."""
    source, pairs = opened.source, links_by_pair(graph, None)
    common = None if source.capacity or source.current else common_capacity(opened.terms.capacity)
    for name in (source.metric, source.risks, source.capacity) if not source.current else ():
        if name:
            with about("--capacity" * (name == source.capacity)):
                require_attribute(pairs, name)
    is_converted = "inputs" in graph.graph and source.capacity in graph.graph.get("converted", ())
    unit = "" if is_converted else headers.unit_of_rate(source.capacity or "")
    kept, idle = nx.MultiGraph(**graph.graph), 0
    kept.add_nodes_from(graph.nodes(data=True))
    for ends, rows in pairs.items():
        for row in map(dict, rows):
            with naming(graph, ends):
                stated = row[CURRENT][0]["capacity"] if CURRENT in row else common
                row[_CAPACITY] = stated or capacity_in(row.get(source.capacity), unit)
                if source.metric and row[_CAPACITY]:
                    row[source.metric] = metric_in(row.get(source.metric))
                if source.risks:
                    row[source.risks] = risks_in(row.get(source.risks))
            idle += not row[_CAPACITY]
            kept.add_edges_from([(*ends, row)] * bool(row[_CAPACITY]))
    if idle:
        source.note(f"left out {counted(idle, 'link')} with a capacity of 0")
    if not kept.number_of_edges():
        raise InputError("no link is in service")
    return kept


def _metrics(bundles: list[list[Attributes]], capacities: Floats, opened: Opened) -> list[Floats]:
    """The metrics to show, and whole ones in the same ratios."""
    source = opened.source
    if opened.terms.metric == HOPS:
        return [np.ones(len(bundles))] * 2
    if source.metric:
        stated = np.array([rows[0][source.metric] for rows in bundles])
        whole, is_exact = whole_metrics(stated)
        if not is_exact:
            source.notes.append("the metrics are rounded to nine digits, to tell which paths tie")
        return [stated, whole]
    whole, is_exact = inverse_metrics(capacities)
    reference = figure(float(whole.max() * capacities.min()))
    source.notes.append(
        f"without --metric, a link's metric is inverse to its capacity: {reference} divided by it"
        + ", and rounded" * (not is_exact)
    )
    return [whole, whole]


def _risk_groups(links: Links, source: Source) -> dict[str, list[LinkName]]:
    groups, spelling = defaultdict(list), dict[str, str]()
    for link, rows in links.items() if source.risks else ():
        for name in dict.fromkeys(name for row in rows for name in row[source.risks]):
            groups[spelling.setdefault(fold(name), name)].append(link)
    return dict(groups)
