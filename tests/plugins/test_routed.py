"""The search and the bound for designs with metrics, and the rules that go with them."""

import math
import random
import signal
from itertools import combinations, product

import attrs
import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework import kernels
from csvpn_framework.statement import state
from csvpn_plugins.methods.cuts import rounding
from csvpn_plugins.methods.routed.search.instance import RoutedInstance
from csvpn_plugins.methods.routed.search.searcher import MetricSearcher
from csvpn_plugins.rules import EqualCircuits, MaxDelay, NoTransit
from csvpn_plugins.rules.equal_circuits import OneSize
from tests.companies import RULES, cost_of, optimum, random_company
from tests.helpers import SHARED, best_tree_cost, needs_shared, network, random_case
from tests.wans import JOB, wan

ROUTED = {"routing": "shortest-paths", "work_limit": 0.05}
CASES = [(), *zip(RULES), *combinations(RULES, 2), RULES[:4], RULES]


@pytest.mark.parametrize(("seed", "rules"), list(enumerate(CASES)), ids=str)
def test_against_enumeration(seed, rules):
    """Most seeds give a company that can be served; the first such one must be solved too."""
    for company in (random_company(seed + 100 * turn, rules) for turn in range(30)):
        if (least := optimum(company)) < math.inf:
            break
        with pytest.raises(csvpn.InputError, match=r"proven impossible|no design was found"):
            csvpn.solve(company.graph, **company.keywords, work_limit=0.02)
    result = csvpn.solve(company.graph, **company.keywords, work_limit=0.1)
    assert result.cost == approx(cost_of(company, result.design))
    assert result.cost == approx(least, rel=1e-4)
    assert least / 2 <= result.lower_bound <= least * (1 + 1e-9)
    assert csvpn.check(result).holds == (not result.design.weak_points)


@pytest.mark.parametrize(
    ("sites", "terms"),
    [
        (70, {"single_homed": None}),
        (40, {"protect": "nodes", "no_transit": None}),
        (25, {"spokes": None}),
    ],
)
def test_the_searchs_loads_are_those_of_a_check(sites, terms):
    """With 70 nodes on cycles, a set of them takes two words."""
    problem = state(wan(sites), **JOB | {"max_delay": None} | terms).problem
    searcher = MetricSearcher(problem, RoutedInstance.of(problem), np.random.default_rng(0))
    assert sum(searcher.start_anew(False))
    design = searcher.solution()
    again = csvpn.RoutedDesign.from_metrics(problem, design.links, design.metrics)
    assert design.loads == approx(again.loads)
    assert design.normal == approx(again.normal)
    assert searcher.cost == approx(design.cost)


@pytest.mark.parametrize("seed", range(6))
def test_a_start_by_delay_keeps_a_limit_that_the_quickest_paths_keep(seed):
    """With a site that hangs off the cycles, as well as those on them."""
    rng = random.Random(seed)
    links = [(u, v, rng.randint(1, 9), rng.randint(5, 9)) for u, v in combinations(range(8), 2)]
    graph, limit = timed(*links, (0, 8, 1, 0.25)), 9.5
    terms = {"protect": "links", "single_homed": [8], "max_delay": limit}
    problem = state(graph, dict.fromkeys(graph, 1), **terms).problem
    searcher = MetricSearcher(problem, RoutedInstance.of(problem), np.random.default_rng(seed))
    assert sum(searcher.start_anew(True))
    design = searcher.solution()
    for u, v in combinations(graph, 2):
        assert nx.path_weight(graph, design.path(u, v), "delay") <= limit


