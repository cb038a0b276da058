"""Kinds of misreading, each in the formats where it can occur."""

import json

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework.reading.names import Names
from csvpn_plugins.readers.tables.columns import SheetTable, name_in
from csvpn_plugins.readers.tables.figures import figures
from csvpn_plugins.readers.tables.sheets import Sheet, SheetRow

FORMATS = {
    "n.json": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "n.gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "n.graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
}


@pytest.fixture
def read(write):
    def read(text, name="links.csv", sites=None, **options):
        return csvpn.read(write(name, text), sites=sites and write("sites.csv", sites), **options)

    return read


@pytest.fixture(params=FORMATS)
def read_graph(request, read):
    """Saves nodes and a path of links in each format, and reads them back."""

    def read_graph(nodes, links, about=None, **options):
        graph = nx.Graph(**(about or {}))
        graph.add_nodes_from(enumerate(nodes))
        graph.add_edges_from((at, at + 1, data) for at, data in enumerate(links))
        return read(FORMATS[request.param](graph), request.param, **options)

    return read_graph


def costs(graph):
    return [cost for *_, cost in graph.edges(data="cost")]


def notes(graph):
    return "\n".join(graph.graph["notes"])


def sites(graph):
    return [data["label"] for _, data in graph.nodes(data=True) if data["bound"]]


def test_a_number_that_is_an_id_and_a_label(read_graph):
    nodes, links = [{"name": str(at + 1)} for at in range(4)], [{}] * 3
    with pytest.raises(csvpn.InputError, match="head the column 'label' or 'id'"):
        read_graph(nodes, links, sites="site,bound\n1,5\n3,5\n")
    assert sites(read_graph(nodes, links, sites="label,bound\n1,5\n3,5\n")) == ["1", "3"]
    assert sites(read_graph(nodes, links, sites="id,bound\n1,5\n3,5\n")) == ["2", "4"]
    assert sites(read_graph(nodes, links, sites="site,bound\n1,5\n4,5\n")) == ["1", "4"]
    graph = read_graph(nodes, links)
    with pytest.raises(csvpn.InputError, match="write label:2 or id:2"):
        Names(graph).find("2", "root")
    assert graph.nodes[Names(graph).find("label:2", "root")]["label"] == "2"


def test_a_tables_ids_and_names_must_not_cross(read):
    table = "id,name,bound\n1,2,5\n2,1,7\n"
    for text, listed in (("from,to\n1,2\n", table), (f"from,to\n1,2\n\n{table}", None)):
        with pytest.raises(csvpn.InputError, match="ids or their labels"):
            read(text, sites=listed)


def test_a_site_may_go_by_its_name_beside_a_label(read):
    nodes = [{"id": 0, "label": "R1", "name": "Bern"}, {"id": 1, "label": "R2", "name": "Basel"}]
    text = json.dumps({"nodes": nodes, "links": [{"source": 0, "target": 1}]})
    assert sites(read(text, "n.json", sites="site,bound\nBern,1\nR2,1\n")) == ["R1", "R2"]


@pytest.mark.parametrize(
    ("name", "site", "noted"),
    [
        *((slip, "Corby", True) for slip in ("Corbey", "Coby", "Cobry", "Corbi")),
        ("Bonn", "Bon", True),
        ("Rome", "Roma", True),
        ("Router 11", "Router 12", False),
        ("Hall A", "Hall B", False),
        ("FRA", "BRA", False),
        ("Crobie", "Corby", False),
    ],
)
def test_a_slip_in_a_sites_name_is_noted(read_graph, name, site, noted):
    graph = read_graph([{"name": name}, {"name": site, "bound": 1}], [{"cost": 1}])
    assert (f"{name!r} (the site {site!r})" in notes(graph)) == noted


def test_a_node_with_its_own_position_is_no_slip(read_graph):
    nodes = [{"name": "Corbey", "x": 5, "y": 5}, {"name": "Corby", "x": 0, "y": 0, "bound": 1}]
    assert "slip" not in notes(read_graph(nodes, [{"cost": 1}]))


