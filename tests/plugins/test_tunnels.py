"""Designs beyond trees and their bounds, against enumeration and an exact model."""

import csv
import json
import math

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests import helpers, priced, tunnelled

RULES = ("unequal", "spokes", "no_transit", "max_delay", "equal_circuits", "keep")
QUOTES = {"quotes": True, "existing": "existing"}
OWNED = helpers.SHARED / "owned"


def assert_holds(case, result, least):
    """The saved tunnels need just the stated capacities, and the optimum is within the gap."""
    assert result.lower_bound <= least * (1 + 1e-7) <= result.cost * (1 + 2e-7) + 1e-9
    worst = tunnelled.worst_loads(case, json.loads(result.to_json()))
    for ends, capacity in result.design.capacities.items():
        if "keep" not in case.terms:
            assert capacity == approx(worst[frozenset(ends)])
        assert capacity >= worst.pop(frozenset(ends), 0) - 1e-7
    assert not worst


@pytest.mark.parametrize("seed", range(12))
def test_the_default_finds_and_proves_the_best_of_all_paths(seed):
    graph, limits, _ = tunnelled.random_case(seed, sites=3)
    bounds = {site: bound for site, (bound, _) in limits.items()}
    result = csvpn.solve(graph, bounds, **QUOTES, work_limit=5)
    assert result.cost == approx(priced.best_design(graph, bounds, priced.quoted))
    assert result.status == "optimal"
    on_trees = csvpn.solve(graph, bounds, **QUOTES, routing="trees", work_limit=5)
    assert on_trees.design.is_tree
    assert on_trees.cost == approx(priced.best_tree(graph, bounds, priced.quoted))
    assert on_trees.lower_bound <= result.cost * (1 + 1e-9)


@helpers.needs_shared
def test_owned_capacity_is_used_in_any_shape():
    for row in csv.DictReader((OWNED / "reference.csv").read_text().splitlines()):
        result = csvpn.solve(csvpn.read(OWNED / row["network"], **QUOTES), work_limit=5)
        assert (result.cost, result.status) == (float(row["optimum"]), "optimal")
        assert "paths" in json.loads(result.to_json())


@pytest.mark.parametrize("routing", ["pinned", "split"])
@pytest.mark.parametrize(("seed", "protect"), list(enumerate(["links", "nodes", "links", None])))
def test_the_optimum_is_found_and_its_proof_checks(seed, protect, routing, tmp_path):
    case = tunnelled.random_case(seed, protect)
    least, proof = tunnelled.optimum(case, routing == "split"), tmp_path / "proof.json"
    result = case.solve_with(csvpn.solve, routing=routing, work_limit=3, proof=proof)
    csvpn.write(result, tmp_path / "design.json")
    loaded = csvpn.load(tmp_path / "design.json", proof)
    assert (loaded.cost, loaded.status) == (approx(least), "optimal")
    if isinstance(result.design, csvpn.TunnelDesign):
        assert_holds(case, loaded, least)
        assert json.loads(loaded.to_json()) == json.loads(result.to_json())


@pytest.mark.parametrize("routing", ["pinned", "split"])
@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES * 2, 20)))
def test_each_traffic_term_and_rule(seed, rule, routing):
    case = tunnelled.random_case(seed, "links" if seed < 20 + len(RULES) else None, rule, sites=3)
    if (least := tunnelled.optimum(case, routing == "split")) == math.inf:
        with pytest.raises(csvpn.InputError, match="proven impossible"):
            case.solve_with(csvpn.solve, routing=routing)
        return
    result = case.solve_with(csvpn.solve, routing=routing, work_limit=0.4)
    assert result.lower_bound <= least * (1 + 1e-7)
    assert least * (1 - 1e-7) <= result.cost <= 1.25 * least + 1e-9
    if isinstance(result.design, csvpn.TunnelDesign):
        assert_holds(case, result, least)


@pytest.mark.parametrize("protect", [None, "links"])
def test_split_traffic_at_a_linear_price_meets_the_linear_program(protect, tmp_path):
    case = tunnelled.random_case(5, protect)
    terms = {"existing": "existing", "routing": "split", "proof": tmp_path / "proof.json"}
    result = csvpn.solve(case.graph, case.limits, "linear", **terms, **case.terms, work_limit=3)
    assert result.cost == approx(tunnelled.optimum(case, True, per_unit=1), rel=1e-3)
    assert_holds(case, result, tunnelled.optimum(case, True, per_unit=1))


def test_the_bound_for_one_path_is_not_taken_for_split_traffic():
    graph, terms = nx.complete_bipartite_graph(2, 4), {"weight": None, "protect": "links"}
    pinned, split = (
        csvpn.solve(graph, {0: 3, 1: 3}, "linear", **terms, routing=routing, work_limit=1)
        for routing in ("pinned", "split")
    )
    assert (pinned.cost, pinned.status) == (approx(12), "optimal")
    assert (split.cost, split.status) == (approx(8), "optimal")


def test_a_failure_moves_only_the_pairs_that_it_must_where_there_is_room():
    graph = nx.cycle_graph(7)
    graph.add_edges_from([(0, 3), (2, 5)])
    nx.set_edge_attributes(graph, [(100, 1)], "quotes")
    terms = {"quotes": True, "weight": None, "protect": "links", "routing": "pinned"}
    design = csvpn.solve(graph, dict.fromkeys(graph, 1), **terms, work_limit=0.2).design
    assert design.cost == 7
    for plan in design.reroutings:
        broken = {x for x, (own,) in design.tunnels.items() if plan.failure.links[0] in own.links}
        assert plan.tunnels.keys() == broken


def test_separate_routes_share_the_load_and_are_saved(tmp_path):
    graph = nx.Graph()
    quotes = [{"capacity": 5, "carrier": x, "price": 1} for x in "PQR"]
    graph.add_edge("a", "b", quotes=quotes, cost=1)
    terms = {"quotes": True, "protect": "links", "routing": "split", "work_limit": 1}
    csvpn.write(csvpn.solve(graph, {"a": 10, "b": 10}, **terms), tmp_path / "design.json")
    result = csvpn.load(tmp_path / "design.json")
    assert result.cost == 3  # Any two of three circuits carry 10. One path per pair needs four.
    assert {row.route for row in result.design.purchases} == set("PQR")


def test_capacity_that_no_design_can_have_is_proven_to_lack():
    graph = nx.cycle_graph(3)
    nx.set_edge_attributes(graph, 1, "existing")
    graph.add_edge(2, 3, quotes=[(10, 1)])
    with pytest.raises(csvpn.InputError, match="proven impossible"):
        csvpn.solve(graph, {0: 3, 1: 3}, **QUOTES, weight=None, routing="split")
