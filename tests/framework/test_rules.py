"""The hook for rules, with rules from another package."""

import json
import math
from itertools import combinations

import attrs
import networkx as nx
import numpy as np
import pytest

import csvpn_framework as csvpn
from csvpn_framework.testing import ConformanceError, check
from tests.helpers import ROOT, network, random_case, spanning_trees, tree_vpn_cost

EXAMPLE = ROOT / "plugins" / "csvpn-example-plugin" / "csvpn_example" / "max_hops.py"
HOOK = """
from csvpn_framework import hookimpl

@hookimpl
def csvpn_rules():
    return [MaxHops]
"""
POLSKA = ("solve", "topohub:sndlib/polska", "--cost", "sqrt")


@attrs.frozen
class Degree(csvpn.Rule):
    """A rule with a check and nothing else."""

    name = "degree"
    flag = csvpn.Flag("N", "The most links at a node.")
    most: int

    def check(self, solution):
        for node, degree in solution.to_networkx().degree:
            if degree > self.most:
                raise csvpn.VerificationError(f"{node} has {degree} links")

    def describe(self, solution):
        return f"at most {self.most} links at a node"


def star():
    """The star costs 3, and the cheapest path 4."""
    graph = network(
        *(("hub", x, 1) for x in "abc"), *((u, v, 2) for u, v in combinations("abc", 2))
    )
    return csvpn.Problem(graph, csvpn.Hose(dict.fromkeys(graph, 1)), csvpn.cost_function("steiner"))


def cheapest_passing(problem, context):
    trees = (
        csvpn.Design.from_tree(problem, [problem.network.link_between(*x) for x in tree.edges])
        for tree in spanning_trees(problem.graph)
    )
    most = rule.most if (rule := problem.rule("degree")) else math.inf
    fitting = (x for x in trees if max(dict(x.to_networkx().degree).values(), default=0) <= most)
    if (best := min(fitting, key=lambda design: design.cost, default=None)) is None:
        raise csvpn.InputError("no tree fits")
    return best


def registry(install, write, source, stages):
    install("other-rules", "from csvpn_framework import *\n" + source)
    return write("registry.toml", f'[pipelines.auto]\noracle = "quick-tree"\n{stages}')


@pytest.mark.parametrize(
    ("root", "prices", "kind"),
    [
        (None, math.sqrt, csvpn.CsVPN),
        (None, [(2, 3)], csvpn.CableVPN),
        (None, {(0, 1): csvpn.LinkPrice(math.sqrt)}, csvpn.PricedCsVPN),
        (None, {(0, 1): csvpn.LinkPrice(math.sqrt, existing=1)}, csvpn.PricedVPN),
        (0, math.sqrt, csvpn.NdCR),
        (0, lambda x: min(x, 8 - x), csvpn.AsCR),
        (0, lambda x: min(x, 9 - x), csvpn.CR),
        (0, [(2, 3)], csvpn.SSBB),
        (0, {(0, 1): csvpn.LinkPrice(math.sqrt)}, csvpn.PricedNdCR),
        (0, {(0, 1): csvpn.LinkPrice([(2, 3)])}, csvpn.PricedSSBB),
    ],
)
def test_a_problem_becomes_its_named_case(root, prices, kind):
    traffic = {0: 4, 1: 4}
    demand = csvpn.Hose(traffic) if root is None else csvpn.Rooted(root, traffic)
    problem = csvpn.Problem(network((0, 1, 1)), demand, prices)
    assert type(problem) is kind
    again = csvpn.Problem(problem.network, problem.demand, problem.prices, problem.rules)
    assert type(again) is kind
    assert csvpn.solve(again).cost == csvpn.solve(problem).cost


def test_protection_is_a_rule_with_a_released_name():
    plain = star()
    problem = csvpn.Problem(plain.network, plain.demand, plain.prices, [csvpn.Protection("nodes")])
    assert type(problem) is csvpn.ProtectedVPN
    assert (problem.against, type(problem.unprotected)) == ("nodes", csvpn.CsVPN)
    assert csvpn.ProtectedVPN(plain).rule("protect").against == "links"
    assert problem.with_rules([]).rules == ()
    given_late = csvpn.CsVPN(plain.network, plain.bounds, plain.cost, rules=[csvpn.Protection()])
    assert isinstance(csvpn.solve(given_late, work_limit=0.01).design, csvpn.ProtectedDesign)


def test_a_design_found_without_the_rule_counts_if_it_passes():
    result = csvpn.solve(star(), rules=[Degree(3)])
    assert (result.cost, result.status) == (3, "optimal")
    assert "Degree       at most 3 links at a node" in str(result)


def test_a_relaxation_that_uses_up_its_share_is_not_the_limit():
    @attrs.frozen
    class Probing(Degree):
        def relax(self, problem, solve):
            solve(problem, share=1e-9)
            solve(problem)

    result = csvpn.solve(star(), rules=[Probing(3)], pipeline="shortest-path-tree", work_limit=1)
    assert result.stopped == "finished"


