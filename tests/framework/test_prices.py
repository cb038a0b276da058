"""Problems with a price per link, from the statement to the saved result."""

import csv
import json
import math

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests import helpers, priced


def graph_of(*links):
    return nx.MultiGraph([(u, v, {"cost": 1} | data) for u, v, data in links])


@pytest.mark.parametrize("seed", range(24))
def test_both_bounds_against_all_designs(seed, tmp_path):
    graph, bounds = priced.random_links(seed)
    terms, price = ({"quotes": True}, priced.quoted), ({"link_price": "price"}, priced.own_function)
    terms, price = terms if seed % 3 else price
    result = csvpn.solve(graph, bounds, existing="existing", work_limit=0.2, **terms)
    tree = priced.best_tree(graph, bounds, price)

    assert result.cost == approx(tree)
    assert result.lower_bound <= priced.best_design(graph, bounds, price) * (1 + 1e-12)
    assert result.status == "optimal" or tree * (1 - 1e-4) <= result.tree_bound <= tree
    csvpn.write(result, tmp_path / "design.json")
    assert csvpn.load(tmp_path / "design.json").to_json() == result.to_json()


@pytest.mark.parametrize("pipeline", ["auto", "exact", "subset-dp"])
@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_with_concave_prices_a_tree_is_optimal_among_all_designs(seed, pipeline):
    graph, bounds = priced.random_links(seed)
    result = csvpn.solve(graph, bounds, link_price="price", pipeline=pipeline)
    assert (result.status, result.tree_bound) == ("optimal", None)
    assert result.cost == approx(priced.best_design(graph, bounds, priced.own_function))
    routed = csvpn.route(graph, 0, bounds, link_price="price", pipeline=pipeline)
    assert routed.cost == approx(priced.best_tree(graph, bounds, priced.own_function, 0))


def test_a_design_that_is_no_tree_can_beat_every_tree():
    """Two ways into the heavy site are owned, and each is large enough for one light site."""
    ends = [("a", "m"), ("b", "m"), ("m", "c"), ("m", "n"), ("n", "c")]
    graph = nx.Graph(graph_of(*((u, v, {"quotes": [(1, 10)], "existing": 1}) for u, v in ends)))
    bounds = {"a": 1, "b": 1, "c": 2}
    assert csvpn.solve(graph, bounds, quotes=True, existing="existing").cost == 0
    result = csvpn.solve(graph, bounds, quotes=True, existing="existing", routing="trees")

    assert priced.best_design(graph, bounds, priced.quoted) == result.lower_bound == 0
    assert (result.cost, result.tree_bound, result.status) == (10, approx(10, 1e-4), "feasible")
    assert "this is the cheapest tree; nothing about other designs" in str(result)


def test_what_is_carried_owned_ordered_and_spare():
    graph = graph_of(("a", "b", {"cost": 3, "owned": "0.1G"}))
    cables = [csvpn.Cable(100, 2, "FE", fee=50), csvpn.Cable(1000, 10, "GE", fee=100)]
    result = csvpn.solve(graph, {"a": 250, "b": 900}, cables=cables, existing="owned")
    (link,) = json.loads(result.to_json())["links"]
    assert [link[key] for key in ("capacity", "existing", "spare", "cost")] == [250, 100, 50, 112]
    cable = {"capacity": 100, "price": 56, "name": "FE", "count": 2, "recurring": 56, "one_off": 0}
    assert link["cables"] == [cable | {"carrier": "", "reference": "", "current": False}]
    assert link["installed"] == 300


def test_existing_capacity_that_fits_only_within_rounding():
    graph = helpers.network(("a", "m", 0), ("b", "m", 0), ("m", "c", 1))
    graph["m"]["c"]["existing"] = 0.3
    for price in ({"cost": "steiner"}, {"cables": [(1, 1)]}):
        result = csvpn.solve(graph, {"a": 0.1, "b": 0.2, "c": 1}, existing="existing", **price)
        assert result.cost == 0


def test_parallel_offers_are_all_on_offer(tmp_path):
    quoted = graph_of(("a", "b", {"quotes": [(100, 10)]}), ("b", "a", {"quotes": [(1000, 45)]}))
    assert csvpn.solve(quoted, {"a": 1100, "b": 2000}, quotes=True).cost == 55

    both = graph_of(("a", "b", {"price": "linear"}), ("a", "b", {"cost": 3, "price": "sqrt"}))
    for bound in (4, 100):
        result = csvpn.solve(both, {"a": bound, "b": 500}, link_price="price")
        csvpn.write(result, tmp_path / "design.json")
        assert csvpn.load(tmp_path / "design.json").cost == min(bound, 3 * math.sqrt(bound))

    owned = graph_of(("a", "b", {"existing": 3}), ("a", "b", {"existing": 4, "cost": 2}))
    assert csvpn.solve(owned, {"a": 10, "b": 10}, existing="existing").cost == 3


