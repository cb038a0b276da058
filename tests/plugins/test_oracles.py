import random

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework import kernels
from csvpn_plugins.methods.flows import decompose
from csvpn_plugins.oracles.grandoni_italiano.packets import aggregate
from csvpn_plugins.oracles.grandoni_italiano.selection import select_cables
from tests import helpers


@pytest.mark.parametrize("seed", range(8))
def test_aggregation_loads_no_link_above_a_packet_and_keeps_residues_in_expectation(seed):
    rng, size, draws = np.random.default_rng(seed), 10.0, 3000
    graph = csvpn.Network.from_networkx(helpers.random_graph(random.Random(seed), 15, 0)).adjacency
    tree = kernels.traverse(graph, np.arange(14), 0)
    residues, dice, total = rng.integers(10, size=15).astype(float), kernels.new_dice(rng), 0
    for _ in range(draws):
        packets = np.zeros(15)
        aggregate(tree, residues, size, dice, packets)
        assert set(packets) <= {0, size}
        assert packets.sum() == residues.sum()
        assert np.abs(kernels.subtree_sums(graph, tree, residues - packets)).max() <= size
        total += packets
    assert total / draws == approx(residues, abs=4 * size / 2 / draws**0.5)


@pytest.mark.parametrize("spec", ["sqrt", "log", "linear", "rent-or-buy:40", "fixed-charge:9"])
def test_cable_selection_by_bisection_agrees_with_a_scan(spec):
    function = csvpn.cost_function(spec)
    expected = [1]
    while (now := expected[-1]) < 2000:
        following = (
            j
            for j in range(now + 1, 2000)
            if 2.48 * function(j) / j <= function(now) / now
            and function(j + 1) >= 3.12 * function(now)
        )
        expected.append(next(following, 2000))
    chosen = select_cables(csvpn.ConcaveCatalogue(function, 2000), 3.12, 2.48)
    assert [cable.capacity for cable in chosen] == expected


def test_decomposition_drops_cycles():
    network = csvpn.Network.from_links(range(4), [(0, 1, 1), (1, 2, 1), (2, 3, 1), (1, 3, 1)])
    # Node 2 sends 3 to the root 0, while 5 go round 1, 2, 3.
    walks = decompose(network.adjacency, np.array([-3.0, 5, 8, -8]), np.array([0.0, 0, 3, 0]), 0)
    assert (walks.sites.tolist(), walks.amounts.tolist(), walks.links.tolist()) == (
        [2],
        [3],
        [2, 3, 0],
    )


def test_greedy_shares_a_link_where_shortest_paths_do_not():
    graph = helpers.network((0, 1, 10), (0, 2, 10), (1, 2, 1))
    result = csvpn.route(graph, 0, {1: 16, 2: 9}, "sqrt", pipeline="greedy")
    assert result.cost == 10 * 5 + 3


@pytest.mark.parametrize("oracle", ["greedy", "grandoni-italiano"])
@pytest.mark.parametrize("scale", [1e-9, 1 / 3, 1, 1e10, 1e18])
def test_algorithm_1_takes_bounds_of_any_scale(oracle, scale):
    graph = csvpn.read("topohub:sndlib/polska")
    bounds = {site: bound * scale for site, bound in graph.nodes(data="bound")}
    ratio = csvpn.solve(graph, bounds, "sqrt", oracle=oracle).cost / (94291.9079734 * scale**0.5)
    assert 1 - 1e-9 <= ratio <= 1.3


@pytest.mark.parametrize("sites", [20, 260])
def test_linear_costs_are_solved_by_the_median(sites):
    rng = random.Random(sites)
    graph = helpers.random_graph(rng, 300, 150, lambda: rng.uniform(0, 9))
    bounds = {site: rng.uniform(1, 9) for site in rng.sample(range(300), sites)}
    distances = nx.floyd_warshall_numpy(graph, range(300), "cost")
    optimum = (distances[:, list(bounds)] @ list(bounds.values())).min()
    result = csvpn.solve(graph, bounds, work_limit=10)
    assert (result.cost, result.lower_bound) == (approx(optimum), approx(optimum))


@pytest.mark.parametrize("seed", range(16))
def test_subset_dp_agrees_with_all_paths(seed):
    graph, demands, spec, function = helpers.random_case(seed, 6, 4, 4)
    optimum = helpers.routing_optimum(graph, 0, demands, function)
    result = csvpn.route(graph, 0, demands, spec, pipeline="subset-dp")
    assert (result.cost, result.lower_bound) == (approx(optimum), approx(optimum))


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        ("sndlib/germany50", {"pipeline": "subset-dp"}, "MiB of memory.*--pipeline auto"),
        (
            "sndlib/germany50",
            {"pipeline": "symmetrized"},
            "4730 unit sites, above its limit of 1000",
        ),
    ],
)
def test_what_is_too_large_is_refused_at_once(network, options, message):
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.solve(csvpn.read(f"topohub:{network}"), cost="sqrt", **options)


def test_subset_dp_proves_nothing_when_it_is_cut_short():
    graph = csvpn.read("topohub:sndlib/nobel-germany")
    result = csvpn.solve(graph, cost="sqrt", pipeline="subset-dp", work_limit=0.001)
    assert (result.status, result.lower_bound) == ("feasible", None)
