"""The kinds of `--routing`, the verifier of tunnels, and proofs on capacities and on trees."""

import copy
import json
import random

import attrs
import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework import Tunnel, TunnelDesign
from csvpn_framework.verifier.proof import proven_bound, proven_tree_bound
from tests import helpers, priced, tunnelled

RING = helpers.network(("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("d", "a", 1))
AB, AD, BC, CD = range(4)
UPPER, LOWER = (AB, BC), (AD, CD)


def on_ring(split, *rules):
    return csvpn.Problem(
        RING, csvpn.Hose({"a": 4, "c": 6}), csvpn.Power(1), [csvpn.Tunnels(split), *rules]
    )


@pytest.fixture(scope="module")
def pinned():
    problem = on_ring(False, csvpn.Protection())
    after = {failure: {(0, 2): (Tunnel(LOWER),)} for failure in problem.failures}
    return TunnelDesign.from_tunnels(problem, {(0, 2): (Tunnel(UPPER),)}, after)


def test_a_design_has_the_least_capacities(pinned):
    csvpn.verify(pinned)
    assert (pinned.loads.tolist(), pinned.normal.tolist()) == ([4] * 4, [4, 0, 4, 0])
    assert pinned.path("c", "a") == ["c", "b", "a"]
    assert [(plan.drop, plan.add) for plan in pinned.reroutings] == [(UPPER, LOWER)] * 2
    shared = TunnelDesign.from_tunnels(
        on_ring(True), {(0, 2): (Tunnel(UPPER, 0.25), Tunnel(LOWER, 0.75))}
    )
    assert shared.loads.tolist() == [1, 3, 1, 3]


def test_three_pairs_on_a_link_need_half_of_their_bounds():
    graph = helpers.network(*((site, hub, 1) for site in "abc" for hub in "xy"), ("x", "y", 1))
    problem = csvpn.Problem(
        graph, csvpn.Hose(dict.fromkeys("abc", 1)), csvpn.Power(1), [csvpn.Tunnels()]
    )
    network = problem.network
    tunnels = {
        (network.index[u], network.index[v]): (
            Tunnel(tuple(network.links_along([u, "x", "y", v]))),
        )
        for u, v in ("ab", "ac", "bc")
    }
    assert TunnelDesign.from_tunnels(problem, tunnels).capacities["x", "y"] == approx(1.5)


def moved(design, *tunnels, **changes):
    plan = attrs.evolve(
        design.reroutings[0], tunnels={(0, 2): tunnels} if tunnels else {}, **changes
    )
    return {"reroutings": (plan, *design.reroutings[1:])}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda _: {"loads": np.array([4, 3.99, 4, 4])},
            "if link a–b fails: link a–d has capacity 3.99",
        ),
        (lambda _: {"normal": np.array([3.0, 0, 4, 0])}, "the working capacity of link a–b"),
        (lambda _: {"tunnels": {}}, "no path joins 'a' and 'c'"),
        (lambda _: {"tunnels": {(0, 2): (Tunnel((AB, CD)),)}}, "no simple path"),
        (lambda _: {"tunnels": {(0, 2): (Tunnel(UPPER, 0.5),)}}, "do not add up to 1"),
        (lambda _: {"tunnels": {(0, 2): (Tunnel(UPPER, 0.5),) * 2}}, "more than one path"),
        (lambda x: {"tunnels": {**x.tunnels, (0, 1): (Tunnel((AB,)),)}}, "exchange no traffic"),
        (lambda x: {"reroutings": x.reroutings[1:]}, "there is no rerouting"),
        (lambda x: {"reroutings": x.reroutings * 2}, "listed twice"),
        (lambda x: moved(x), "uses link a–b, which has failed"),
        (lambda x: moved(x, Tunnel(LOWER), add=()), "to drop and to add"),
        (lambda x: moved(x, Tunnel(LOWER), cuts_off=(0,)), "cut off"),
    ],
)
def test_the_verifier_refuses(pinned, change, cause):
    with pytest.raises(csvpn.VerificationError, match=cause):
        csvpn.verify(attrs.evolve(pinned, **change(pinned)))


