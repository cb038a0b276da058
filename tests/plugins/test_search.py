import math
import random
from itertools import chain, islice

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_plugins.improvers.local_search import local_search
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.search import Searcher
from csvpn_plugins.methods.starts import quick_tree
from tests import helpers


def problem_for(seed):
    rng = random.Random(seed)
    graph = helpers.random_graph(rng, 30, 30)
    traffic = {site: rng.uniform(0.1, 3) for site in rng.sample(range(30), 9)}
    spec = list(helpers.FUNCTIONS)[seed % 8]
    cost = helpers.FUNCTIONS[spec] if seed % 5 == 0 else csvpn.cost_function(spec)
    return (
        csvpn.NdCR(graph, 0, traffic, cost) if seed % 3 == 0 else csvpn.CsVPN(graph, traffic, cost)
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_searchers_books_match_its_tree_and_descents_never_go_up(seed):
    problem = problem_for(seed)
    core = Core.of(problem)
    fixed = core.fixed_cost(problem)
    searcher = Searcher(core, problem.curve, np.random.default_rng(seed))
    searcher.load(np.arange(len(core.costs)))
    before = math.inf
    for _ in chain(searcher.descend(), searcher.anneal(300, 1.0), searcher.descend()):
        assert searcher.cost + fixed == approx(
            core.solution_on(problem, searcher.links).cost, rel=1e-5
        )
        assert searcher.cost <= before * (1 + 1e-12)
        before = searcher.cost


@pytest.mark.parametrize("seed", range(16))
def test_the_improver_alone_reaches_the_optimum(seed, write):
    registry = write(
        "r.toml",
        '[pipelines.auto]\noracle = "greedy"\nimprovers = ["local-search"]\n'
        'transforms = ["each-root"]\nextractor = "symmetric-difference"',
    )
    problem = problem_for(seed)
    found = csvpn.solve(problem, registry=registry, work_limit=0.1)
    assert found.cost == approx(csvpn.solve(problem, pipeline="subset-dp").cost)
    assert found.lower_bound is None


@pytest.mark.parametrize(
    ("function", "cost"),
    [(lambda x: math.sqrt(x * (0.6 - x)), 0.3 + 0.05**0.5), (lambda x: float(0 < x < 0.6), 2)],
)
@pytest.mark.parametrize("pipeline", ["auto", "exact", "subset-dp"])
def test_a_load_that_is_the_total_within_rounding_is_the_total(function, cost, pipeline):
    line = helpers.network((0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 4, 1))
    result = csvpn.route(line, 0, {2: 0.3, 3: 0.2, 4: 0.1}, function, pipeline=pipeline)
    assert (result.cost, result.status) == (approx(cost), "optimal")


@pytest.mark.parametrize("seed", range(6))
def test_a_symmetric_callable_with_demands_below_the_searchs_grain(seed):
    rng = random.Random(seed)
    graph = helpers.random_graph(rng, 6, 3)
    demands = {site: rng.choice([1.2e-14, 0.3]) for site in range(1, 5)} | {5: 0.1}
    total = math.fsum(demands.values())
    demands = {site: max(demand, 1.2e-14 * total) for site, demand in demands.items()}
    total = math.fsum(demands.values())

    def function(load):
        return max(min(load, total - load), 0)

    optimum = helpers.routing_optimum(graph, 0, demands, function)
    result = csvpn.route(graph, 0, demands, function, work_limit=0.2)
    assert result.cost == approx(optimum, abs=1e-12)


def test_a_demand_that_a_falling_price_would_lose_is_refused():
    with pytest.raises(csvpn.InputError, match="demand of '0' is below 1e-14 of the total"):
        csvpn.route(helpers.network((0, 1, 1)), 0, {0: 1, 1: 1e15}, "pyramidal")


def test_the_improver_ends_once_no_tree_can_be_cheaper():
    problem = problem_for(1)
    best = csvpn.solve(problem, pipeline="subset-dp").design

    def turns(tree_bound):
        context = csvpn.Context(tree_bound=tree_bound, gap=0.01)
        return len(list(islice(local_search(problem, best, context), 3)))

    assert (turns(0.995 * best.cost), turns(0.98 * best.cost), turns(None)) == (0, 3, 3)


@pytest.mark.parametrize("spec", ["steiner", "rent-or-buy:2", "sqrt"])
@pytest.mark.parametrize("seed", range(4))
def test_the_improver_finds_branching_nodes_far_from_any_site(spec, seed):
    rng = random.Random(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 25))
    graph = helpers.network(*((*link, rng.randint(10, 14)) for link in grid.edges))
    sites = dict.fromkeys(rng.sample(range(625), 8), 1)
    problem = csvpn.CsVPN(graph, sites, csvpn.cost_function(spec))
    context = csvpn.Context(seed=seed)
    optimum = csvpn.solve(problem, pipeline="subset-dp").cost
    trees = local_search(problem, quick_tree(problem, context).solution, context)
    assert any(tree.cost == approx(optimum) for tree in islice(trees, 300))
