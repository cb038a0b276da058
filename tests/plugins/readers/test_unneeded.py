"""A fault in a value that plays no part gives at most a note. Where it does, it is refused."""

import json

import networkx as nx
import pytest

import csvpn_framework as csvpn
from tests.plugins.readers.test_kinds import FORMATS
from tests.plugins.readers.test_networks import NATIVE, STP
from tests.plugins.readers.test_workbooks import xlsx


@pytest.mark.parametrize("link_cost", [None, "km"])
@pytest.mark.parametrize("cell", ["n/a", "", "-3", "#REF!", "5 rods", "about 9"])
@pytest.mark.parametrize("name", ["l.csv", *FORMATS])
def test_lengths_beside_quotes(write, name, cell, link_cost):
    graph = nx.path_graph("abc")
    nx.set_edge_attributes(graph, json.dumps([[1000, 5]]), "quotes")
    graph.edges["a", "b"]["km"] = 7
    graph.edges["b", "c"].update({"km": cell} if cell else {})
    text = FORMATS[name](graph) if name in FORMATS else f"from,to,km,1G\na,b,7,5\nb,c,{cell},5\n"
    read = csvpn.read(write(name, text), bound=1, quotes=True, link_cost=link_cost)
    result = csvpn.solve(read, work_limit=0.01)
    assert (result.cost, result.problem.network.length_unit) == (10, "")
    assert "km" in " ".join(result.notes)
    with pytest.raises(csvpn.InputError, match="km"):
        csvpn.read(write(name, text), bound=1, link_cost="km")


@pytest.mark.parametrize(
    ("latitude", "cause"), [("n/a", "n/a"), (100, "no longitude and latitude")]
)
@pytest.mark.parametrize("name", ["l.csv", "sites.csv", *FORMATS])
def test_coordinates_beside_costs(write, name, latitude, cause):
    graph = nx.Graph([("a", "b", {"cost": 3})])
    graph.add_nodes_from([("a", {"lon": 1, "lat": 2}), ("b", {"lon": 1, "lat": latitude})])
    links, sites = "from,to,cost\na,b,3\n", f"site,bound,lon,lat\na,1,1,2\nb,1,1,{latitude}\n"
    if name == "sites.csv":
        options = {"network": write("l.csv", links), "sites": write(name, sites)}
    else:
        text = FORMATS[name](graph) if name in FORMATS else f"{links}\n{sites}"
        options = {"network": write(name, text)}
    read = csvpn.read(**options)
    assert (read.size("cost"), nx.get_node_attributes(read, "pos")) == (3, {})
    assert "the coordinates are left out" in " ".join(read.graph["notes"])
    for needing in ({"link_cost": "distance"}, {"mesh": True}):
        with pytest.raises(csvpn.InputError, match=f"{name}.*{cause}"):
            csvpn.read(**options, **needing)


def test_faulty_coordinates_are_not_replaced_by_hops(write):
    with pytest.raises(csvpn.InputError, match=r"row 6.*'tbd'"):
        csvpn.read(write("l.csv", "from,to\na,b\n\nsite,bound,x,y\na,1,0,0\nb,1,tbd,4\n"))


PLACES = "site,x,y\na,0,0\nb,3,4\n"
TWICE = """<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b">
<data key="cost">5</data><data key="x">1</data><data key="x">2</data></edge></graph></graphml>"""
GML = "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 cost 2 cost 3 ] ]"
HOPS, BOUND = {"link_cost": "hops"}, {"bound": 1}


@pytest.mark.parametrize(
    ("name", "text", "needless", "needed", "cost"),
    [
        ("l.csv", "from,to\na,b\n\nsite,bound,x,y\na,?,0,0\nb,1,3,4\n", BOUND, {}, 5),
        ("l.csv", "site,bound,x,y\na,?,0,0\nb,1,3,4\n", BOUND | {"mesh": True}, {"mesh": True}, 5),
        (
            "l.csv",
            f"from,to\na,b\n\nSites\n{PLACES}\nTraffic\nfrom,to,demand\na,b,?\n",
            BOUND,
            {},
            5,
        ),
        ("n.txt", NATIVE.replace("7.00", "n/a"), {}, {"link_cost": "routing_cost"}, 5),
        ("n.txt", NATIVE.replace("20.00", "lots"), {}, {"quotes": True}, 5),
        ("n.txt", NATIVE.replace("2.00", "n/a"), BOUND, {}, 5),
        ("n.stp", STP.replace("E 3 4 1", "E 3 4 n/a"), HOPS, {}, 4),
        ("n.gr", "p sp 2 1\na 1 2 n/a\n", HOPS, {}, 1),
        ("n.graphml", TWICE, {}, {"link_cost": "x"}, 5),
        ("n.gml", GML, HOPS, {}, 1),
    ],
    ids=lambda value: str(value)[:12],
)
def test_other_values(write, name, text, needless, needed, cost):
    assert csvpn.read(write(name, text), **needless).size("cost") == cost
    with pytest.raises(csvpn.InputError, match=name):
        csvpn.read(write(name, text), **needed)


def test_an_error_in_a_column_of_labels(write):
    links = [["circuit ID", "from", "to", "carrier", "1G"], ["#N/A", "a", "b", "#REF!", 5]]
    sites = [["id", "site", "bound"], ["#N/A", "a", 1], [2, "b", 1]]
    graph = csvpn.read(write("p.xlsx", xlsx({"Links": links, "Sites": sites})), quotes=True)
    assert graph.edges["a", "b"]["quotes"] == [{"capacity": 1000, "price": 5, "name": "1G"}]
