"""What a check reads: links, sites, traffic and designs, and the errors in them."""

import json

import networkx as nx
import numpy as np
import openpyxl
import pytest

import csvpn_framework as csvpn
from tests.helpers import EXAMPLES, SHARED, needs_shared

SITES = "site,bound\na,100\nc,100\n"
# Two paths from a to c tie. Without b-c, all 100 take the link a-c, which has room for 60.
TRIANGLE = [("a", "b", 1000, 1), ("b", "c", 1000, 1), ("a", "c", 60, 2)]
PLACES = {"a": (8.0, 47.0), "b": (9.0, 48.0), "c": (10.0, 47.0)}
LIMITS = {"a": {"upload": 100, "download": 10}, "b": {}, "c": {"upload": 10, "download": 100}}


@pytest.fixture
def check(write):
    def check(links, sites=SITES, name="links.csv", **terms):
        for key in terms.keys() & {"traffic", "current"}:
            terms[key] = write(f"{key}.csv", terms[key]) if "\n" in terms[key] else terms[key]
        return csvpn.check(write(name, links), sites=sites and write("sites.csv", sites), **terms)

    return check


def rows(result, *keys):
    return [tuple(getattr(link, key) for key in keys) for link in result.links]


def by_name(result, key="worst"):
    names = map(result.network.link_name, range(len(result.links)))
    return {name: getattr(link, key) for name, link in zip(names, result.links, strict=True)}


def triangle(kind=nx.Graph):
    graph = kind()
    graph.add_nodes_from(LIMITS.items())
    graph.add_edges_from((u, v, {"size": size, "igp": igp}) for u, v, size, igp in TRIANGLE)
    return graph


def geojson():
    def feature(kind, coordinates, **properties):
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    points = [feature("Point", PLACES[x], name=x, **LIMITS[x]) for x in PLACES]
    lines = [
        feature("LineString", [PLACES[u], PLACES[v]], size=x, igp=y) for u, v, x, y in TRIANGLE
    ]
    return json.dumps({"type": "FeatureCollection", "features": points + lines})


def kml():
    def mark(name, values, kind, places):
        data = "".join(f'<Data name="{k}"><value>{x}</value></Data>' for k, x in values.items())
        points = " ".join("{},{}".format(*PLACES[x]) for x in places)
        shape = f"<{kind}><coordinates>{points}</coordinates></{kind}>"
        return (
            f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"
        )

    marks = [mark(x, LIMITS[x], "Point", x) for x in PLACES]
    marks += [mark("", {"size": x, "igp": y}, "LineString", u + v) for u, v, x, y in TRIANGLE]
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(marks)}</Document></kml>'
    )


def wkt():
    ends = [",".join("{} {}".format(*PLACES[x]) for x in link[:2]) for link in TRIANGLE]
    lines = [
        f'"LINESTRING ({x})",,{y[2] / 1000},{y[3]},,' for x, y in zip(ends, TRIANGLE, strict=True)
    ]
    points = ["POINT (8 47),a,,,100,10", "POINT (9 48),b,,,,", "POINT (10 47),c,,,10,100"]
    return "\n".join(["WKT,name,size (Gbps),igp,upload,download", *lines, *points])


TABLE_SITES = "Sites\nsite,Download (Gbps),Upload (Gbps)\na,0.01,0.1\nc,0.1,0.01\n"
FORMATS = {
    "plain.csv": f"Links\nfrom,to,size,igp\na,b,1G,1\nb,c,1G,1\na,c,60M,2\n\n{TABLE_SITES}",
    "both-ends.csv": "Links\nfrom,to,size,igp\n"
    + "".join(f"{u},{v},{x},{y}\n{v},{u},{x},{y}\n" for u, v, x, y in TRIANGLE)
    + f"\n{TABLE_SITES}",
    "commas.csv": "Links\nfrom;to;size (Gbit/s);igp\na;b;1;0,1\nb;c;1;0,2\na;c;0,06;0,3\n\n"
    "Sites\nsite;send;receive\na;100;10\nc;10;100\n",
    "net.json": json.dumps(nx.node_link_data(triangle(), edges="edges")),
    "directed.json": json.dumps(nx.node_link_data(triangle().to_directed(), edges="edges")),
    "net.gml": "\n".join(nx.generate_gml(triangle())),
    "net.graphml": "\n".join(nx.generate_graphml(triangle())),
    "net.geojson": geojson(),
    "net.kml": kml(),
    "wkt.csv": wkt(),
}