def test_an_overload_by_shares_comes_with_its_traffic():
    design = TunnelDesign.from_tunnels(
        on_ring(True), {(0, 2): (Tunnel(UPPER, 0.25), Tunnel(LOWER, 0.75))}
    )
    with pytest.raises(csvpn.OverloadError, match="puts 3 on it") as refusal:
        csvpn.verify(attrs.evolve(design, loads=np.array([1.0, 2, 1, 3])))
    assert refusal.value.traffic == {("a", "c"): approx(4)}


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        (
            {"routing": "split", "protect": "links", "single_homed": "a"},
            "--single-homed can be had",
        ),
        (
            {"routing": "pinned", "protect": "links", "single_homed": "a"},
            "not with --routing pinned",
        ),
        (
            {"routing": "trees", "no_transit": "b"},
            "--no-transit cannot be had with --routing trees",
        ),
        ({"routing": "trees", "spokes": "a,b"}, "--spokes cannot be had"),
        ({"routing": "split", "pipeline": "exact"}, "cannot solve tunnel VPN"),
    ],
)
def test_what_a_routing_cannot_do_is_refused_by_name(terms, cause):
    with pytest.raises(csvpn.InputError, match=cause):
        csvpn.solve(RING, dict.fromkeys("abc", 1), **terms)


def test_the_summary_says_what_another_routing_could_save():
    graph = csvpn.read(helpers.EXAMPLES / "plan.xlsx", quotes=True, existing="existing")
    result = csvpn.solve(graph, protect="links", work_limit=0.3)
    assert f"up to {result.gap:.0%}"[:-2] in dict(result.rule_lines)["Could save"]
    optimal = csvpn.solve(RING, dict.fromkeys(RING, 1), protect="links")
    assert "Could save" not in dict(optimal.rule_lines)


@pytest.fixture(scope="module")
def proofs(tmp_path_factory):
    """Solved cases with their optimum. Together their proofs have every kind of inequality."""
    found, path = [], tmp_path_factory.mktemp("proofs") / "proof.json"
    for seed, protect, routing in PROVEN:
        case = tunnelled.random_case(seed, protect)
        result = case.solve_with(csvpn.solve, routing=routing, work_limit=0.5, proof=path)
        found.append((result, tunnelled.optimum(case, routing == "split")))
    ring = csvpn.solve(RING, dict.fromkeys(RING, 1), protect="links", proof=path)
    return [*found, (ring, 8)]


PROVEN = [(0, None, "pinned"), (0, "links", "pinned"), (0, "links", "split")]


