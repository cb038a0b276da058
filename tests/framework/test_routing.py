"""Shortest-path routing in the core: the traffic terms, the verifier, and saved designs."""

import json
from itertools import combinations

import attrs
import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework.statement import state
from tests.helpers import EXAMPLES, network
from tests.routed import as_graph, loads_by_lp, random_routed
from tests.wans import JOB, wan

ROUTED = {"routing": "shortest-paths", "work_limit": 0.05}
RING = network(*((*ends, 1) for ends in ("ab", "bc", "cd", "da")))
ROW = network(("hub", "a", 1), ("a", "b", 1))
LIMITS = {"hub": (100, 10), "a": (4, 30), "b": (9, 20)}


@pytest.fixture(scope="module")
def company():
    return csvpn.solve(wan(10), **JOB, work_limit=0.1)


@pytest.mark.parametrize(
    ("terms", "loads"),
    [
        ({}, [50, 20]),
        ({"spokes": "a,b", "growth": 2}, [100, 40]),
        ({"utilisation": "80%"}, [62.5, 25]),
        ({"utilization": 0.5, "growth": "1.5"}, [150, 60]),
    ],
)
def test_a_link_needs_its_busier_direction(terms, loads):
    result = csvpn.solve(ROW, LIMITS, **terms, work_limit=0.05)
    assert sorted(result.design.loads, reverse=True) == approx(loads)
    assert (result.status, csvpn.check(result).headroom) == ("optimal", approx(1))
    assert "--routing shortest-paths is turned on" in "".join(result.notes)


def test_spokes_exchange_nothing():
    star = network(("hub", "x", 1), ("x", "a", 1), ("x", "b", 1))
    bounds = {"hub": 1, "a": 9, "b": 9}
    assert (csvpn.solve(star, bounds).cost, csvpn.solve(star, bounds, spokes="a,b").cost) == (19, 3)


