"""The sites that a failure parts from the others."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from csvpn_framework.kernels import Flags, Ints
from csvpn_framework.model.failure import Failure
from csvpn_framework.model.network import Network
from csvpn_framework.results.check import CutOff
from csvpn_framework.statement.limits import SiteLimits


def cut_offs(
    network: Network, limits: SiteLimits, failures: Iterable[Failure]
) -> tuple[CutOff, ...]:
    """First the sites that are apart with nothing failed, then what each failure adds to that.

    A failed site's traffic is gone, so it is not cut off.
    """
    usual = _parts(network, Failure())
    found = [(Failure(), _apart(limits, limits.sites, usual))]
    for failure in failures:
        alive, parts = limits.sites, _parts(network, failure)
        alive[list(failure.nodes)] = False
        touched = np.unique(usual[network.tails[failure.closes(network)]])
        apart = [_apart(limits, alive & (usual == part), parts) for part in touched]
        found.append((failure, np.any(apart, axis=0)))
    return tuple(
        CutOff(failure, tuple(network.nodes[site] for site in np.flatnonzero(sites)))
        for failure, sites in found
        if sites.any()
    )


def _parts(network: Network, failure: Failure) -> Ints:
    """The number of each node's connected part."""
    ends = np.delete([network.tails, network.heads], failure.closes(network), axis=1)
    matrix = sparse.coo_array((np.ones(ends.shape[1]), ends), (len(network.nodes),) * 2)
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