def numbers_in(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from numbers_in(value[key], (*path, key))
    elif not isinstance(value, str):
        yield path


def tampered(evidence, rng):
    evidence = copy.deepcopy(evidence)
    *way, last = rng.choice(list(numbers_in(part := evidence[rng.choice(list(evidence))]))) or [
        None
    ]
    for key in way:
        part = part[key]
    if last is not None:
        old = part[last]
        part[last] = rng.choice([None, 0, 1, (old or 0) + 1, (old or 0) * 3, (old or 0) / 2, -1])
    return evidence


def test_no_change_to_a_proof_makes_it_prove_too_much(proofs):
    rng, refused = random.Random(0), 0
    for result, least in proofs:
        evidence = json.loads(json.dumps(result.proof["evidence"], default=lambda x: x.tolist()))
        assert proven_bound(result.problem, evidence) == approx(least, rel=1e-4)
        evidence = {key: value for key, value in evidence.items() if value}
        for _ in range(40):
            try:
                bound = proven_bound(result.problem, {"sloped": []} | tampered(evidence, rng))
                assert bound <= least * (1 + 1e-9)
            except csvpn.VerificationError:
                refused += 1
    assert refused


def test_what_holds_for_one_path_proves_nothing_of_split_traffic(tmp_path):
    graph, path = nx.complete_bipartite_graph(2, 4), tmp_path / "proof.json"
    terms = {"cables": [(1, 1)], "weight": None, "protect": "links", "proof": path}
    one_path = csvpn.solve(graph, {0: 3, 1: 3}, **terms)
    problem = one_path.problem.with_rules([*one_path.problem.rules, csvpn.Tunnels(split=True)])
    assert one_path.lower_bound == approx(12)
    try:
        assert proven_bound(problem, one_path.proof["evidence"]) <= 8
    except csvpn.VerificationError as error:
        assert "does not hold" in str(error)  # noqa: PT017
    on_trees = csvpn.solve(graph, {0: 3, 1: 3}, weight=None, proof=path).proof["evidence"]
    with pytest.raises(csvpn.VerificationError, match="about trees"):
        proven_bound(problem, on_trees)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_on_trees_is_proven(seed, tmp_path):
    graph, bounds = priced.random_links(2 * seed + 1, sites=4)
    terms, price = (
        ({"quotes": True}, priced.quoted)
        if seed % 2
        else ({"link_price": "price"}, priced.own_function)
    )
    root, proof = 0 if seed % 4 == 3 else None, tmp_path / "proof.json"
    terms |= {"existing": "existing", "proof": proof, "work_limit": 0.3}
    if root is None:
        result = csvpn.solve(graph, bounds, **terms, routing="trees")
    else:
        result = csvpn.route(graph, root, bounds, **terms)
    least = priced.best_tree(graph, bounds, price, root)
    assert proven_tree_bound(result.problem, result.proof["tree_evidence"]) <= least * (1 + 1e-9)
    assert result.tree_bound == approx(least, rel=2e-4)
    csvpn.write(result, tmp_path / "design.json")
    assert csvpn.load(tmp_path / "design.json", proof).tree_bound_checked
    assert not csvpn.load(tmp_path / "design.json").tree_bound_checked
    with pytest.raises(csvpn.VerificationError, match="proves the tree bound"):
        csvpn.verify(attrs.evolve(result, tree_bound=least * 1.01 + 1), proof)


def on_a_slope(top):
    """Evidence for one link, whose capacity of 4 is a mix of none and `top`."""
    return {
        "levels": [[0, top]],
        "sloped": [1],
        "inequalities": [{"kind": "enough", "side": [0]}],
        "tables": [{"inequalities": [0], "multipliers": [2]}],
        "steps": [{"table": 0}],
    }


def test_a_slope_lies_under_the_price():
    graph, hose = helpers.network(("a", "b", 1)), csvpn.Hose({"a": 4, "b": 4})
    assert proven_bound(csvpn.Problem(graph, hose, csvpn.Power(1)), on_a_slope(8)) <= 4
    steep_later = csvpn.PiecewiseLinear([(10, 10), (20, 20), (30, 1000)])
    with pytest.raises(csvpn.VerificationError, match="not concave"):
        proven_bound(csvpn.Problem(graph, hose, steep_later), on_a_slope(30))


def test_a_slope_may_start_at_existing_capacity_despite_rounding(tmp_path):
    graph = nx.cycle_graph(3)
    nx.set_edge_attributes(graph, 1, "existing")
    terms = {"weight": None, "existing": "existing", "routing": "split", "work_limit": 0.05}
    result = csvpn.solve(graph, {0: 49, 1: 49}, "sqrt", **terms, proof=tmp_path / "proof.json")
    assert 0 < result.lower_bound <= 47**0.5


def test_a_tiny_working_load_survives_saving(tmp_path):
    problem = csvpn.Problem(
        RING,
        csvpn.Hose({"a": 1e7, "b": 1e7, "c": 0.064}),
        csvpn.Power(1),
        [csvpn.Tunnels(), csvpn.Protection()],
    )
    csvpn.write(result := csvpn.solve(problem, work_limit=0.02), tmp_path / "design.json")
    assert csvpn.load(tmp_path / "design.json").cost == approx(result.cost)
