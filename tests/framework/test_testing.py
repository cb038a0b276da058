import random

import networkx as nx
import pytest

import csvpn_framework as csvpn
from csvpn_framework.registry.discovery import installed
from csvpn_framework.stages import Stage
from csvpn_framework.testing import ConformanceError, check

EXACT = {
    "pulp-exact",
    "subset-dp",
    "each-root",
    "to-cables",
    "split-demands",
    "symmetrize",
    "lagrangian",
}


@pytest.mark.parametrize("name", [stage.name for stage in installed().all(Stage)])
def test_the_built_ins_conform(name):
    assert check(name, max_ratio=1.0001 if name in EXACT else None, problems=12).problems >= 12


def along(problem, weight):
    paths = nx.single_source_dijkstra_path(problem.graph, problem.root, weight=weight)
    return csvpn.Routing.from_paths(problem, paths)


def forgetful(problem, context):
    return csvpn.Routing.from_paths(problem, {})


def unseeded(problem, context):
    return along(problem, lambda *_: random.random())


def divides_by_cost(problem, context):
    return along(problem, lambda u, v, link: link["cost"] ** 2 / link["cost"])


def boastful(problem, context):
    routing = along(problem, None)
    return csvpn.Finding(routing, routing.cost)


def first_root_only(problem, context):
    routed = csvpn.NdCR(problem.network, next(iter(problem.bounds)), problem.bounds, problem.cost)
    return [csvpn.Subproblem(routed, bound_factor=1)]


def dearest_tree(problem, routing, context):
    tree = nx.maximum_spanning_tree(problem.graph, weight="cost")
    return csvpn.Design.from_tree(problem, [problem.network.links_along(e)[0] for e in tree.edges])


def no_tree_is_cheaper(problem, context):
    return csvpn.Finding(tree_bound=context.best.cost)


def is_optimal(problem, context):
    return context.best.cost


def unprotected(problem, context):
    return csvpn.Design.from_tree(problem, range(len(problem.network.costs)))


def one_price_for_all(problem, context):
    plain = csvpn.NdCR(problem.network, problem.root, problem.demands, csvpn.Power(1))
    routing = csvpn.Routing.from_tree(problem, along(plain, "cost").links)
    return csvpn.Finding(routing, routing.cost)


NEW_CLASSES = (csvpn.PricedVPN, csvpn.PricedCsVPN, csvpn.PricedSSBB, csvpn.ProtectedVPN)


@pytest.mark.parametrize(
    ("plugin", "options", "message"),
    [
        (forgetful, {}, "no path joins"),
        (unseeded, {}, "two answers"),
        (divides_by_cost, {}, "ZeroDivisionError"),
        (boastful, {}, "bound .* is above"),
        (lambda problem, context: None, {}, "not a Routing"),
        (lambda problem, context: along(problem, None), {"max_ratio": 1.01}, "over the optimum"),
        (csvpn.Transform("t", first_root_only, {csvpn.CsVPN: csvpn.NdCR}), {}, "above"),
        (csvpn.Extractor("e", dearest_tree), {}, "but its routing only"),
        (csvpn.Bound("b", lambda problem, context: context.best.cost), {}, "bound .* is above"),
        (csvpn.Bound("b", lambda problem, context: 0.0), {"max_ratio": 10}, "over the bound"),
        (csvpn.Bound("b", lambda problem, context: None), {}, "no bound"),
        (csvpn.Bound("b", no_tree_is_cheaper, (csvpn.CableVPN,)), {}, "tree bound .* is above"),
        (csvpn.Bound("b", no_tree_is_cheaper, (csvpn.ProtectedVPN,)), {}, "tree bound .* above"),
        *((csvpn.Bound("b", is_optimal, (kind,)), {}, "bound .* is above") for kind in NEW_CLASSES),
        (csvpn.Oracle("o", one_price_for_all, (csvpn.PricedNdCR,)), {}, "bound .* is above"),
        (csvpn.Oracle("o", unprotected, (csvpn.ProtectedVPN,)), {}, "not a ProtectedDesign"),
    ],
)
def test_faulty_plugins_fail_with_a_small_problem_that_runs(plugin, options, message):
    with pytest.raises(ConformanceError, match=message) as caught:
        check(plugin, **options)
    names = {}
    exec(str(caught.value).split("):\n\n")[-1], names)
    assert len(names["problem"].network.nodes) <= 6


def test_an_improver_is_not_blamed_for_a_start_whose_optimum_is_free():
    idle = csvpn.Improver("idle", lambda problem, solution, context: solution, csvpn.PricedVPN)
    assert 1 < check(idle, max_ratio=1e9).worst_ratio < 1e9
