"""Designs that survive a failure, beside a plain search and the exact model."""

import math
import sys
from statistics import fmean

import networkx as nx
import numpy as np

import csvpn_framework as csvpn
from tests.benchmarks.memory import apart, peak_gigabytes
from tests.benchmarks.networks import cases, protected
from tests.protected_cases import on_trees, optimum, random_case

SECONDS = 30
MOST_OVERRUN = 1.0


def _solve(row, **options):
    result = csvpn.solve(row.graph, cost=row.cost, protect="links", **options)
    print(row.name, row.cost, repr(result), f"{result.seconds:.1f} s", file=sys.stderr)
    return result


def backbones():
    rows = protected()
    results = [_solve(row, time_limit=SECONDS) for row in rows]
    if all(row.best_known < math.inf for row in rows):
        savings = [1 - x.cost / row.best_known for row, x in zip(rows, results, strict=True)]
        yield (
            "never above the plain search, and ≥ 2% below on average",
            f"{fmean(savings):.1%} on average, {min(savings) + 1e-8:.1%} to {max(savings):.1%}",
            min(savings) >= -1e-8 and fmean(savings) >= 0.02,
        )
    savings = [1 - x.cost / _on_shortest_paths(x.problem) for x in results]
    premium = fmean(x.cost / x.unprotected.cost - 1 for x in results)
    measured = f"{fmean(savings):.1%} on average; protection adds {premium:.0%}"
    yield "below each failure's shortest-path tree", measured, min(savings) >= -1e-8
    gaps = {row.cost: [] for row in rows}
    for row, result in zip(rows, results, strict=True):
        gaps[row.cost].append(result.gap)
    mean = fmean(result.gap for result in results)
    each = ", ".join(f"{cost} {fmean(own):.1%}" for cost, own in gaps.items())
    yield "proven gap ≤ 25% on average", f"{mean:.1%} ({each})", mean <= 0.25


def exact_model():
    """The model alone, so its gap is among designs with a tree for each failure."""
    gaps, rows = [], protected()
    for row in rows:
        try:
            result = _solve(row, time_limit=SECONDS, pipeline="subset-dp", oracle="pulp-exact")
        except csvpn.InputError as error:
            print(row.name, error, file=sys.stderr)
        else:
            gaps.append(result.tree_gap)
    proven = [gap for gap in gaps if gap is not None]
    measured = (
        f"{fmean(proven or [1]):.1%} on the {len(proven)} of {len(rows)} rows with a bound; "
        f"{len(rows) - len(gaps)} are too large"
    )
    yield "the exact model's gap among trees in the same time, to compare", measured, True


def small():
    found = valid = 0
    for seed in (seeds := range(100, 250)):
        nodes = 4 + seed % 4
        case = random_case(seed, nodes, 2 + seed % 7 // 3, nodes - seed % 11 % 3)
        result, least = csvpn.solve(case.problem), optimum(case, on_trees)
        found += result.cost <= least * (1 + 1e-4)
        valid += result.lower_bound <= least * (1 + 1e-9) and result.cost >= least * (1 - 1e-9)
    measured = f"{found} of {len(seeds)} found; {len(seeds) - valid} bounds above it"
    yield "up to 7 nodes: the enumerated optimum", measured, found == valid == len(seeds)


def _europe(cost):
    row = next(row for row in cases("medium") if "europe" in row.name)
    result = _solve(row._replace(cost=cost), time_limit=60)
    csvpn.verify(result)
    peak = peak_gigabytes()
    return result.cost, result.gap, result.seconds, peak, _on_shortest_paths(result.problem)


def _on_shortest_paths(problem):
    """The maximum over each failure's best shortest-path tree from the network's median."""
    network, plain = problem.network, problem.unprotected
    weighted = np.zeros(len(network.nodes))
    for site in problem.sites:
        distance = csvpn.kernels.shortest_paths(network.adjacency, network.costs, site)[0]
        weighted += problem.weights[site] * distance
    graph, root, trees = nx.Graph(plain.graph), network.nodes[weighted.argmin()], {}
    for failure in (csvpn.Failure(), *problem.failures):
        left = nx.restricted_view(graph, [], list(map(network.ends, failure.links)))
        roots = [root if root in part else min(part) for part in nx.connected_components(left)]
        paths = nx.multi_source_dijkstra_path(left, roots, weight="cost").values()
        trees[failure] = np.array([network.links_along(p[-2:])[0] for p in paths if len(p) > 1])
    csvpn.verify(design := csvpn.ProtectedDesign.from_trees(problem, trees[csvpn.Failure()], trees))
    return design.cost


def _overrun(protect, limit):
    """The seconds by which solving, verifying and the summary pass the time limit."""
    graph = next(row for row in cases("medium") if "europe" in row.name).graph
    began = csvpn.kernels.clock()
    str(csvpn.solve(graph, cost="sqrt", protect=protect, time_limit=limit))
    return csvpn.kernels.clock() - began - limit


def europe():
    for protect in ("links", "nodes"):
        overruns = [apart(_overrun, protect, limit) for limit in (10, 30)]
        yield (
            f"backbone-europe, {protect}, 10 s and 30 s: ≤ {MOST_OVERRUN} s over the limit",
            " and ".join(f"{seconds:+.1f} s" for seconds in overruns),
            max(overruns) <= MOST_OVERRUN,
        )
    for cost in ("sqrt", "linear"):
        ours, gap, seconds, gigabytes, plain = apart(_europe, cost)
        yield (
            f"backbone-europe, {cost}, 60 s: ≤ 2 GB, below each failure's shortest-path tree",
            f"{1 - ours / plain:.1%} below, gap {gap:.1%}, {seconds:.1f} s, {gigabytes:.2f} GB",
            ours < plain and gigabytes <= 2,
        )
