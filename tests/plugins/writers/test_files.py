import csv
import json
from xml.etree import ElementTree

import networkx as nx
import pytest

import csvpn_framework as csvpn
from tests.helpers import network


def saved(result, path):
    csvpn.write(result, path)
    return path


def test_csv_lists_the_circuits_and_holds_no_formula(named, tmp_path):
    with saved(named, tmp_path / "links.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["capacity"] for row in rows] == ["1", "3", "6", "5"]
    assert [row["circuits"] for row in rows] == [f"{count} × @<b>GE" for count in (1, 1, 2, 2)]
    assert rows[1]["source"] == "'=1+1"
    assert set(csvpn.read(tmp_path / "links.csv")) == set(named.problem.bounds)


def test_graphml_opens_in_networkx(named, tmp_path):
    graph = nx.read_graphml(saved(named, tmp_path / "design.graphml"))
    assert set(graph) == set(named.problem.bounds)
    assert (graph.size("cost"), graph.edges["=1+1", "$x$"]["capacity"]) == (named.cost, 3)


def test_geojson_cuts_lines_at_the_antimeridian(named, tmp_path):
    features = json.loads(saved(named, tmp_path / "design.geojson").read_text())["features"]
    assert [feature["properties"]["label"] for feature in features[:5]] == list(
        named.problem.bounds
    )
    assert features[7]["geometry"]["coordinates"] == [
        [[178, 0], [180, 0.5]],
        [[-180, 0.5], [-178, 1]],
    ]


def test_a_picture_keeps_names_as_text(named, tmp_path):
    texts = set(ElementTree.parse(saved(named, tmp_path / "map.svg")).getroot().itertext())
    assert set(named.problem.bounds) <= texts


@pytest.mark.parametrize("ending", ["json", "csv", "graphml", "png", "svg", "html"])
@pytest.mark.parametrize("bounds", [{"a\x00": 1}, {"a\x00": 1, (1, 2): 2}])
def test_the_smallest_designs_can_be_written(tmp_path, ending, bounds):
    result = csvpn.solve(network(("a\x00", (1, 2), 0), (3, 4, 1)), bounds)
    content = saved(result, tmp_path / f"d.{ending}").read_bytes()
    assert content.startswith(b"\x89PNG") if ending == "png" else b"\x00" not in content
    if ending in ("svg", "graphml"):
        assert ElementTree.fromstring(content).tag.endswith(ending)
