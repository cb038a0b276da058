"""The bound on trees, raw and against enumeration."""

import random

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_plugins.bounds.staircase import staircase
from csvpn_plugins.methods import prices
from csvpn_plugins.methods.staircase import branching
from tests import helpers, priced


def case(seed):
    """A problem whose price steps, and the cost of its best tree."""
    graph, bounds = priced.random_links(seed, 7, 3, random.Random(seed).randint(2, 7))
    rng, root = random.Random(seed), 0 if seed % 5 == 0 else None
    if seed % 7 == 0:
        bounds = {site: bound * rng.uniform(0.3, 1) for site, bound in bounds.items()}
    cables = [
        csvpn.Cable(rng.randint(2, 9), rng.randint(1, 9), fee=rng.choice([0, 4])) for _ in "ab"
    ]
    terms, price = [
        ({"quotes": True}, priced.quoted),
        ({"quotes": True}, priced.quoted),
        ({"cables": cables}, priced.with_fees(cables)),
        ({"cables": cables}, priced.with_fees(cables)),
        ({"quotes": True}, priced.quoted),
        ({"link_price": "price"}, priced.own_function),
    ][seed % 6]
    terms |= {"existing": "existing" if seed % 2 else None, "pipeline": "shortest-path-tree"}
    solved = (
        csvpn.solve(graph, bounds, **terms)
        if root is None
        else csvpn.route(graph, 0, bounds, **terms)
    )
    return solved.design, priced.best_tree(graph, bounds, price, root)


def highest_bound(start, **options):
    context = csvpn.Context(best=start, gap=0)
    return max((x.tree_bound for x in staircase(start.problem, context, **options)), default=None)


@pytest.mark.parametrize("max_subtrees", [0, 12, 1000])
@pytest.mark.parametrize("seed", range(48))
def test_it_meets_the_best_tree(seed, max_subtrees):
    start, best = case(seed)
    if not start.problem.trees_suffice:
        assert (
            best * (1 - 1e-8)
            <= highest_bound(start, max_subtrees=max_subtrees)
            <= best * (1 + 1e-14)
        )


def test_that_test_fails_for_a_bound_that_is_a_thousandth_too_high(monkeypatch):
    monkeypatch.setattr(branching, "SAFETY", 1.001)
    cases = map(case, range(12))
    assert sum((highest_bound(start) or 0) > best * (1 + 1e-14) for start, best in cases) >= 4


@pytest.mark.parametrize("seed", range(24))
def test_the_exact_model_finds_the_best_tree_too(seed):
    start, best = case(seed)
    result = csvpn.solve(start.problem, pipeline="exact")
    if not isinstance(start.problem, csvpn.SSBB):  # There it may split a flow.
        assert result.cost == approx(best)
        assert best * (1 - 1e-4) <= (result.tree_bound or result.lower_bound or 0) <= best


def test_more_sites_than_bits_in_a_word():
    """A ring's trees are its paths."""
    rng, ring = random.Random(0), nx.cycle_graph(70)
    for *_, link in ring.edges(data=True):
        link["quotes"] = [(rng.randint(20, 40), rng.randint(1, 9))]
    bounds = {site: rng.randint(1, 3) for site in ring}
    start = csvpn.solve(ring, bounds, quotes=True, pipeline="shortest-path-tree").design
    paths = (np.delete(np.arange(70), link) for link in range(70))
    best = min(csvpn.Design.from_tree(start.problem, links).cost for links in paths)
    assert best * (1 - 1e-8) <= highest_bound(start) <= best


@pytest.mark.parametrize("limit", [3, 1000])
@pytest.mark.parametrize("seed", range(12))
def test_corners_are_the_staircase_or_beneath_it(seed, limit):
    rng = random.Random(seed)
    cables = [(rng.randint(2, 12), rng.randint(1, 9)) for _ in range(2)]
    existing, least = rng.choice([0, 4.5]), rng.choice([0.5, 7])
    ends, costs = prices.corners(csvpn.LinkPrice(cables).offer, existing, least, 60, limit)
    assert len(ends) <= limit
    for load in np.arange(least, 60.1, 0.5):
        true, listed = (
            helpers.cheapest_cover(cables, max(load - existing, 0)),
            costs[ends >= load][0],
        )
        assert listed == true if limit == 1000 else listed <= true
