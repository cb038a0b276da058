"""No bound may exceed the optimum, rounding included."""

import math
import random

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_plugins.bounds.lagrangian import lagrangian
from csvpn_plugins.methods import subsets
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation import instance
from csvpn_plugins.methods.relaxation.rooted_trees import Decision, RootedTrees
from tests import helpers, priced
from tests.hard_cases import awkward, hubs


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


def against_all_trees(seed):
    graph, bounds, spec = awkward(seed, 7)
    function = helpers.FUNCTIONS[spec]
    problem = csvpn.CsVPN(graph, bounds, function if seed % 3 == 0 else csvpn.cost_function(spec))
    return problem, helpers.best_tree_cost(graph, bounds, function)


def against_the_subset_program(seed):
    graph, bounds, spec = awkward(seed, 24)
    cost = csvpn.cost_function(spec)
    problem = csvpn.NdCR(graph, 0, bounds, cost) if seed % 3 else csvpn.CsVPN(graph, bounds, cost)
    return problem, csvpn.solve(problem, pipeline="subset-dp").cost


def with_a_price_per_link(seed):
    graph, bounds, _ = awkward(seed, 7)
    rng = random.Random(seed)
    specs = rng.sample(list(helpers.FUNCTIONS), 3)
    nx.set_edge_attributes(graph, {link: rng.choice(specs) for link in graph.edges}, "price")
    problem = csvpn.solve(graph, bounds, link_price="price", pipeline="shortest-path-tree").problem
    return problem, priced.best_tree(graph, bounds, priced.own_function)


def with_a_gap_to_branch_on(seed):
    graph, bounds = hubs(seed)
    spec = ("steiner", "power:0.1", "fixed-charge:30")[seed % 3]
    problem = csvpn.CsVPN(graph, bounds, csvpn.cost_function(spec))
    return problem, csvpn.solve(problem, pipeline="subset-dp").cost


FAMILIES = {
    against_all_trees: 64,
    against_the_subset_program: 64,
    with_a_price_per_link: 32,
    with_a_gap_to_branch_on: 12,
}


@pytest.mark.usefixtures("no_subsets")
@pytest.mark.parametrize(
    ("family", "seed"), [(family, seed) for family in FAMILIES for seed in range(FAMILIES[family])]
)
def test_the_raw_bounds_are_at_most_the_optimum(family, seed):
    problem, optimum = family(seed)
    assert optimum * (1 - 1e-4) <= highest_bound(problem) <= optimum * (1 + 1e-14)
    assert highest_bound(problem, max_megabytes=0) <= optimum * (1 + 1e-14)


@pytest.mark.usefixtures("no_subsets")
@pytest.mark.parametrize("family", FAMILIES)
def test_that_test_fails_for_a_bound_that_is_a_thousandth_too_high(family, monkeypatch):
    monkeypatch.setattr(instance, "SAFETY", 1.001)
    cases = [family(seed) for seed in range(12)]
    assert sum(highest_bound(problem) > optimum * (1 + 1e-14) for problem, optimum in cases) >= 4
    if family is not with_a_gap_to_branch_on:  # There the weak bound is far from the optimum.
        weak = (
            highest_bound(problem, max_megabytes=0) > best * (1 + 1e-14)
            for problem, best in map(family, range(FAMILIES[family]))
        )
        assert any(weak)


@pytest.mark.usefixtures("no_subsets")
@pytest.mark.parametrize("seed", range(3))
def test_the_hubs_do_need_branching(seed, monkeypatch):
    splits, split = [], RootedTrees.split
    monkeypatch.setattr(RootedTrees, "split", lambda *a: splits.append(a) or split(*a))
    highest_bound(with_a_gap_to_branch_on(seed)[0])
    assert splits


@pytest.mark.parametrize("seed", range(20))
def test_branching_never_loses_a_tree(seed):
    """After any splits, each rooted spanning tree lies in exactly one domain."""
    rng, graph = random.Random(seed), nx.wheel_graph(5)
    nx.set_edge_attributes(graph, 1, "cost")
    core = Core.of(csvpn.CsVPN(graph, dict.fromkeys(graph, 1), np.sqrt))
    arcs = list(zip(core.tails.tolist(), core.graph.target.tolist(), strict=True))
    search = RootedTrees(core, True, None, 0.0)
    domains = [search.root.domain]
    for _ in range(12):
        domain = domains.pop(rng.randrange(len(domains)))
        what, allowed = rng.choice([("root", domain.roots), ("arc", domain.arcs)])
        _, halves = search.split(domain, Decision(what, rng.choice(np.flatnonzero(allowed))))
        domains += [half for half in halves if half.roots.any()]
    for tree in helpers.spanning_trees(nx.Graph(arcs)):
        for root in tree:
            used = [arcs.index(arc) for arc in nx.bfs_predecessors(tree, root)]
            assert sum(x.roots[root] and x.arcs[used].all() for x in domains) == 1


@pytest.mark.parametrize("seed", [14, 39, 51, 118, 124, 204, 240])
def test_link_costs_over_thirteen_orders_of_magnitude(seed):
    """Light sites behind a very dear link once held the gap open, at up to 72%."""
    rng = random.Random(seed)
    nodes, (low, high) = rng.randint(20, 60), rng.choice([(-6, 7), (-3, 10)])
    cost = rng.choice(
        [
            lambda: 10 ** rng.uniform(low, high),
            lambda: 10 ** rng.choice([low, low, 0, high]) * rng.uniform(1, 2),
        ]
    )
    graph = helpers.random_graph(rng, nodes, rng.randint(nodes // 2, 2 * nodes), cost)
    bound = rng.choice([lambda: 1, lambda: rng.uniform(1, 9), lambda: 10 ** rng.uniform(-3, 7)])
    bounds = {site: bound() for site in rng.sample(range(nodes), rng.randint(nodes // 2, nodes))}
    spec = list(helpers.FUNCTIONS)[1 + seed % 7]
    assert csvpn.solve(graph, bounds, spec, work_limit=1).status == "optimal"


def test_the_bound_shown_is_the_best_proven_and_a_gap_of_0_gives_the_exact_tree():
    """Heavy links to the terminals put many trees within the default gap."""
    rng, graph = random.Random(1), nx.grid_2d_graph(7, 7)
    nx.set_edge_attributes(graph, {link: rng.randint(1, 9) for link in graph.edges}, "cost")
    for terminal in range(10):
        graph.add_edges_from(
            ((terminal, node) for node in rng.sample(list(graph)[:49], 3)), cost=10**6
        )
    bounds, seen = dict.fromkeys(range(10), 1), []
    optimum = csvpn.solve(graph, bounds, "steiner", pipeline="subset-dp").cost

    usual = csvpn.solve(graph, bounds, "steiner", progress=seen.append)
    exact = csvpn.solve(graph, bounds, "steiner", gap=0)

    assert all(step.gap is None or not 1e-4 < step.gap < 1e-2 for step in seen)
    assert usual.lower_bound <= optimum == exact.cost == exact.lower_bound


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

    result = csvpn.solve(graph, bounds, cables=cables, routing="trees", work_limit=0.1)

    assert result.lower_bound <= helpers.vpn_optimum(graph, bounds, staircase)
    assert result.cost == helpers.best_tree_cost(graph, bounds, staircase)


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
