"""The paper's results on small seeded graphs, against enumeration of all path choices."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_plugins.fractional import fractional_relaxation
from csvpn_plugins.methods.extraction import symmetric_difference, to_tree
from csvpn_plugins.transforms.split_demands import split_demands
from csvpn_plugins.transforms.symmetrize import symmetrize
from csvpn_plugins.transforms.to_cables import to_cables
from tests import helpers
from tests.helpers import loads_of, priced, random_case, routing_optimum, vpn_optimum

seeds = pytest.mark.parametrize("seed", range(16))


def tangled(seed, graph, demands, parts=1):
    """Flows from node 0 on random simple paths."""
    rng, flows = random.Random(seed), []
    for site in demands.keys() - {0}:
        paths = list(nx.all_simple_paths(graph, 0, site))
        flows += [(rng.choice(paths), demands[site] / parts) for _ in range(parts)]
    return flows


def symmetric(function, total):
    return lambda load: function(min(load, total - load))


@seeds
@pytest.mark.parametrize("monotone", [True, False])
def test_lemma_1_unsplitting_costs_no_more(seed, monotone):
    graph, demands, spec, function = random_case(seed, 6, 4, 4)
    cost, total = csvpn.cost_function(spec), sum(demands.values())
    if not monotone:
        cost, function = csvpn.Mirrored(cost, total), symmetric(function, total)
    flows = tangled(seed, graph, demands, parts=4)

    whole = csvpn.Routing.from_flows(csvpn.CR(graph, 0, demands, cost), flows).unsplit()

    csvpn.verify(whole)
    assert sorted(path[-1] for path, _ in whole.flows) == sorted(demands.keys() - {0})
    assert whole.cost <= priced(graph, loads_of(flows), function) + 1e-9


@seeds
def test_lemma_2_splitting_keeps_the_routing_optimum(seed):
    graph, demands, spec, function = random_case(seed, most=2)
    root, total = min(demands), sum(demands.values())
    problem = csvpn.AsCR(graph, root, demands, csvpn.Mirrored(csvpn.cost_function(spec), total))
    function = symmetric(function, total)

    (split,) = split_demands(problem, csvpn.Context())

    unit = split.problem
    assert set(unit.demands.values()) == {1}
    optimum = routing_optimum(graph, root, demands, function)
    assert routing_optimum(unit.graph, unit.root, unit.demands, function) == approx(optimum)
    for flows in list(helpers.all_routings(unit.graph, unit.root, unit.demands))[::17]:
        routing = csvpn.Routing.from_flows(unit, flows)
        lifted = split.lift(routing)
        csvpn.verify(lifted)
        assert lifted.problem is problem
        assert lifted.cost <= routing.cost + 1e-9


@seeds
def test_lemma_2_splitting_keeps_the_best_tree_and_lifts_any_design(seed):
    graph, bounds, spec, function = random_case(seed, most=2)
    problem = csvpn.CsVPN(graph, bounds, csvpn.cost_function(spec))

    (split,) = split_demands(problem, csvpn.Context())

    unit, rng = split.problem, random.Random(seed)
    best = helpers.best_tree_cost(graph, bounds, function)
    assert helpers.best_tree_cost(unit.graph, unit.bounds, function) == approx(best)
    pairs = combinations(unit.bounds, 2)
    paths = {pair: rng.choice(list(nx.all_simple_paths(unit.graph, *pair))) for pair in pairs}
    design = csvpn.Design.from_paths(unit, paths)
    lifted = split.lift(design)
    csvpn.verify(lifted)
    assert lifted.problem is problem
    assert lifted.cost <= design.cost + 1e-9


@seeds
def test_lemma_3_a_tree_is_optimal_for_ndcr(seed):
    graph, demands, spec, function = random_case(seed, 6, 3, 4)
    trees = helpers.spanning_trees(graph)
    best_tree = min(priced(graph, helpers.tree_loads(t, 0, demands), function) for t in trees)
    assert best_tree == approx(routing_optimum(graph, 0, demands, function))

    problem = csvpn.NdCR(graph, 0, demands, csvpn.cost_function(spec))
    routing = csvpn.Routing.from_flows(problem, tangled(seed, graph, demands, parts=2))
    tree = to_tree(routing)
    assert tree.is_tree
    assert tree.cost <= routing.cost + 1e-9


@seeds
@pytest.mark.milp
def test_lemma_4_cables_keep_the_optimum(seed):
    graph, demands, spec, function = random_case(seed, most=2)
    problem = csvpn.NdCR(graph, 0, demands, csvpn.cost_function(spec))

    (reduced,) = to_cables(problem, csvpn.Context())

    cables = [(cable.capacity, cable.price) for cable in reduced.problem.cables]
    assert cables == [(i, approx(function(i))) for i in range(1, sum(demands.values()) + 1)]
    # Listed one by one, they go to the model with whole cables and split flow.
    bought = csvpn.solve(csvpn.SSBB(graph, 0, demands, cables), pipeline="exact", gap=0)
    assert bought.cost == approx(routing_optimum(graph, 0, demands, function))
    split = csvpn.Routing.from_flows(reduced.problem, tangled(seed, graph, demands, parts=2))
    assert reduced.lift(split).cost <= split.cost + 1e-9


@seeds
def test_theorem_6_a_tree_is_optimal_for_csvpn(seed):
    graph, bounds, spec, function = random_case(seed, 5, 1 + seed % 2, 4 - seed % 2)
    optimum = vpn_optimum(graph, bounds, function)
    assert helpers.best_tree_cost(graph, bounds, function) == approx(optimum)
    assert csvpn.solve(graph, bounds, spec, gap=0).cost == approx(optimum)


@seeds
def test_lemma_7_some_root_prices_a_tree_as_a_vpn(seed):
    tree, bounds, spec, function = random_case(seed, 9, 0, 5)
    problem = csvpn.CsVPN(tree, bounds, csvpn.cost_function(spec))
    routed = [priced(tree, helpers.tree_loads(tree, root, bounds), function) for root in tree]
    assert csvpn.Design.from_tree(problem, np.arange(8)).cost == approx(min(routed))


@seeds
def test_lemma_8_extraction_costs_no_more(seed):
    graph, bounds, spec, _ = random_case(seed, 7, 5, 5)
    cost, flows = csvpn.cost_function(spec), tangled(seed, graph, bounds)
    routing = csvpn.Routing.from_flows(csvpn.NdCR(graph, 0, bounds, cost), flows)

    design = symmetric_difference(csvpn.CsVPN(graph, bounds, cost), routing, csvpn.Context())

    paths = {pair: design.path(*pair) for pair in combinations(bounds, 2)}
    root_links = {0: set()} | {path[-1]: set(helpers.links_of(path)) for path, _ in flows}
    for (u, v), path in paths.items():
        assert set(helpers.links_of(path)) <= root_links[u] ^ root_links[v]
    loads = loads_of(flows)
    for link, needed in helpers.hose_capacities(paths, bounds).items():
        assert design.capacities[tuple(link)] == approx(needed)
        assert needed <= min(loads[link], sum(bounds.values()) - loads[link])
    assert design.cost <= routing.cost + 1e-9


@seeds
@pytest.mark.milp
def test_theorem_9_algorithm_1_keeps_its_oracles_factor(seed):
    graph, bounds, spec, function = random_case(seed)
    optimum = vpn_optimum(graph, bounds, function)

    exact = csvpn.solve(graph, bounds, spec, pipeline="algorithm1", oracle="pulp-exact")
    assert (exact.cost, exact.status) == (approx(optimum), "optimal")

    factors = [1.0]

    def sloppy(problem, context):
        routings = list(helpers.all_routings(graph, problem.root, bounds))
        costs = [priced(graph, loads_of(flows), function) for flows in routings]
        allowed = [place for place, cost in enumerate(costs) if cost <= 1.6 * min(costs)]
        chosen = max(allowed, key=costs.__getitem__)
        factors.append(costs[chosen] / min(costs) if min(costs) else 1.0)
        return csvpn.Routing.from_flows(problem, routings[chosen])

    assert csvpn.solve(graph, bounds, spec, oracle=sloppy).cost <= max(factors) * optimum + 1e-9


@seeds
@pytest.mark.milp
def test_lemma_10_symmetric_routing_has_the_same_optimum(seed):
    graph, bounds, spec, function = random_case(seed, most=1 + seed % 3)
    optimum, total = vpn_optimum(graph, bounds, function), sum(bounds.values())
    for root in bounds:
        assert routing_optimum(graph, root, bounds, symmetric(function, total)) == approx(optimum)

    (reduced,) = symmetrize(csvpn.CsVPN(graph, bounds, csvpn.cost_function(spec)), csvpn.Context())
    loads = range(total + 1)
    assert reduced.problem.cost.at(loads) == approx(list(map(symmetric(function, total), loads)))
    result = csvpn.solve(graph, bounds, spec, pipeline="symmetrized")
    assert (result.cost, result.status) == (approx(optimum), "optimal")


@seeds
@pytest.mark.milp
def test_theorem_12_a_tree_is_optimal_for_symmetric_routing(seed):
    graph, demands, spec, function = random_case(seed, 6, 3, 4)
    total = sum(demands.values())
    cost, function = csvpn.Mirrored(csvpn.cost_function(spec), total), symmetric(function, total)
    root = min(demands)
    optimum = routing_optimum(graph, root, demands, function)

    # As asCR, it goes to methods that know only trees; as CR, to the model of all simple paths.
    on_trees = csvpn.solve(csvpn.AsCR(graph, root, demands, cost), gap=0)
    on_paths = csvpn.solve(csvpn.CR(graph, root, demands, cost), pipeline="exact", gap=0)

    assert on_trees.design.is_tree
    assert priced(graph, loads_of(on_trees.design.flows), function) == approx(optimum)
    for result in (on_trees, on_paths):
        assert (result.cost, result.lower_bound) == approx((optimum, optimum))


@pytest.mark.parametrize("seed", [0, 4, 5, 6, 7, 8, 12, 13, 14, 15])
@pytest.mark.milp
def test_fractional_optimum_is_at_most_the_optimum_which_is_a_tree(seed):
    graph, bounds, spec, function = random_case(seed)
    optimum = vpn_optimum(graph, bounds, function)

    relaxed = fractional_relaxation(csvpn.CsVPN(graph, bounds, csvpn.cost_function(spec)))

    assert relaxed.lower_bound == approx(relaxed.cost, rel=1e-5)
    assert relaxed.cost <= optimum + 1e-6
    assert optimum == approx(helpers.best_tree_cost(graph, bounds, function))
    if len(bounds) <= 3:  # Multipath routing gains nothing for so few sites.
        assert relaxed.cost == approx(optimum, rel=1e-5)


@pytest.mark.milp
def test_example_14_has_no_optimal_tree():
    graph, spec = csvpn.read(helpers.EXAMPLES / "example14.json"), "points:2=2,3=2.5,5=0"
    demands = dict.fromkeys(graph, 1)

    def function(load):
        return np.interp(load, [0, 2, 3, 5], [0, 2, 2.5, 0])

    result = csvpn.route(graph, 0, cost=spec)

    assert (result.cost, result.status, result.design.is_tree) == (22.75, "optimal", False)
    assert routing_optimum(graph, 0, demands, function) == 22.75
    trees = helpers.spanning_trees(graph)
    assert min(priced(graph, helpers.tree_loads(t, 0, demands), function) for t in trees) == 22.8125