def test_growth_and_utilisation_need_no_metrics():
    result = csvpn.solve(ROW, {"hub": 8, "b": 4}, growth=3, utilisation="75%", spokes="b")
    assert (type(result.design), result.cost) == (csvpn.Design, 32)
    assert csvpn.route(ROW, "hub", {"b": 4}, growth=3).cost == 24


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"spokes": "hub,a,b"}, "each site is one of the --spokes"),
        (
            {"bounds": {"hub": (5, 0), "a": (5, 0), "b": (0, 5)}, "spokes": "a,b"},
            "'a' can exchange no",
        ),
        ({"bounds": {"hub": (5, -1), "a": 1}}, "'hub'"),
        ({"routing": "trees"}, "to receive cannot be had with --routing trees"),
        ({"routing": "ospf"}, "unknown kind of --routing 'ospf'"),
        ({"utilisation": 80}, "a share up to 100%"),
        ({"pipeline": "exact"}, "cannot solve routed VPN"),
    ],
)
def test_terms_that_do_not_fit_are_refused(terms, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.solve(ROW, **{"bounds": LIMITS} | terms)


def test_the_usual_routings_can_be_named():
    bounds = dict.fromkeys(RING, 1)
    assert csvpn.solve(RING, bounds, routing="pinned").problem.rules == ()
    assert (
        type(csvpn.solve(RING, bounds, routing="trees", protect="links").design)
        is csvpn.ProtectedDesign
    )
    notes = csvpn.solve(RING, bounds, single_homed="a").notes
    assert "--single-homed plays no part without --protect" in notes


def test_no_older_stage_or_proof_takes_unequal_limits(tmp_path):
    """The bound for the larger limits would be false."""
    directed = csvpn.Problem(ROW, csvpn.Hose(LIMITS, spokes="ab"), csvpn.Power(0.5))
    for problem in (directed, csvpn.ProtectedVPN(directed)):
        result = csvpn.solve(problem, work_limit=0.05)
        assert isinstance(result.problem, csvpn.RoutedVPN)
    csvpn.solve(ROW, dict(directed.bounds), "sqrt", proof=tmp_path / "proof.json")
    with pytest.raises(csvpn.VerificationError, match="need not be optimal"):
        csvpn.verify(result, tmp_path / "proof.json")


def test_a_proof_covers_protection_and_unequal_limits(tmp_path):
    proof = tmp_path / "proof.json"
    result = csvpn.solve(RING, dict.fromkeys(RING, 1), protect="links", proof=proof, **ROUTED)
    csvpn.write(result, tmp_path / "design.json")
    assert csvpn.load(tmp_path / "design.json", proof).lower_bound == approx(8)
    csvpn.write(result := csvpn.solve(ROW, LIMITS, proof=proof), tmp_path / "design.json")
    assert csvpn.load(tmp_path / "design.json", proof).lower_bound == approx(result.cost)


@pytest.mark.parametrize("seed", range(12))
def test_the_verifier_takes_just_the_loads_of_linear_programs(seed):
    case = random_routed(seed)
    case = case._replace(metrics=[4096 + 2**link for link in range(len(case.links))])
    terms = {"weight": None, "spokes": case.spokes, "protect": "links", "routing": "shortest-paths"}
    problem = state(as_graph(case), **terms).problem
    links = [
        problem.network.links_between(*ends, f"R{x}") or problem.network.links_between(*ends)
        for x, ends in enumerate(case.links)
    ]
    normal = np.array(loads_by_lp(case))
    worst = np.max([normal, *(loads_by_lp(case, [link]) for link in range(len(links)))], axis=0)
    design = csvpn.RoutedDesign(
        problem, np.ravel(links), worst, metrics=np.array(case.metrics), normal=normal
    )
    csvpn.verify(design)
    for link in np.flatnonzero(worst)[::3]:
        loads = np.where(np.arange(len(links)) == link, worst * (1 - 1e-6), worst)
        with pytest.raises(csvpn.OverloadError) as raised:
            csvpn.verify(attrs.evolve(design, loads=loads, normal=np.minimum(normal, loads)))
        assert sum(raised.value.traffic.values()) > loads[link]


@pytest.mark.parametrize(
    ("links", "metrics", "message"),
    [
        (["ab", "bc", "cd", "da"], [1, 2, 1, 2], "two paths tie between 'a' and 'c'"),
        (["ab", "bc", "cd", "da", "ac"], [1, 2, 1, 2, 2], "if link a–c fails: two paths tie"),
        (
            ["ab", "bc", "cd"],
            [1, 1, 1],
            "if link a–b fails, no path joins 'a' and 'c', though a way",
        ),
        (["ab"], [1], "no path joins 'a' and 'c'"),
        (["ab", "bc", "ac"], [1, 65536, 1], "the metric 65536"),
    ],
)
def test_the_verifier_refuses_ties_and_gaps(links, metrics, message):
    graph = network(*RING.edges(data="cost"), ("a", "c", 1))
    problem = state(graph, {"a": 1, "c": 1}, protect="links", routing="shortest-paths").problem
    places = np.array([problem.network.link_between(*ends) for ends in links])
    ample = np.ones(len(links))
    with pytest.raises(csvpn.VerificationError, match=message):
        csvpn.verify(
            csvpn.RoutedDesign(problem, places, ample, metrics=np.array(metrics), normal=ample)
        )


def test_a_saved_design_opens_whole_and_passes_a_check(company, cli):
    csvpn.write(company, "design.json")
    again, saved = csvpn.load("design.json"), json.loads(company.to_json())
    assert json.loads(again.to_json()) == saved
    assert (saved["routing"], saved["growth"], saved["utilisation"]) == ("shortest-paths", 2, 0.8)
    assert all(type(link["metric"]) is int and link["delay"] for link in saved["links"])
    for u, v in combinations(company.problem.bounds, 2):
        assert again.design.path(u, v) == company.design.path(v, u)[::-1]
    assert cli("check", "design.json").status == 0
    assert cli("check", "design.json", "--growth", 2, "--utilisation", "80%").status == 0
    assert cli("check", "design.json", "--growth", 20).status == 1
    assert cli("check", "design.json", "--single-homed", 9).status == 1


def test_a_tiny_working_load_survives_saving(tmp_path):
    graph = network(("a", "b", 1), ("b", "c", 1), ("a", "c", 1))
    problem = state(
        graph, {"a": 10, "b": 10, "c": 1e-6}, protect="links", routing="shortest-paths"
    ).problem
    design = csvpn.RoutedDesign.from_metrics(problem, [0, 1, 2], [2, 3, 4])
    result = attrs.evolve(csvpn.solve(problem, work_limit=0.01), design=design, lower_bound=None)
    csvpn.write(result, tmp_path / "design.json")
    assert csvpn.load(tmp_path / "design.json").design.normal.min() == approx(1e-6)


def test_a_graph_file_keeps_both_limits(tmp_path):
    csvpn.write(csvpn.solve(ROW, LIMITS, work_limit=0.05), tmp_path / "design.graphml")
    assert csvpn.check(tmp_path / "design.graphml", metric="metric").headroom == 1


def _halve(saved, key):
    max(saved["links"], key=lambda link: link["working"])[key] /= 2


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda x: _halve(x, "working"), "the working capacity"),
        (lambda x: x["links"][0].update(metric=1.5), "the metric 1.5"),
        (lambda x: x["links"][0].update(metric=-1), "the metric -1"),
        (lambda x: x["links"][0].update(delay=0.01), "delay is stated as 0.01"),
        (lambda x: x["links"][0].pop("metric"), "'metric' is missing"),
        (lambda x: x["problem"]["rules"].pop("single-homed"), "though a way leads round"),
        (lambda x: x["problem"]["rules"].pop("routing"), "no routing"),
        (lambda x: x["problem"]["rules"]["max-delay"].update(most=0.1), "more than 0.1"),
        (lambda x: x["problem"]["network"]["nodes"][-1].update(send=1e6), "larger of its limits"),
        (
            lambda x: x["problem"]["network"]["nodes"][-1].update(receive=1e4, bound=1e4),
            "valid traffic",
        ),
        (lambda x: x.update(routing="split"), "its routing is 'split'"),
        (lambda x: x.update(utilisation=2), "the utilisation cannot be 2"),
    ],
)
def test_an_edited_design_is_refused(company, write, edit, message):
    edit(saved := json.loads(company.to_json()))
    with pytest.raises(csvpn.CsvpnError, match=message):
        csvpn.load(write("edited.json", json.dumps(saved)))


