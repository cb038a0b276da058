"""The rent-or-buy ascent: never above the optimum, and a good share of it on a large network."""

import random

import networkx as nx
import numpy as np
import pytest

import csvpn_framework as csvpn
from csvpn_plugins.bounds import lagrangian
from csvpn_plugins.methods.concave import as_concave
from csvpn_plugins.methods.multilevel.rent_or_buy import RentOrBuyAscent
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation.instance import RootedInstance
from tests import generated, helpers
from tests.hard_cases import awkward
from tests.plugins.test_bounds import (
    against_all_trees,
    against_the_subset_program,
    with_a_price_per_link,
)


def ascend(problem, passes=3):
    """The bound, which no design caps, and the steps taken."""
    core = Core.of(problem)
    if not core.costs.any():
        return 0.0, 0
    ascent = RentOrBuyAscent(RootedInstance(as_concave(problem), core))
    spent = sum(sum(ascent.next_pass()) for _ in range(passes))
    return ascent.bound, spent


def with_a_mirrored_price(seed):
    graph, demands, _ = awkward(seed, 12)
    problem = csvpn.route(graph, 0, demands, "pyramidal", work_limit=1e-6).problem
    return problem, csvpn.solve(problem, pipeline="subset-dp").cost


def with_clusters_of_several_sites(seed):
    rng = random.Random(seed)
    graph = helpers.random_graph(rng, 14, 8, lambda: rng.uniform(1, 9))
    bounds = {site: rng.choice([1, 1, 2, 30]) for site in rng.sample(range(1, 14), 10)}
    cost = csvpn.cost_function(("sqrt", "log", "power:0.9")[seed % 3])
    problem = csvpn.NdCR(graph, 0, bounds, cost) if seed % 2 else csvpn.CsVPN(graph, bounds, cost)
    return problem, csvpn.solve(problem, pipeline="subset-dp").cost


@pytest.mark.parametrize(
    "family",
    [
        against_all_trees,
        against_the_subset_program,
        with_a_price_per_link,
        with_a_mirrored_price,
        with_clusters_of_several_sites,
    ],
)
def test_the_bound_is_at_most_the_optimum_and_at_times_near_it(family):
    cases = [(ascend(problem)[0], optimum) for problem, optimum in map(family, range(24))]
    assert all(bound <= optimum * (1 + 1e-14) for bound, optimum in cases)
    assert any(bound > 0.95 * optimum for bound, optimum in cases)


def test_each_pass_raises_the_bound_from_over_half_of_the_cost():
    problem = generated.planar(1500, 300)
    cost = csvpn.solve(problem, work_limit=0.1).cost
    first, second, third = (ascend(problem, passes)[0] for passes in (1, 2, 3))
    assert 0.5 * cost < first < second < third < cost


def test_the_work_stays_nearly_linear_where_all_sites_are_near_one_large_empty_area():
    def steps_per_link(side):
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
        nx.set_edge_attributes(graph, 1.0, "cost")
        sites = range(len(graph), len(graph) + side**2 // 4)
        graph.add_edges_from(((site, gate) for site in sites for gate in (0, 1)), cost=1e4)
        problem = csvpn.CsVPN(graph, dict.fromkeys(sites, 1), csvpn.cost_function("sqrt"))
        return ascend(problem, 1)[1] / len(graph.edges)

    assert steps_per_link(80) < 3 * steps_per_link(20)


def test_a_limit_too_short_for_the_clusters_still_gives_a_good_bound(monkeypatch):
    problem = generated.planar(2500, 250)
    result = csvpn.solve(problem, work_limit=0.1)
    assert result.gap < 0.45
    assert result.stopped == "work limit"
    monkeypatch.setattr(lagrangian, "_LARGE", np.inf)
    assert csvpn.solve(problem, work_limit=0.1).gap > result.gap + 0.1