@pytest.mark.parametrize("unit", [1, 2.5, 4])
def test_each_kind_of_inequality_holds_for_all_capacities_that_carry_a_cut(unit):
    tight = set()
    capacities = np.array(list(product([0, 1, 2, 2.5, 4, 5, 9], repeat=4)))
    for demand, heaviest in ((3, 1), (5, 2.5), (8, 2), (4, 4)):
        ranked = np.sort(capacities)
        plain = (ranked.sum(1) >= demand) & (ranked[:, -1] >= heaviest)
        surviving = (ranked[:, :-1].sum(1) >= demand) & (ranked[:, -2] >= heaviest)
        kinds = [(x, plain) for x in rounding.plain_kinds([unit])]
        kinds += [(x, surviving) for x in rounding.surviving_kinds([unit])]
        for number, (kind, fits) in enumerate(kinds):
            least = kind(capacities[fits], demand, heaviest).sum(1).min()
            assert least >= 1 - 1e-12
            tight |= {number} if least < 1 + 1e-9 else set()
    assert len(tight) == len(kinds)


def test_a_tree_is_proven_optimal_without_failures():
    graph = csvpn.read("topohub:sndlib/germany50")
    result = csvpn.solve(graph, cost="sqrt", routing="shortest-paths")
    assert (result.status, result.cost) == ("optimal", approx(56568.21, rel=1e-4))


@needs_shared
def test_the_shared_wan_beats_the_usual_design():
    terms = {"quotes": True, "current": "Current circuits", "term": 36}
    result = csvpn.solve(csvpn.read(SHARED / "wan" / "small.xlsx", **terms), **JOB, work_limit=1.5)
    assert 481004 <= result.lower_bound <= result.cost < 534766
    assert result.gap <= 0.05


def test_a_seed_repeats_on_any_number_of_cores():
    one, other = (csvpn.solve(wan(12), **JOB, work_limit=0.1, jobs=jobs) for jobs in (1, 2))
    assert (one.design.purchases, one.lower_bound) == (other.design.purchases, other.lower_bound)


def test_ctrl_c_gives_the_best_design_so_far():
    seen = []

    def progress(now):
        if now.cost and not seen:
            seen.append(now.cost)
            signal.raise_signal(signal.SIGINT)

    result = csvpn.solve(wan(30), **JOB, time_limit=600, progress=progress)
    assert (result.stopped, result.cost <= seen[0]) == ("interrupt", True)


def test_a_first_design_is_made_whatever_the_limit():
    assert csvpn.check(csvpn.solve(wan(30), **JOB, work_limit=1e-9)).holds


def timed(*links):
    graph = nx.Graph()
    graph.add_edges_from((u, v, {"cost": cost, "delay": delay}) for u, v, cost, delay in links)
    return graph


TRIANGLE = timed(("a", "b", 1, 4), ("b", "c", 1, 4), ("a", "c", 5, 7))
ENDS = {"a": 1, "c": 1}


def test_each_rule_buys_the_dearer_way():
    assert csvpn.solve(TRIANGLE, ENDS, max_delay=8).cost == 2
    assert csvpn.solve(TRIANGLE, ENDS, max_delay="7.5 ms").cost == 5
    assert csvpn.solve(TRIANGLE, ENDS, no_transit="b").cost == 5
    assert csvpn.solve(TRIANGLE, ENDS, protect="links", **ROUTED).cost == 7
    assert csvpn.solve(TRIANGLE, ENDS, protect="links", single_homed="c", **ROUTED).cost == 2


def test_single_homed_counts_beside_protection_given_as_an_object():
    rules = state(TRIANGLE, ENDS, protect="links").problem.rules
    result = csvpn.solve(TRIANGLE, ENDS, rules=rules, single_homed="c", **ROUTED)
    assert result.cost == 2
    assert not any("plays no part" in note for note in result.notes)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"max_delay": 6}, "--max-delay 6 is proven impossible: .* 'a' and 'c' takes 7 ms"),
        ({"no_transit": "b", "avoid": "a:c"}, "--no-transit is proven impossible: .* 'a' and 'c'"),
        ({"no_transit": "b", "protect": "links"}, "proven impossible together: if link a–c fails"),
        ({"no_transit": "b", "routing": "trees"}, "--no-transit cannot be had with --routing"),
        ({"no_transit": "z"}, "--no-transit: unknown site 'z'"),
        ({"max_delay": "soon"}, "--max-delay cannot be 'soon'"),
        ({"max_delay": -1}, "--max-delay"),
        ({"equal_circuits": "no"}, "--equal-circuits cannot be 'no'"),
    ],
)
def test_rules_that_cannot_hold_are_named(terms, message):
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.solve(TRIANGLE, ENDS, **terms)