def test_trees_for_failures_say_whether_plain_routers_would_do():
    graph = csvpn.read(EXAMPLES / "plan.xlsx", quotes=True, existing="existing")
    result = csvpn.solve(graph, protect="links", work_limit=0.3)
    checked = csvpn.check(result)
    fullest = csvpn.text.fullness(max(link.full for link in checked.links))
    assert not checked.holds
    for text in (str(result), result.to_json()):
        assert (
            f"would not hold: with metrics inverse to capacity, a link gets up to {fullest}" in text
        )
        assert "--routing shortest-paths" in text
    two = csvpn.solve(RING, {"a": 1, "c": 1}, protect="links")
    assert (two.design.on_plain_routers[:14], csvpn.check(two).holds) == ("would hold too", True)


def test_the_flags_work_in_a_comparison(cli, write):
    write("links.csv", "from,to,cost\nhub,a,1\na,b,1\nhub,b,5\n")
    write("sites.csv", "site,tier,send,receive\nhub,core,100,10\na,edge,4,30\nb,edge,9,20\n")
    flags = "--spokes", "tier=edge", "--no-transit", "a", "--equal-circuits", "--growth", 2
    ran = cli("compare", "links.csv", "--sites", "sites.csv", *flags, "--work-limit", 0.05)
    assert (ran.status, " 260 " in ran.out) == (0, True), ran


def test_a_packages_rule_keeps_a_name_that_csvpn_took_later(install, cli):
    install(
        "older-rule",
        """
        import attrs
        import csvpn_framework as csvpn

        @attrs.frozen
        class Own(csvpn.Rule):
            name = "max-delay"
            flag = csvpn.Flag("N", "Its own meaning.")
            most: str

            def check(self, solution):
                if not solution.is_tree:
                    raise csvpn.VerificationError("no tree")

            def describe(self, solution):
                return "as the package has it"

        @csvpn.hookimpl
        def csvpn_rules():
            return [Own]
        """,
    )
    ran = cli("solve", "topohub:sndlib/polska", "--cost", "sqrt", "--max-delay", "3")
    assert (ran.status, "as the package has it" in ran.out, "optimal" in ran.out) == (0, True, True)


def test_a_graph_is_not_changed():
    graph = wan(8)
    before = nx.node_link_data(graph, edges="edges")
    csvpn.solve(graph, **JOB, work_limit=0.01)
    assert nx.node_link_data(graph, edges="edges") == before


def test_a_tier_with_a_stray_full_stop_gets_a_note():
    graph = ROW.copy()
    nx.set_node_attributes(graph, {"hub": "DC", "a": "Branch.", "b": "Branch"}, "tier")
    notes = csvpn.solve(graph, LIMITS, no_transit="tier=Branch", work_limit=0.01).notes
    assert "--no-transit leaves out the sites with 'Branch.'" in notes
