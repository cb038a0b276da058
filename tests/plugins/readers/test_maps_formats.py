"""GeoJSON, KML and KMZ as programs and people save them."""

import io
import json
import math
import zipfile

import networkx as nx
import pytest

import csvpn_framework as csvpn
from csvpn_plugins.readers.maps import kmz
from tests.helpers import SHARED

DEGREE = 6371.0088 * math.pi / 180
FIBRE = SHARED / "files" / "fibre"
needs_fibre = pytest.mark.skipif(not FIBRE.exists(), reason="the fibre maps are absent")


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def line(*points, **properties):
    return feature("LineString", points, **properties)


def point(x, y, **properties):
    return feature("Point", [x, y], **properties)


def costs(graph):
    label = dict(graph.nodes(data="label"))
    return {"-".join(sorted([label[u], label[v]])): x for u, v, x in graph.edges(data="cost")}


def noted(graph, text):
    return any(text in note for note in graph.graph["notes"])


def collection(features, crs=None):
    document = {"type": "FeatureCollection", "features": features}
    if crs:
        document["crs"] = {"type": "name", "properties": {"name": crs}}
    return json.dumps(document)


@pytest.fixture
def read(write):
    def read(*features, crs=None, file="map.geojson", **options):
        return csvpn.read(write(file, collection(features, crs)), **options)

    return read


@needs_fibre
@pytest.mark.parametrize(
    ("name", "km"), [("uganda", 1889.598), ("kenya", 1920.184), ("tanzania", 8607.132)]
)
def test_published_fibre_maps(name, km):
    tree = nx.minimum_spanning_tree(csvpn.read(FIBRE / f"{name}.geojson"), "cost")
    assert nx.is_connected(tree)
    assert tree.size("cost") == pytest.approx(km, abs=1e-3)


@needs_fibre
def test_a_published_map_that_falls_apart():
    path = FIBRE / "rwanda.geojson"
    assert noted(csvpn.read(path), "12 parts; --snap 269 ")
    assert [nx.is_connected(csvpn.read(path, snap=snap)) for snap in (268, 269)] == [False, True]


@pytest.mark.parametrize("file", ["map.geojson", "map.json", "map"])
def test_ends_join_by_their_ids_and_a_cost_beats_the_length(read, file):
    a, b, c = ({"id": name.lower(), "name": name} for name in "ABC")
    spans = (
        line([8, 0], [9, 0], start=a, end=b, cost=4),
        line([9.1, 0], [10, 0], start=b, end=c, cost=6),
    )
    assert costs(read(*spans, file=file)) == {"A-B": 4, "B-C": 6}
    along = costs(read(*spans, link_cost="distance"))
    assert along == pytest.approx({"A-B": DEGREE, "B-C": 0.9 * DEGREE})


@pytest.mark.parametrize("keys", [("from", "to"), ("FROM_NODE", "TO_NODE"), ("A End", "Z End")])
def test_ends_name_points_and_lines_may_run_backwards(read, keys):
    graph = read(
        line([0, 1], [0, 0], **dict(zip(keys, (1, "2"), strict=True))),
        line([0, 1], [0, 3], **dict(zip(keys, (2.0, 3), strict=True))),
        point(0.001, 1, node_id=2, name="Birch", bound="10G"),
    )
    assert costs(graph) == pytest.approx({"1-Birch": DEGREE, "3-Birch": 2 * DEGREE})
    assert (graph.nodes["1"]["pos"], graph.nodes["2"]["bound"]) == ((0, 0), 10_000)


def test_dates_are_no_ends_and_a_pen_is_no_cost(read):
    style = {"start": "2020-01-01", "end": "2021-01-01", "color": "red", "weight": 3}
    graph = read(line([0, 0], [0, 1], **style), line([0, 1], [0, 2], **style))
    assert (len(graph), graph.size("cost")) == (3, pytest.approx(2 * DEGREE))


def test_a_far_end_of_the_same_name_is_noted(read):
    first = line([0, 0], [0, 0.1], source="a", target="b")
    assert noted(read(first, line([5, 0], [5, 0.1], source="b", target="c")), "'b' end far")


