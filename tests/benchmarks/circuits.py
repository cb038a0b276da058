"""Whole circuits: designs beyond trees, and their bounds."""

import csv
import math
import sys
import tempfile
from pathlib import Path

import csvpn_framework as csvpn
from tests import tunnelled
from tests.helpers import EXAMPLES, SHARED

QUOTES = {"quotes": True, "existing": "existing"}
CABLES = [(100, 16), (1000, 55.5), (10_000, 200)]
BACKBONES = (("polska", 76711, 71889), ("nobel-germany", 222177, 194978))
"""The cost of a greedy design with one path per pair, and the optimum with split traffic."""


def _solve(graph, **options):
    result = csvpn.solve(graph, **options)
    print(graph.name, repr(result), f"{result.seconds:.1f} s", file=sys.stderr)
    return result


def _in_words(result):
    return f"{result.cost:.0f}, gap {result.gap:.1%}, {result.seconds:.0f} s"


def owned():
    rows = list(csv.DictReader((SHARED / "owned" / "reference.csv").read_text().splitlines()))
    results = [_solve(csvpn.read(SHARED / "owned" / row["network"], **QUOTES)) for row in rows]
    pairs = zip(results, rows, strict=True)
    proven = sum(x.cost == float(row["optimum"]) and x.status == "optimal" for x, row in pairs)
    measured = f"{proven} of {len(rows)}, within {max(x.seconds for x in results):.1f} s"
    yield "every optimum found and proven", measured, proven == len(rows)


def example():
    graph, bounds = csvpn.read(EXAMPLES / "plan.xlsx", **QUOTES), {}
    for routing, most in (("trees", 21120), ("pinned", 17500), ("split", 15800)):
        result = _solve(graph, protect="links", routing=routing)
        met = result.cost <= most and (routing != "split" or result.status == "optimal")
        bounds[routing] = result.lower_bound
        yield (
            f"{routing}, 10 s: ≤ {most}" + ", proven" * (routing == "split"),
            _in_words(result),
            met,
        )
    with tempfile.TemporaryDirectory() as folder:
        for routing, bound in bounds.items():
            result = _solve(
                graph, protect="links", routing=routing, proof=Path(folder, "proof.json")
            )
            share = result.lower_bound / bound
            yield f"{routing} with a proof: within 2% of that bound", f"{share:.1%}", share >= 0.98


def backbones():
    for name, greedy, least in BACKBONES:
        graph = csvpn.read(SHARED / "routed" / f"{name}.json", **QUOTES)
        pinned, split = (
            _solve(graph, protect="links", routing=x, time_limit=60) for x in ("pinned", "split")
        )
        below = 1 - pinned.cost / greedy
        yield (
            f"{name}, pinned, 60 s: 3% below {greedy}, or optimal",
            f"{below:.1%} below: {_in_words(pinned)}",
            below >= 0.03 or pinned.status == "optimal",
        )
        met = split.cost == least and split.status == "optimal"
        yield f"{name}, split, 60 s: {least}, proven", _in_words(split), met


def unprotected():
    for name, most in (
        ("polska", 0.08),
        ("nobel-eu", 0.08),
        ("cost266", 0.08),
        ("germany50", 0.12),
    ):
        result = _solve(csvpn.read(f"topohub:sndlib/{name}"), cables=CABLES, time_limit=60)
        yield (
            f"{name}, 60 s: gap ≤ {most:.0%} among all designs",
            _in_words(result),
            result.gap <= most,
        )


def small():
    rules = (
        None,
        None,
        None,
        "unequal",
        "spokes",
        "no_transit",
        "max_delay",
        "equal_circuits",
        "keep",
    )
    possible = found = proven = false = 0
    for seed in range(1000, 1216):
        protect, routing = (
            (None, "links", "nodes", None)[seed % 4],
            ("pinned", "split")[seed // 36 % 2],
        )
        case = tunnelled.random_case(seed, protect, rules[seed % 9], nodes=5 + seed % 5 // 4)
        possible += (least := tunnelled.optimum(case, routing == "split")) < math.inf
        try:
            result = case.solve_with(csvpn.solve, routing=routing, time_limit=2)
        except csvpn.InputError as error:
            print(seed, least, error, file=sys.stderr)
            false += least < math.inf
            continue
        print(seed, routing, case.terms, least, repr(result), file=sys.stderr)
        found += result.cost <= least * (1 + 1e-4) + 1e-6
        proven += result.status == "optimal"
        false += not result.lower_bound - 1e-6 <= least <= result.cost + 1e-6
    measured = f"{found} of {possible} found, {proven} proven; {false} false bounds or refusals"
    yield "up to 6 nodes, 2 s: no bound above the exact model's optimum", measured, not false