def assert_is_the_triangle(result):
    figures = by_name(result, "working"), by_name(result), by_name(result, "capacity")
    assert [own["a–c"] for own in figures] == [50, 100, 60]
    assert (result.holds, result.headroom, result.cuts_off) == (False, 0.6, ())
    link = result.links[result.fullest[0]]
    names = [[result.network.label(x) for x in row[:2]] for row in (*link.traffic, link.direction)]
    assert names == [["a", "c"]] * 2


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_one_answer(write, name):
    path, terms = write(name, FORMATS[name]), {"capacity": "size", "metric": "igp"}
    result = csvpn.check(path, protect="links", **terms)
    assert_is_the_triangle(result)
    assert not [note for note in result.notes if "not used" in note]
    assert_is_the_triangle(csvpn.check(csvpn.read(path, **terms), protect="links"))


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_a_graph_of_the_users_is_left_as_it_is(kind):
    graph = triangle(kind)
    assert_is_the_triangle(csvpn.check(graph, capacity="size", metric="igp", protect="links"))
    assert nx.utils.graphs_equal(graph, triangle(kind))


def test_a_graph_that_was_read_for_a_design_can_be_checked_but_not_the_reverse(write):
    path = write("net.json", FORMATS["net.json"])
    result = csvpn.check(csvpn.read(path), capacity="size", metric="igp", protect="links")
    assert_is_the_triangle(result)
    assert not [note for note in result.notes if "not used" in note]
    with pytest.raises(csvpn.InputError, match="the role 'matrix' is for"):
        csvpn.solve(csvpn.read(path), {"a": 1, "c": 1}, columns="size=matrix")
    with pytest.raises(csvpn.InputError, match="has no costs"):
        csvpn.solve(csvpn.read(path, capacity="size"), {"a": 1, "c": 1})


def two_links(kind, name, status):
    """Two links of 60 join a and c, and the second has that status."""
    if kind == "json":
        graph = nx.MultiGraph(
            [("a", "c", {"capacity": 60}), ("a", "c", {"capacity": 60, name: status})]
        )
        return json.dumps(nx.node_link_data(graph, edges="edges"))
    return f"cid,from,to,capacity,{name}\n1,a,c,60,\n2,a,c,60,{status}\n"


@pytest.mark.parametrize("kind", ["csv", "json", "current"])
@pytest.mark.parametrize(
    ("name", "status", "holds"),
    [
        *(
            ("Status", x, False)
            for x in ("Not in service", "admin down", "Provisioning", "planned")
        ),
        ("Oper Status", "Out of Service", False),
        ("link_status", "Decommissioned", False),
        ("in service", "no", False),
        *(("active", x, False) for x in ("0", "N")),
        *(("Status", x, False) for x in ("On order", "Ordered", "out of order", "Faulty")),
        ("Status", "In service", True),
        ("Status", "Amber", True),
        ("State", "Ohio", True),
    ],
)
def test_a_status_counts_in_every_format(check, kind, name, status, holds):
    text = two_links(kind, name, status)
    result = check(SITES, current=text) if kind == "current" else check(text, name=f"net.{kind}")
    assert result.holds == bool(result) == holds
    assert any(status in note for note in result.notes) == (not holds or status == "Amber")


@pytest.mark.parametrize("status", ["in working order", "no fault", "Default", "not down", "0"])
def test_a_word_within_a_status_leaves_no_link_out(check, status):
    result = check(two_links("csv", "status", status))
    assert result.holds
    assert [note for note in result.notes if f"{status!r} count as in service" in note]
    assert not [note for note in result.notes if "not used" in note]


def test_a_status_can_be_ignored(check):
    assert check(two_links("csv", "status", "planned"), columns="status=ignore").holds


def test_a_site_whose_only_link_is_planned_is_cut_off(check):
    result = check("from,to,capacity,igp,status\na,b,5,1,up\nb,c,TBC,?,planned\n", metric="igp")
    assert [cut.sites for cut in result.cuts_off] == [("c",)]


def test_the_charges_of_one_circuit_are_not_two_circuits(check):
    text = (
        "from,to,Bandwidth,Charge,Price\na,c,60M,Monthly rental,5\na,c,60M,Connection (one-off),1\n"
    )
    with pytest.raises(csvpn.InputError, match="row 3"):
        check(SITES, current=text)


def test_two_carriers_are_not_the_two_directions_of_a_link(check):
    assert len(check("from,to,capacity,carrier\na,c,60,P\nc,a,60,Q\n").links) == 2
    assert len(check("from,to,capacity,carrier\na,c,60,P\nc,a,60,\n").links) == 1


