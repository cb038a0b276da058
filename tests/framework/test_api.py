import copy
import math

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests.helpers import network

PIPELINES = [
    "auto",
    "algorithm1",
    "greedy",
    "exact",
    "symmetrized",
    "subset-dp",
    "shortest-path-tree",
]
LINE = network(("a", "b", 2), ("b", "c", 3))


def untidy():
    graph = nx.MultiGraph()
    links = [("a", 1, 7), ("a", 1, 2), (1, 1, 1), (1, (2, 3), 0), ((2, 3), "z", 3), ("x", "y", 1)]
    graph.add_weighted_edges_from(links, "cost")
    graph.add_node("alone")
    return graph


@pytest.mark.parametrize("pipeline", PIPELINES)
@pytest.mark.parametrize(
    ("bounds", "cost"),
    [({"a": 4, "z": 9, "alone": 0}, 10), ({"a": 4}, 0), ({"alone": 1}, 0), ({1: 1, (2, 3): 4}, 0)],
)
def test_loops_parallel_links_strays_and_few_sites(pipeline, bounds, cost):
    graph = untidy()
    before = copy.deepcopy(graph)
    assert csvpn.solve(graph, bounds, "sqrt", pipeline=pipeline).cost == cost
    assert nx.utils.graphs_equal(graph, before)


def test_the_result_describes_the_design():
    result = csvpn.solve(
        network(("a", "b", 2), ("b", "c", 3), ("a", "c", 9)), {"a": 4, "c": 9}, math.sqrt
    )
    assert (result.cost, result.lower_bound, result.status) == (10, approx(10), "optimal")
    assert dict(result.design.capacities) == {("a", "b"): 4, ("b", "c"): 4}
    assert result.design.path("c", "a") == ["c", "b", "a"]
    assert result.design.to_networkx().edges["b", "c"] == {"capacity": 4, "cost": 6}
    assert "a – b" in str(result)


def test_weight_names_the_link_cost():
    graph = nx.Graph([("a", "b", {"km": 5})])
    assert csvpn.solve(graph, {"a": 1, "b": 1}, weight="km").cost == 5
    assert csvpn.solve(graph, {"a": 1, "b": 1}, weight=None).cost == 1
    with pytest.raises(csvpn.InputError, match="unknown attribute 'cost'"):
        csvpn.solve(graph, {"a": 1, "b": 1})


def test_without_a_bound_there_is_no_gap():
    result = csvpn.solve(LINE, {"a": 1, "c": 1}, "sqrt", pipeline="algorithm1")
    assert (result.lower_bound, result.gap, result.status) == (None, None, "feasible")


@pytest.mark.parametrize(
    ("graph", "bounds", "options", "message"),
    [
        (LINE, {"a": -1}, {}, "bound of site 'a' must not be negative"),
        (LINE, {"a": math.inf}, {}, "finite"),
        (LINE, {"a": "1"}, {}, "must be a number"),
        (LINE, {"A": 1}, {}, "unknown site 'A'; did you mean 'a'"),
        (LINE, {"a": 0}, {}, "no sites"),
        (LINE, None, {}, "no node has a bound"),
        (network((0, 1, math.nan)), {0: 1}, {}, "cost of link 0–1 must be finite"),
        (network((0, 1, -2.0)), {0: 1}, {}, "must not be negative"),
        (untidy(), {"a": 1, "x": 1}, {}, "no path leads from 'a' to 'x'"),
        (LINE, {"a": 1}, {"time_limit": 0}, "above 0"),
        (LINE, {"a": 1}, {"gap": 5}, "below 1"),
        (LINE, {"a": 1}, {"seed": -1}, "seed"),
        (LINE, {"a": 1}, {"jobs": 0}, "jobs"),
        (LINE, {"a": 1}, {"progress": True}, "must be a function"),
        (LINE, {"a": 1}, {"registry": {}}, "path of a TOML file"),
        (LINE, {"a": 9}, {"cost": math.ceil}, "rises in steps goes with --cables"),
        (LINE, {"a": 1}, {"timelimit": 1}, "did you mean 'time_limit'"),
        (LINE, {"a": 1}, {"pipeline": "algorithm"}, "did you mean 'algorithm1'"),
        (LINE, {"a": 1}, {"cost": "sqrt", "cables": [(1, 1)]}, "not both"),
    ],
)
def test_bad_input(graph, bounds, options, message):
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.solve(graph, bounds, **options)


@pytest.mark.parametrize(
    ("price", "kind", "pipeline", "cost"),
    [
        ({"cost": "rent-or-buy:2"}, csvpn.NdCR, "auto", 10),
        ({"cost": "pyramidal"}, csvpn.AsCR, "auto", 5),
        ({"cost": lambda x: x * (4 - x)}, csvpn.AsCR, "auto", 15),
        ({"cost": "points:1=3,4=0"}, csvpn.CR, "exact", 5),
        ({"cables": [(2, 1)]}, csvpn.SSBB, "auto", 10),
    ],
)
def test_route_picks_a_method_for_the_shape(price, kind, pipeline, cost):
    result = csvpn.route(LINE, "a", {"a": 1, "c": 3}, **price)
    assert (type(result.problem), result.pipeline) == (kind, pipeline)
    assert (result.cost, result.status) == (approx(cost), "optimal")


def test_a_directed_graph_is_taken_as_two_way_with_a_note():
    result = csvpn.solve(nx.DiGraph([("a", "b", {"cost": 2})]), {"a": 1, "b": 1})
    assert (result.cost, "two-way" in result.notes[0]) == (2, True)


def test_a_default_pipeline_that_does_not_fit_is_replaced_with_a_note(write):
    registry = write("r.toml", 'default = "subset-dp"')
    assert not csvpn.solve(LINE, {"a": 1, "c": 1}, registry=registry).notes
    result = csvpn.solve(LINE, {"a": 1, "c": 1}, cables=[(1, 1)], registry=registry)
    assert "'subset-dp' does not fit" in result.notes[0]


def test_a_problems_graph_is_read_only_and_its_copies_are_not():
    graph = csvpn.SVPN(LINE, {"a": 1}).graph
    for change in (nx.set_edge_attributes, nx.set_node_attributes):
        with pytest.raises(nx.NetworkXError, match="change a copy"):
            change(graph, 9, "cost")
        for other in (graph.copy(), graph.to_directed(), nx.Graph(graph), copy.deepcopy(graph)):
            change(other, 9, "cost")
    assert nx.utils.graphs_equal(graph, LINE)


def test_every_public_name_loads():
    assert all(getattr(csvpn, name) for name in csvpn.__all__)


def test_labels_name_nodes_as_on_the_command_line():
    graph = csvpn.read("topohub:sndlib/polska")
    ids = {label: node for node, label in graph.nodes(data="label")}
    by_id = csvpn.route(graph, ids["Warsaw"], {ids["Lodz"]: 2, ids["Gdansk"]: 1}, "sqrt")
    assert csvpn.route(graph, "Warsaw", {"Lodz": 2, "gdansk": 1}, "sqrt").cost == by_id.cost
    with pytest.raises(csvpn.InputError, match="given twice"):
        csvpn.solve(graph, {"Lodz": 2, ids["Lodz"]: 1})


def test_pairs_of_nodes_are_not_taken_for_places_of_links():
    problem = csvpn.solve(nx.cycle_graph(4), {0: 1, 2: 1}, weight=None).problem
    with pytest.raises(TypeError, match="links_along"):
        csvpn.Design.from_tree(problem, [(0, 3), (0, 1), (1, 2)])
