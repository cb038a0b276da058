"""Tables with a column of well-known text."""

import struct

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests.plugins.readers.test_maps_formats import DEGREE, costs, noted
from tests.plugins.readers.test_workbooks import xlsx

NORTH, FAR = "LINESTRING (10 50,10 50.1)", "LINESTRING (10 50.1,10 50.3)"
BENT = "LINESTRING (10 50,10 49,10 51)"
"""Three degrees long, with its ends one apart."""
BINARY = struct.pack("<BIII4d", 1, 0x20000002, 4326, 2, 10, 50, 10, 50.3).hex()
LONG = ",".join(f"10 {50 + n / 1e5:.5f}" for n in range(30_001))


@pytest.fixture
def read(write):
    def read(content, sites=None, **options):
        name = "map.csv" if isinstance(content, str) else "map.xlsx"
        return csvpn.read(write(name, content), sites=sites and write("s.csv", sites), **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        f'WKT,name\n"{NORTH}",north\n"{FAR}",far\n',
        f"name,geometry,owner\nnorth,{NORTH},us\nfar,{FAR},us\n",
        f"Spans\n\nid;Trasse\n1;\n2;{NORTH}\n3;{FAR.lower()}\n",
        f"{NORTH}\n{FAR}",
        "id,geom\n" + "".join(f'{n},"SRID=4326;{x}"\n' for n, x in enumerate([NORTH, FAR] * 2)),
        'WKT\n"MULTILINESTRING ZM ((10 50 1 2,10 50.1 1 2),(10 50.1 1 2,10 50.3 1 2))"\n',
        'WKT\n"LINESTRINGM(10 50 0,10 50.3 9)"\n',
        'WKT\n"GEOMETRYCOLLECTION (POINT Z (10 50 7),MULTILINESTRING ((10 50,10 50.3)))"\n',
        f"id\tthe_geom\n1\t{BINARY}\n",
        f'id,WKT\n1,"LINESTRING ({LONG})"\n',
        'id,WKT,EPSG\n1,"LINESTRING (500000 5500000,500000 5533358.5)",25832\n',
        'id,WKT\n1,"SRID=3857;LINESTRING (0 0,11131.949 0)"\n'
        '2,"SRID=4326;LINESTRING (0.1 0,0.3 0)"',
        xlsx({"North": [["WKT"], [NORTH]], "Far": [["no", "Shape"], [1, FAR]]}),
    ],
    ids=range(13),
)
def test_lines_make_a_map(read, content):
    graph = read(content)
    assert nx.is_connected(graph)
    assert (graph.size("cost"), graph.graph["geographic"]) == (approx(0.3 * DEGREE), True)


def test_points_and_properties(read):
    graph = read(
        "name;WKT;bound (Gbps);cost;Price (EUR/month)\n"
        f"trunk;{FAR};;7,5;1.200,5\nAlden;POINT (10 50.1);2;;\nBrook;POINT (10 50.3);0,5;;\n"
    )
    assert dict(graph.nodes(data="bound")) == {"Alden": 2000, "Brook": 500}
    link = graph.edges["Alden", "Brook"]
    assert (link["cost"], link["Price (EUR/month)"], link["name"]) == (7.5, "1.200,5", "trunk")


@pytest.mark.parametrize(
    "sites",
    [
        [["City", "Bandwidth", "WKT"], ["A", 1, "POINT (10 50.1)"], ["B", 1, "POINT (10 50.2)"]],
        [["site", "bound", "lon", "lat"], ["A", 1, 10, 50.1], ["B", 1, 10, 50.2]],
    ],
)
@pytest.mark.parametrize("ends", [[], ["p", "q"]])
def test_sites_on_a_sheet_or_in_a_file_of_their_own(read, sites, ends):
    spans = [["from", "to", "WKT"][2 - len(ends) :], [*ends, FAR]]
    text = "\n".join(",".join(map(str, row)) for row in sites)
    for graph in (read(xlsx({"Spans": spans, "Sites": sites})), read(xlsx({"S": spans}), text)):
        assert costs(graph)["A-B"] == approx(0.1 * DEGREE)
        assert {x["label"] for x in graph.nodes.values() if x["bound"]} == {"A", "B"}


@pytest.mark.parametrize(
    ("titles", "cells", "options", "cost"),
    [
        ("", "", {}, 3 * DEGREE),
        (",fibres", ",48", {}, 3 * DEGREE),
        (",cost", ",5", {}, 5),
        (",length", ",800 m", {}, 800),
        (",distance", ",9", {"link_cost": "distance"}, 9),
        (",cost", ",5", {"link_cost": "distance"}, 3 * DEGREE),
        (",length", ",5", {"snap": 5}, 5),
        ("", "", {"link_cost": "hops"}, 1),
    ],
)
def test_links_with_ends_keep_their_costs_or_else_cost_their_route(
    read, titles, cells, options, cost
):
    graph = read(f'Site A,Site B,WKT{titles}\na,b,"{BENT}"{cells}\n', **options)
    assert costs(graph) == approx({"a-b": cost})


def test_links_with_ends_get_positions_and_shapes(read):
    text = f'from,to,WKT,1G\na,b,"{NORTH}",7\nc,b,"{FAR}",8\n'
    graph = read(text, "site,bound\na,1\nc,1\n", quotes=True)
    assert dict(graph.nodes(data="pos")) == {"a": (10, 50), "b": (10, 50.1), "c": (10, 50.3)}
    assert (csvpn.solve(graph).cost, len(graph.edges["a", "b"]["shape"])) == (15, 2)
    assert not noted(graph, "WKT")


def test_points_among_links_with_ends(read):
    graph = read(f'from,to,name,bound,WKT\n,,a,3,POINT (10 50)\na,b,,,"{NORTH}"\n')
    assert (costs(graph), graph.nodes["a"]["bound"]) == (approx({"a-b": 0.1 * DEGREE}), 3)


def test_a_faulty_route_beside_a_cost_is_only_noted(read):
    graph = read('from,to,km,WKT\na,b,4,"LINESTRING (10 50,10"\n')
    assert (graph.size("cost"), noted(graph, "the routes are left out")) == (4, True)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("LINESTRING (10 50,10", "cannot be read"),
        ("LINESTRING (10 50)", "cannot be read"),
        ("CIRCULARSTRING (0 0,1 1,2 0)", "cannot be read"),
        ("see above", "cannot be read"),
        ("LINESTRING (10 50,nan 51)", "two finite numbers"),
        ("LINESTRING (50 100,51 100)", "longitude must come first"),
        ("GEOMETRYCOLLECTION (" * 9999, "more than 100 collections"),
    ],
    ids=range(7),
)
def test_bad_geometry(read, cell, message):
    with pytest.raises(csvpn.InputError, match=f"map.csv, row 3.*{message}"):
        read(f'id,WKT\n1,"{NORTH}"\n2,"{cell}"\n')


def test_a_cost_is_written_as_in_any_table(read):
    text = f'WKT,Cost (EUR),km\n"{NORTH}",€ 7,1\n"{FAR}","1,200.50",2\n'
    assert [read(text, link_cost=x).size("cost") for x in (None, "km")] == [1207.5, 3]