@pytest.mark.parametrize("other", ["P Ltd", "p", ""])
def test_a_carriers_other_spelling_does_not_double_a_link(check, other):
    text = f"from,to,capacity,carrier\na,c,60,P\nc,a,60,{other}\n"
    assert rows(check(text), "capacity") == [(60,)]
    for links, terms in ((text + "a,b,1,P\n", {}), (SITES, {"current": text})):
        with pytest.raises(csvpn.InputError, match="row 3: it is also in row 2 from its other end"):
            check(links, **terms)


def test_sndlib_links_that_are_listed_from_both_ends_count_once(check):
    links = " L1 ( a c ) 60 0 0 0 ( )\n L2 ( c a ) 60 0 0 0 ( )\n"
    text = SNDLIB.format("").replace("LINKS (\n", f"LINKS (\n{links}").replace("GBIT", "MBIT")
    result = check(text, name="net.txt", capacity="installed_capacity")
    assert rows(result, "capacity", "worst") == [(60, 100)]


def test_sndlibs_unit_counts_for_its_demands_and_its_capacities(write):
    text = SNDLIB.format("d ( a c ) 1 0.5 UNLIMITED")
    path = write("net.txt", text.replace("LINKS (\n", "LINKS (\n L ( a c ) 1 0 0 0 ( )\n"))
    for traffic in (None, path):
        result = csvpn.check(path, capacity="installed_capacity", traffic=traffic)
        assert rows(result, "capacity", "worst") == [(1000, 500)]
    assert not csvpn.check(path, capacity="100M").holds
    assert [x for x in csvpn.read(path).graph["notes"] if "'GBITPERSEC', and are taken as" in x]


@pytest.mark.parametrize("metric", ["igp", None])
def test_a_point_on_a_line_breaks_no_tie(write, metric):
    document = json.loads(FORMATS["net.geojson"])
    for feature, size in zip(document["features"][3:], (120, 120, 60), strict=True):
        feature["properties"]["size"] = size
    manhole = {"type": "Point", "coordinates": [8.3, 47.0]}
    document["features"][-1]["geometry"]["coordinates"].insert(1, manhole["coordinates"])
    document["features"].append({"type": "Feature", "geometry": manhole, "properties": {}})
    result = csvpn.check(write("net.geojson", json.dumps(document)), capacity="size", metric=metric)
    assert rows(result, "worst") == [(50,)] * 4


def test_an_attribute_may_hold_the_unit_of_the_capacity(write):
    graph = nx.Graph([("a", "c", {"LinkSpeed": "2.5", "LinkSpeedUnits": "G"})])
    path = write("net.graphml", "\n".join(nx.generate_graphml(graph)))
    for network in (graph, path, csvpn.read(path), csvpn.read(path, capacity="LinkSpeed")):
        result = csvpn.check(network, {"a": 1, "c": 1}, capacity="LinkSpeed")
        assert rows(result, "capacity") == [(2500,)]
    assert csvpn.read(path, existing="LinkSpeed").edges["a", "c"]["LinkSpeed"] == 2500


@pytest.mark.parametrize("kind", [int, np.int64, np.float32, np.float64])
def test_every_kind_of_number_takes_its_unit(kind):
    graph = nx.Graph([("a", "c", {"speed": kind(2), "speed_unit": "G"})])
    assert rows(csvpn.check(graph, {"a": 1, "c": 1}, capacity="speed"), "capacity") == [(2000,)]


def test_the_directions_of_a_users_graph_must_agree():
    graph = nx.DiGraph([("a", "c", {"capacity": 5}), ("c", "a", {"capacity": 9})])
    with pytest.raises(csvpn.InputError, match="'a'–'c': its two directions differ in 'capacity'"):
        csvpn.check(graph, {"a": 1, "c": 1})


@pytest.mark.parametrize(
    "back", [{"capacity": 0}, {"capacity": None}, {"igp": 0}, {"igp": 2}, {"active": False}]
)
def test_one_direction_does_not_stand_in_for_the_other(write, back):
    forth = {"capacity": 5, "igp": 1, "active": True}
    graph = nx.DiGraph([("a", "c", forth), ("c", "a", forth | back)])
    path = write("net.json", json.dumps(nx.node_link_data(graph, edges="edges")))
    for network in (graph, path, csvpn.read(path, link_cost="hops")):
        with pytest.raises(csvpn.InputError, match=r"link '[ac]'–'[ac]': it"):
            csvpn.check(network, {"a": 1, "c": 1}, metric="igp")