def test_a_qgis_export(read):
    graph = read(
        feature("MultiLineString", [[[0, 0, 5], [0, 1, 7]], [[0, 2], [0, 1]]], id=None, cost=None),
        {"type": "Feature", "properties": {"name": "lost"}, "geometry": None},
        feature("MultiLineString", []),
        feature("Polygon", [[[0, 0], [1, 0], [1, 1], [0, 0]]], name="area"),
        feature("MultiPoint", [[0, 0.5]], Name="Alder", owner="us"),
        crs="urn:ogc:def:crs:OGC:1.3:CRS84",
    )
    assert sorted(costs(graph).values()) == pytest.approx([DEGREE / 2, DEGREE / 2, DEGREE])
    assert noted(graph, "3 features with no point or line: 'lost', 'features[2]', 'area'")
    assert noted(graph, "point attribute 'owner'")


def test_the_parts_of_a_link_are_chained_in_any_order(read):
    parts = [[[0, 1], [0, 2]], [[0, 3], [0, 2]], [[0, 0], [0, 1]]]
    graph = read(feature("MultiLineString", parts, source="a", target="b"))
    assert costs(graph) == pytest.approx({"a-b": 3 * DEGREE})


def test_projected_coordinates(read):
    utm = read(line([500e3, 5e6], [503e3, 5.004e6]), crs="urn:ogc:def:crs:EPSG::32632")
    assert (utm.size("cost"), utm.graph["geographic"]) == (5, True)
    # 60° north, where Web Mercator doubles every length.
    web = read(line([0, 8399737.89], [11131.949, 8399737.89]), crs="EPSG:3857")
    assert web.size("cost") == pytest.approx(0.05 * DEGREE, rel=1e-6)
    assert noted(read(line([500e3, 5e6], [503e3, 5e6])), "names no crs")


def test_pieces_share_a_price_and_keep_the_other_properties(read):
    quotes = [{"capacity": 10, "price": 40}]
    features = line([0, 0], [0, 4], toll="8", duct="D1", quotes=quotes), point(0, 1, name="A")
    graph = read(*features, link_cost="toll")
    links = sorted((data for *_, data in graph.edges(data=True)), key=lambda data: data["cost"])
    assert [x["cost"] for x in links] == pytest.approx([2, 6])
    assert [x["quotes"][0]["price"] for x in links] == pytest.approx([10, 30])
    assert [x["duct"] for x in links] == ["D1", "D1"]


def test_points_serve_as_sites(read, write):
    sites = [point(0, 0, name="a", bound=3), point(0, 1, name="b", bound=5), point(1, 1)]
    path = write("sites.geojson", json.dumps({"type": "FeatureCollection", "features": sites}))
    graph = read(line([0, 0], [0, 1], source="a", target="b"), sites=path)
    assert dict(graph.nodes(data="bound")) == {"a": 3, "b": 5}


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "no lines and no points"),
        ([7], r"features\[0\]: expected a feature"),
        ([line([0, 0], [0], name="x")], r"features\[0\] 'x': a position must be"),
        ([line([0, 0], [0, None])], "a position must be"),
        ([line([0, 0], [0, math.nan])], "a position must be"),
        ([line([35, 139], [36, 140])], "longitude must come first"),
        ([feature("Arc", [])], "unknown type of geometry"),
        ([point(0, 0, bound=-1)], "its bound must not be negative"),
        ([line([0, 0], [0, 1], cost=1), line([0, 1], [0, 2])], r"features\[1\]: it has no 'cost'"),
        ([line([0, 0], [0, 1], cost="dear")], r"features\[0\]: its cost must be a number"),
    ],
)
def test_bad_geojson(read, features, message):
    with pytest.raises(csvpn.InputError, match=f"map.geojson.*{message}"):
        read(*features)


ROUTES = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://earth.google.com/kml/2.1"><Document xsi:schemaLocation="x"><name>Net.kml</name>
<atom:link href="x"/>
<Folder><name>Routes</name><Folder><name>Phase 1</name>
  <Placemark><name>Trunk</name>
    <ExtendedData><SchemaData><SimpleData name="toll">30</SimpleData></SchemaData></ExtendedData>
    <LineString><coordinates>10,0,0 10,0.1,0
      10,0.3,0</coordinates></LineString></Placemark></Folder>
  <Placemark><name>Spur</name>
    <description><![CDATA[<table><tr><td>toll</td> <td>7</td></tr></table>]]></description>
    <MultiGeometry><gx:Track><gx:coord>10 0.15 0</gx:coord><gx:coord>10.05 0.15 0</gx:coord>
    </gx:Track><LineString><coordinates>10.05, 0.15  10.1, 0.15</coordinates></LineString>
  </MultiGeometry></Placemark></Folder>
