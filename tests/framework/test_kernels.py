import os
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework import kernels
from csvpn_framework.kernels.matching import max_b_matching
from tests import helpers

seeds = pytest.mark.parametrize("seed", range(12))


@seeds
def test_shortest_paths_agree_with_networkx(seed):
    graph = helpers.random_graph(random.Random(seed), 40, 30)
    network = csvpn.Network.from_networkx(graph)
    sources = [network.index[0], network.index[7]]
    distance, _ = kernels.shortest_paths(network.adjacency, network.costs, sources)
    expected = nx.multi_source_dijkstra_path_length(graph, {0, 7}, weight="cost")
    assert dict(zip(network.nodes, distance, strict=True)) == expected


@seeds
def test_steiner_tree_is_within_twice_the_optimum(seed):
    graph, terminals, *_ = helpers.random_case(seed, 7, 4, 4)
    network = csvpn.Network.from_networkx(graph)
    places = np.array([network.index[node] for node in terminals])
    links, bound = kernels.steiner_tree(network.adjacency, network.costs, places)
    tree = graph.edge_subgraph(map(network.ends, links))
    optimum = helpers.best_tree_cost(graph, terminals, helpers.FUNCTIONS["steiner"])
    assert nx.is_tree(tree)
    assert set(terminals) <= set(tree)
    assert bound <= optimum <= tree.size("cost") <= 2 * bound


@seeds
def test_b_matching_agrees_with_the_linear_program(seed):
    rng = random.Random(seed)
    pairs = tuple(nx.gnm_random_graph(9, 12, seed).edges)
    bounds = [rng.uniform(0.1, 5) for _ in range(9)]
    expected = helpers.worst_traffic(pairs, tuple(enumerate(bounds)))
    assert max_b_matching(np.array(bounds), *np.array(pairs).T) == approx(expected)


def run_kernel(folder, cache):
    code = "import caller; print(caller.outer(1))"
    variables = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    variables |= {"XDG_CACHE_HOME": str(cache), "HOME": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=variables,
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout.strip(), "Compiling kernels" in done.stderr


def test_kernels_are_cached_beside_a_read_only_installation_and_never_stale(tmp_path, write):
    callee = (
        "from csvpn_framework.kernels import helper\n@helper\ndef inner(x):\n    return x + {}\n"
    )
    write("callee.py", callee.format(1))
    write(
        "caller.py",
        "from callee import inner\nfrom csvpn_framework.kernels import kernel\n"
        "@kernel\ndef outer(x):\n    return inner(x)\n",
    )
    # A file in the folder's place keeps even root from writing there.
    blocked = write("__pycache__", "")

    assert run_kernel(tmp_path, tmp_path / "cache") == ("2", True)
    assert run_kernel(tmp_path, tmp_path / "cache") == ("2", False)
    write("callee.py", callee.format(5))
    assert run_kernel(tmp_path, tmp_path / "cache") == ("6", True)
    assert run_kernel(tmp_path, blocked / "nowhere") == ("6", True)