def test_a_link_without_an_offer_cannot_be_bought():
    offer = {"quotes": [(10, 7)]}
    graph = graph_of(("a", "b", {"existing": 5}), ("a", "c", offer), ("c", "b", offer))
    terms = {"quotes": True, "existing": "existing"}
    assert csvpn.solve(graph, {"a": 5, "b": 9}, **terms).cost == 0
    assert csvpn.solve(graph, {"a": 6, "b": 9}, **terms).cost == 14
    assert "1 link without an offer" in csvpn.solve(graph, {"a": 5, "b": 9}, quotes=True).notes[0]

    graph.remove_edge("c", "b")
    with pytest.raises(csvpn.InputError, match="'a'–'b' would need 6 and has 5"):
        csvpn.solve(graph, {"a": 6, "b": 9}, **terms)
    with pytest.raises(csvpn.InputError, match="over links with an offer"):
        csvpn.solve(graph, {"a": 6, "b": 9}, quotes=True)


@pytest.mark.parametrize(
    "tamper",
    [
        lambda link, _: link.update(existing=link["existing"] + 1),
        lambda link, _: link.update(spare=link["spare"] + 1),
        lambda link, _: link["cables"][0].update(price=1),
        lambda link, _: link["cables"][0].update(count=1),
        lambda _, saved: saved["problem"]["prices"].update(existing=[0]),
        lambda _, saved: saved.update(tree_bound=15),
    ],
)
def test_the_verifier_recomputes_it_all(tamper, write):
    graph = graph_of(("a", "b", {"quotes": [(10, 7)], "existing": 5}))
    result = csvpn.solve(graph, {"a": 23, "b": 30}, quotes=True, existing="existing")
    saved = json.loads(result.to_json())
    tamper(saved["links"][0], saved)
    with pytest.raises(csvpn.VerificationError):
        csvpn.load(write("design.json", json.dumps(saved)))


@pytest.mark.parametrize("accepts", [csvpn.Problem, csvpn.VPN, csvpn.CsVPN, csvpn.CableVPN])
def test_a_released_plugin_is_never_handed_the_new_rules(accepts):
    graph, bounds = priced.random_links(0)
    oracle = csvpn.Oracle("old", lambda problem, context: 1 / 0, (accepts,))
    for terms in ({"link_price": "price"}, {"quotes": True}, {"protect": "links"}):
        with pytest.raises(csvpn.InputError, match="cannot solve"):
            csvpn.solve(graph, bounds, oracle=oracle, **terms)
    with pytest.raises(csvpn.InputError, match="fee"):
        csvpn.CableVPN(graph, bounds, [csvpn.Cable(1, 1, fee=1)])


def test_a_pipeline_that_cannot_take_it_names_one_that_can():
    with pytest.raises(csvpn.InputError, match=r"'algorithm1' cannot solve.*auto"):
        csvpn.solve(*priced.random_links(0), quotes=True, pipeline="algorithm1")


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"quotes": True, "cost": "sqrt"}, "in place of"),
        ({"existing": "exsting"}, "did you mean 'existing'"),
        ({"existing": "price"}, "link 0–1: its existing capacity"),
        ({"link_price": "price", "cost": "pyramidal"}, None),
    ],
)
def test_bad_terms(terms, message):
    graph, bounds = priced.random_links(0)
    del graph[0][1]["price" if message is None else "quotes"]
    with pytest.raises(csvpn.InputError, match=message or "non-decreasing"):
        csvpn.solve(graph, bounds, **terms)


def test_a_problem_can_be_stated_by_hand():
    graph = helpers.network(("a", "b", 1), ("b", "c", 1), ("a", "c", 1))
    prices = {
        ("a", "b"): csvpn.LinkPrice(math.sqrt, 2),
        ("c", "b"): csvpn.LinkPrice([(5, 3)], existing=1),
    }
    assert csvpn.solve(csvpn.PricedVPN(graph, {"a": 9, "c": 9}, prices)).cost == 6 + 6
    with pytest.raises(csvpn.InputError, match="not concave"):
        csvpn.PricedCsVPN(graph, {"a": 9, "c": 9}, prices)


@helpers.needs_shared
def test_the_quoted_backbones():
    folder = helpers.SHARED / "quotes"
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        existing = "existing" if row["existing"] == "1" else None
        graph = csvpn.read(folder / row["file"])
        result = csvpn.solve(graph, quotes=True, existing=existing, routing="trees", work_limit=0.5)
        assert (result.cost, result.tree_gap) == (float(row["best_tree"]), approx(0, abs=1e-4))