def test_two_directions_may_write_one_capacity_in_two_ways():
    graph = nx.DiGraph([("a", "c", {"capacity": "1G"}), ("c", "a", {"capacity": 1000})])
    assert rows(csvpn.check(graph, {"a": 1, "c": 1}), "capacity") == [(1000,)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("net.edges", "1 2 1\n2 3 1\n1 3 2\n"),
        ("net.gr", "p sp 3 3\na 1 2 1\na 2 3 1\na 1 3 2\n"),
        ("net.stp", "SECTION Graph\nNodes 3\nEdges 3\nE 1 2 1\nE 2 3 1\nE 1 3 2\nEND\nEOF\n"),
    ],
)
def test_formats_without_capacities_take_one_rate(check, name, text):
    result = check(text, "site,bound\n1,100\n3,100\n", name, capacity="1G", metric="cost")
    assert rows(result, "capacity", "worst") == [(1000, 50)] * 3


def test_a_named_network_with_its_own_demands_as_measured_traffic():
    name = "topohub:sndlib/polska"
    result = csvpn.check(name, capacity="10G", metric="dist", traffic=name, protect="links")
    assert result.links[0].metric == csvpn.read(name).edges[0, 10]["cost"]
    for link in result.links:
        assert 0 < link.measured <= min(link.working, link.measured_worst) <= link.worst


def test_without_a_metric_it_is_exactly_inverse_to_the_capacity(check):
    result = check("from,to,capacity,metric\na,b,300,1\nb,c,150,1\na,c,100,1\n")
    assert by_name(result, "metric") == {"a–b": 1, "b–c": 2, "a–c": 3}
    assert by_name(result)["a–c"] == 50
    assert [note for note in result.notes if "inverse to its capacity: 300 divided by it" in note]
    assert "links.csv: --metric 'metric' would use that as the routing metric" in result.notes
    assert (
        by_name(check("from,to,capacity\na,b,300\nb,c,150\na,c,1\n", metric="hops"))["a–c"] == 100
    )


def test_odd_capacities_leave_the_common_ties_exact(check):
    odd = "".join(f"c,{x},{x}\n" for x in (1009.7, 1013.3, 1019.9, 1021.1))
    result = check(f"from,to,capacity\na,b,2000\nb,c,2000\na,c,1000\nc,d,1000\n{odd}")
    assert by_name(result)["a–c"] == 50
    assert [note for note in result.notes if note.endswith("and rounded")]


@pytest.mark.parametrize(
    ("columns", "first", "second", "expected"),
    [
        ("", "", "", [(100, 50, 100), (40, 50, 100)]),
        (",carrier", ",P", ",Q", [(100, 50, 100), (40, 50, 100)]),
        (",carrier", ",P", ",P Ltd", [(140, 100, 100)]),
        (",carrier,delay", ",P,3", ",P,4", [(100, 50, 100), (40, 50, 100)]),
    ],
)
def test_parallel_links_are_next_hops_or_a_bundle(check, columns, first, second, expected):
    links = f"from,to,capacity,metric{columns}\na,c,100,1{first}\na,c,40,1{second}\n"
    result = check(links, metric="metric", protect="links")
    assert rows(result, "capacity", "working", "worst") == expected
    assert len(result.cuts_off) == (len(expected) == 1)


def test_a_parallel_link_with_a_higher_metric_is_a_backup(check):
    links = "from,to,capacity,metric,carrier\na,c,100,1,P\na,c,40,2,P\n"
    result = check(links, metric="metric", protect="links")
    assert rows(result, "working", "worst") == [(100, 100), (0, 100)]
    failure = json.loads(result.to_json())["links"][1]["failure"]
    assert failure == {"links": [["a", "c"]], "nodes": [], "routes": [result.links[0].route]}


def test_risk_groups_and_avoid(check):
    links = "from,to,capacity,carrier,duct\na,c,100,P,North\na,c,100,Q,north\na,c,100,R,\n"
    result = check(links, risks="duct")
    assert by_name(result) == {"a–c (P)": 50, "a–c (Q)": 50, "a–c (R)": 100}
    assert (result.holds, result.links[2].failure.risk) == (True, "North")
    result = check(links, risks="duct", avoid="carrier=R")
    assert [(cut.failure.risk, cut.sites) for cut in result.cuts_off] == [("North", ("c",))]
    assert by_name(check(FORMATS["plain.csv"], capacity="size", avoid="b:a")) == {
        "a–c": 100,
        "b–c": 0,
    }


