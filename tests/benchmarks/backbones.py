"""The cases on named networks. Each benchmark yields (target, measured, met)."""

import math
import sys
import time
from collections import defaultdict
from statistics import fmean, median

import pulp

import csvpn_framework as csvpn
from tests.benchmarks.networks import cases


def solve_rows(rows, **options):
    """Each case's result, and by what share its cost is above the best known."""
    results, excess = [], []
    for row in rows:
        result = csvpn.solve(row.graph, cost=row.cost, **options)
        assert (result.lower_bound or 0) <= row.best_known * (1 + 1e-10), row
        assert result.cost >= row.lower_bound * (1 - 1e-10), row
        print(row.name, row.cost, repr(result), f"{result.seconds:.2f} s", file=sys.stderr)
        results.append(result)
        excess += [result.cost / row.best_known - 1] * (row.best_known < math.inf)
    return results, excess


def with_optima(rows):
    """The cases, with what `auto` proves optimal as the best known."""
    results, _ = solve_rows(rows)
    assert proven(results) == len(results)
    return [row._replace(best_known=x.cost) for row, x in zip(rows, results, strict=True)]


def proven(results):
    return sum(result.status == "optimal" for result in results)


def germany50_tariff():
    return next(r for r in cases("small") if "germany50" in r.name and "points" in r.cost)


def small():
    results, _ = solve_rows(cases("small"))
    seconds = [result.seconds for result in results]
    yield "all optimal", f"{proven(results)} of {len(results)}", proven(results) == len(results)
    met = median(seconds) <= 0.2 and max(seconds) <= 5
    yield "median ≤ 0.2 s, worst ≤ 5 s", f"{median(seconds):.3f} s, {max(seconds):.2f} s", met


def _beside_best_known(excess):
    if excess:
        yield "cost ≤ best known + 0.05%", f"{max(excess):+.3%} at worst", max(excess) <= 5e-4


def medium():
    results, excess = solve_rows(cases("medium"), time_limit=20)
    gaps, seconds = [r.gap for r in results], max(r.seconds for r in results)
    yield from _beside_best_known(excess)
    measured = (
        f"{fmean(gaps):.3%}, {max(gaps):.3%}; {proven(results)} optimal within {seconds:.1f} s"
    )
    yield (
        "gap ≤ 0.5% on average, ≤ 2% at worst",
        measured,
        fmean(gaps) <= 0.005 and max(gaps) <= 0.02,
    )


def world():
    (result,), excess = solve_rows(cases("large"), time_limit=60)
    yield from _beside_best_known(excess)
    yield "gap ≤ 5%", f"{result.gap:.3%} after {result.seconds:.0f} s", result.gap <= 0.05


def algorithm1():
    wide = next(row for row in cases("medium") if "gabriel-500" in row.name)
    rows = with_optima(cases("small"))
    for oracle, worst in (("greedy", 1.25), ("grandoni-italiano", 2)):
        _, excess = solve_rows(rows, pipeline="algorithm1", oracle=oracle)
        measured = f"{1 + fmean(excess):.3f} on average, {1 + max(excess):.3f} at worst"
        yield f"`{oracle}`: cost over optimum ≤ {worst}", measured, 1 + max(excess) <= worst
        (result,), _ = solve_rows([wide], pipeline="algorithm1", oracle=oracle, time_limit=600)
        met = result.subproblems.tried == 500 and result.seconds < 10
        yield f"`{oracle}`: 500 roots < 10 s", f"{result.seconds:.1f} s", met


def exact():
    rows = [row for row in cases("small") if len(row.graph) <= 40]
    results, excess = solve_rows(
        with_optima([*rows, germany50_tariff()]), pipeline="exact", time_limit=60
    )
    measured = (
        f"{proven(results)} of {len(results)}, {max(r.seconds for r in results):.1f} s at worst"
    )
    yield (
        "proven within 60 s each",
        measured,
        proven(results) == len(results) and max(excess) <= 1e-4,
    )


def against_milp():
    row = germany50_tariff()
    (ours, *again), _ = solve_rows([row] * 5)
    seconds = median(result.seconds for result in again)
    started = time.perf_counter()
    optimum = per_site_milp(row.graph, csvpn.cost_function(row.cost).points)
    peer = time.perf_counter() - started
    assert abs(optimum / ours.cost - 1) < 2e-4
    (own,), _ = solve_rows([row], pipeline="exact", time_limit=120)
    assert own.status == "optimal"
    measured = (
        f"{seconds:.3f} s against {peer:.1f} s ({peer / seconds:.0f} times); "
        f"the pipeline `exact` takes {own.seconds:.1f} s"
    )
    yield "proof ≥ 30 times faster", measured, ours.status == "optimal" and peer >= 30 * seconds


def per_site_milp(graph, points):
    """The textbook model: a free root, and per arc and line a binary and a flow per site."""
    lines = [
        (y - x * (y1 - y) / (x1 - x), (y1 - y) / (x1 - x))
        for (x, y), (x1, y1) in zip([(0, 0), *points], points, strict=False)
    ]
    model, cost, names = pulp.LpProblem("peer"), [], iter(range(10**9))

    def variable(kind="Continuous"):
        return model.add_variable(f"x{next(names)}", 0, 1, kind)

    sites = {site: bound for site, bound in graph.nodes(data="bound") if bound}
    root, balance, leaving = (
        {node: variable("Integer") for node in graph},
        defaultdict(list),
        defaultdict(list),
    )
    model += pulp.lpSum(root.values()) == 1
    for u, v, length in graph.to_directed().edges(data="cost"):
        for intercept, slope in lines:
            leaving[u].append(chosen := variable("Integer"))
            cost.append(length * intercept * chosen)
            for site, bound in sites.items():
                model += (flow := variable()) <= chosen
                cost.append(length * slope * bound * flow)
                balance[site, u].append(flow)
                balance[site, v].append(-flow)
    for node in graph:
        model += pulp.lpSum(leaving[node]) + root[node] <= 1
    for (site, node), flows in balance.items():
        model += pulp.lpSum(flows) + root[node] == int(site == node)
    model += pulp.lpSum(cost)
    model.solve(pulp.HiGHS(msg=False, gapRel=1e-4))
    return pulp.value(model.objective)
