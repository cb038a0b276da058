"""Coordinate reference systems, in maps and in graphs."""

import json
import subprocess
import sys

import networkx as nx
import pytest
from pyproj import CRS, Geod, Transformer
from pytest import approx

import csvpn_framework as csvpn
from tests.plugins.readers.test_kinds import FORMATS
from tests.plugins.readers.test_maps_formats import collection, line, noted, point

NEW_YORK, BERLIN = (-73.95, 40.7), (13.4, 52.5)
SYSTEMS = [
    ("urn:ogc:def:crs:EPSG::2263", NEW_YORK),  # US feet
    ("ESRI:102718", NEW_YORK),
    (CRS(2263).to_wkt("WKT1_ESRI"), NEW_YORK),
    ("+proj=utm +zone=18 +datum=WGS84 +units=ft", NEW_YORK),
    ("EPSG:27700", (-1.5, 53)),
    ("http://www.opengis.net/def/crs/EPSG/0/2056", (8.5, 47.4)),
    ("EPSG:31468", BERLIN),  # The northing first
    ("EPSG:3035", BERLIN),
    ("EPSG:5514", (14.4, 50)),  # Negative coordinates
    ("EPSG:4807", (2.4, 48.9)),  # Grads from Paris
    ("EPSG:4258", BERLIN),
    ("EPSG:25833+5783", BERLIN),  # With heights
    *((f"EPSG:{code}", BERLIN) for code in (3857, 3395, 4087, 6933)),
    ("ESRI:54009", BERLIN),
]


def projected(crs, *points):
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    return [list(transformer.transform(*each)) for each in points]


def ground(start):
    """A second point, and the kilometres to it on the ellipsoid."""
    end = start[0] + 0.1, start[1] + 0.05
    return end, Geod(ellps="WGS84").inv(*start, *end)[2] / 1000


@pytest.mark.parametrize(("crs", "start"), SYSTEMS, ids=lambda x: str(x)[:30])
def test_a_map_has_ground_lengths_and_degrees(write, crs, start):
    end, km = ground(start)
    a, b = projected(crs, start, end)
    middle = [(x + y) / 2 for x, y in zip(a, b, strict=True)]
    features = [line(a, b), point(*a, name="A"), point(*middle, name="M")]
    graph = csvpn.read(write("map.geojson", collection(features, crs)))
    assert (graph.size("cost"), graph.degree["M"]) == (approx(km, rel=0.004), 2)
    assert graph.graph["geographic"]
    assert graph.nodes["A"]["pos"] == approx(start, abs=1e-6)
    assert graph.edges["A", "M"]["shape"][0] == approx(start, abs=1e-6)


@pytest.mark.parametrize("mesh", [False, True])
@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(("crs", "start"), SYSTEMS[1::3], ids=lambda x: str(x)[:30])
def test_so_has_a_graph(write, crs, start, name, mesh):
    end, km = ground(start)
    graph = nx.Graph([("a", "b")], crs=crs)
    for node, (x, y) in zip("ab", projected(crs, start, end), strict=True):
        graph.add_node(node, x=x, y=y)
    read = csvpn.read(write(name, FORMATS[name](graph)), mesh=mesh)
    scale = {"km": 1, "m": 1000}[read.graph["length_unit"]]
    assert read.size("cost") == approx(scale * km, rel=0.004)
    assert next(iter(read.nodes.values()))["pos"] == approx(start, abs=1e-6)


def test_a_graph_in_metres_keeps_them_and_its_sites_share_its_grid(write):
    graph = nx.Graph(crs="EPSG:32632")
    graph.add_nodes_from([("a", {"x": 5e5, "y": 5e6}), ("b", {"x": 503e3, "y": 5004e3})])
    graph.add_edge("a", "b", geometry="LINESTRING (500000 5000000, 503000 5000000, 503000 5004000)")
    sites = write("sites.csv", "site,bound,x,y\na,1,500000,5000000\n")
    read = csvpn.read(write("n.json", FORMATS["n.json"](graph)), sites=sites)
    assert (read.size("cost"), read.graph["length_unit"]) == (5000, "m")
    assert read.edges["a", "b"]["shape"][0] == read.nodes["a"]["pos"] == approx((9, 45.15348))


@pytest.mark.parametrize(
    ("crs", "km", "note"),
    [
        ('LOCAL_CS["Works",UNIT["foot",0.3048]]', 1.524, "no place on Earth"),
        ("EPSG:999999", 5, "is unknown"),
        ("local", 5, "is unknown"),
    ],
)
def test_a_plane_without_a_place(write, crs, km, note):
    graph = csvpn.read(write("map.geojson", collection([line([1e3, 0], [4e3, 4e3])], crs)))
    assert (graph.size("cost"), graph.graph["geographic"]) == (approx(km), False)
    assert noted(graph, note)


def test_an_esri_code_under_the_name_of_epsg(write):
    text = collection([line([0, 0], [111319.49, 0])], "EPSG:102100")
    assert csvpn.read(write("map.geojson", text)).size("cost") == approx(111.195, rel=1e-5)


@pytest.mark.parametrize(
    ("crs", "message"),
    [
        ("EPSG:32632", "lies outside its crs"),
        ("EPSG:4258", "lies outside its crs"),
        ("EPSG:4978", "no system of a map"),
        ("+proj=utm +zone=32 +nadgrids=../shift.gsb", "refers to another file"),
    ],
)
def test_a_crs_that_does_not_fit(write, crs, message):
    with pytest.raises(csvpn.InputError, match=f"map.geojson.*{message}"):
        csvpn.read(write("map.geojson", collection([line([9e8, 0], [9e8, 4e3])], crs)))


def test_plain_inputs_load_no_gis_library(write):
    inputs = [
        "topohub:sndlib/polska",
        write("links.csv", "from,to\na,b\n\nsite,bound,lat,lon\na,1,0,0\nb,1,1,1\n"),
    ]
    code = "import sys, json, csvpn_framework as c; [*map(c.read, sys.argv[1:])]; "
    code += "print(json.dumps([*sys.modules]))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code, *inputs]))
    assert {"networkx", "pyproj", "shapely", "pyogrio"}.intersection(loaded) == {"networkx"}