<Placemark><name>Alder</name><Point><coordinates>10.00005,0.05,0</coordinates></Point></Placemark>
<Placemark><name>Birch</name><Point><coordinates> 10,0.25 </coordinates></Point></Placemark>
<Placemark><name>Cédar</name><ExtendedData><Data name="bound"><value>2</value></Data></ExtendedData>
  <Point><coordinates>10.1,0.15,0</coordinates></Point></Placemark>
</Document></kml>"""
LINKED = "<kml><NetworkLink><Link><href>{}</href></Link></NetworkLink></kml>"


def zipped(documents):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in documents.items():
            archive.writestr(name, text)
    return output.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.kml", ROUTES),
        ("a.xml", ROUTES.replace("UTF-8", "ISO-8859-1").encode("latin-1")),
        ("a.kmz", zipped({"files/icon.png": "", "doc.kml": ROUTES})),
        ("a.kmz", zipped({"f/a b.kml": ROUTES, "doc.kml": LINKED.format("f/a%20b.kml")})),
    ],
    ids=["kml", "latin", "kmz", "linked"],
)
def test_a_map_from_google_earth(write, name, content):
    graph = csvpn.read(write(name, content), snap=10)
    result = csvpn.solve(graph, dict.fromkeys(["Alder", "Birch", "Cédar"], 1))
    assert result.cost == pytest.approx(33.3585, abs=1e-4)
    assert graph.nodes["Cédar"]["bound"] == 2
    assert {x for *_, x in graph.edges(data="folder")} == {"Phase 1", "Routes"}
    assert csvpn.read(write(name, content), link_cost="toll").size("cost") == pytest.approx(37)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.kml", ROUTES.replace("10,0.25", "10;0.25"), "placemark 4 'Birch': expected longitude"),
        ("a.kml", ROUTES.replace("10,0.25", "10,5,0,25"), "expected longitude"),
        ("a.kml", ROUTES[:-9], "line 18.*not valid XML"),
        ("a.kml", LINKED.format("elsewhere.kml"), "only links to 'elsewhere.kml'"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ("a.kmz", zipped({"doc.kml": LINKED.format("doc.kml")}), "no lines and no points"),
        ("a.kmz", zipped({"a.txt": ""}), "holds no .kml"),
        ("a.kmz", zipped({"doc.kml": ROUTES})[:99], "damaged"),
        ("a.kmz", zipped({"doc.kml": ROUTES + " " * 2**20}), "larger than the limit of 1 MiB"),
        ("a.json", '{"type": "Topology"}', "TopoJSON"),
    ],
    ids=range(10),
)
def test_bad_files(write, monkeypatch, name, content, message):
    monkeypatch.setattr(kmz, "MOST_UNPACKED", 2**20)
    with pytest.raises(csvpn.InputError, match=f"{name}.*{message}"):
        csvpn.read(write(name, content))


def test_lines_that_name_their_ends_join_nowhere_else(read):
    first = line([0, -1], [0, 0], [0, 1], source="a", target="b")
    second = [-1, 0], [0, 0], [1, 0]
    assert not nx.is_connected(read(first, line(*second, source="c", target="d")))
    assert nx.is_connected(read(first, line(*second)))


@pytest.mark.parametrize("schema", ['<Schema name="Span" parent="Placemark"/>', ""])
@pytest.mark.parametrize("name", ["a.kml", "a.kmz"])
def test_placemarks_of_a_type_of_their_own(write, name, schema):
    text = f"""<kml><Document>{schema}<Folder>
    <Span><toll>7</toll><styleUrl>#a</styleUrl>
      <LineString><coordinates>10,50 10,50.2</coordinates></LineString></Span>
    <Pop><name>Alden</name><bound>3</bound><Point><coordinates>10,50</coordinates></Point></Pop>
    <PhotoOverlay><Point><coordinates>0,0</coordinates></Point></PhotoOverlay>
    </Folder></Document></kml>"""
    graph = csvpn.read(write(name, zipped({"doc.kml": text}) if name == "a.kmz" else text))
    assert (len(graph), graph.nodes["Alden"]["bound"]) == (2, 3)
    assert graph.size("cost") == pytest.approx(0.2 * DEGREE)
    assert noted(graph, "not used: link attribute 'toll'")
