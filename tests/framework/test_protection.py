import json

import attrs
import pytest

import csvpn_framework as csvpn
from csvpn_framework.protection.plain_routers import fullest_link
from csvpn_framework.routed.loads import fullest_on_usual_metrics
from tests.helpers import EXAMPLES, network, random_case

# A ring a-b-c-d with the chord a-c, and e behind a bridge.
GRAPH = network(("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("d", "a", 1), ("a", "c", 9))
GRAPH.add_edge("d", "e", cost=1)
BOUNDS = {"a": 1, "b": 2, "c": 4, "e": 3}


def solved(against="links", risks=None, graph=GRAPH, bounds=BOUNDS):
    problem = csvpn.ProtectedVPN(csvpn.SVPN(graph, bounds), against, risks or {})
    return csvpn.solve(problem, work_limit=0.2)


def weak_points(design):
    network = design.problem.network
    return {
        plan.failure.name(network): {network.nodes[site] for site in plan.cuts_off}
        for plan in design.weak_points
    }


def test_a_bridge_is_named_with_the_sites_behind_it():
    result = solved()
    assert weak_points(result.design) == {"link d–e": {"e"}}
    assert result.design.capacities["d", "e"] == 3
    assert "partial" in str(result)
    assert "survives" not in str(result)


def test_a_node_that_splits_the_network_is_named_too():
    assert weak_points(solved("nodes").design) == {"link d–e": {"e"}, "node d": {"e"}}


def test_a_failed_site_takes_its_traffic_with_it():
    design = solved("nodes").design
    network = design.problem.network
    plan = next(p for p in design.reroutings if p.failure.nodes == (network.index["c"],))
    needs = {"".join(network.ends(link)): x for link, x in zip(*design.after(plan), strict=True)}
    assert (needs, plan.cuts_off) == ({"ab": 2, "ad": 3, "de": 3}, ())


def test_a_risk_group_buys_the_way_round_it():
    assert ("a", "c") not in solved().design.capacities
    design = solved(risks={"duct": [("b", "c"), ("c", "d")]}).design
    assert design.capacities["a", "c"] == 4
    assert weak_points(design) == {"link d–e": {"e"}}


def test_a_risk_group_with_no_way_round_is_a_weak_point():
    design = solved(risks={"duct": [("a", "b"), ("b", "c")]}).design
    assert weak_points(design)["risk group duct"] == {"b"}


@pytest.mark.parametrize("against", ["links", "nodes"])
@pytest.mark.parametrize(("bounds", "cost"), [({0: 1}, 0), ({0: 1, 2: 5}, 3)])
def test_a_network_that_is_a_tree(against, bounds, cost):
    result = solved(against, graph=network((0, 1, 1), (1, 2, 2)), bounds=bounds)
    assert (result.cost, result.status) == (cost, "optimal")


@pytest.fixture(scope="module")
def result():
    return solved("nodes", {"duct": [("b", "c"), ("c", "d")]})


def test_a_result_is_saved_and_loaded_whole(result, tmp_path):
    csvpn.write(result, tmp_path / "plan.json")
    loaded = csvpn.load(tmp_path / "plan.json")
    csvpn.verify(loaded)
    assert loaded.design.reroutings == result.design.reroutings
    assert loaded.design.purchases == result.design.purchases
    assert (loaded.lower_bound, loaded.unprotected) == (result.lower_bound, result.unprotected)


def test_no_capacity_can_be_lowered(result):
    for place in range(len(result.design.links)):
        loads = result.design.loads.copy()
        loads[place] *= 0.99
        with pytest.raises(csvpn.VerificationError, match="has capacity"):
            csvpn.verify(attrs.evolve(result.design, loads=loads))


def rerouted(plan):
    return next(f for f in plan["failures"] if f["add"] and len(f["links"]) == 1)


def bridge(plan):
    return next(f for f in plan["failures"] if f["cuts_off"])


TAMPERINGS = {
    "there is no rerouting": lambda plan: plan["failures"].remove(rerouted(plan)),
    "listed twice": lambda plan: plan["failures"].append(rerouted(plan)),
    "which has failed": lambda plan: rerouted(plan).update(drop=[], add=[]),
    "a way leads round": lambda plan: rerouted(plan).update(add=[]),
    "or adds one that is": lambda plan: rerouted(plan)["add"].extend(plan["working"]),
    "cut off are not": lambda plan: bridge(plan).update(cuts_off=[]),
    "that are cut off": lambda plan: rerouted(plan).update(cuts_off=["a"]),
    "do not reach": lambda plan: plan["working"].pop(),
    "closes a cycle": lambda plan: plan["working"].extend(rerouted(plan)["add"]),
    "protected against": lambda plan: plan.update(against="links"),
}


@pytest.mark.parametrize("message", TAMPERINGS)
def test_a_tampered_plan_fails_verify(result, message, cli, tmp_path):
    csvpn.write(result, path := tmp_path / "plan.json")
    assert cli("verify", path).status == 0
    saved = json.loads(path.read_text())
    TAMPERINGS[message](saved["protection"])
    path.write_text(json.dumps(saved))
    ran = cli("verify", path)
    assert ran.status == 1
    assert message in " ".join(ran.err.split())


def test_a_proof_holds_the_whole_protected_bound(tmp_path):
    graph = csvpn.read(EXAMPLES / "plan.xlsx", quotes=True, existing="existing")
    result = csvpn.solve(
        graph, protect="links", proof=tmp_path / "proof.json", work_limit=0.6, currency="CHF"
    )
    assert result.lower_bound == pytest.approx(15800)
    assert "Unprotected  8880, the" in str(result)
    assert any("are in EUR; --currency calls them CHF" in note for note in result.notes)


@pytest.mark.parametrize(
    "change",
    [
        lambda saved: saved.update(tree_bound=1e6),
        lambda saved: saved.update(paths=[["a", "b"]]),
        lambda saved: saved["protection"]["failures"][0].update(risk="invented"),
        lambda saved: saved["protection"].update(unprotected={"cost": 1e6, "lower_bound": 1e6}),
        lambda saved: saved["protection"].update(unprotected={"cost": 1, "lower_bound": 2}),
        lambda saved: saved["protection"].update(unprotected={"cost": -1, "lower_bound": None}),
    ],
)
def test_impossible_claims_beside_the_plan_are_refused(change, write):
    saved = json.loads(csvpn.solve(GRAPH, BOUNDS, protect="links", work_limit=0.01).to_json())
    change(saved)
    with pytest.raises(csvpn.VerificationError):
        csvpn.load(write("design.json", json.dumps(saved)))


@pytest.mark.parametrize("seed", range(6))
def test_a_small_design_is_judged_on_plain_routers_as_a_check_would(seed):
    graph, bounds, *_ = random_case(seed, nodes=7, extra_links=5, sites=5)
    terms = {"protect": ("links", "nodes")[seed % 2], "work_limit": 0.01}
    design = csvpn.solve(graph, bounds, cables=[(2, 1), (8, 3)], **terms).design
    failures = design.problem.failures
    assert fullest_link(design, failures) == pytest.approx(
        fullest_on_usual_metrics(design, failures)
    )
