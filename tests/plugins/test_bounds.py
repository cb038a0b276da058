"""No bound may exceed the optimum, rounding included."""

import math
import random

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_plugins.bounds.lagrangian import lagrangian
from csvpn_plugins.methods import subsets
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation import branching
from tests import helpers


def awkward(seed, nodes):
    """Zero-cost links, ties, a dominant site, and bounds over ten orders of magnitude."""
    rng = random.Random(seed)
    cost = rng.choice(
        [
            lambda: rng.randint(1, 2),
            lambda: rng.choice([0, 0, 1, 5]),
            lambda: 10 ** rng.uniform(-3, 3),
        ]
    )
    bound = rng.choice(
        [
            lambda: 1,
            lambda: rng.uniform(0.1, 3),
            lambda: rng.choice([1, 1, 60]),
            lambda: 10 ** rng.uniform(-3, 7),
        ]
    )
    graph = helpers.random_graph(rng, nodes, rng.randint(2, nodes // 2 + 1), cost)
    bounds = {site: bound() for site in rng.sample(range(nodes), rng.randint(2, min(nodes, 9)))}
    spec = list(helpers.FUNCTIONS)[seed % len(helpers.FUNCTIONS)]
    return graph, bounds, spec


def highest_bound(problem, **options):
    """Straight from the plugin, with a dear solution, so that nothing caps the bound."""
    start = csvpn.solve(problem, pipeline="shortest-path-tree", jobs=1).design
    context, highest = csvpn.Context(best=start, gap=1e-7), 0.0
    for finding in lagrangian(problem, context, **options):
        highest = max(highest, finding.lower_bound)
        if context.work > 1:
            break
    return highest


@pytest.fixture
def no_subsets(monkeypatch):
    """Small problems would go straight to the subset program."""
    monkeypatch.setattr(subsets, "MOST_SITES", 0)


@pytest.mark.usefixtures("no_subsets")
@pytest.mark.parametrize("seed", range(64))
def test_both_bounds_against_all_trees(seed):
    graph, bounds, spec = awkward(seed, 7)
    function = helpers.FUNCTIONS[spec]
    problem = csvpn.CsVPN(graph, bounds, function if seed % 3 == 0 else csvpn.cost_function(spec))
    optimum = helpers.best_tree_cost(graph, bounds, function)
    assert optimum * (1 - 1e-4) <= highest_bound(problem) <= optimum * (1 + 1e-14)
    assert highest_bound(problem, max_megabytes=0) <= optimum * (1 + 1e-14)


@pytest.mark.usefixtures("no_subsets")
@pytest.mark.parametrize("seed", range(64))
def test_both_bounds_against_the_subset_program(seed):
    graph, bounds, spec = awkward(seed, 24)
    cost = csvpn.cost_function(spec)
    problem = csvpn.NdCR(graph, 0, bounds, cost) if seed % 3 else csvpn.CsVPN(graph, bounds, cost)
    optimum = csvpn.solve(problem, pipeline="subset-dp").cost
    assert optimum * (1 - 1e-4) <= highest_bound(problem) <= optimum * (1 + 1e-14)
    assert highest_bound(problem, max_megabytes=0) <= optimum * (1 + 1e-14)


@pytest.mark.usefixtures("no_subsets")
@pytest.mark.parametrize("spec", ["steiner", "power:0.1", "fixed-charge:30"])
@pytest.mark.parametrize("seed", range(4))
def test_branching_closes_what_the_relaxation_leaves(seed, spec, monkeypatch):
    """Sites hang on pairs of hubs, so the relaxation opens every hub by half."""
    rng, graph = random.Random(seed), nx.Graph()
    for hub in range(5):
        graph.add_edge("centre", hub, cost=rng.uniform(1, 1.05))
        for other in range(hub):
            graph.add_edges_from(
                [((other, hub), hub), ((other, hub), other)], cost=rng.uniform(3, 3.1)
            )
    bounds = {node: rng.randint(1, 2) for node in graph if not isinstance(node, int)}
    problem = csvpn.CsVPN(graph, bounds, csvpn.cost_function(spec))
    optimum = csvpn.solve(problem, pipeline="subset-dp").cost
    splits, split = [], branching.Ledger.split
    monkeypatch.setattr(branching.Ledger, "split", lambda *a: splits.append(a) or split(*a))

    assert optimum * (1 - 1e-4) <= highest_bound(problem) <= optimum * (1 + 1e-14)
    assert splits


@pytest.mark.parametrize("seed", range(24))
def test_reductions_keep_the_optimum(seed):
    graph, bounds, spec, function = helpers.random_case(seed, 12, 3, 4, most=6)
    problem = csvpn.CsVPN(graph, bounds, csvpn.cost_function(spec))
    assert len(Core.of(problem).weights) < len(graph)
    optimum = helpers.best_tree_cost(graph, bounds, function)
    assert csvpn.solve(problem, pipeline="subset-dp").cost == approx(optimum)


@pytest.mark.parametrize("seed", range(16))
def test_with_cables_the_bound_is_beneath_every_design_and_the_search_finds_the_best_tree(seed):
    graph, bounds, *_ = helpers.random_case(seed, 5, 2, 3, most=9)
    rng = random.Random(seed)
    cables = [(rng.randint(1, 9), rng.randint(1, 9)) for _ in range(2)]

    def staircase(load):
        return helpers.cheapest_cover(cables, load)

    result = csvpn.solve(graph, bounds, cables=cables, work_limit=0.1)

    assert result.lower_bound <= helpers.vpn_optimum(graph, bounds, staircase)
    assert result.cost == helpers.best_tree_cost(graph, bounds, staircase)
    assert result.cost == 0 or any("looser" in note for note in result.notes)


def test_a_bound_that_would_not_fit_gives_way_to_a_weaker_one_and_says_so(write):
    registry = write(
        "r.toml",
        '[pipelines.auto]\noracle = "quick-tree"\n'
        'bounds = [{ name = "lagrangian", max_megabytes = 0 }]',
    )
    result = csvpn.solve(csvpn.read("topohub:sndlib/germany50"), cost=math.sqrt, registry=registry)
    assert 0.4 * 56568.21 < result.lower_bound < 56568.21
    assert "weaker" in result.notes[-1]


def test_a_tiny_load_left_of_the_total_is_not_taken_for_a_wrong_bound():
    graph = helpers.network((0, 1, 1))
    for tiny in (0.0137, 0.0211, 0.0359):
        cost = csvpn.route(graph, 0, {0: tiny, 1: 9.7e6}, "pyramidal").cost
        assert cost == approx(tiny, rel=1e-6)


@pytest.mark.parametrize(
    ("bound", "cables"), [(0.9, [(0.3, 1), (10, 8)]), (1, [(0.1, 1), (10, 50)])]
)
def test_cables_that_add_up_to_a_bound_only_within_rounding(bound, cables):
    graph = helpers.network((0, 1, 1), (1, 2, 1), (0, 2, 1))
    result = csvpn.solve(graph, dict.fromkeys(graph, bound), cables=cables, work_limit=0.2)
    assert result.lower_bound <= result.cost == 2 * round(bound / cables[0][0])


def test_a_fixed_charge_that_is_small_beside_the_total_is_not_linear():
    graph = helpers.network((0, 1, 10), (1, 2, 1), (0, 2, 10.5))
    result = csvpn.route(graph, 0, {0: 1e13, 1: 1, 2: 1}, "fixed-charge:1")
    assert result.lower_bound <= result.cost == approx(32)
