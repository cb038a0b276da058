import random
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_plugins.bounds.cuts import protected_cuts
from csvpn_plugins.improvers.protected import protected_search
from csvpn_plugins.methods.protection.bound.capacities import protected_levels
from csvpn_plugins.methods.protection.start import mended_tree
from csvpn_plugins.oracles.exact import pulp_exact
from tests.helpers import network
from tests.protected_cases import on_any_paths, on_trees, optimum, random_case

ROUNDING = 1 + 1e-9


def first(problem):
    return mended_tree(problem, csvpn.Context())


def searched(problem):
    *_, design = protected_search(problem, first(problem), csvpn.Context(), patience=20)
    csvpn.verify(design)
    return design


def raw_bound(problem, **options):
    """As the stage gives it, before the orchestrator holds it against any design."""
    found = protected_cuts(problem, csvpn.Context(best=first(problem)), **options)
    return max(getattr(x, "lower_bound", x) for x in found)


@cache
def against_all_designs(seed):
    case = random_case(seed, *[(4, 2, 4), (5, 3, 3), (5, 2, 4), (4, 3, 3)][seed % 4])
    return raw_bound(case.problem), optimum(case, on_any_paths)


def all_hold(pairs):
    return all(bound <= least * ROUNDING for bound, least in pairs)