@pytest.mark.parametrize(
    "text",
    [
        "from,to,length,unit\na,b,800,m\nb,c,12,km\n",
        "from,to,Length,Length Unit\na,b,2624.672,Feet\nb,c,7.456454,Miles\n",
        "from,to,length_unit,distance\na,b,metres,800\nb,c,kilometers,12\n",
        "from,to,cost\na,b,800 m\nb,c,12km\n",
        "from,to,length (km)\na,b,800 m\nb,c,12\n",
        "from,to,length (km),unit\na,b,80000,cm\nb,c,12,\n",
        "from,to,cost,length,unit\na,b,0.8,1,m\nb,c,12,1,km\n",
    ],
)
def test_lengths_in_several_units_become_kilometres(read, text):
    assert costs(read(text)) == approx([0.8, 12])


@pytest.mark.parametrize(
    "links",
    [
        [{"length": "800 m"}, {"length": "12 km"}],
        [{"length": 800, "unit": "m"}, {"length": 12, "unit": "km"}],
        [{"cost": 800, "cost_unit": "m"}, {"cost": 12, "cost_unit": "km"}],
    ],
)
def test_lengths_in_several_units_in_graphs(read_graph, links):
    assert costs(read_graph([{}] * 3, links)) == approx([0.8, 12])


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("from,to,length\n,,miles\na,b,8\n", "mi"),
        ("from,to,length\n-,-,[ft]\na,b,8\n", "ft"),
        ("Lengths in metres\nfrom,to,length\na,b,8\n", "m"),
        ("from,to,length,distance\na,b,8,8\n", None),
        ("from,to,length_m\na,b,8\n", "m"),
        ("from,to,lengthInKm\na,b,8\n", "km"),
        ("from,to,cost\n,,GBP\na,b,8\n", None),
    ],
)
def test_lengths_in_one_unit_stay_in_it(read, text, unit):
    graph = read(text)
    assert (costs(graph), graph.graph.get("length_unit")) == ([8], unit)


@pytest.mark.parametrize("rest", ["EUR,USD\nUSD,KM\n", "1,2\n2,3\n"])
def test_sites_named_like_units_are_sites(read, rest):
    assert read(f"from,to\nMI,KM\n{rest}").number_of_edges() == 3


def test_coordinates_beside_the_links_need_no_bounds(read):
    assert costs(read("from,to\na,b\n\nNodes\nname,x,y\na,0,0\nb,3,4\n")) == [5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,length,unit\na,b,8,m\nb,c,1,km\nc,d,3,\n", "row 4.*it has no unit"),
        ("from,to,length,length unit\na,b,8,rods\n", "row 2.*'rods' is no unit of length"),
        ("from,to,km,km\na,b,8,9\n", "could each be the cost: call only one 'cost'"),
        ("from,to,km,miles\na,b,8,5\n", "could each be the cost: choose with --link-cost"),
        ("from,to,km,cost per km\na,b,8,5\n", "price per length"),
        ("from,to,cost\n#N/A,b,8\n", "row 2.*the error #N/A"),
        ("from,to,km\na,b,1\n\nfrom,to,miles\nb,c,1\n", "could each be the links"),
        ("from,to,km\na,b,1\n\nNorth\nb,c,\n", "row 4: column 'to' is empty"),
        ("a b 1\nNew York b 2\n", "row 2.*put quotes around a cell that holds a space"),
        ("site,bound,lat,lon\na,1,0,0\nb,1,1,1\n", "give --mesh"),
    ],
)
def test_tables_with_two_readings_are_refused(read, text, message):
    with pytest.raises(csvpn.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("about", "first", "second", "cost"),
    [
        ({"crs": "epsg:4326"}, (0, 60), (1, 60), 55.597),
        ({"crs": "+proj=longlat +ellps=WGS84"}, (0, 60), (1, 60), 55.597),
        ({"crs": "{'init': 'epsg:4326'}"}, (0, 60), (1, 60), 55.597),
        ({"crs": "EPSG:4258"}, (0, 60), (1, 60), 55.597),
        ({"crs": "EPSG:3857"}, (0, 8399737.89), (111319.49, 8399737.89), 55.597),
        ({"crs": "EPSG:32633"}, (0, 60), (3, 64), 5),
        ({"crs": "+proj=utm +zone=33 +units=m"}, (500000, 60), (500003, 64), 5),
        ({}, (0, 60), (3, 64), 5),
    ],
)
def test_the_crs_says_what_x_and_y_are(read_graph, about, first, second, cost):
    nodes = [{"x": x, "y": y} for x, y in (first, second)]
    assert costs(read_graph(nodes, [{}], about)) == approx([cost], rel=1e-5)


