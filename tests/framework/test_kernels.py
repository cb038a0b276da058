import logging
import os
import random
import subprocess
import sys

import networkx as nx
import numba
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework import kernels
from csvpn_framework.kernels.matching import max_b_matching
from csvpn_framework.kernels.worst_loads import fullest_share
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


@kernels.kernel
def _settle_within(graph, lengths, search, source, radius):
    kernels.restart(search)
    kernels.relax(search, source, 0.0, -1)
    count = 0
    while kernels.next_distance(search) < radius:
        node = kernels.settle(search)
        count += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            link = graph.link[arc]
            kernels.relax(search, graph.target[arc], search.distance[node] + lengths[link], link)
    return count


@seeds
def test_searches_that_stop_early_share_one_workspace(seed):
    rng = random.Random(seed)
    graph = helpers.random_graph(rng, 40, 60)
    network = csvpn.Network.from_networkx(graph)
    search, lengths = kernels.new_dijkstra(network.adjacency), network.costs.copy()
    for source in graph:
        far = nx.single_source_dijkstra_path_length(graph, source, weight="cost")
        radius = float(rng.choice([*far.values(), np.inf]))
        count = _settle_within(network.adjacency, lengths, search, network.index[source], radius)
        found = [(network.nodes[node], search.distance[node]) for node in search.order[:count]]
        assert sorted(found) == sorted(pair for pair in far.items() if pair[1] < radius)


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


@kernels.helper
def _is_even(number):
    if number == 0:
        return True
    return _is_odd(number - 1)


@kernels.helper
def _is_odd(number):
    if number == 0:
        return False
    return _is_even(number - 1)


@kernels.helper
def _last_positive(heap):
    for key in heap.keys:
        if key > 0:
            found = key  # Its only assignment, which does not dominate its use.
    return found


def test_unusual_kernels_compile_the_quick_way_and_plain_numba_may_call_a_helper(
    caplog, monkeypatch, tmp_path
):
    # Numba crashes on mutual recursion that it loads from a cache, so no run may find this one's.
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def unusual(heap, number):
        def twice(value):
            return 2 * value

        return twice(_last_positive(heap)), _is_even(number)

    heap = kernels.Heap(np.array([1.0, 3.0, -2.0]), np.zeros(3, np.int64))
    with caplog.at_level(logging.DEBUG, "csvpn"):
        assert kernels.kernel(unusual)(heap, 7) == numba.njit(unusual)(heap, 7) == (6.0, False)
    assert "cannot" not in caplog.text


@seeds
def test_the_fullest_share_is_that_of_the_worst_loads(seed):
    rng = np.random.default_rng(seed)
    network = csvpn.Network.from_networkx(helpers.random_graph(random.Random(seed), 12, 10))
    links = len(network.costs)
    failures, capacities = [[link] for link in range(links)], rng.uniform(5, 9, links)
    routing = network.adjacency, rng.integers(1, 4, links), *rng.integers(0, 5, (2, 12)), failures
    expected = (kernels.WorstLoads(*routing).worst / capacities).max()
    assert fullest_share(capacities, *routing) == approx(expected, rel=1e-10)


CALLEE = """
from numba import extending, njit
from csvpn_framework.kernels import helper

STEP = {0}

@helper
def inner(x):
    return x + {0}

@njit
def foreign(x):
    return x + {0}

def chosen(x):
    raise NotImplementedError

@extending.overload(chosen)
def _choose(x):
    return lambda x: x + {0}
"""
CALLS = [
    "inner(x)",
    "callee.inner(x)",
    "package.callee.inner(x)",
    "callee.foreign(x)",
    "callee.chosen(x)",
    "x + STEP",
    "x + callee.STEP",
    "later(x)",
]
CALLER = (
    "import package.callee\nfrom package import callee\nfrom package.callee import STEP, inner\n"
    "from csvpn_framework.kernels import helper, kernel\n"
    + "".join(f"@kernel\ndef k{n}(x):\n    return {call}\n" for n, call in enumerate(CALLS))
    + "@helper\ndef later(x):\n    return callee.inner(x)\n"
)


@pytest.fixture
def run_kernels(tmp_path, write):
    """The values of some kernels in a new process, and whether it had to compile."""
    (tmp_path / "package").mkdir()
    write("caller.py", CALLER)

    def run(step, count=1, home=tmp_path / "cache", first="", last=""):
        write("package/callee.py", CALLEE.format(step))
        calls = ", ".join(f"caller.k{number}(1)" for number in range(count))
        variables = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        variables |= {"XDG_CACHE_HOME": home, "HOME": home, "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", f"{first}\nimport caller\nprint({calls})\n{last}"]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return set(map(int, done.stdout.split())), "Compiling kernels" in done.stderr

    return run


def test_kernels_are_cached_and_never_stale_however_they_reach_another_file(run_kernels, write):
    # A file in the folder's place keeps even root from writing beside the source.
    write("__pycache__", "")
    assert run_kernels(1, len(CALLS)) == ({2}, True)
    assert run_kernels(1, len(CALLS)) == ({2}, False)
    assert run_kernels(5, len(CALLS)) == ({6}, True)


def test_kernels_run_with_nowhere_to_cache_them(run_kernels, write):
    assert run_kernels(1, home=write("__pycache__", "") / "nowhere") == ({2}, True)


ANOTHER_NUMBA = """
from numba import core
from numba.core import caching, registry

def load_overload(self, signature, context, load=caching.Cache._load_overload):
    context.refresh()
    return load(self, signature, context)

caching.Cache.load_overload = load_overload
del caching.Cache._load_overload, core.event
for kind in registry.CPUDispatcher.targetdescr.options.__mro__:
    for name in {"_nrt", "no_cfunc_wrapper"} & vars(kind).keys():
        delattr(kind, name)
"""


def test_kernels_compile_in_numbas_own_way_if_the_quick_one_fails(run_kernels):
    broken = "from csvpn_framework.kernels import internals\ninternals.llvm = None"
    assert run_kernels(1, first=broken)[0] == {2}


def test_kernels_work_and_are_cached_if_numbas_private_parts_change(run_kernels):
    assert run_kernels(1, first=ANOTHER_NUMBA)[0] == {2}
    hits = "print(len(caller.k0.stats.cache_hits))"
    assert run_kernels(1, first=ANOTHER_NUMBA, last=hits)[0] == {2, 1}
