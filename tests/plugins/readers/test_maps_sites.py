"""Sites in a file of their own, which join a map by position."""

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests.plugins.readers.test_crs import projected
from tests.plugins.readers.test_maps_formats import DEGREE, collection, line, noted, point

ALDEN, BROOK = (10, 50.05), (10, 50.25)
TRUNK = line([10, 50], [10, 50.3])
KML = "".join(
    f'<Placemark><name>{name}</name><ExtendedData><Data name="bound"><value>2</value></Data>'
    f"</ExtendedData><Point><coordinates>{x},{y}</coordinates></Point></Placemark>"
    for name, (x, y) in (("Alden", ALDEN), ("Brook", BROOK))
)


def layer(crs=None):
    a, b = projected(crs or 4326, ALDEN, BROOK)
    features = [point(*a, name="Alden", bound=2, id=1), point(*b, name="Brook", bound=2, id=2)]
    return collection(features, crs)


def between(graph):
    ends = (node for node, bound in graph.nodes(data="bound") if bound)
    return nx.shortest_path_length(graph, *ends, "cost")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.geojson", layer()),
        ("s.geojson", layer("EPSG:25832")),
        ("s.geojson", collection([point(*ALDEN, bound=2), point(*BROOK, bound=2)])),
        ("s.kml", f"<kml><Document>{KML}</Document></kml>"),
        ("s.csv", "site,bound,lon,lat\nAlden,2,10,50.05\nBrook,2,10,50.25\n"),
        ("s.csv", "site,bound,x,y\nAlden,2,10,50.05\nBrook,2,10,50.25\n"),
    ],
    ids=range(6),
)
def test_sites_cut_the_line_that_they_lie_on(write, name, text):
    # The manholes' ids are not the sites'.
    manholes = [point(10, 50, id=1), point(10, 50.3, id=2)]
    path = write("map.geojson", collection([TRUNK, *manholes]))
    assert between(csvpn.read(path, sites=write(name, text))) == approx(0.2 * DEGREE)


def test_sites_in_degrees_or_in_the_grid_of_the_map(write):
    path = write("map.geojson", collection([line([5e5, 5.5e6], [5e5, 5.6e6])], "EPSG:25832"))
    grid = write("grid.csv", "site,bound,x,y\na,1,500000,5510000\nb,1,500000,5540000\n")
    assert between(csvpn.read(path, sites=grid)) == approx(30)
    degrees = write("degrees.csv", "site,bound,lon,lat\na,1,9,50\nb,1,9,50.2\n")
    assert between(csvpn.read(path, sites=degrees)) == approx(0.2 * DEGREE, rel=1e-3)
    with pytest.raises(csvpn.InputError, match="their coordinates have no known crs"):
        csvpn.read(write("map.geojson", collection([TRUNK])), sites=grid)


def test_a_site_off_the_lines_names_snap(write):
    path = write("map.geojson", collection([TRUNK, point(*ALDEN, name="Alden")]))
    sites = write("s.csv", "site,bound,lon,lat\nAlden,1,,\nBrook,1,10.001,50.25\n")
    with pytest.raises(csvpn.InputError, match=r"--snap 71.2 .*'Brook'"):
        csvpn.solve(csvpn.read(path, sites=sites))
    graph = csvpn.read(path, sites=sites, snap=71.2)
    assert between(graph) == approx(0.2 * DEGREE, rel=1e-5)
    assert noted(graph, "by position: 1 site")


def test_faulty_coordinates_are_named_where_they_are_needed(write):
    sites = write("s.csv", "site,bound,lon,lat\nAlden,1,10,tbd\nBrook,1,10,50.25\n")
    with pytest.raises(csvpn.InputError, match=r"s.csv, row 2.*'tbd'"):
        csvpn.read(write("map.geojson", collection([TRUNK])), sites=sites)