def test_links_that_are_not_in_service_are_left_out(check):
    links = "from,to,capacity,metric,status\na,b,0,,up\nb,c,5,1,up\na,c,5,1,Decommissioned\n"
    result = check(links, metric="metric")
    assert (result.holds, result.headroom, by_name(result)) == (False, None, {"b–c": 0})
    assert json.loads(result.to_json())["cuts_off"] == [{"links": [], "nodes": [], "sites": ["c"]}]
    assert {"links.csv: left out 1 link with a capacity of 0"} <= set(result.notes)


CIRCUITS = (
    "circuit id,A end,B end,carrier,bandwidth,MRC,cost,srlg\n"
    "C1,a,c,P,100M,POA,10,x\nC2,c,a,P,100M,€5,10,x\nC3,a,c,Q,1G,$7,20,y\n"
)


def test_circuits_in_service_need_only_the_sites_and_no_prices(check):
    result = check(SITES, None, current=CIRCUITS, metric="cost", risks="srlg")
    assert rows(result, "route", "circuits", "capacity", "metric", "working", "worst") == [
        ("P", ("C1", "C2"), 200, 10, 100, 100),
        ("Q", ("C3",), 1000, 20, 0, 100),
    ]
    assert result.holds
    renamed = CIRCUITS.replace("bandwidth", "how much")
    assert rows(check(SITES, None, current=renamed, capacity="how much"), "capacity") == [
        (200,),
        (1000,),
    ]


def test_a_site_without_a_circuit_is_cut_off(check):
    result = check("from,to,cost\na,z,1\n", SITES + "z,1\n", current=CIRCUITS)
    assert [(cut.failure, cut.sites) for cut in result.cuts_off] == [(csvpn.Failure(), ("z",))]


def test_the_example_holds_exactly_and_not_with_growth():
    path, terms = EXAMPLES / "carriers.xlsx", {"current": "Current circuits"}
    for network in (path, csvpn.read(path, quotes=True, **terms)):
        result = csvpn.check(network, **terms)
        assert (result.holds, result.headroom, len(result.links)) == (True, 1, 11)
    assert not csvpn.check(path, growth=1.000001, **terms).holds
    assert csvpn.check(path, growth=0.4, utilization="80%", **terms).headroom == 2
    with pytest.raises(csvpn.InputError, match="--current 'Current circuits'"):
        csvpn.check(path, capacity="Bandwidth")


STAR = "from,to,capacity\nhub,mid,1000\n" + "".join(
    f'mid,"{x}",1000\n' for x in ("p", "q, OR", "r")
)
TIERS = 'site,bound,Tier\nhub,10,DC\np,100,Branch\n"q, OR",100,branch\nr,100,Branch\n'


@pytest.mark.parametrize("spokes", ["tier=Branch", "p,q, OR,r", ["p", "Q, or", "r"]])
def test_spokes(check, spokes):
    result = check(STAR, TIERS, spokes=spokes)
    assert set(by_name(result).values()) == {10}
    assert ("sites.csv: not used: column 'Tier'" in result.notes) == ("=" not in spokes)
    assert by_name(check(STAR, TIERS))["mid–p"] == 100


def test_only_sites_that_talk_can_be_cut_off(check):
    result = check(STAR, TIERS, spokes="Tier=Branch", protect="nodes")
    cuts = {cut.failure.name(result.network): cut.sites for cut in result.cuts_off}
    assert cuts["node mid"] == cuts["link hub–mid"] == ("p", "q, OR", "r")
    assert "node hub" not in cuts


def test_a_bound_stands_for_a_limit_that_is_missing(check):
    result = check("from,to,capacity\na,c,1\n", "site,bound,send,receive\na,7,3,\nc,5,-,9\n")
    assert result.limits == {"a": (3, 7), "c": (0, 9)}
    given = csvpn.check(triangle(), {"a": (1, 2), "b": "1G"}, capacity=5, growth=2)
    assert given.limits == {"a": (2, 4), "b": (2000, 2000)}


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"upload": "1 foo", "download": "2 foo"}, "its upload: 'foo' is no unit"),
        ({"upload": 1, "download": "x"}, "its download must be a number"),
        ({"upload": 3, "download": 4, "upload_mbps": 7}, "could each be the limit to send"),
    ],
)
def test_a_site_with_faulty_limits_is_not_left_out_of_a_design(write, limits, cause):
    graph = nx.Graph()
    graph.add_nodes_from([("a", {"bound": 5}), ("b", limits), ("c", {"bound": 5})])
    graph.add_edges_from(["ab", "bc"], cost=1)
    path = write("net.json", json.dumps(nx.node_link_data(graph, edges="edges")))
    with pytest.raises(csvpn.InputError, match=f"net.json: the site 'b': .*{cause}"):
        csvpn.solve(csvpn.read(path))
    assert csvpn.check(path, capacity=9, bound=2).limits["b"] == (2, 2)


