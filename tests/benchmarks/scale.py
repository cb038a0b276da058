"""Generated networks: meshes, Delaunay graphs and road-like graphs."""

from itertools import pairwise
from statistics import median

import networkx as nx
import numpy as np
from scipy import sparse, spatial

import csvpn_framework as csvpn
from tests import generated
from tests.benchmarks.memory import apart, peak_gigabytes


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
    megabytes = 1024 * peak_gigabytes()
    return result.seconds, megabytes, 1 - result.cost / seen[0].cost, result.gap


def _seconds_to_first_design(problem):
    seen = []
    csvpn.solve(problem, work_limit=1e-9, progress=seen.append)
    return seen[0].seconds


def roads():
    seconds, megabytes, saved, gap = apart(_solve_roads)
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


def _solve(generator, sizes, seconds):
    """The gap, a description of the run, and its peak memory in GB."""
    csvpn.solve(generated.mesh(60), work_limit=0.2)  # Loads the kernels.
    result = csvpn.solve(generator(*sizes), time_limit=seconds, jobs=2)
    csvpn.verify(result)
    gigabytes = peak_gigabytes()
    return (
        result.gap,
        f"{result.gap:.3%} after {result.seconds:.0f} s in {gigabytes:.1f} GB",
        gigabytes,
    )


def meshes():
    for sites, seconds, target in ((200, 10, 0.001), (500, 60, 0.01)):
        gap, measured, _ = apart(_solve, generated.mesh, [sites], seconds)
        yield f"{sites} sites, {seconds} s: gap ≤ {target:.1%}", measured, gap <= target


def planar():
    for nodes, sites, target in ((2000, 2000, 0.01), (10_000, 300, 0.02)):
        gap, measured, _ = apart(_solve, generated.planar, [nodes, sites], 60)
        yield f"{nodes:,} nodes, {sites:,} sites, 60 s: gap ≤ {target:.0%}", measured, gap <= target
    gap, measured, gigabytes = apart(_solve, generated.planar, [10**5, 10**4], 120)
    met = gap <= 0.15 and gigabytes <= 4
    yield "100,000 nodes, 10,000 sites, 120 s: gap ≤ 15% in ≤ 4 GB", measured, met


def million():
    gap, measured, gigabytes = apart(_solve, generated.planar, [10**6, 10**5], 120)
    met = gap < 1 and gigabytes <= 8
    yield "a million nodes, 100,000 sites, 120 s: a design and a bound in ≤ 8 GB", measured, met


def by_degrees():
    """Gaps at the steepest part of the curve, in steps of √2. They may differ by 3% in noise."""
    sizes = [1000, 4000, 16_000, *(round(32 * 2 ** (step / 2)) * 1000 for step in range(5))]
    gaps = [apart(_solve, generated.planar, [size, size // 10], 10)[0] for size in sizes]
    measured = ", ".join(f"{size:,}: {gap:.2%}" for size, gap in zip(sizes, gaps, strict=True))
    yield "gap by nodes, a tenth of them sites, in 10 s: no cliff", measured, _is_gradual(gaps)
    widest = max(gap for size, gap in zip(sizes, gaps, strict=True) if size < 10**5)
    yield "up to 91,000 nodes in 10 s: gap ≤ 60%", f"{widest:.0%}", widest <= 0.6
    limits = [1, 1.4, 2, 2.8, 4, 8, 16, 32]
    gaps = [apart(_solve, generated.planar, [20_000, 2000], limit)[0] for limit in limits]
    measured = ", ".join(f"{limit:g} s: {gap:.2%}" for limit, gap in zip(limits, gaps, strict=True))
    yield "gap by limit, on 20,000 nodes: no cliff", measured, _is_gradual(gaps[::-1])
    yield "20,000 nodes from 1.4 s on: gap ≤ 60%", f"{max(gaps[1:]):.0%}", max(gaps[1:]) <= 0.6


def _is_gradual(gaps):
    """Whether they rise, and never by more than 25 points at once."""
    return all(-0.03 <= wider - narrower <= 0.25 for narrower, wider in pairwise(gaps))
