"""Shapefile, GeoPackage and the other formats that GDAL reads."""

import sqlite3
import sys
from contextlib import closing

import networkx as nx
import numpy as np
import pytest
import shapely
from pyogrio import raw
from pyproj import Transformer
from pytest import approx

import csvpn_framework as csvpn
from csvpn_plugins.readers.maps import datasets
from tests.plugins.readers.test_crs import projected
from tests.plugins.readers.test_maps_formats import collection, line, noted, zipped

EAST = "LINESTRING (980000 200000, 990000 200000)"
"""Ten thousand feet in New York."""
DRIVERS = {".gdb": "OpenFileGDB", ".tab": "MapInfo File", ".mif": "MapInfo File"}
FEET = "EPSG:2263"
KM = 10_000 * 1200 / 3937 / 1000


@pytest.fixture
def save(tmp_path):
    def save(file, texts, crs=FEET, layer=None, **columns):
        shapes = shapely.from_wkt(texts)
        kind = shapes[0].geom_type + " Z" * shapes[0].has_z
        cells = [np.array(column) for column in columns.values()]
        cells = [x.astype(object) if x.dtype.kind == "U" else x for x in cells]
        about = {"layer": layer, "geometry_type": kind, "crs": crs}
        about["driver"] = DRIVERS.get(file[-4:])
        raw.write(str(tmp_path / file), shapely.to_wkb(shapes), cells, list(columns), **about)
        return tmp_path / file

    return save


def archive(folder, pattern="*.*"):
    files = {f"maps/{x.relative_to(folder)}": x.read_bytes() for x in folder.glob(pattern)}
    (folder / "all.zip").write_bytes(zipped(files | {"readme.txt": "", "__MACOSX/._a.shp": ""}))
    return folder / "all.zip"


@pytest.mark.parametrize("ending", datasets.FORMATS)
@pytest.mark.parametrize("packed", [False, True])
def test_a_grid_in_feet(save, tmp_path, ending, packed):
    path = save(f"spans{ending}", [EAST], name=["east"], fibres=[48], toll=[np.nan])
    graph = csvpn.read(archive(tmp_path) if packed else path)
    ((*_, link),) = graph.edges(data=True)
    assert (link["cost"], link["name"], link["fibres"]) == (approx(KM, rel=1e-4), "east", 48)
    assert link["shape"][0] == approx([-74.015, 40.716], abs=1e-3)
    assert noted(graph, "file 'readme.txt'") == packed


def test_a_zipped_geodatabase(save, tmp_path):
    save("plan.gdb", [EAST], layer="ducts")
    assert csvpn.read(archive(tmp_path, "*.gdb/*")).size("cost") == approx(KM)


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:4326", "EPSG:3857", "EPSG:31467"])
@pytest.mark.parametrize("names", [("plan.gpkg", "plan.gpkg"), ("ducts.shp", "sites.shp")])
def test_sites_in_a_layer_with_another_crs(save, tmp_path, crs, names):
    degrees = Transformer.from_crs(25832, 4326, always_xy=True).itransform(
        [(502e3, 55e5), (507e3, 55e5)]
    )
    points = [f"POINT ({x} {y})" for x, y in projected(crs, *degrees)]
    layers = ("ducts", "sites") if names[0] == names[1] else (None, None)
    ducts = save(names[0], ["LINESTRING Z (5e5 55e5 3, 508e3 55e5 9)"], "EPSG:25832", layers[0])
    sites = save(names[1], points, crs, layers[1], name=["Alden", "Bröök"], bound=[2.0, 2.0])
    for graph in (csvpn.read(ducts, sites=sites), csvpn.read(archive(tmp_path))):
        assert graph.edges["Alden", "Bröök"]["cost"] == approx(5, abs=1e-4)
        assert graph.nodes["Bröök"]["bound"] == 2


def test_lines_from_several_layers_know_theirs(save):
    save("plan.gpkg", [EAST], layer="own")
    path = save("plan.gpkg", ["LINESTRING (990000 200000, 990000 210000)"], layer="leased")
    graph = csvpn.read(path)
    assert nx.is_connected(graph)
    assert {x for *_, x in graph.edges(data="layer")} == {"own", "leased"}


@pytest.mark.parametrize(
    ("part", "km", "name", "note"),
    [
        (".shx", KM, "Zürich", ""),
        (".cpg", KM, "Zürich", ""),
        (".dbf", KM, None, ".dbf file is missing"),
        (".prj", 10, "Zürich", "read as metres in a plane"),
    ],
)
def test_a_shapefile_that_lacks_a_part(save, tmp_path, part, km, name, note):
    path = save("spans.shp", [EAST], name=["Zürich"])
    path.with_suffix(part).unlink()
    before = set(tmp_path.iterdir())
    graph = csvpn.read(path)
    ((*_, link),) = graph.edges(data=True)
    assert (link["cost"], link.get("name"), noted(graph, note)) == (approx(km), name, True)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("name", "part"),
    [("a.shp", x) for x in (".shp", ".shx", ".dbf")] + [("a.gpkg", ".gpkg"), ("a.fgb", ".fgb")],
)
def test_a_file_that_is_cut_short(save, name, part):
    path = save(name, [EAST] * 9, name=["east"] * 9)
    data = path.with_suffix(part).read_bytes()
    path.with_suffix(part).write_bytes(data[: len(data) * 3 // 4])
    with pytest.raises(csvpn.InputError, match=rf"{name}: .*(damaged|cut short)"):
        csvpn.read(path)


@pytest.mark.parametrize("ending", datasets.FORMATS)
@pytest.mark.parametrize("start", ["", "!table\n", "Version 300\n"])
def test_no_file_leads_gdal_to_another(write, ending, start):
    other = write("other.geojson", collection([line([0, 0], [0, 1])]))
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    path = write(f"a{ending}", f"{start}<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(csvpn.InputError, match=r"does not start as|refers to other files"):
        csvpn.read(path)


def test_nor_does_a_virtual_table(save):
    path = save("plan.gpkg", [EAST])
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA writable_schema = ON")
        sql = "CREATE VIRTUAL TABLE more USING VirtualOGR('other.geojson')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'more', 'more', 0, ?)", [sql])
        database.commit()
    with pytest.raises(csvpn.InputError, match="'more' refers to another file"):
        csvpn.read(path)


def test_what_is_no_map(save, write, tmp_path, monkeypatch):
    path = save("spans.shp", [EAST])
    with pytest.raises(csvpn.InputError, match=r"give 'spans.shp'"):
        csvpn.read(path.with_suffix(".dbf"))
    with pytest.raises(csvpn.InputError, match="holds no map"):
        csvpn.read(write("a.zip", zipped({"a.txt": ""})))
    monkeypatch.setattr(datasets, "MOST_UNPACKED", 100)
    with pytest.raises(csvpn.InputError, match="larger than the limit"):
        csvpn.read(archive(tmp_path))


def test_without_the_extra(save, cli, monkeypatch):
    path = save("spans.shp", [EAST])
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    ran = cli("solve", path, "--bound", 1)
    assert (ran.status, 'pip install ".[gis]"' in ran.err) == (2, True)
