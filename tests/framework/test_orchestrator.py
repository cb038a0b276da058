import signal
import threading
import time

import networkx as nx
import pytest

import csvpn_framework as csvpn


@pytest.fixture(scope="module")
def backbone():
    return csvpn.read("topohub:sndlib/germany50")


@pytest.fixture(scope="module")
def hard():
    """Far from proven after a little work."""
    return csvpn.read("topohub:gabriel/200/0", bound=1)


def outcome(result):
    return result.design.purchases, result.lower_bound, result.subproblems


def shortest_paths(problem, context):
    paths = nx.single_source_dijkstra_path(problem.graph, problem.root, weight="cost")
    return csvpn.Routing.from_paths(problem, paths)


@pytest.mark.parametrize("pipeline", ["algorithm1", "greedy", "auto", "shortest-path-tree"])
@pytest.mark.parametrize("work", [0.05, 0.3])
def test_under_a_work_limit_a_seed_repeats_on_any_number_of_cores(hard, pipeline, work):
    options = {"cost": "sqrt", "pipeline": pipeline, "work_limit": work, "seed": 3}
    first, *others = (csvpn.solve(hard, jobs=jobs, **options) for jobs in (1, 2, 5))
    assert all(outcome(other) == outcome(first) for other in others)
    assert first.options["time_limit"] is None
    if work < 0.1 and pipeline != "shortest-path-tree":
        assert first.stopped == "work limit"


def test_seeds_differ(backbone):
    costs = {
        csvpn.solve(backbone, cost="sqrt", pipeline="algorithm1", seed=s).cost for s in range(3)
    }
    assert len(costs) > 1


def test_a_sweep_that_is_cut_short_says_how_far_it_came_and_proves_nothing(backbone):
    def slow(problem, context):
        time.sleep(context.remaining)
        routing = shortest_paths(problem, context)
        return csvpn.Finding(routing, routing.cost)

    result = csvpn.solve(backbone, oracle=slow, time_limit=0.2, jobs=1)

    assert result.subproblems == ("each-root", 1, 50)
    assert (result.stopped, result.lower_bound) == ("time limit", None)
    assert "1 of 50" in str(result)


def test_roots_run_side_by_side(backbone):
    together = threading.Barrier(2, timeout=60)

    def meeting(problem, context):
        together.wait()
        return shortest_paths(problem, context)

    assert csvpn.solve(backbone, oracle=meeting, jobs=2, work_limit=9).subproblems.tried == 50


def test_ctrl_c_returns_the_best_so_far(hard):
    seen = []

    def interrupt(progress):
        seen.append(progress)
        if len(seen) == 3:
            signal.raise_signal(signal.SIGINT)

    result = csvpn.solve(hard, cost="sqrt", time_limit=600, progress=interrupt)

    assert (result.stopped, result.status) == ("interrupt", "feasible")
    assert result.cost <= seen[2].cost <= seen[0].cost
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_wide_gap_ends_the_solve_without_a_claim_of_optimality(hard):
    result = csvpn.solve(hard, cost="sqrt", gap=0.2, work_limit=50)
    assert (result.stopped, result.status) == ("gap", "feasible")
    assert 1e-4 < result.gap <= 0.2


def test_any_pipeline_can_end_with_a_bound_or_an_improver(backbone, write):
    chain = 'transforms = ["each-root"]\noracle = "shortest-path-tree"\nextractor = "tree"\n'
    registry = write(
        "r.toml",
        f'[pipelines.plain]\n{chain}[pipelines.bounded]\n{chain}bounds = ["lagrangian"]\n'
        f'[pipelines.improved]\n{chain}improvers = ["local-search"]',
    )
    plain, bounded, improved = (
        csvpn.solve(backbone, cost="sqrt", registry=registry, pipeline=name, work_limit=0.5)
        for name in ("plain", "bounded", "improved")
    )
    assert bounded.cost == plain.cost > 59000
    assert 56568.21 * (1 - 1e-4) <= bounded.lower_bound <= 56568.2123
    assert improved.cost == pytest.approx(56568.21, abs=0.005)