SNDLIB = (
    "?SNDlib native format; type: network; version: 1.0\nMETA (\n unit = GBITPERSEC\n)\n"
    "NODES (\n a\n b\n c\n)\nLINKS (\n)\nDEMANDS (\n{}\n)\n"
)
PATH = "from,to,capacity\na,b,100\nb,c,100\n"


def assert_is_measured(result):
    """By day a sends 30 to b, and b 20 to c. By night a sends 10 to c."""
    assert result.limits == {"a": (30, 0), "b": (20, 30), "c": (0, 20)}
    assert rows(result, "measured", "worst") == [(30, 30), (20, 20)]
    assert result.matrices == 2


def test_measured_traffic_in_every_form(check, write, tmp_path):
    links = write("path.csv", PATH)
    timed = (
        "date,hour,from,to,amount\n1,9,a,b,25\n1,9,b,c,20\n1,9,A,b,5\n1,21,a,c,10\n1,21,c,c,99\n"
    )
    assert_is_measured(check(PATH, None, traffic=timed))
    shifts = "shift,from,to,amount\nday,a,b,30\nday,b,c,20\nnight,a,c,10\n"
    assert_is_measured(check(PATH, SITES, traffic=shifts, columns={"shift": "matrix"}))
    in_kilobits = "time,src,dst,kbps\n9:00,a,b,30000\n09:00,b,c,20000\n21:00,a,c,10000\n"
    assert_is_measured(check(PATH, None, traffic=in_kilobits))
    peaks = shifts.replace("shift", "day").replace("amount", "peak")
    assert_is_measured(check(PATH, None, traffic=peaks, columns="peak=amount"))
    (tmp_path / "all" / "late").mkdir(parents=True)
    write("all/README.md", "Measured in May.")
    write("all/day.csv", ",a,b,c\na,-,30,\nb,,-,20\nc,,,-\n")
    write("all/late/night.txt", SNDLIB.format("d1 ( a c ) 1 0.01 UNLIMITED"))
    assert_is_measured(csvpn.check(links, traffic=tmp_path / "all"))
    book = openpyxl.Workbook()
    for sheet, listed in ((book.active, ["ab3", "bc2"]), (book.create_sheet("Night"), ["ac1"])):
        for row in (["From", "To", "Mbps"], *([u, v, 10 * int(x)] for u, v, x in listed)):
            sheet.append(row)
    book.active.title = "Traffic"
    book.save(tmp_path / "week.xlsx")
    assert_is_measured(csvpn.check(links, traffic=tmp_path / "week.xlsx"))
    assert_is_measured(
        csvpn.check(links, traffic=[{("a", "b"): 30, ("b", "c"): 20}, {("a", "c"): 10}])
    )


def test_a_file_of_traffic_is_not_taken_for_a_licence(write, tmp_path):
    (tmp_path / "all").mkdir()
    write("all/LICENSE", "Free to use.")
    write("all/day.csv", "from,to,amount\na,c,1\n")
    write("all/licensed-users.csv", "from,to,amount\na,c,500\n")
    assert csvpn.check(write("path.csv", PATH), traffic=tmp_path / "all").limits["a"] == (500, 0)


def test_growth_leaves_the_measured_load_alone(check):
    traffic = "from,to,amount\na,c,40\n"
    result = check(
        FORMATS["plain.csv"],
        None,
        capacity="size",
        metric="igp",
        protect="links",
        traffic=traffic,
        growth=2,
    )
    link = json.loads(result.to_json())["links"][1]
    assert [link[x] for x in ("measured", "measured_worst", "working", "worst")] == [20, 40, 40, 80]


@needs_shared
@pytest.mark.parametrize("name", ["abilene.txt", "abilene.xml"])
def test_sndlibs_own_files(name):
    path = SHARED / "files" / "sndlib" / name
    result = csvpn.check(path, capacity="installed_capacity", traffic=path, protect="links")
    assert (len(result.links), result.matrices) == (15, 1)
    assert [cut.sites for cut in result.cuts_off] == [("ATLAM5",)]


def test_a_tree_holds_on_plain_routers_with_just_its_capacities(tmp_path):
    design = csvpn.solve(csvpn.read("topohub:sndlib/polska"), cost="sqrt", title="Poland")
    csvpn.write(design, path := tmp_path / "design.json")
    for result in map(csvpn.check, (design, path)):
        assert (result.holds, result.headroom, result.title) == (True, 1, "Poland")
        for link in result.links:
            assert link.worst == pytest.approx(design.design.capacities[link.source, link.target])
    assert len(csvpn.check(path, protect="links").cuts_off) == 11
    assert not csvpn.check(path, bound=1e6).holds