def test_none_found_is_not_called_impossible():
    company = random_company(10, RULES)
    assert optimum(company) == math.inf
    with pytest.raises(csvpn.InputError, match=r"though one may exist.* fails --no-transit: .*'"):
        csvpn.solve(company.graph, **company.keywords, work_limit=0.02)


def test_too_little_on_offer_is_proven():
    graph = nx.Graph([("a", "b", {"quotes": [], "owned": 5}), ("b", "c", {"quotes": [(10, 1)]})])
    with pytest.raises(csvpn.InputError, match=r"proven impossible: the links from '[ac]'"):
        csvpn.solve(graph, {"a": 8, "c": 8}, quotes=True, existing="owned", **ROUTED)


def test_a_delay_is_never_guessed():
    with pytest.raises(csvpn.InputError, match="there is no delay for 'a–b'"):
        csvpn.solve(network(("a", "b", 1)), {"a": 1, "b": 1}, max_delay=5)
    graph = nx.path_graph("abc")
    graph.graph["geographic"] = True
    nx.set_node_attributes(graph, {"a": (0, 0), "c": (2, 0)}, "pos")
    with pytest.raises(csvpn.InputError, match="there is no delay for 'a–b', 'b–c'"):
        csvpn.solve(graph, ENDS, weight=None, max_delay=5)
    graph.nodes["b"]["pos"] = (1, 0)
    result = csvpn.solve(graph, ENDS, weight=None, max_delay=5)
    assert result.design.delays == approx([111.195 / 200] * 2, rel=1e-4)
    assert any("1 ms per 200 km" in note for note in result.notes)


@pytest.mark.parametrize(
    ("rule", "message"), [(NoTransit("b"), "passes 'b'"), (MaxDelay(7), "takes 8 ms")], ids=str
)
def test_the_verifier_checks_each_rule(rule, message):
    design = csvpn.solve(TRIANGLE, ENDS, **ROUTED).design
    ruled = design.problem.with_rules([*design.problem.rules, rule])
    with pytest.raises(csvpn.VerificationError, match=message):
        csvpn.verify(attrs.evolve(design, problem=ruled))


def test_transit_after_a_failure_is_found():
    graph = network(*((*ends, 1) for ends in ("ac", "ab", "bc", "ad", "dc")))
    problem = state(graph, ENDS, protect="links", no_transit="b").problem
    links = [problem.network.link_between(*ends) for ends in ("ac", "ab", "bc", "ad", "dc")]
    csvpn.verify(csvpn.RoutedDesign.from_metrics(problem, links, [1, 9, 9, 5, 5]))
    with pytest.raises(csvpn.VerificationError, match=r"if link a–c fails, .* passes 'b'"):
        csvpn.verify(csvpn.RoutedDesign.from_metrics(problem, links, [1, 5, 5, 9, 9]))


