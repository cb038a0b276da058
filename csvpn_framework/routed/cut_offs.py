"""The sites that a failure parts from the others."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from csvpn_framework.kernels import Flags, Ints
from csvpn_framework.model.demand import SiteLimits
from csvpn_framework.model.failure import Failure
from csvpn_framework.model.network import Network
from csvpn_framework.results.check import CutOff


def cut_offs(
    network: Network,
    limits: SiteLimits,
    failures: Iterable[Failure],
    single_homed: Flags,
    links: Ints | None = None,
) -> tuple[CutOff, ...]:
    """First the sites that are apart with nothing failed, then what each failure adds to that.

    A failed site's traffic is gone, so it is not cut off. A failure may part the `single_homed`
    nodes from any other. Only `links` are in service, if they are given.
    """
    links = np.arange(len(network.costs)) if links is None else links
    usual = _parts(network, links)
    found = [(Failure(), _apart(limits, limits.sites, usual))]
    for failure in failures:
        closed = np.intersect1d(links, failure.closes(network))
        alive, parts = limits.sites & ~single_homed, _parts(network, np.setdiff1d(links, closed))
        alive[list(failure.nodes)] = False
        touched = np.unique(usual[network.tails[closed]])
        apart = [_apart(limits, alive & (usual == part), parts) for part in touched]
        found.append((failure, np.any(apart, axis=0)))
    return tuple(
        CutOff(failure, tuple(network.nodes[site] for site in np.flatnonzero(sites)))
        for failure, sites in found
        if sites.any()
    )


def _parts(network: Network, links: Ints) -> Ints:
    """The number of each node's connected part."""
    ends = network.tails[links], network.heads[links]
    matrix = sparse.coo_array((np.ones(len(links)), ends), (len(network.nodes),) * 2)
    return sparse.csgraph.connected_components(matrix, directed=False)[1]


def _apart(limits: SiteLimits, sites: Flags, parts: Ints) -> Flags:
    """The sites off the main part, unless all pairs that talk are still together.

    The main part is the heaviest of those that have more than spokes.
    """
    members = [sites & (parts == part) for part in np.unique(parts[sites])]
    if sum(map(limits.pairs_within, members)) == limits.pairs_within(sites):
        return np.zeros_like(sites)
    weights = limits.send + limits.receive
    return sites & ~max(members, key=lambda x: ((x & ~limits.spokes).any(), weights[x].sum()))