def test_a_street_costs_its_length_and_keeps_its_shape(read_graph):
    link = {"osmid": 7, "length": "95.5", "geometry": "LINESTRING (0 0, 0.0002 0.0003, 0.0005 0)"}
    graph = read_graph([{"x": 0, "y": 0}, {"x": 0.0005, "y": 0}], [link], {"crs": "epsg:4326"})
    ((*_, data),) = graph.edges(data=True)
    assert (data["cost"], len(data["shape"]), graph.graph["length_unit"]) == (95.5, 3, "m")


def test_value_is_the_cost_unless_it_says_nothing(read_graph):
    placed = [{"x": 0, "y": 0}, {"x": 3, "y": 4}]
    assert costs(read_graph(placed, [{"value": 2}])) == [2]
    assert costs(read_graph(placed, [{"value": 1.0}])) == [5]
    for link in ({"value": 2, "length": 3}, {"length": 2, "dist": 3}):
        with pytest.raises(csvpn.InputError, match="could each be the cost"):
            read_graph([{}, {}], [link])


def test_what_a_graph_does_not_use_is_one_note(read_graph):
    graph = read_graph([{"city": "x"}, {}], [{"cost": 1, "owner": "y"}], {"year": 2020})
    (note,) = graph.graph["notes"]
    assert note.endswith("node attribute 'city'; graph attribute 'year'; link attribute 'owner'")


def test_what_side_files_do_not_use_is_noted(read, write):
    graph = read("from,to,km,owner\na,b,1,x\n", sites="site,bound,staff\na,1,9\nb,1,9\n")
    result = csvpn.solve(graph, cables=write("cables.csv", "capacity,price,colour\n1,1,red\n"))
    for file, column in (("links", "owner"), ("sites", "staff"), ("cables", "colour")):
        assert f"{file}.csv: not used: column {column!r}" in result.notes