@pytest.mark.parametrize("seed", range(30))
def test_search_and_bound_against_a_tree_per_failure(seed):
    case = random_case(seed, 5 + seed // 10, 3, 3 + seed % 4 // 2 + seed // 10)
    least = optimum(case, on_trees)
    assert searched(case.problem).cost == approx(least)
    assert 0.7 * least <= raw_bound(case.problem) <= least * ROUNDING


def test_the_bound_holds_for_any_paths_and_fails_when_inflated():
    pairs = [against_all_designs(seed) for seed in range(30)]
    assert all_hold(pairs)
    inflated = [not all_hold([(bound * 1.001, least)]) for bound, least in pairs]
    assert sum(inflated) >= 15


@pytest.mark.parametrize("seed", range(15))
def test_the_exact_model_proves_the_best_tree_per_failure(seed):
    case = random_case(seed, 5, 2, 3 + seed % 2)
    found, least = pulp_exact(case.problem, csvpn.Context()), optimum(case, on_trees)
    csvpn.verify(found.solution)
    assert (found.solution.cost, found.tree_bound or 0) == approx((least, least), rel=1e-5)
    assert not found.lower_bound


@pytest.mark.parametrize("seed", range(6))
def test_levels_lie_beneath_every_kind_of_price(seed):
    rng = random.Random(seed)
    offers = [[(rng.randint(2, 9), 5), (rng.randint(20, 90), 22)], csvpn.Power(0.3), None]
    graph = network((0, 1, 1), (1, 2, 1), (2, 0, 1))
    prices = {
        link: csvpn.LinkPrice(offer, 2, rng.choice([0, 3, 40]))
        for link, offer in zip(graph.edges, offers, strict=True)
    }
    problem = csvpn.ProtectedVPN(csvpn.PricedVPN(graph, {0: 5, 1: 700, 2: 695}, prices))
    levels, loads = protected_levels(problem), np.arange(5, 700.1, 0.25)
    for link in range(3):
        own = levels.link == link
        capacity, price = 700 * levels.capacity[own], levels.price[own]
        above = np.searchsorted(capacity, loads * (1 - 1e-12))
        lower = np.where(levels.sloped[own][above], np.interp(loads, capacity, price), price[above])
        true = problem.prices.at(np.full(len(loads), link), loads)
        assert 0.7 * true.sum() <= lower.sum()
        assert (lower <= true * ROUNDING).all()


def ring(size):
    return network(*((node, (node + 1) % size, node + 1) for node in range(size)))


@pytest.mark.parametrize("against", ["links", "nodes"])
def test_a_ring_has_one_design(against):
    plain = csvpn.SVPN(ring(6), dict.fromkeys(range(6), 2))
    result = csvpn.solve(csvpn.ProtectedVPN(plain, against), work_limit=1)
    assert set(result.design.capacities.values()) == {6}
    assert (result.cost, result.status) == (6 * 21, "optimal")


def test_the_bound_is_for_one_path_per_pair():
    """On K₂,₄ split traffic needs only 8: a unit on each link."""
    graph = network(*((hub, site, 1) for hub in "ab" for site in range(4)))
    problem = csvpn.ProtectedVPN(csvpn.SVPN(graph, dict.fromkeys("ab", 3)))
    assert raw_bound(problem) == approx(12)


def test_one_large_site_does_not_blunt_the_bound():
    plain = csvpn.CsVPN(ring(5), {0: 1e12, 1: 1, 2: 3, 4: 2}, csvpn.Power(0.5))
    design = searched(problem := csvpn.ProtectedVPN(plain))
    assert design.cost * 0.99 <= raw_bound(problem) <= design.cost


def test_too_many_links_leave_the_unprotected_bound():
    graph = csvpn.read("topohub:sndlib/polska")
    plain = csvpn.CsVPN(graph, dict.fromkeys(graph, 1), csvpn.Power(0.5))
    best = csvpn.solve(plain, pipeline="subset-dp").cost
    assert raw_bound(csvpn.ProtectedVPN(plain), max_links=5) == approx(best, rel=2e-4)


def test_too_little_memory_leaves_the_first_design_with_a_note():
    problem, context = random_case(0, 5, 3, 3).problem, csvpn.Context()
    assert not list(protected_search(problem, first(problem), context, max_megabytes=0))
    assert "max_megabytes" in context.notes[0]


@pytest.mark.parametrize("seed", range(5))
def test_a_rerouting_adds_no_more_links_than_it_must(seed):
    """With room for all traffic on every link, one new link mends any failure."""
    rng = random.Random(seed)
    graph = network(*((u, v, rng.randint(1, 9)) for u, v in combinations(range(7), 2)))
    plain = csvpn.CsVPN(graph, dict.fromkeys(graph, 1), csvpn.cost_function("steiner"))
    assert {len(plan.add) for plan in searched(csvpn.ProtectedVPN(plain)).reroutings} == {1}


def test_links_without_an_offer_are_avoided():
    graph = network(*((u, v, 1) for u, v in combinations(range(4), 2)))
    prices = {link: csvpn.LinkPrice([(10, 1)]) for link in nx.cycle_graph(4).edges}
    plain = csvpn.PricedVPN(graph, dict.fromkeys(graph, 1), prices)
    result = csvpn.solve(csvpn.ProtectedVPN(plain), work_limit=1)
    assert (result.cost, result.status) == (4, "optimal")


def test_a_work_limit_gives_one_result_on_any_number_of_cores():
    graph = csvpn.read("topohub:sndlib/nobel-eu")
    options = {"cost": "sqrt", "protect": "links", "work_limit": 0.6, "seed": 3}
    one, two = (csvpn.solve(graph, jobs=jobs, **options) for jobs in (1, 2))
    assert (one.design.purchases, one.lower_bound) == (two.design.purchases, two.lower_bound)
    assert one.design.reroutings == two.design.reroutings
    assert one.lower_bound > one.unprotected.cost


def test_the_exact_pipeline_keeps_its_bound_apart_and_refuses_what_is_too_large():
    case = random_case(5, 5, 3, 4)
    result = csvpn.solve(case.problem, pipeline="exact", work_limit=10)
    assert result.lower_bound <= result.tree_bound == approx(optimum(case, on_trees), rel=1e-5)
    with pytest.raises(csvpn.InputError, match="--pipeline auto"):
        csvpn.solve(csvpn.read("topohub:sndlib/germany50"), protect="links", pipeline="exact")
