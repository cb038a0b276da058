"""csvpn claims nothing that it has not checked, and drops nothing in silence."""

import json
import math
import random

import attrs
import networkx as nx
import pytest

import csvpn_framework as csvpn
from csvpn_framework.text import at_least
from tests.helpers import network, random_graph

PER_UNIT = "points:100=14,1000=52.5,10000=19"
POLSKA = ("topohub:sndlib/polska", "--cost", "sqrt")


@pytest.mark.parametrize("bound", [5, 500, 5000, 500_000])
@pytest.mark.parametrize("spec", [PER_UNIT, "points:100=14,1000=5,10000=2"])
def test_a_falling_tariff_is_refused_whatever_the_traffic(spec, bound):
    graph, bounds = network((0, 1, 1)), {0: bound, 1: bound}
    function = csvpn.cost_function(spec)
    own = nx.MultiGraph([(0, 1, {"cost": 1, "tariff": spec}), (0, 1, {"cost": 9, "tariff": "log"})])
    for attempt in (
        lambda: csvpn.solve(graph, bounds, spec),
        lambda: csvpn.solve(graph, bounds, spec, protect="links"),
        lambda: csvpn.solve(own, bounds, link_price="tariff"),
        lambda: csvpn.solve(csvpn.CsVPN(graph, bounds, function)),
        lambda: csvpn.solve(csvpn.PricedVPN(graph, bounds, {(0, 1): csvpn.LinkPrice(function)})),
        lambda: csvpn.solve(graph, bounds, cables=csvpn.ConcaveCatalogue(function, 2 * bound)),
    ):
        with pytest.raises(csvpn.InputError, match="look like prices per unit"):
            attempt()


def test_a_routing_takes_it_with_a_note():
    result = csvpn.route(network((0, 1, 1)), 0, {1: 100}, PER_UNIT)
    assert result.cost == 14
    assert any("the price falls" in note for note in result.notes)


@pytest.mark.parametrize("dent", [1234.5, 2345.25, 1234.5 + 2345.25])
def test_a_narrow_dent_is_found_at_any_load_of_a_tree(dent):
    graph = network((0, 1, 1), (1, 2, 1), (0, 2, 1.5), (2, 3, 1))
    bounds = {0: 1234.5, 1: 2345.25, 3: 9876.5}
    with pytest.raises(csvpn.InputError, match=f"not concave at {dent:g}"):
        csvpn.solve(graph, bounds, lambda x: math.sqrt(x) / (2 if abs(x - dent) < 1e-6 else 1))


def test_with_many_sites_it_is_found_at_the_designs_loads():
    graph, rng = network(*((x, x + 1, 1) for x in range(39))), random.Random(0)
    bounds = {site: rng.uniform(100, 200) for site in graph}
    dent = sum(bounds[site] for site in range(17))
    with pytest.raises(csvpn.InputError, match=f"not concave at {dent:g}"):
        csvpn.solve(graph, bounds, lambda x: math.sqrt(x) / (2 if abs(x - dent) < 1e-6 else 1))


def test_an_edited_bound_is_never_called_optimal(cli, tmp_path):
    cli("solve", *POLSKA, "--pipeline", "shortest-path-tree", "-o", "d.json")
    saved = json.loads((tmp_path / "d.json").read_text())
    saved |= {"lower_bound": saved["cost"], "gap": 0, "status": "optimal"}
    saved["tree_bound"], saved["problem"]["cost"]["spec"] = saved["cost"], "linear"
    (tmp_path / "d.json").write_text(json.dumps(saved))
    cli("report", "d.json", "-o", "report.html")
    verified, summary = cli("verify", "d.json").out, cli("report", "d.json").out
    for text in (verified, summary, (tmp_path / "report.html").read_text()):
        assert "not checked" in text
        assert "proven optimal" not in text.lower()
    assert not {"optimal", "Proven", "proven:"} & set((verified + summary).replace(",", "").split())
    assert verified.count("not checked") == 4  # Both bounds, the baseline and the label.
    assert "optimal" not in repr(csvpn.load("d.json"))
    assert "linear (the file's label, not checked)" in summary


def test_a_proof_checks_the_lower_bound_and_the_tree_bound(cli, write):
    cables = write("cables.csv", "capacity,price\n100,16\n1000,55\n")
    files = "-o", "d.json", "--proof", "p.json"
    cli("solve", POLSKA[0], "--cables", cables, *files, "--work-limit", 0.1)
    for proof, unchecked in (files[2:], []), ((), ["Lower bound", "Tree bound", "Status"]):
        lines = cli("report", "d.json", *proof).out.splitlines()
        assert [line[:12].strip() for line in lines if "not checked" in line] == unchecked
    assert "proven: no tree costs less" in cli("verify", "d.json", *files[2:]).out


def test_a_bound_of_zero_is_no_claim_about_all_of_the_cost():
    result = csvpn.solve(network((0, 1, 1)), {0: 1, 1: 1}, cables=[(2, 3)])
    assert "nothing about other designs" in str(attrs.evolve(result, lower_bound=0, tree_bound=3))
    assert "Proven" not in str(attrs.evolve(result, lower_bound=0, tree_bound=0))