def test_a_saved_design_keeps_its_routes_and_its_failures(write, tmp_path):
    offers = "from,to,carrier,capacity,price,duct\n" + "a,c,{},100,{},{}\n" * 3
    path = write("offers.csv", offers.format("P", 1, "x", "Q", 2, "x", "R", 5, "y"))
    graph = csvpn.read(path, sites=write("sites.csv", SITES), quotes=True, risks="duct")
    csvpn.write(csvpn.solve(graph, work_limit=0.01), saved := tmp_path / "design.json")
    result = csvpn.check(saved)
    assert rows(result, "route", "working", "worst") == [("P", 50, 100), ("R", 50, 100)]
    assert (result.holds, result.protect) == (True, "links")
    assert csvpn.check(saved, protect="none").headroom == 2
    saved.write_text(saved.read_text().replace('"cost": 6.0', '"cost": 5.0', 1))
    with pytest.raises(csvpn.InputError, match=r"design\.json: .*cost"):
        csvpn.check(saved)


def test_a_keyword_of_0_is_not_taken_for_none():
    with pytest.raises(csvpn.InputError, match="bound= is for a file"):
        csvpn.check(triangle(), capacity="size", bound=0)
    design = csvpn.solve(nx.path_graph(2), {0: 1, 1: 1}, weight=None)
    with pytest.raises(csvpn.InputError, match="--capacity must be above 0"):
        csvpn.check(design, capacity=0)


def test_existing_links_that_a_design_leaves_idle_are_named():
    graph = nx.Graph([("a", "b", {"owned": 9}), ("b", "c", {"owned": 9}), ("a", "c", {"owned": 1})])
    result = csvpn.check(
        csvpn.solve(graph, {"a": 5, "c": 5}, weight=None, existing="owned", work_limit=0.01)
    )
    assert "the design does not use the existing 'a–c'; they count as shut down" in result.notes


def test_the_released_protected_sample_is_checked():
    result = csvpn.check(EXAMPLES.parents[1] / "tests/framework/saved/c89b481-protected.json")
    assert result.protect
    assert all(link.worst >= link.working for link in result.links)


LINK = "from,to,capacity,metric\na,b,5,1\nb,c,{}\n"
GOOD = LINK.format("5,1")
TRAFFIC = "from,to,amount,class\na,c,1,voice\n"


