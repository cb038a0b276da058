"""The kernel for worst loads, against linear programs."""

import math
import random

import numpy as np
import pytest

import csvpn_framework as csvpn
from csvpn_framework import kernels
from csvpn_framework.kernels import load_table, worst_loads
from tests.routed import Routed, loads_by_lp, random_routed, shares_of, worst_loads_of


def all_failures(case, seed):
    """Each link, each node, and two groups."""
    rng, links = random.Random(seed), range(len(case.links))
    nodes = map(case.at_node, range(len(case.send)))
    return [*([link] for link in links), *nodes, rng.sample(links, 2), rng.sample(links, 3)]


def joined_pairs(case, failed=()):
    return {pair for shares in shares_of(case, failed).values() for pair in shares}


@pytest.mark.parametrize("seed", range(12))
def test_against_a_linear_program_per_arc_and_failure(seed):
    case = random_routed(seed, metrics=(1, 1, 2) if seed % 4 else (1,))
    loads = worst_loads_of(case, failures := all_failures(case, seed))
    expected = np.array([loads_by_lp(case, failed) for failed in (*failures, ())])
    assert loads.working == pytest.approx(expected[-1])
    assert loads.worst == pytest.approx(expected.max(axis=0))
    assert loads.worst == pytest.approx(expected[loads.failure, np.arange(len(case.links))])
    assert ((loads.failure < 0) == np.isclose(loads.worst, loads.working)).all()
    assert loads.parted.tolist() == [len(case.pairs) - len(joined_pairs(case, x)) for x in failures]


@pytest.mark.parametrize("seed", range(30))
def test_the_traffic_makes_the_load_and_no_bound_hides_a_worse_one(seed):
    case = random_routed(seed, nodes=14, extra_links=16)
    loads = worst_loads_of(case, failures := all_failures(case, seed))
    shares = [shares_of(case, failed) for failed in (*failures, ())]
    for link, (tail, traffic) in enumerate(loads.traffic()):
        own = shares[loads.failure[link]][link, tail]
        assert sum(own[u, v] * x for u, v, x in traffic) == pytest.approx(loads.worst[link])
    alone = [
        worst_loads_of(case._replace(metrics=np.where(closed, math.inf, case.metrics))).working
        for closed in (np.isin(np.arange(len(case.links)), x) for x in (*failures, []))
    ]
    assert loads.worst == pytest.approx(np.max(alone, axis=0))


@pytest.mark.parametrize("seed", range(24))
def test_after_each_change_all_is_as_if_computed_anew(seed, monkeypatch):
    monkeypatch.setattr(worst_loads, "_LEAST_THREADED", 0)
    rng, choices = random.Random(seed), [(1, 2, 3), range(1, 60)][seed % 2]
    case = random_routed(seed, nodes=6 + seed // 2, extra_links=2 + seed // 2, metrics=choices)
    loads = worst_loads_of(case, failures := all_failures(case, seed), jobs=1 + (seed % 3 == 0))
    for _ in range(60):
        link = rng.randrange(len(case.links))
        case.metrics[link] = math.inf if rng.random() < 0.25 else rng.choice(choices)
        loads.set_metric(link, case.metrics[link])
        fresh = worst_loads_of(case, failures)
        assert loads.working == pytest.approx(fresh.working)
        assert loads.worst == pytest.approx(fresh.worst)
        assert loads.parted.tolist() == fresh.parted.tolist()
    assert len(loads.traffic()) == len(case.links)


def test_a_change_marks_only_what_it_reaches():
    """Two rings meet in the node 0. One has the only sites, or else both have."""
    rings = [(0, 1), (1, 2), (0, 2), (0, 3), (3, 4), (0, 4)]
    for limits, stale in (([1, 1, 1, 0, 0], []), ([1] * 5, [0, 1, 2, 3, 4, 5])):
        case = Routed(rings, [2] * 6, limits, limits, [])
        table, worker = worst_loads_of(case, [[link] for link in range(6)]).state
        load_table.change_metric(table, worker, 3, 9.0)
        assert set(np.flatnonzero(table.dirty) // 2) == ({3, 4, 5} if stale else set())
        assert set(np.flatnonzero(table.stale)) <= set(stale)


def test_a_kernel_can_change_a_metric():
    @kernels.kernel
    def try_and_undo(table, worker):
        kernels.update_loads(table, worker, 0, 2.0)
        tried = table.worst[2 * 3]
        kernels.update_loads(table, worker, 0, 1.0)
        return tried, table.worst[2 * 3]

    square = Routed([(0, 1), (1, 2), (2, 3), (0, 3)], [1] * 4, [8, 0, 0, 0], [0, 0, 6, 0], [])
    assert try_and_undo(*worst_loads_of(square).state) == (6, 3)


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(worst_loads, "_LEAST_THREADED", 0)
    case = random_routed(5, nodes=30, extra_links=40)
    one, three = (worst_loads_of(case, all_failures(case, 0), jobs=jobs) for jobs in (1, 3))
    assert (one.failure.tolist(), one.traffic()) == (three.failure.tolist(), three.traffic())


@pytest.mark.parametrize("seed", range(6))
def test_the_loads_of_given_matrices(seed):
    case, rng = random_routed(seed), random.Random(seed)
    matrices = [[(*pair, rng.random()) for pair in case.pairs] for _ in range(3)]
    expected = np.zeros((1 + len(failures := all_failures(case, seed)), len(case.links)))
    for row, failed in zip(expected, [(), *failures], strict=True):
        for (link, _), own in shares_of(case, failed).items():
            sums = (sum(own.get((u, v), 0) * x for u, v, x in matrix) for matrix in matrices)
            row[link] = max(row[link], *sums)
    working, worst = worst_loads_of(case, failures).loads_of(matrices)
    assert (working, worst) == (pytest.approx(expected[0]), pytest.approx(expected.max(axis=0)))


def test_more_splits_in_a_row_than_a_float_has_exponents():
    rungs = [(2 * x, 2 * x + 1) for x in range(1200)]
    links, ends = rungs + [(x, x + 2) for x in range(2398)], [1] + [0] * 2398 + [1]
    loads = worst_loads_of(Routed(links, [1] * len(links), ends, ends, []))
    assert loads.working[:3].tolist() == [0.5, 0.25, 0.125]
    assert loads.working[1200 + 1200 : 1200 + 1202] == pytest.approx([1, 1])


def test_a_wrong_load_is_not_shown():
    loads = worst_loads_of(random_routed(1))
    loads.state[0].worst[:] *= 1.001
    with pytest.raises(csvpn.VerificationError, match="not proven"):
        loads.traffic()


@pytest.mark.parametrize(
    "change", [{"metrics": [0]}, {"metrics": [1.5]}, {"metrics": []}, {"send": [-1, 1]}]
)
def test_slips_of_a_plugin_are_refused(change):
    case = Routed([(0, 1)], [1], [1, 1], [1, 1], [])
    with pytest.raises(csvpn.InputError):
        worst_loads_of(case._replace(**change))
    for slip in (
        lambda: worst_loads_of(case, [[1]]),
        lambda: worst_loads_of(case).set_metric(1, 1),
        lambda: worst_loads_of(case).set_metric(0, math.nan),
        lambda: worst_loads_of(case).next_hops(0, 1, failure=0),
    ):
        with pytest.raises(csvpn.InputError):
            slip()
