"""The Open Fibre Data Standard's JSON."""

import json

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests.plugins.readers.test_maps_formats import DEGREE, costs, noted


def node(id, name, latitude=None, **more):
    location = {"type": "Point", "coordinates": [10, latitude]}
    return {"id": id, "name": name} | ({} if latitude is None else {"location": location}) | more


def span(start, end, *latitudes, **more):
    route = {"type": "LineString", "coordinates": [[10, y] for y in latitudes]}
    return {"start": start, "end": end} | ({"route": route} if latitudes else {}) | more


@pytest.fixture
def read(write):
    def read(*networks, **options):
        return csvpn.read(write("n.json", json.dumps({"networks": networks})), **options)

    return read


@pytest.mark.parametrize("packed", [False, True])
def test_spans_cost_their_routes_and_keep_their_fields(write, packed):
    spans = [span("1", "2", 50, 52, 51, capacity=10)]
    network = {"spans": spans, "nodes": [node("1", "A", 50, bound=3), node("2", "B", 51)]}
    document = {"networks": [network]} if packed else network
    graph = csvpn.read(path := write("n.json", json.dumps(document)))
    assert costs(graph) == approx({"A-B": 3 * DEGREE})
    assert (graph.edges["1", "2"]["capacity"], graph.nodes["1"]["bound"]) == (10, 3)
    assert not noted(csvpn.read(path, snap=1), "no effect")


def test_ids_count_within_a_network_and_locations_across_them(read):
    first = {"nodes": [node("1", "A", 50), node("2", "B", 51)], "spans": [span("1", "2", 50, 51)]}
    second = {"nodes": [node("1", "B", 51), node("2", "C", 53)], "spans": [span("1", "2", 51, 53)]}
    graph = read(first | {"name": "North"}, second | {"name": "South"})
    assert costs(graph) == approx({"A-B": DEGREE, "B-C": 2 * DEGREE})
    assert graph.edges["2", "South/2"]["network"] == "South"


def test_spans_without_a_route_and_nodes_without_a_location(read):
    nodes = [node("a", "A", 50), node("b", "B"), node("c", "C", 54), node("d", "D")]
    graph = read({"nodes": nodes, "spans": [span("a", "b", 51, 50), span("b", "c")]})
    assert costs(graph) == approx({"A-B": DEGREE, "B-C": 3 * DEGREE})
    assert noted(graph, "1 span without a route, drawn straight")
    assert noted(graph, "unlinked node 'D'")


def test_a_span_that_cannot_be_drawn_needs_its_length(read):
    nodes = [node("a", "A", 50), node("b", "B", 51), node("c", "C")]
    spans = [span("a", "b", 50, 51), span("b", "c", fibreLength=7)]
    assert costs(read({"nodes": nodes, "spans": spans})) == approx({"A-B": DEGREE, "B-C": 7})
    network = {"nodes": nodes, "spans": [span("a", "b"), span("b", "c")]}
    assert read(network, link_cost="hops").size("cost") == 2
    with pytest.raises(csvpn.InputError, match=r"networks\[0\].spans\[1\]: it has no route"):
        read(network)


def test_spans_without_ends_join_by_position(read):
    spans = [span(None, None, 50, 51), span(None, "x", 51, 52)]
    graph = read({"nodes": [node("a", "A", 50)], "spans": spans})
    assert nx.shortest_path_length(graph, "a", "x", "cost") == approx(2 * DEGREE)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (7, r"networks\[0\]: expected an object"),
        ({"spans": "none"}, "spans: expected a list"),
        ({"nodes": [node("1", "A"), node("1", "B")]}, "another node '1'"),
        ({"nodes": [node("1", "A", 95)]}, "no longitude and latitude"),
        ({"links": [{"rel": "spansFile", "href": "spans.json"}]}, "'spans.json'.*not fetched"),
    ],
)
def test_bad_packages(read, network, message):
    with pytest.raises(csvpn.InputError, match=f"n.json.*{message}"):
        read(network)
