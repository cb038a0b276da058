"""What plain routers make of a design that was not made for them."""

from collections.abc import Sequence

import numpy as np

from csvpn_framework.kernels import WorstLoads
from csvpn_framework.model.design import Design
from csvpn_framework.model.failure import Failure
from csvpn_framework.routed.whole_metrics import inverse_metrics

_MOST_WORK = 30_000_000
"""Pairs of sites times links. So much takes about two seconds."""


def fullest_on_usual_metrics(design: Design, failures: Sequence[Failure]) -> float | None:
    """The largest share of its installed capacity that a link can get; None for a large design.

    Metrics are inverse to capacity, and equal paths share the traffic, as in `csvpn check`.
    """
    problem, links = design.problem, design.links
    if len(problem.sites) ** 2 * len(links) > _MOST_WORK:
        return None
    if not len(links):
        return 0.0
    installed = np.array([row.installed for row in design.purchases])
    others = np.setdiff1d(np.arange(len(problem.network.costs)), links)
    network, order = problem.network.without(others), np.argsort(links)
    place = dict(zip(links[order].tolist(), range(len(links)), strict=True))
    closed = (
        [place[x] for x in failure.closes(problem.network) if x in place] for failure in failures
    )
    metrics = inverse_metrics(installed[order])[0]
    limits = problem.weights, problem.weights
    loads = WorstLoads(network.adjacency, metrics, *limits, list(filter(None, closed)))
    return float((loads.worst / installed[order]).max())
