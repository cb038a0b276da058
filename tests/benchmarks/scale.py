"""Generated road-like graphs."""

import multiprocessing
import resource
from statistics import median

import networkx as nx
import numpy as np
from scipy import sparse, spatial

import csvpn_framework as csvpn


def road_network(size):
    """A spanning tree and a third of the short Delaunay links; every tenth node is a site."""
    rng = np.random.default_rng(0)
    points = 1000 * rng.random((size, 2))
    corners = spatial.Delaunay(points).simplices
    links = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])), axis=0)
    lengths = np.hypot(*(points[links[:, 0]] - points[links[:, 1]]).T)
    tree = sparse.csgraph.minimum_spanning_tree(sparse.coo_array((lengths, links.T), (size, size)))
    graph = nx.from_scipy_sparse_array(tree, edge_attribute="cost")
    extra = (rng.random(len(links)) < 1 / 3) & (lengths < np.quantile(lengths, 0.9))
    graph.add_weighted_edges_from(
        zip(*links[extra].T.tolist(), lengths[extra].tolist(), strict=True), "cost"
    )
    return graph, {site: rng.choice([10, 40, 100, 1000]) for site in range(0, size, 10)}


def _solve_roads():
    problem, seen = csvpn.CsVPN(*road_network(10**5), csvpn.cost_function("sqrt")), []
    result = csvpn.solve(problem, time_limit=10, progress=seen.append)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return result.seconds, megabytes, 1 - result.cost / seen[0].cost, result.gap


def _seconds_to_first_design(problem):
    seen = []
    csvpn.solve(problem, work_limit=1e-9, progress=seen.append)
    return seen[0].seconds


def roads():
    # A process with its own peak memory. A spawned one would inherit this one's peak.
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        seconds, megabytes, saved, gap = pool.apply(_solve_roads)
    measured = f"{seconds:.1f} s, {saved:.0%} below the first design, with a gap of {gap:.0%}"
    yield "a verified design within 10 s", measured, seconds <= 10
    yield "peak memory ≤ 2 GB", f"{megabytes / 1024:.2f} GB", megabytes <= 2048
    # The sizes alternate, so that noise meets both. Problems are new, since reductions are cached.
    networks, sqrt = [road_network(size) for size in (10**4, 10**5)], csvpn.cost_function("sqrt")
    pairs = [
        [_seconds_to_first_design(csvpn.CsVPN(*network, sqrt)) for network in networks]
        for _ in range(15)
    ]
    ratio = median(full / tenth for tenth, full in pairs)
    measured = f"{median(full for _, full in pairs):.2f} s, {ratio:.1f} times"
    yield "first design ≤ 15 times that at a tenth of the size", measured, ratio <= 15