@pytest.mark.parametrize("seed", range(20))
def test_circuits_of_one_size_against_all_counts(seed):
    rng = random.Random(seed)
    new = [csvpn.Cable(rng.choice([2, 5, 12]), rng.randint(1, 9)) for _ in range(seed % 4)]
    kept = [
        csvpn.Cable(rng.choice([2, 5]), rng.randint(0, 9), current=True, reference=str(x))
        for x in range(3)
    ]
    catalogue = OneSize(csvpn.LinkPrice(new + kept).offer)
    curve, price = catalogue.curve(5000.0), getattr(kernels.price, "py_func", kernels.price)
    bundles = [
        (sum(x.capacity * n for x, n in bundle), sum(x.price * n for x, n in bundle))
        for counts in product(*[range(11)] * len(new), *[range(2)] * len(kept))
        for bundle in [[(x, n) for x, n in zip(new + kept, counts, strict=True) if n]]
        if len({x.capacity for x, _ in bundle}) < 2
    ]
    for load in np.arange(0, min(catalogue.limit, 20) + 0.1, 0.5):
        least, order = min(cost for has, cost in bundles if has >= load), catalogue.cover(load)
        assert catalogue.at([load])[0] == least == sum(x.price * n for x, n in order)
        assert price(curve, load) == least
        assert sum(x.capacity * n for x, n in order) >= load
    for load in np.linspace(20, 5000, 333) if new else ():
        assert price(curve, load) == catalogue.at([load])[0]
    assert new or catalogue.limit == max(has for has, _ in bundles)


@pytest.mark.parametrize("seed", range(4))
def test_equal_circuits_without_metrics_give_the_best_such_tree(seed):
    graph, bounds, *_ = random_case(seed, sites=4, most=9)
    cables = [(2, 3), (5, 6), (12, 10)]
    least = best_tree_cost(graph, bounds, lambda x: min(math.ceil(x / c) * p for c, p in cables))
    result = csvpn.solve(graph, bounds, cables=cables, equal_circuits=True, work_limit=0.2)
    assert (result.cost, type(result.design)) == (approx(least), csvpn.Design)
    assert result.lower_bound <= result.tree_bound <= least * (1 + 1e-9)


def test_equal_circuits_go_with_trees_for_failures_and_kept_links():
    terms = {"cables": [(2, 3), (5, 6)], "protect": "links", "keep": "a:c", "work_limit": 0.1}
    mixed = csvpn.solve(TRIANGLE, {"a": 7, "c": 7}, **terms)
    assert (
        mixed.cost,
        csvpn.solve(TRIANGLE, {"a": 7, "c": 7}, **terms, equal_circuits=True).cost,
    ) == (63, 84)
    with pytest.raises(csvpn.VerificationError, match=r"1 × 5 \+ 1 × 2"):
        EqualCircuits().check(mixed.design)


def test_equal_circuits_take_a_huge_site_and_a_proof(tmp_path):
    graph = nx.Graph([("a", "b", {"quotes": [(1, 8), (7, 8.5)]})])
    terms = {"quotes": True, "equal_circuits": True}
    assert csvpn.solve(graph, {"a": 5, "b": 5e6}, **terms).cost == 8.5
    for more in ({}, {"protect": "links"}):
        proven = csvpn.solve(
            graph, {"a": 7, "b": 7}, **terms, **more, proof=tmp_path / "proof.json"
        )
        assert proven.lower_bound == approx(8.5)


def test_a_lack_of_capacity_is_not_put_down_to_equal_circuits():
    graph = nx.Graph([("a", "b", {"quotes": [(3, 2), (10, 5)]}), ("b", "c", {"owned": 2})])
    terms = {"quotes": True, "existing": "owned", "equal_circuits": True, "work_limit": 0.05}
    with pytest.raises(csvpn.InputError, match="'b'–'c' would need 5 and has 2"):
        csvpn.solve(graph, {"a": 43, "b": 43, "c": 5}, **terms)


def test_a_cable_among_quotes_keeps_its_delay_and_is_not_in_service():
    quotes = [csvpn.Cable(1, 2, delay=9), csvpn.Cable(1, 5, delay=3)]
    graph, bounds = nx.Graph([("a", "b", {"quotes": quotes})]), {"a": 1, "b": 1}
    assert csvpn.solve(graph, bounds, quotes=True, max_delay=4).cost == 5
    quotes.append(csvpn.Cable(1, 1, current=True))
    with pytest.raises(csvpn.InputError, match="is in service, and no quote"):
        csvpn.solve(graph, bounds, quotes=True)
