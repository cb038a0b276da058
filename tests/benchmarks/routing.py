"""Designs for plain routers, beside reference values and enumeration."""

import csv
import math
import sys
from itertools import combinations
from statistics import fmean

import csvpn_framework as csvpn
from tests.benchmarks.memory import apart, peak_gigabytes
from tests.companies import RULES, optimum, random_company
from tests.helpers import SHARED
from tests.wans import JOB, wan

WANS = (("small", 30, 534766, 0.05), ("large", 60, 1346442, 0.15))
"""The workbook, the seconds, the cost of the usual design, and the gap to reach."""


def _solve(graph, **options):
    result = csvpn.solve(graph, **options)
    print(graph.name, repr(result), f"{result.seconds:.1f} s", file=sys.stderr)
    assert csvpn.check(result).holds
    return result


def backbones():
    above_search, above_trees, gaps = [], [], []
    for row in csv.DictReader((SHARED / "routed" / "reference.csv").read_text().splitlines()):
        terms = {"quotes": True, "existing": "existing"} if row["cost"] == "quotes" else {}
        graph = csvpn.read(SHARED / "routed" / row["network"], **terms)
        terms = {"cost": None if terms else row["cost"], "protect": "links"}
        result = _solve(graph, **terms, routing="shortest-paths", time_limit=30)
        above_search.append(result.cost / float(row["plain_search"]) - 1)
        above_trees.append(result.cost / float(row["tree_per_failure"]) - 1)
        gaps.append(result.gap)
    measured = f"{-max(above_search) + 1e-6:.1%} to {-min(above_search):.1%} below"
    yield "30 s: no dearer than a plain search", measured, max(above_search) <= 1e-6
    measured = f"{fmean(above_trees):.1%}, at most {max(above_trees):.1%}; gap {fmean(gaps):.1%}"
    yield "on average within 2% of a tree per failure", measured, fmean(above_trees) <= 0.02


def wans():
    for name, seconds, usual, gap in WANS:
        terms = {"quotes": True, "current": "Current circuits", "term": 36}
        graph = csvpn.read(SHARED / "wan" / f"{name}.xlsx", **terms)
        result = _solve(graph, **JOB, time_limit=seconds)
        yield (
            f"{name}.xlsx, {seconds} s: below the usual design, gap ≤ {gap:.0%}",
            f"{1 - result.cost / usual:.1%} below, gap {result.gap:.1%}",
            result.cost < usual and result.gap <= gap,
        )


def _large(single_homed):
    result = _solve(wan(300), **JOB | {"single_homed": single_homed}, time_limit=120)
    return result.gap, result.seconds, peak_gigabytes()


def large():
    for words, single_homed in (("single", JOB["single_homed"]), ("dual", None)):
        gap, seconds, gigabytes = apart(_large, single_homed)
        yield (
            f"300 sites, {words}-homed branches, 120 s: a design and a bound, ≤ 2 GB",
            f"gap {gap:.1%}, {seconds:.0f} s, {gigabytes:.2f} GB",
            gap < 1 and gigabytes <= 2,
        )


def small():
    cases = [(), *zip(RULES), *combinations(RULES, 2)] * 8
    possible = found = false = 0
    for seed, rules in enumerate(cases, 1000):
        company = random_company(seed, rules, nodes=5 + seed % 2)
        possible += (least := optimum(company)) < math.inf
        try:
            result = csvpn.solve(company.graph, **company.keywords, time_limit=1)
        except csvpn.InputError as error:
            false += least < math.inf and "proven" in str(error)
        else:
            found += result.cost <= least * (1 + 1e-4)
            false += result.lower_bound > least * (1 + 1e-9)
    measured = f"{found} of {possible} found; {false} false bounds or refusals in {len(cases)}"
    yield "up to 6 nodes, 1 s: the enumerated optimum", measured, found >= possible and not false
