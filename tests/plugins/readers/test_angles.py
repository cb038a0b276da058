"""Degrees, minutes and seconds, and both coordinates in one cell."""

import csv
import io
from datetime import timedelta

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests.plugins.readers.test_kinds import FORMATS
from tests.plugins.readers.test_workbooks import xlsx

POSITION = -(7 / 60 + 30 / 3600), 51 + 30 / 60 + 36 / 3600
SPELLINGS = [
    ("51°30'36\"N", "0°07'30\"W"),
    ("51° 30′ 36″ N", "0° 7′ 30″ W"),
    ("51º30’36”n", "0º07’30”w"),
    ("51°30'36''N", "0°07'30''W"),
    ("N51°30'36\"", "W 000°07'30\""),
    ("51°30'36.0\"", "-0°07'30.0\""),
    ("51°30,6'N", "0°7,5'W"),
    ("N 51 30.6", "W 0 07.5"),
    ("51 30 36 N", "0 7 30 W"),
    ("51:30:36", "−0:07:30"),
    ("51-30-36.00N", "000-07-30.00W"),
    ("51.30.36N", "0.07.30W"),
    ("51d30m36s", "0d07m30sW"),
    ("51 deg 30 min 36 sec North", "0 deg 7' 30\" West"),
    ("513036N", "0000730W"),
    ("5130.6N", "00007.5W"),
    ("51.51°", "0.125° W"),
]


def table(*rows):
    output = io.StringIO()
    csv.writer(output).writerows(rows)
    return output.getvalue()


@pytest.fixture(params=["s.csv", "s.xlsx", *FORMATS])
def read(request, write):
    """Saves a site with these attributes, and gives what is read."""

    def read(**attributes):
        rows = [["site", "bound", *attributes], ["a", 1, *attributes.values()]]
        if (name := request.param) in FORMATS:
            graph = nx.Graph()
            graph.add_node("a", **attributes)
            content = FORMATS[name](graph)
        else:
            content = xlsx({"Sites": rows}) if name == "s.xlsx" else table(*rows)
        return next(iter(csvpn.read(write(name, content), mesh=True).nodes.values()))["pos"]

    return read


def test_the_spellings_of_an_angle(read):
    for latitude, longitude in SPELLINGS:
        assert read(latitude=latitude, longitude=longitude) == approx(POSITION), latitude
    assert read(x="0°07'30\"W", y="51°30'36\"N") == approx(POSITION)
    assert read(lat="33d30m00sS", lon="151 30 E") == (151.5, -33.5)


def test_both_in_one_cell(read):
    for latitude, longitude in SPELLINGS:
        assert read(latlon=f"{latitude}, {longitude}") == approx(POSITION), latitude
    for text in ("51°30'36\"N 0°07'30\"W", "W0 07.5 N51 30.6", "513036N0000730W"):
        assert read(coordinates=text) == approx(POSITION), text
    assert read(lonlat="-0.125 51.51") == read(geometry="POINT (-0.125 51.51)") == approx(POSITION)


@pytest.mark.parametrize(
    "latitude", ["51°75'N", "10°30'W", "-51°30'N", "51.5°30'", "N51°S", "95°N"]
)
def test_what_is_no_latitude(read, latitude):
    with pytest.raises(csvpn.InputError, match=r"row 2|node"):
        read(latitude=latitude, longitude="0°")


@pytest.mark.parametrize(
    ("title", "cell", "position", "note"),
    [
        ("GPS", "51.51, -0.125", POSITION, "latitude, then longitude"),
        ("Coordinates", "151.5,-33.5", (151.5, -33.5), "longitude, then latitude"),
        ("Coordinates (lon, lat)", "-0,125; 51,51", POSITION, ""),
        ("Where", "51.51N 0.125W", POSITION, ""),
        ("geom", "SRID=32631;POINT(500000 0)", (3, 0), ""),
        ("Position", "3 4", None, "not used: column 'Position'"),
    ],
)
def test_a_column_of_positions(write, title, cell, position, note):
    sites = write("s.csv", table(["site", "bound", title], ["a", 1, cell], ["b", 1, ""]))
    graph = csvpn.read(write("l.csv", "from,to,cost\na,b,1\n"), sites=sites)
    assert graph.nodes["a"].get("pos") == approx(position)
    assert note in str(graph.graph["notes"])


def test_a_spreadsheet_takes_an_angle_for_a_duration(write):
    rows = [["site", "bound", "lat", "lon"], ["a", 1, timedelta(hours=51.51), "0:07:30W"]]
    rows.append(["b", 1, timedelta(hours=5.5), 8])
    graph = csvpn.read(write("s.xlsx", xlsx({"Sites": rows})), mesh=True)
    assert (graph.nodes["a"]["pos"], graph.nodes["b"]["pos"]) == (approx(POSITION), (8, 5.5))


def test_hemispheres_in_columns_of_their_own(write):
    text = "site,bound,lat,N/S,lon,EW\nA,1,3,S,0.5,W\nB,1,2,N,0.5,E\n"
    graph = csvpn.read(write("s.csv", text), mesh=True)
    assert dict(graph.nodes(data="pos")) == {"A": (-0.5, -3), "B": (0.5, 2)}
    with pytest.raises(csvpn.InputError, match="contradicts"):
        csvpn.read(write("t.csv", text.replace(",2,N", ",-2,N")), mesh=True)
