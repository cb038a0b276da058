"""The loads that plain routers put on the links of a design."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework.kernels import Adjacency, Ints, WorstLoads, adjacency
from csvpn_framework.kernels.worst_loads import fullest_share
from csvpn_framework.model.design import Design
from csvpn_framework.model.failure import Failure
from csvpn_framework.model.problems import VPN
from csvpn_framework.routed.whole_metrics import inverse_metrics

_MOST_WORK = 30_000_000
"""Pairs of sites times links. So much takes about two seconds."""


def loads_on(
    problem: VPN, links: Ints, metrics: ArrayLike, failures: Sequence[Failure] = ()
) -> WorstLoads:
    """On some links with their metrics. The loads go by the places in `links`."""
    (graph, closed), (send, receive, spokes) = _within(problem, links, failures), problem.limits
    return WorstLoads(graph, metrics, send, receive, closed, spokes=spokes)


def _within(
    problem: VPN, links: Ints, failures: Sequence[Failure]
) -> tuple[Adjacency, list[list[int]]]:
    """The graph of some links, and for each failure that touches it the places that it closes."""
    network, place = problem.network, {link: own for own, link in enumerate(links.tolist())}
    graph = adjacency(len(network.nodes), network.tails[links], network.heads[links])
    closed = ([place[x] for x in failure.closes(network) if x in place] for failure in failures)
    return graph, list(filter(None, closed))


def is_too_large(design: Design) -> bool:
    """Whether `fullest_on_usual_metrics` would take too long."""
    return len(design.problem.sites) ** 2 * len(design.links) > _MOST_WORK


def fullest_on_usual_metrics(design: Design, failures: Sequence[Failure]) -> float | None:
    """The largest share of its installed capacity that a link can get; None for a large design.

    Metrics are inverse to capacity, and equal paths share the traffic, as in `csvpn check`.
    """
    problem, links = design.problem, design.links
    if is_too_large(design):
        return None
    if not len(links):
        return 0.0
    installed = np.array([row.installed for row in design.purchases])
    (graph, closed), (send, receive, spokes) = _within(problem, links, failures), problem.limits
    metrics = inverse_metrics(installed)[0]
    return fullest_share(installed, graph, metrics, send, receive, closed, spokes=spokes)
