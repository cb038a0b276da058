"""Quotes, cables and a price per link, beside the model with a flow per site and step in HiGHS."""

import math
import random
import sys
from statistics import fmean

import csvpn_framework as csvpn
from tests.benchmarks.networks import cases, quoted
from tests.helpers import EXAMPLES, SHARED

BACKBONES = ("polska", "nobel-eu", "cost266", "germany50")


def beside_the_model(graph, **options):
    options |= {"routing": "trees"}
    results = [csvpn.solve(graph, pipeline=name, **options) for name in ("auto", "exact")]
    for result in results:
        print(
            graph.name, repr(result), result.tree_bound, f"{result.seconds:.2f} s", file=sys.stderr
        )
        assert (result.tree_bound or 0) <= min(other.cost for other in results) * (1 + 1e-9)
    return results


def tree_gap(result):
    return 1.0 if result.tree_gap is None else result.tree_gap


def proven(results):
    seconds = max(result.seconds for result in results)
    return f"{sum(tree_gap(result) <= 1e-4 for result in results)} within {seconds:.1f} s"


def quotes():
    pairs, best = [], 0
    for case, existing in quoted():
        options = {"quotes": True, "existing": existing, "time_limit": 10}
        pairs.append(pair := beside_the_model(case.graph, **options))
        best += case.best_known in (pair[0].cost, math.inf) and tree_gap(pair[0]) <= 1e-4
    ours, model = zip(*pairs, strict=True)
    measured = f"{proven(ours)}; the model {proven(model)}"
    yield "the best tree on all 8, proven among trees", measured, best == len(pairs)

    folders = [x for x in (SHARED / "files" / "planner", EXAMPLES) if x.is_dir()]
    graphs = [csvpn.read(x / "links.csv", sites=x / "sites.csv") for x in folders]
    pairs = [
        beside_the_model(g, cables=x / "cables.csv") for g, x in zip(graphs, folders, strict=True)
    ]
    ours, model = zip(*pairs, strict=True)
    met = max(map(tree_gap, ours)) <= 1e-4
    yield (
        "the planner's examples proven among trees",
        f"{proven(ours)}; the model {proven(model)}",
        met,
    )


def cables():
    gaps, options = [], {"cables": [(100, 16), (1000, 55.5), (10_000, 200)], "time_limit": 60}
    for name in BACKBONES:
        ours, model = beside_the_model(csvpn.read(f"topohub:sndlib/{name}"), **options)
        gaps.append(gap := tree_gap(ours))
        measured = (
            f"{gap:.2%} after {ours.seconds:.0f} s; "
            f"the model {tree_gap(model):.2%} after {model.seconds:.0f} s"
        )
        yield (
            f"{name}: ≤ 6%, and the model's",
            measured,
            gap <= min(max(tree_gap(model), 1e-4), 0.06),
        )
    yield "gap among trees ≤ 3% on average", f"{fmean(gaps):.2%}", fmean(gaps) <= 0.03


def own_prices(graph, rng):
    """Each link draws a family and its parameter. At a typical load all cost about the same."""
    bounds = [bound for _, bound in graph.nodes(data="bound") if bound]
    typical = sum(bounds) / (2 * len(bounds)) ** 0.5
    for *_, link in graph.edges(data=True):
        knee = typical * 10 ** rng.uniform(-1, 0.5)
        link["price"] = rng.choice(
            [
                f"power:{rng.uniform(0.3, 0.8):.2f}",
                f"rent-or-buy:{knee:.0f}",
                f"fixed-charge:{knee:.0f}",
                f"points:{knee / 4:.0f}=2,{knee:.0f}=4,{8 * knee:.0f}=10",
            ]
        )
        link["cost"] *= rng.uniform(0.8, 1.25) / csvpn.cost_function(link["price"])(typical)
    return graph


def link_prices():
    results = []
    for seed, row in enumerate(cases("medium")):
        graph = own_prices(row.graph.copy(), random.Random(seed))
        results.append(result := csvpn.solve(graph, link_price="price", time_limit=20))
        print(row.name, repr(result), f"{result.seconds:.2f} s", file=sys.stderr)
    gaps = [result.gap for result in results]
    optimal = sum(result.status == "optimal" for result in results)
    measured = f"{fmean(gaps):.3%}, and {max(gaps):.3%} at worst; {optimal} optimal"
    yield "gap ≤ 0.5% on average", measured, fmean(gaps) <= 0.005
