"""How full the links of a protected design would get with no pinned paths."""

from collections.abc import Sequence

import numpy as np

from csvpn_framework.kernels import Floats
from csvpn_framework.model.design import Design
from csvpn_framework.model.failure import Failure
from csvpn_framework.routed.loads import fullest_on_usual_metrics
from csvpn_framework.routed.whole_metrics import inverse_metrics

_FEW = 400
"""Nodes times links, up to which linear algebra takes about a tenth of a second. The kernels of
`check` are far quicker, but would be a fifth of all that a first run compiles."""


def fullest_link(design: Design, failures: Sequence[Failure]) -> float | None:
    """As `fullest_on_usual_metrics`, which a small design does without."""
    network = design.problem.network
    if not 0 < len(network.nodes) * len(design.links) <= _FEW:
        return fullest_on_usual_metrics(design, failures)
    from csvpn_framework.tunnels.loads import TunnelLoads, Usage  # SciPy is slow to load.

    installed = np.array([row.installed for row in design.purchases])
    metrics, arcs = inverse_metrics(installed)[0], np.tile(design.links, 2)
    closed = (np.isin(design.links, x.closes(network)) for x in failures)
    lengths = [metrics, *(np.where(own, np.inf, metrics) for own in closed if own.any())]
    usages = [Usage(arcs, _even_shares(design, np.tile(own, 2))) for own in lengths]
    needs = np.array(TunnelLoads(design.problem).needs_of(usages))[:, design.links]
    return float((needs / installed).max())


def _even_shares(design: Design, metrics: Floats) -> Floats:
    """For each arc, sender and receiver. A router splits evenly among its shortest next hops."""
    network, sites, links = design.problem.network, design.problem.sites, design.links
    tails = np.append(network.tails[links], network.heads[links])
    heads, size = np.roll(tails, len(links)), len(network.nodes)
    distances = np.where(np.eye(size), 0.0, np.inf)
    np.minimum.at(distances, (tails, heads), metrics)
    for node in range(size):
        distances = np.minimum(distances, distances[:, node, None] + distances[node])
    left, leaves, enters = distances[sites], np.eye(size)[tails], np.eye(size)[heads]
    is_next = (left[:, tails] == metrics + left[:, heads]) & (left[:, tails] < np.inf)
    taken = is_next / np.maximum((is_next @ leaves)[:, tails], 1)
    # For each receiver: how much of a sender's traffic passes each node, over all numbers of hops.
    passing = np.linalg.inv(np.eye(size) - leaves.T @ (taken[:, :, None] * enters))
    return (passing[:, sites][:, :, tails] * taken[:, None]).T.round(14)
