"""Networks of any size: uniform points in a square, with straight-line costs."""

import numpy as np
from scipy import spatial

import csvpn_framework as csvpn

PORTS = (10, 40, 100, 1000)


def mesh(size, seed=0, cost="sqrt"):
    """Every node is a site, and all pairs are joined."""
    return _problem(size, size, seed, cost, lambda _: np.triu_indices(size, 1))


def planar(size, sites, seed=0, cost="sqrt"):
    """The Delaunay graph."""

    def links(points):
        corners = np.sort(spatial.Delaunay(points).simplices.astype(np.int64))
        return np.divmod(np.unique(corners[:, [0, 0, 1]] * size + corners[:, [1, 2, 2]]), size)

    return _problem(size, sites, seed, cost, links)


def _problem(size, sites, seed, cost, links):
    rng = np.random.default_rng(seed)
    points = 1000 * rng.random((size, 2))
    tails, heads = links(points)
    costs = np.hypot(*(points[tails] - points[heads]).T)
    network = csvpn.Network.from_links(
        range(size), zip(tails.tolist(), heads.tolist(), costs.tolist(), strict=True)
    )
    bounds = dict(enumerate(rng.choice(PORTS, sites).tolist()))
    return csvpn.CsVPN(network, bounds, csvpn.cost_function(cost))