def test_if_none_passes_the_error_names_the_rule():
    with pytest.raises(csvpn.InputError, match=r"one may exist.*--degree: hub has 3 links"):
        csvpn.solve(star(), rules=[Degree(2)])


@pytest.mark.parametrize(("keeps", "seen"), [((), ()), ("degree", (Degree(3),))])
def test_a_stage_sees_only_the_rules_that_it_keeps(keeps, seen):
    handed = []

    def oracle(problem, context):
        handed.append(problem.rules)
        return cheapest_passing(problem, context)

    stage = csvpn.Oracle("trees", oracle, (csvpn.CsVPN,), keeps=keeps)
    csvpn.solve(star(), rules=[Degree(3)], oracle=stage)
    assert handed == [seen]


def test_an_oracle_that_keeps_a_rule_gets_the_bounds_without_it():
    stage = csvpn.Oracle("trees", cheapest_passing, (csvpn.CsVPN,), keeps=[Degree])
    result = csvpn.solve(star(), rules=[Degree(2)], oracle=stage)
    assert (result.cost, result.lower_bound) == pytest.approx((4, 3))


def test_an_improver_and_a_bound_that_keep_a_rule_go_on_from_a_design_that_breaks_it(
    install, write
):
    source = """
from tests.framework.test_rules import cheapest_passing

@hookimpl
def csvpn_improvers():
    return [Improver("trees", lambda p, s, c: cheapest_passing(p, c), keeps="degree")]

@hookimpl
def csvpn_bounds():
    return [Bound("four", lambda p, c: 4.0 if p.rule("degree") else 0.0, keeps="degree")]
"""
    file = registry(install, write, source, 'improvers = ["trees"]\nbounds = ["four"]')
    result = csvpn.solve(star(), rules=[Degree(2)], registry=file)
    assert (result.cost, result.status) == (4, "optimal")


def test_a_stage_that_breaks_the_rule_that_it_claims_is_named():
    def careless(problem, context):
        return csvpn.Design.from_tree(problem, np.arange(3))

    stage = csvpn.Oracle("careless", careless, (csvpn.CsVPN,), keeps="degree")
    with pytest.raises(csvpn.PluginError, match=r"'careless'.*--degree: hub has 3 links"):
        csvpn.solve(star(), rules=[Degree(2)], oracle=stage)


@attrs.frozen
class WithoutLongest(Degree):
    """Asked twice, it would exclude another link."""

    name = "without-longest"

    def excluded(self, problem):
        return [problem.network.costs.argmax()]


def test_links_are_excluded_once_and_by_their_true_lengths(install, tmp_path):
    source = "from tests.framework.test_rules import WithoutLongest as MaxHops\n"
    install("longest", source + HOOK)
    costs = zip(combinations("abcd", 2), (2, 9, 4, 5, 6, 7), strict=True)
    graph, bounds = network(*((*ends, x) for ends, x in costs)), dict.fromkeys("abcd", 1)
    proof, wanted = tmp_path / "proof.json", {"keep": "c:d", "without_longest": 9}
    for result in (csvpn.solve(graph, bounds, **wanted, proof=x) for x in (None, proof)):
        assert (result.cost, len(result.problem.graph.edges)) == (17, 5)
    csvpn.write(result, tmp_path / "design.json")
    loaded = csvpn.load(tmp_path / "design.json", proof)
    assert len(csvpn.solve(loaded.problem).problem.graph.edges) == 5


def test_a_stage_that_keeps_a_rule_sees_true_lengths_beside_keep():
    lengths = []

    def oracle(problem, context):
        lengths.append(problem.network.costs.tolist())
        return cheapest_passing(problem, context)

    stage, plain = csvpn.Oracle("trees", oracle, (csvpn.CsVPN,), keeps="degree"), star()
    csvpn.solve(plain.graph, plain.bounds, "steiner", keep="a:b", rules=[Degree(3)], oracle=stage)
    assert lengths
    assert all(sorted(seen) == [1, 1, 1, 2, 2, 2] for seen in lengths)


def test_a_rule_that_only_protected_designs_meet():
    @attrs.frozen
    class TwoLinks(Degree):
        def check(self, solution):
            if min(dict(solution.to_networkx().degree).values()) < 2:
                raise csvpn.VerificationError("a node has one link")

    ring = nx.cycle_graph(4)
    result = csvpn.solve(
        ring, dict.fromkeys(ring, 1), weight=None, protect="links", rules=[TwoLinks(2)]
    )
    assert (result.cost, result.unprotected) == (8, None)


def test_a_repair_without_a_plan_does_not_count_under_protection(install):
    install("hops", EXAMPLE.read_text() + HOOK)
    ring = nx.cycle_graph(5)
    with pytest.raises(csvpn.InputError, match=r"one may exist.*--max-hops"):
        csvpn.solve(ring, dict.fromkeys(ring, 1), weight=None, protect="links", max_hops=2)


@pytest.mark.parametrize("most", [math.inf, frozenset()])
def test_a_field_that_cannot_be_saved_is_named(most):
    result = csvpn.solve(star(), rules=[type("Lax", (Degree,), {"check": lambda *_: None})(most)])
    with pytest.raises(csvpn.InputError, match="--degree holds"):
        result.to_json()


