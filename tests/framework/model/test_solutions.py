import math
import pickle
import random
from itertools import combinations

import attrs
import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests import helpers
from tests.helpers import network

RING = network((0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 0, 1))


@pytest.mark.parametrize("seed", range(12))
def test_capacities_for_any_paths_are_the_worst_traffic(seed):
    graph, bounds, *_ = helpers.random_case(seed, 7, 5, 5)
    rng = random.Random(seed)
    pairs = combinations(bounds, 2)
    paths = {pair: rng.choice(list(nx.all_simple_paths(graph, *pair))) for pair in pairs}

    design = csvpn.Design.from_paths(csvpn.SVPN(graph, bounds), paths)

    capacities = {frozenset(link): capacity for link, capacity in design.capacities.items()}
    assert capacities == approx(helpers.hose_capacities(paths, bounds))
    assert all(design.path(v, u) == path[::-1] for (u, v), path in paths.items())
    csvpn.verify(design)


def test_three_unit_sites_that_share_a_link_need_one_and_a_half():
    graph = network(("x", "y", 1), *((site, hub, 1) for site in "abc" for hub in "xy"))
    paths = {(u, v): [u, "x", "y", v] for u, v in combinations("abc", 2)}
    design = csvpn.Design.from_paths(csvpn.SVPN(graph, dict.fromkeys("abc", 1)), paths)
    assert design.capacities["x", "y"] == design.capacities["y", "x"] == 1.5


def test_a_small_site_keeps_its_digits_beside_a_large_one():
    problem = csvpn.SVPN(network((0, 1, 1), (1, 2, 1)), {0: 1e-7, 1: 0.3, 2: 1e11})
    design = csvpn.Design.from_tree(problem, np.arange(2))
    assert dict(design.capacities) == {(0, 1): 1e-7, (1, 2): 0.3 + 1e-7}


def test_opposite_flows_add_up():
    problem = csvpn.NdCR(RING, 0, {1: 1, 2: 2}, math.sqrt)
    routing = csvpn.Routing.from_paths(problem, {1: [0, 3, 2, 1], 2: [2, 1, 0]})
    assert routing.capacities[1, 2] == 3
    assert routing.path(2) == [0, 1, 2]


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        ({}, "no path joins the root and the site 2"),
        ({2: [0, 2]}, "no link"),
        ({2: [0, 1]}, "no path joins"),
        ({2: [0, 1, 0, 3, 2]}, "twice"),
    ],
)
def test_wrong_paths_are_refused(paths, message):
    with pytest.raises(csvpn.VerificationError, match=message):
        csvpn.Routing.from_paths(csvpn.PR(RING, 0, {0: 1, 2: 1}), paths)


def test_values_are_immutable_and_survive_pickling():
    design = csvpn.solve(RING, {0: 1, 2: 3}, "sqrt").design
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        design.problem.bounds = {}
    with pytest.raises(ValueError, match="read-only"):
        design.problem.network.costs[0] = 5
    with pytest.raises(nx.NetworkXError):
        design.problem.graph.add_edge(0, 2)
    assert pickle.loads(pickle.dumps(design)).purchases == design.purchases


def test_each_class_of_problem_checks_its_function():
    demands, hill = {0: 2, 2: 2}, csvpn.PiecewiseLinear([(1, 3), (4, 0)])
    assert csvpn.CR(RING, 0, demands, hill).price(2) == 2
    assert csvpn.PR(RING, 0, demands).price(3) == 1
    with pytest.raises(csvpn.InputError, match="non-decreasing"):
        csvpn.NdCR(RING, 0, demands, hill)
    with pytest.raises(csvpn.InputError, match="not symmetric"):
        csvpn.AsCR(RING, 0, demands, hill)
    with pytest.raises(csvpn.InputError, match="cost_function"):
        csvpn.CsVPN(RING, demands, "sqrt")