def test_a_printed_bound_is_never_above_the_bound():
    rng = random.Random(0)
    for bound in [0.0, 99.999999, 1e-100, *(10 ** rng.uniform(-9, 20) for _ in range(2000))]:
        assert bound * (1 - 1e-4) <= float(at_least(bound)) <= bound


def test_a_proof_with_existing_capacity_and_no_quote(tmp_path):
    graph = nx.Graph()
    graph.add_edge("A", "B", quotes=[{"capacity": 1000, "price": 500}])
    graph.add_edge("B", "C", quotes=[{"capacity": 1000, "price": 400}])
    graph.add_edge("A", "C", existing=300)
    proof = tmp_path / "proof.json"
    result = csvpn.solve(
        graph, dict.fromkeys("ABC", 400), quotes=True, existing="existing", proof=proof
    )
    csvpn.verify(result, proof)
    assert (result.cost, result.lower_bound) == pytest.approx((900, 900))


@pytest.mark.parametrize("seed", range(40))
def test_proofs_for_any_mix_of_offers(seed, tmp_path):
    rng = random.Random(seed)
    graph = random_graph(rng, 6, 4)
    offers = [[(1000, 500)], [(100, 90), (1000, 400)], csvpn.Power(0.5), None]
    tree = nx.minimum_spanning_tree(graph, "cost")
    prices = {
        x: csvpn.LinkPrice(rng.choice(offers[: 4 - tree.has_edge(*x)]), 1, rng.choice([0, 0, 300]))
        for x in graph.edges
    }
    traffic = {site: rng.choice([100, 400, 400]) for site in rng.sample(range(6), 4)}
    demand = csvpn.Hose(traffic) if seed % 4 else csvpn.Rooted(0, traffic)
    proof = tmp_path / "proof.json"
    csvpn.write(
        csvpn.solve(csvpn.Problem(graph, demand, prices), proof=proof, work_limit=0.2),
        tmp_path / "design.json",
    )
    assert csvpn.load(tmp_path / "design.json", proof).bound_checked


@pytest.mark.parametrize("length", ["n/a", math.nan, -1])
def test_a_bad_length_beside_quotes_is_noted(length):
    graph = nx.Graph([(0, 1, {"cost": length, "quotes": [{"capacity": 9, "price": 5}]})])
    result = csvpn.solve(graph, {0: 1, 1: 1}, quotes=True)
    assert result.cost == 5
    assert "play no part" in result.notes[0]


def test_the_protected_bound_is_for_one_path_per_pair():
    """On K₂,₄ split traffic needs only 1 on each of the 8 links."""
    graph = nx.complete_bipartite_graph(2, 4)
    result = csvpn.solve(graph, {0: 3, 1: 3}, "linear", weight=None, protect="links")
    assert (result.cost, result.status) == (12, "optimal")
    assert "pinned" in str(result)
    assert "one path per pair" in str(result)


@pytest.mark.parametrize("against", ["links", "nodes"])
def test_a_star_is_not_protected(against):
    star = nx.star_graph(3)
    result = csvpn.solve(star, dict.fromkeys(star, 1), weight=None, protect=against)
    assert "Protection   none" in str(result)


@attrs.frozen(eq=False, slots=False)
class Limited(csvpn.CsVPN):
    hops: int


def limited():
    graph = network((0, 1, 1), (1, 2, 1), (0, 2, 5))
    return Limited(graph, {0: 1, 2: 1}, math.sqrt, 1)


@pytest.mark.parametrize("wrap", [lambda problem: problem, csvpn.ProtectedVPN])
def test_a_subclass_is_not_solved_as_its_parent_in_silence(wrap, caplog):
    result = csvpn.solve(wrap(limited()), work_limit=0.01)
    assert result.notes[0].startswith("Limited is solved as csVPN, and no condition of its own")
    assert result.notes[0] in caplog.text


def test_it_goes_to_the_stages_that_name_it_and_to_the_bounds():
    def direct(problem, context):
        return csvpn.Design.from_paths(problem, {(0, 2): [0, 2]})

    result = csvpn.solve(limited(), oracle=csvpn.Oracle("direct", direct, (Limited,)))
    assert (result.cost, result.lower_bound) == pytest.approx((5, 2), rel=1e-4)
    assert "'local-search' is left out" in result.notes[0]


def test_no_value_of_an_option_is_dropped_in_silence(cli):
    roots = cli("route", *POLSKA, "--root", "Gdansk", "--root", "Lodz")
    assert (roots.status, "one --root, not 'Gdansk', 'Lodz'" in roots.err) == (2, True)
    costs = cli("solve", *POLSKA, "--cost", "linear", "--json", "--json")
    assert costs.status == 0
    assert "note: --cost is given 2 times, and only 'linear' counts" in costs.err
    assert "--json" not in costs.err