@pytest.mark.parametrize(
    ("links", "terms", "message"),
    [
        (LINK.format(",1"), {}, "links.csv, row 3: it has no capacity"),
        (LINK.format("-5,1"), {}, "links.csv, row 3: column 'capacity': '-5' is negative"),
        (LINK.format("lots,1"), {}, "links.csv, row 3: column 'capacity': 'lots' is not a number"),
        (LINK.format("5,0"), {"metric": "metric"}, "links.csv, row 3: its metric must be above 0"),
        (
            LINK.format("5,-1"),
            {"metric": "metric"},
            "links.csv, row 3: column 'metric': '-1' is neg",
        ),
        (LINK.format("5,low"), {"metric": "metric"}, "links.csv, row 3: column 'metric': 'low' is"),
        (LINK.format("5,"), {"metric": "metric"}, "links.csv, row 3: it has no metric"),
        (
            GOOD,
            {"capacity": "capacty"},
            "row 1: --capacity: unknown column 'capacty'; did you mean",
        ),
        (GOOD, {"metric": "igp"}, "links.csv, row 1: unknown column 'igp'"),
        (GOOD, {"capacity": "0"}, "--capacity must be above 0"),
        (GOOD + "b,a,5,1\n", {}, "links.csv, row 4: it is also in row 2 from its other end"),
        (GOOD + "b,a,1,1\n", {}, "links.csv, row 4: it is also in row 2 from its other end"),
        (GOOD, {"current": GOOD + "b,a,1,1\n"}, "current.csv, row 4: it is also in row 2 from its"),
        (
            "from,to,capacity,capacity back\na,c,5,1\n",
            {},
            "its 'capacity back' is not its 'capacity'",
        ),
        (
            GOOD,
            {"traffic": "time,from,to,bps\n1,a,b,1\n,a,c,1\n"},
            "row 3: column 'time': it is empty",
        ),
        (GOOD + "b,a,5,1\nc,b,5,2\n", {"metric": "metric"}, "row 5: its metric is 2 here, but 1"),
        (GOOD + "b,a,5,1\nc,b,0,1\n", {}, "row 5: its capacity is 0 here, but 5"),
        (SITES, {}, "if the circuits are in another file, give it with --current"),
        (
            '{"nodes": [{"id": "a"}, {"id": "c"}]}',
            {"name": "a.json"},
            "no links: give the circuits",
        ),
        ("from,to,capacity\na,c,0\n", {}, "links.csv: no link is in service"),
        (GOOD, {"sites": SITES + "d,1\n"}, "sites.csv, row 4: unknown site 'd'"),
        (GOOD, {"sites": None}, "links.csv: no node has a bound"),
        (
            GOOD,
            {"sites": "site,send,receive\na,1,\n"},
            "sites.csv, row 2: column 'receive': it is e",
        ),
        (GOOD, {"sites": "site,send,receive\na,1,0\nc,1,0\n"}, "no traffic to carry"),
        (GOOD, {"sites": "site,paid in,paid out\na,1,2\n"}, "call them 'send' and 'receive'"),
        (GOOD, {"spokes": "a,x"}, "--spokes: unknown site 'x'"),
        (GOOD, {"spokes": "tier=1"}, "--spokes: unknown column of the sites 'tier'"),
        (GOOD, {"spokes": "a,c"}, "each site is one of the --spokes"),
        (GOOD, {"traffic": TRAFFIC + "a,x,1,\n"}, "traffic.csv, row 3: unknown site 'x'"),
        (GOOD, {"traffic": TRAFFIC + "a,b,-1,\n"}, "traffic.csv, row 3: column 'amount'"),
        (
            GOOD,
            {"traffic": TRAFFIC + "a,c,1,data\n"},
            "row 3: this pair is also in row 2. If 'class'",
        ),
        (
            GOOD,
            {"traffic": TRAFFIC, "spokes": "a,c"},
            "traffic.csv, row 2: 'a' sends to 'c', yet both",
        ),
        (GOOD, {"traffic": TRAFFIC, "bound": 1, "sites": None}, "--traffic gives the limits"),
        (GOOD, {"current": CIRCUITS, "metric": "carrier"}, "current.csv, row 2: column 'carrier'"),
        (GOOD, {"current": CIRCUITS + "C4,a,c,P,,,1,\n"}, "current.csv, row 5"),
        (GOOD, {"current": CIRCUITS, "risks": "slrg"}, "--risks: unknown column 'slrg'; did you"),
        (GOOD, {"current": CIRCUITS, "largest_component": True}, "drop --largest-component"),
        (GOOD, {"growth": "20%"}, "--growth is a factor"),
        (GOOD, {"growth": 0}, "--growth must be above 0"),
        (GOOD, {"utilisation": "80"}, "--utilisation is a share up to 100%"),
        (GOOD, {"utilisation": "0%"}, "--utilisation is a share up to 100%"),
        (GOOD, {"protect": "link"}, "did you mean 'links'"),
        (GOOD, {"protect": "none", "risks": "metric"}, "--risks names failures"),
        (GOOD, {"columns": "owner=ignore"}, "--column: .* 'owner'"),
    ],
)
def test_bad_input_names_the_place(check, links, terms, message):
    with pytest.raises(csvpn.InputError, match=message):
        check(links, **terms)


@pytest.mark.parametrize(
    ("of_link", "of_node", "message"),
    [
        ({"size": None}, {}, "link 'b'–'c': it has no capacity"),
        ({"size": True}, {}, "link 'b'–'c': its capacity must be a number"),
        ({"igp": 0}, {}, "link 'b'–'c': its metric must be above 0"),
        ({"igp": -2}, {}, "link 'b'–'c': its metric must not be negative"),
        ({"igp": "high"}, {}, "link 'b'–'c': its metric must be a number"),
        ({}, {"send": 5}, "the site 'b': it has a limit to send, but none to receive"),
        ({}, {"send": -5, "receive": 1}, "the site 'b': its send must not be negative"),
        ({}, {"send": "lots", "receive": 1}, "the site 'b': its send must be a number"),
    ],
)
def test_bad_attributes_name_the_link_or_the_site(write, of_link, of_node, message):
    graph = triangle()
    graph.edges["b", "c"].update(of_link)
    graph.nodes["b"].update(of_node)
    path = write("net.json", json.dumps(nx.node_link_data(graph, edges="edges")))
    for network, start in ((graph, "^"), (path, r"net\.json. ")):
        with pytest.raises(csvpn.InputError, match=start + message):
            csvpn.check(network, capacity="size", metric="igp")