@pytest.mark.parametrize(
    "pair",
    ["upload,download", "Bandwidth (up),Bandwidth (down)", "traffic in,traffic out", "b_tx,b_rx"],
)
def test_a_bound_for_each_direction_counts_in_a_design(read, read_graph, pair):
    two = read("from,to\na,b\n", sites=f"site,{pair}\na,1,2\nb,5,5\n")
    assert csvpn.solve(two).design.capacities == {("a", "b"): 2}
    with pytest.raises(csvpn.InputError, match="one demand per site"):
        csvpn.route(two, "b")
    both = read("from,to\na,b\n", sites=f"site,{pair},bound\na,1,2,3\n")
    assert sites(both) == ["a"]
    assert "bound counts, and not its 'send', 'receive'" in "".join(csvpn.solve(both).notes)
    equal = read("from,to\na,b\n", sites=f"site,{pair}\na,2,2\nb,3,3\n")
    assert csvpn.solve(equal).problem.bounds == {"a": 2, "b": 3}
    graph = read_graph([{"upload": 1, "download": 2}, {"bound": 7}], [{}])
    assert csvpn.solve(graph).design.loads.tolist() == [2]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("l.csv", '# Links; draft; 2; "new\nfrom,to,cost\na,b,4\n# a, b, and c\nb,c,6\n#c,d,1\n'),
        ("l.csv", "# from,to,cost\na,b,4\n// old\nb,c,6\n"),
        ("l.csv", "# from site, to site, and length\nfrom,to,km\na,b,4\nb,c,6\n"),
        ("l.csv", "#,from,to,cost\n1,a,b,4\n2,b,c,6\n#3,c,d,1\n"),
        ("l.csv", "no,from,to,cost\n#1,a,b,4\n#2,b,c,6\n"),
        ("l.csv", "from,to,cost\na,#2,4\n#2,c,6\n"),
        ("l.csv", "A,B,cost\nA,B,4\nB,C,6\n"),
        ("l.csv", "A,B,cost\nA,C,4\nC,B,6\n"),
        ("l.csv", "```csv\nfrom,to,cost\na,b,4\nb,c,6\n```\n"),
        ("l.csv", "#a,b,9\na,b,4\nb,c,6\n"),
        ("l.csv", "from,to,cost\na,b,4\n\nSouth\nfrom,to,cost\nb,c,6\n"),
        ("l.csv", "ID,Circuit ID,Side A,Side Z,cost\n1,x,a,b,4\n2,y,b,c,6\n3,z,a,,9\n"),
        ("l.txt", "% a comment\na  b   4\n b c 6 # the last\n"),
        ("l.txt", "# FromNodeId ToNodeId weight\n1 2 4\n2 3 6\n"),
        ("l.txt", 'source target weight\n"New York" b 4\nb c 6\n'),
        ("l.txt", "a\t\tb\t4\nb\tc 6\n"),
        ("l.edgelist", "a b {'weight': 4.0}\nb c {'weight': 6, 'owner': 'x, y'}\n"),
        ("weights.intra", "A,+CA1 B,+MD2 4\nB,+MD2 A,+CA1 4\nB,+MD2 C7 6.0\nC7 B,+MD2 6\n"),
        ("1239.weights", "A,+CA1 B,+MD2 4\nB,+MD2 C,+X 6\n"),
        ("l.txt", "c roads\np sp 3 2\na 1 2 4\nc more\na 2 3 6\n"),
        ("l.col", "p edge 3 2\ne 1 2 4\ne 2 3 6\n"),
    ],
)
def test_lists_of_links_as_people_save_them(read, name, text):
    assert costs(read(text, name)) == [4, 6]


@pytest.mark.parametrize("text", ["a b\nb c\n", "1\t2\n2\t3\n", "p tw 3 2\n1 2\n2 3\n"])
def test_lists_without_costs_count_hops(read, text):
    assert costs(read(text, "l.txt")) == [1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km\na,b,4\nb,c,6\n\nsite,bound\na,5\nc,5\n",
        "site,bound\na,5\nc,5\nfrom,to,km\na,b,4\nb,c,6\n",
        "[Sites],,\nsite,bound,\na,5,\nc,5,\n,,\n[Links],,\nfrom,to,km\na,b,4\nb,c,6\n",
        "Plan\n\nLinks\nfrom,to,km\na,b,4\nb,c,6\n\nTraffic\n,a,c\na,0,2\nc,3,0\n",
        "# links\nfrom,to,km\na,b,4\nb,c,6\n# demands\nfrom,to,demand\na,c,5\n",
        "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tcost\tcapacity\tcircuit_id\n"
        "a\tb\t4\t9\t1\nb\ta\t4\t9\t1\nb\tc\t6\t9\t2\nc\tb\t6\t9\t2\n\t\t\n"
        "NODES_TABLE\nname\tlon\tlat\na\t0\t500\nlonely\t1\t1\n\n"
        "DEMANDS_TABLE\nsource\tdest\ttraffic\tname\na\tc\t5\td\n\n"
        "RSVP_LSP_TABLE\nsource\tdest\tname\tconfigured_setup_bw\na\tc\tl\t3\n",
    ],
)
def test_stacked_tables_are_read_like_sheets(read, text):
    assert csvpn.solve(read(text)).cost == 50


