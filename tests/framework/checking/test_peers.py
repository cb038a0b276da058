"""A check against what others have written: linear programs, NetGraph and FRR."""

import csv
import json
import math

import networkx as nx
import numpy as np
import pytest

import csvpn_framework as csvpn
from csvpn_framework.checking import loads
from tests import frr
from tests.helpers import SHARED, needs_shared
from tests.routed import Routed, as_graph, loads_by_lp, random_routed, worst_loads_of

IN_SERVICE = SHARED / "routed" / "in-service.json"


def with_risks(seed):
    """Each link is on a route that is named after its place, and some share a duct."""
    case = random_routed(seed)
    ducts = [[link for link in range(len(case.links)) if link % 5 == x] for x in range(2)]
    graph = as_graph(case)
    for *_, data in graph.edges(data=True):
        data["duct"] = [f"D{x}" for x, duct in enumerate(ducts) if data["number"] in duct]
    terms = {"capacity": 100, "metric": "metric", "risks": "duct", "spokes": case.spokes}
    return case, ducts, csvpn.check(graph, protect="nodes", **terms)


def number_of(case, source, target, route=""):
    same = [x for x, ends in enumerate(case.links) if {*ends} == {source, target}]
    return int(route[1:]) if route else same[0]


@pytest.mark.parametrize("seed", range(20, 26))
def test_links_nodes_and_risk_groups_against_linear_programs(seed, monkeypatch):
    monkeypatch.setattr(loads, "_MOST_ENTRIES", [10**6, 50][seed % 2])
    case, ducts, result = with_risks(seed)
    singles = [[link] for link in range(len(case.links))]
    failures = [[], *singles, *map(case.at_node, range(len(case.send))), *ducts]
    expected = np.array([loads_by_lp(case, failed) for failed in failures])
    assert len(result.links) == len(case.links)
    for link in result.links:
        column = expected[:, number_of(case, link.source, link.target, link.route)]
        assert (link.working, link.worst) == pytest.approx((column[0], column.max()))
        assert (link.failure is None) == math.isclose(column[0], column.max())
    assert result.headroom == pytest.approx(100 / expected.max())


@needs_shared
def test_the_published_worst_loads(cli):
    flags = "--capacity installed --metric metric --protect links --json"
    ran = cli("check", IN_SERVICE, *flags.split())
    found = {(x["source"], x["target"]): x for x in json.loads(ran.out)["links"]}
    with IN_SERVICE.with_suffix(".csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (ran.status, len(found)) == (1, len(rows))
    for row in rows:
        link = found[row["source"], row["target"]]
        assert [link["working"], link["worst"]] == pytest.approx(
            [float(row["working"]), float(row["worst"])]
        )


def replayed(saved, link):
    """What NetGraph's ECMP puts on a link, for the failure and the traffic of its worst case."""
    core = pytest.importorskip("netgraph_core")
    failure = link["failure"] or {"links": [], "nodes": []}
    routes = failure.get("routes", [""] * len(failure["links"]))
    failed = [(*ends, route) for ends, route in zip(failure["links"], routes, strict=True)]
    arcs = [
        (u, v, own)
        for own in saved["links"]
        for u, v in [(own["source"], own["target"]), (own["target"], own["source"])]
        if (own["source"], own["target"], own.get("route", "")) not in failed
        and u not in failure["nodes"]
        and v not in failure["nodes"]
    ]
    nodes = list(dict.fromkeys(x[end] for x in saved["links"] for end in ("source", "target")))
    tails, heads = (np.array([nodes.index(x[end]) for x in arcs], np.int32) for end in range(2))
    metrics = np.array([own["metric"] for *_, own in arcs], np.int64)
    ample, numbers = np.full(len(arcs), 1e6), np.arange(len(arcs))
    graph = core.StrictMultiDiGraph.from_arrays(len(nodes), tails, heads, ample, metrics, numbers)
    algorithms, state = core.Algorithms(core.Backend.cpu()), core.FlowState(graph)
    handle = algorithms.build_graph(graph)
    for u, v, amount in link["traffic"]:
        ends = nodes.index(u), nodes.index(v)
        _, paths = algorithms.spf(handle, *ends, selection=core.EdgeSelection(multi_edge=True))
        placed = state.place_on_dag(*ends, paths, amount, core.FlowPlacement.EQUAL_BALANCED)
        assert placed == pytest.approx(amount)
    flows = dict(zip(graph.ext_edge_ids_view(), state.edge_flow_view(), strict=True))
    ours = (x for x, (*way, own) in enumerate(arcs) if own is link and way == link["direction"])
    return flows[next(ours)]


@pytest.mark.parametrize("seed", [*range(20), pytest.param(None, marks=needs_shared)])
def test_each_worst_case_is_allowed_and_gives_its_load_in_netgraph(seed):
    terms = {"capacity": "installed", "metric": "metric", "protect": "nodes"}
    result = csvpn.check(IN_SERVICE, **terms) if seed is None else with_risks(seed)[2]
    saved = json.loads(result.to_json())
    sites = {site["id"]: site for site in saved["sites"]}
    for link in saved["links"]:
        assert replayed(saved, link) == pytest.approx(link["worst"])
        assert not any(sites[u]["spoke"] and sites[v]["spoke"] for u, v, _ in link["traffic"])
        for name, site in sites.items():
            for end, limit in enumerate((site["send"], site["receive"])):
                assert sum(x[2] for x in link["traffic"] if x[end] == name) <= limit * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_sites_cut_off_against_connected_parts(seed):
    case = random_routed(seed, nodes=9, extra_links=2)._replace(spokes=[])
    case = case._replace(send=[x and 2**n for n, x in enumerate(case.send)])
    graph = as_graph(case := case._replace(receive=case.send))
    result, expected = csvpn.check(graph, capacity=1e6, protect="nodes"), {}
    for failure in result.failures:
        left = nx.restricted_view(graph, failure.nodes, []).copy()
        left.remove_edges_from(map(result.network.ends, failure.links))
        parts = [{x for x in part if case.send[x]} for part in nx.connected_components(left)]
        *apart, _ = sorted(parts, key=lambda part: sum(case.send[x] for x in part))
        expected |= {failure: set().union(*apart)} if any(apart) else {}
    assert {cut.failure: set(cut.sites) for cut in result.cuts_off} == expected
    assert result.holds == (not expected)


def test_the_next_hops_are_those_of_real_ospf():
    if cause := frr.obstacle():
        pytest.skip(cause)
    links = [(0, 1), (0, 1), (0, 2), (1, 3), (2, 3), (3, 4), (2, 4), (1, 2), (4, 5), (0, 5)]
    case = Routed(links, [10, 10, 10, 10, 10, 10, 20, 20, 5, 35], [1] * 6, [1] * 6, [])
    ours = worst_loads_of(case, failures := [[3], case.at_node(2)])

    def expected(failure):
        hops = {pair: ours.next_hops(*pair, failure) for pair in case.pairs}
        return {pair: own for pair, own in hops.items() if own}

    assert expected(-1)[0, 4] == [0, 1, 2]
    sections = [frr.section(node, links, case.metrics) for node in range(len(case.send))]
    with frr.routers(links, sections) as routers:
        assert routers.settled(expected(-1)) == expected(-1)
        for failure, failed in enumerate(failures):
            routers.set(failed, "down")
            assert routers.settled(expected(failure)) == expected(failure) != expected(-1)
            routers.set(failed, "up")