@pytest.mark.parametrize("fault", [lambda: False, lambda: 1 / 0])
def test_a_check_that_returns_or_crashes_passes_nothing(fault):
    @attrs.frozen
    class Careless(Degree):
        def check(self, solution):
            return fault()

    with pytest.raises(csvpn.PluginError, match="the check of the rule 'degree'"):
        csvpn.solve(star(), rules=[Careless(3)])


def test_a_rule_is_one_file_and_a_hook(install, cli, tmp_path):
    install("hops", EXAMPLE.read_text() + HOOK)
    assert "--max-hops N" in cli("solve", "--help").out
    assert "--max-hops" not in cli("route", "--help").out
    ran = cli(*POLSKA, "--max-hops", 4, "-o", "design.json", "-o", "report.html")
    assert "Max hops     at most 4 on any path" in ran.out, ran.err
    assert "at most 4 on any path" in (tmp_path / "report.html").read_text()
    assert "--max-hops: at most 4" in cli("verify", "design.json").out

    result, graph = csvpn.load("design.json"), csvpn.read("topohub:sndlib/polska")
    assert max(len(result.design.path(*pair)) for pair in combinations(graph, 2)) == 5
    assert result.cost == csvpn.solve(graph, cost="sqrt", max_hops=4).cost
    assert result.cost > csvpn.solve(graph, cost="sqrt").cost >= result.lower_bound

    saved = json.loads((tmp_path / "design.json").read_text())
    free = json.loads(csvpn.solve(graph, cost="sqrt").to_json())
    free["problem"]["rules"] = saved["problem"]["rules"]
    (tmp_path / "edited.json").write_text(json.dumps(free))
    broken = cli("verify", "edited.json")
    assert (broken.status, "--max-hops: the path from" in broken.err) == (1, True)
    saved["problem"]["rules"] = {"max-jitter": {}}
    (tmp_path / "edited.json").write_text(json.dumps(saved))
    assert "'max-jitter': install the package" in cli("verify", "edited.json").err

    refused = cli(*POLSKA, "--max-hops", "few")
    assert (refused.status, "--max-hops cannot be 'few'" in refused.err) == (2, True)
    assert "--max-hops 1: every path from" in cli(*POLSKA, "--max-hops", 1).err


@pytest.mark.parametrize("seed", range(12))
def test_rules_combine(install, seed):
    install("hops", EXAMPLE.read_text() + HOOK)
    graph, bounds, spec, function = random_case(seed, nodes=6, extra_links=5, sites=6)
    kept, avoided = [x for x in graph.edges if x not in nx.bridges(graph)][:2]
    result = csvpn.solve(graph, bounds, spec, max_hops=3, keep=[kept], avoid=[avoided])
    assert kept in result.design.capacities
    assert avoided not in result.design.capacities
    assert all(len(result.design.path(*pair)) <= 4 for pair in combinations(bounds, 2))
    for tree in spanning_trees(graph):
        if nx.diameter(tree) <= 3 and tree.has_edge(*kept) and not tree.has_edge(*avoided):
            assert result.lower_bound <= tree_vpn_cost(tree, bounds, function) * (1 + 1e-9)


def test_a_rule_may_not_take_the_name_of_an_option(install, cli):
    install("hops", EXAMPLE.read_text().replace('"max-hops"', '"seed"') + HOOK)
    assert "rule is named 'seed'" in cli(*POLSKA).err


def test_the_kit_passes_a_sound_rule_and_a_stage_that_keeps_it():
    assert check(Degree(2), problems=8).problems > 20
    stage = csvpn.Oracle("trees", cheapest_passing, (csvpn.CsVPN,), keeps="degree")
    assert check(stage, rule=Degree(2), problems=8).problems > 10


@pytest.mark.parametrize(("keeps", "cause"), [("degree", "--degree"), ("dgree", "not 'degree'")])
def test_the_kit_finds_a_stage_that_does_not_keep_its_rule(keeps, cause):
    def ignoring(problem, solution, context):
        return attrs.evolve(cheapest_passing(problem.with_rules([]), context), problem=problem)

    with pytest.raises(ConformanceError, match=cause):
        check(csvpn.Improver("x", ignoring, csvpn.CsVPN, keeps=keeps), rule=Degree(2))


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"load": classmethod(lambda cls, saved: cls(9))}, "another rule once it is saved"),
        ({"excluded": lambda self, problem: [0] * (len(problem.graph.edges) > 3)}, "it excludes"),
        ({"describe": lambda self, solution: None}, "not in words"),
        ({"repairs": lambda self, x: [attrs.evolve(x, loads=x.loads / 2)]}, "repair is infeasible"),
        ({"relax": lambda self, problem, solve: solve(problem, offset=1.0)}, "above"),
        ({"relax": lambda self, problem, solve: None}, "solved no relaxation"),
    ],
)
def test_the_kit_finds_a_faulty_rule(members, cause):
    with pytest.raises(ConformanceError, match=cause):
        check(type("Faulty", (Degree,), members)(2))