YED = """<graphml xmlns:y="y"><key id="g" for="node" yfiles.type="nodegraphics"/><graph>
<node id="g" yfiles.foldertype="folder"><data key="g"><y:NodeLabel>West</y:NodeLabel></data><graph>
<node id="a"><data key="g"><y:GenericNode><y:Geometry x="0" y="0"/><y:NodeLabel hasText="false"/>
<y:NodeLabel>St.
Gallen<y:LabelModel/></y:NodeLabel></y:GenericNode></data></node></graph></node>
<node id="b"><data key="g"><y:ShapeNode><y:Geometry x="30" y="40"/></y:ShapeNode></data></node>
<edge source="a" target="b"><data key="e"><y:EdgeLabel>12 km</y:EdgeLabel></data></edge>
</graph></graphml>"""
YED_GML = """graph [ hierarchic 1 node [ id 0 label "West" isGroup 1 graphics [ x 5 y 5 ] ]
node [ id 1 graphics [ x 0 y 0 ] LabelGraphics [ text "St.
Gallen" ] gid 0 ] node [ id 2 label "b" graphics [ x 30 y 40 ] ]
edge [ source 1 target 2 label "12 km" graphics [ fill "#000000" ] ] ]"""


@pytest.mark.parametrize(("name", "text"), [("n.graphml", YED), ("n.gml", YED_GML)])
def test_a_drawing_from_yed(read, name, text):
    with pytest.raises(csvpn.InputError, match="labels are numbers"):
        read(text, name)
    graph = read(text, name, bound=1, link_cost="label")
    assert (sites(graph), costs(graph)) == (["St. Gallen", "b"], [12])
    assert "not used: group 'West'" in notes(graph)


def test_defaults_that_disagree_are_refused_where_they_count(read):
    keys = "".join(
        f'<key id="{key}" for="edge" attr.name="cost"><default>{value}</default></key>'
        for key, value in ("x1", "y2")
    )
    text = f'<graphml>{keys}<graph><node id="a"/><node id="b"/><edge source="a" target="b">'
    assert costs(read(f'{text}<data key="x">7</data></edge></graph></graphml>', "n.xml")) == [7]
    with pytest.raises(csvpn.InputError, match="edge 1: 'cost' has the defaults '1', '2'"):
        read(f"{text}</edge></graph></graphml>", "n.xml")


STP = "SECTION Graph\nNodes 3\nE 1 2 4\nE 2 3 6\nEND\nSECTION Terminals\nT 1\nT 2\n{}END\n"


@pytest.mark.parametrize(
    ("more", "outcome"),
    [
        ("Root 3\n", 10),
        ("END\nSECTION Tree Decomposition\ns td 1 2 3\n", 4),
        ("END\nSECTION Presolve\nFixed 0\nLower 4\n", 4),
        ("END\nSECTION Presolve\nFixed 12\n", "fixed cost of 12"),
        ("END\nSECTION NodeWeights\nNW 0\nNW 5\n", "line 12.*node weights"),
        ("END\nSECTION Obstacles\nRR 1 1 2 2\n", "changes the problem"),
        ("END\nSECTION Graph\nNodes 2\n", "one instance"),
    ],
)
def test_steiner_sections(read, more, outcome):
    if isinstance(outcome, str):
        with pytest.raises(csvpn.InputError, match=outcome):
            read(STP.format(more), "n.stp")
    else:
        assert csvpn.solve(read(STP.format(more), "n.stp")).cost == outcome


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "n.xml",
            '<network version="5"><node id="1" xCoord="0" yCoord="0"/></network>',
            "Net2Plan",
        ),
        ("n.txt", "NODES 1\nlabel x y\na 0 0\n", "REPETITA"),
        ("n.0000.demands", "DEMANDS 1\nlabel src dest bw\nd 0 1 5\n", "REPETITA"),
        ("n.json", '{"data": {}, "elements": {"nodes": []}}', "Cytoscape.*GraphML"),
        ("n.xml", '<graph xmlns="http://www.cs.rpi.edu/XGMML"/>', "Cytoscape"),
        ("n.gr", "p max 2 1\na 1 2 5\n", "flow problem"),
        ("n.gr", "p sp 2 2\na 1 2 5\n", "announces 2 links, but has 1"),
        ("n.gr", "p sp 2 1\na 1 3 5\n", "line 2.*among the 2"),
    ],
)
def test_other_tools_files_are_refused_by_name(read, name, text, message):
    with pytest.raises(csvpn.InputError, match=message):
        read(text, name)


