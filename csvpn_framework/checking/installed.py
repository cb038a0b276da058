"""The links that are in service, with their capacities, metrics and risk groups."""

from collections import defaultdict
from typing import Any

import attrs
import networkx as nx
import numpy as np

from csvpn_framework.checking.opening import Opened
from csvpn_framework.checking.rows import RATE, links_in_service
from csvpn_framework.errors import about
from csvpn_framework.kernels import Floats
from csvpn_framework.model.network import ROUTE, LinkName, Network
from csvpn_framework.reading.current import current_source, with_current
from csvpn_framework.reading.links import CURRENT, Attributes, status_names
from csvpn_framework.reading.parallels import PARALLEL, parts_of
from csvpn_framework.reading.quotes import piece_of
from csvpn_framework.reading.routes import Links, offered_links
from csvpn_framework.reading.selection import select_links
from csvpn_framework.reading.terms import HOPS, common_capacity
from csvpn_framework.routed.whole_metrics import inverse_metrics, whole_metrics
from csvpn_framework.sources import Source
from csvpn_framework.text import figure, fold, some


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
        source = attrs.evolve(source, name=listed.name)  # What follows is about that file.
    if avoid:
        selection = select_links(graph, avoid, "--avoid", {"risks": source.risks})
        graph, used = selection.rest.copy(), [*selection.columns]
        for ends in selection.whole:
            for u, v in (ends, ends[::-1]):
                graph.remove_edges_from([(u, v)] * graph.number_of_edges(u, v))
    common = None if source.capacity or source.current else common_capacity(opened.terms.capacity)
    with about(source.name):
        graph = links_in_service(graph, source, common)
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
    capacities = np.array([sum(row[RATE] for row in rows) for rows in bundles], np.float64)
    metrics, whole = _metrics(bundles, capacities, opened)
    edges = (edge for *_, edge in opened.graph.edges(data=True))
    listed_rows = (row for edge in edges for row in parts_of(edge, PARALLEL) or [edge])
    return InstalledNetwork(
        routed,
        network,
        capacities,
        metrics,
        whole,
        [tuple(x["reference"] for row in rows for x in row.get(CURRENT, ())) for rows in bundles],
        _risk_groups(dict(by_place), source),
        [*used, *read, *status_names(listed_rows)],
        inputs,
    )


def _metrics(
    bundles: list[list[Attributes]], capacities: Floats, opened: Opened
) -> tuple[Floats, Floats]:
    """The metrics to show, and whole ones in the same ratios."""
    source, metrics = opened.source, np.ones(len(bundles))
    if source.metric:
        metrics = np.array([rows[0][source.metric] for rows in bundles])
    elif opened.terms.metric != HOPS:
        metrics, is_exact = inverse_metrics(capacities)
        reference = figure(float(metrics.max() * capacities.min()))
        source.notes.append(
            "without --metric, a link's metric is inverse to its capacity: "
            + f"{reference} divided by it"
            + ", and rounded" * (not is_exact)
        )
    metrics *= [piece_of(rows[0])[0] for rows in bundles]
    whole, is_exact = whole_metrics(metrics)
    if not is_exact:
        source.notes.append("the metrics are rounded to nine digits, to tell which paths tie")
    return metrics, whole


def _risk_groups(links: Links, source: Source) -> dict[str, list[LinkName]]:
    groups, spelling = defaultdict(list), dict[str, str]()
    for link, rows in links.items() if source.risks else ():
        for name in dict.fromkeys(name for row in rows for name in row[source.risks]):
            groups[spelling.setdefault(fold(name), name)].append(link)
    return dict(groups)