def test_topohubs_drawings_are_measured_in_the_plane():
    graph = csvpn.read("topohub:sndlib/atlanta")
    for u, v, cost in graph.edges(data="cost"):
        assert cost == approx(
            abs(complex(*graph.nodes[u]["pos"]) - complex(*graph.nodes[v]["pos"]))
        )
    assert "drawing" in notes(graph)
    assert "lost 44%" in notes(csvpn.read("topohub:sndlib/ta2"))


def test_a_mesh_links_any_two_nodes_at_their_distance(read):
    table = "site,bound,x,y\na,1,0,0\nb,1,3,4\nc,,3,0\n"
    assert costs(read(table, mesh=True)) == [5, 3, 4]
    graph = read(f"from,to,km,existing\na,b,9,2\n\n{table}", mesh=True, existing="existing")
    assert (costs(graph), graph.edges["a", "b"]["existing"]) == ([5, 3, 4], 2)
    assert costs(read("from,to\na,b\n", sites=table, mesh=True)) == [5, 3, 4]
    with pytest.raises(csvpn.InputError, match="needs coordinates, and there are none for 'd'"):
        read(table + "d,1,,\n", mesh=True)


def test_nodes_without_links_point_to_the_mesh(read_graph):
    nodes = [{"x": 0, "y": 0}, {"x": 3, "y": 4}]
    with pytest.raises(csvpn.InputError, match="--mesh"):
        read_graph(nodes, [])
    assert costs(read_graph(nodes, [], mesh=True)) == [5]


def test_limits_on_rows_and_mesh_nodes(read):
    with pytest.raises(csvpn.InputError, match="more rows than the limit of 2,000,000"):
        read("from,to\n" + "a,b\n" * 2_000_001)
    with pytest.raises(csvpn.InputError, match="limit of 2,000 for --mesh"):
        read("site,bound,x,y\n" + "".join(f"s{x},1,{x},0\n" for x in range(2001)), mesh=True)


@given(st.lists(st.text(" \t\n'=aAé1", min_size=1, max_size=4).filter(str.strip), min_size=1))
def test_names_read_in_bulk_are_those_read_one_by_one(names):
    table = SheetTable(
        None, SheetRow(1, ["site"]), [SheetRow(2, [name]) for name in names], {"site": 0}
    )
    assert table.names("site") == list(map(name_in, names))


@given(
    st.lists(st.decimals(0, 10**5, places=2), min_size=1, max_size=4),
    st.sampled_from(".,"),
    st.sampled_from(["{}", "{} km", "€{}", "CHF {}"]),
)
def test_numbers_read_in_bulk_have_their_values(values, mark, frame):
    rows = [SheetRow(2, [frame.format(f"{value:.2f}".replace(".", mark))]) for value in values]
    table = SheetTable(Sheet(None, rows, delimiter=";"), SheetRow(1, ["cost"]), rows, {"cost": 0})
    assert figures(table, 0).values == list(map(float, values))


def test_snap_on_what_is_no_map_is_noted(read):
    assert "--snap has no effect" in notes(read("from,to\na,b\n", snap=5))
