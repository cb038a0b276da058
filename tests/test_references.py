"""Published and independently computed optima."""

import csv

import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests.helpers import SHARED, needs_shared, reference_rows

SMALL = reference_rows("small")
NETWORKS = sorted({row["file"] for row in SMALL})


def solved(file, **options):
    graph = csvpn.read(SHARED / "networks" / file)
    for row in SMALL:
        if row["file"] == file:
            yield csvpn.solve(graph, cost=row["cost"], work_limit=60, **options), row


def assert_optimal(result, row):
    assert result.status == "optimal"
    assert result.cost == approx(float(row["best_known"]), rel=1e-4)
    assert result.cost >= float(row["lower_bound"]) * (1 - 1e-10)
    assert result.lower_bound <= float(row["best_known"]) * (1 + 1e-10)


def test_germany50_from_topohub():
    result = csvpn.solve(csvpn.read("topohub:sndlib/germany50"), cost="sqrt")
    assert (result.cost, result.status) == (approx(56568.21, abs=0.005), "optimal")


@needs_shared
@pytest.mark.parametrize("file", NETWORKS)
def test_auto_proves_every_small_row(file):
    for result, row in solved(file):
        assert_optimal(result, row)


@needs_shared
@pytest.mark.parametrize("file", NETWORKS)
def test_the_simple_pipelines(file):
    for oracle, worst in (("greedy", 1.25), ("grandoni-italiano", 2)):
        for result, row in solved(file, pipeline="algorithm1", oracle=oracle):
            assert 1 - 1e-4 <= result.cost / float(row["best_known"]) <= worst
    for result, row in solved(file, pipeline="shortest-path-tree"):
        assert result.cost == approx(float(row["shortest_path_tree"]), rel=1e-10)


@needs_shared
@pytest.mark.parametrize("file", NETWORKS)
def test_topohub_gives_the_reference_bounds_and_subset_dp_the_optimum(file):
    graph = csvpn.read(SHARED / "networks" / file)
    published = csvpn.read("topohub:" + file.removesuffix(".json").replace("-", "/", 1))
    bounds = [bound for _, bound in graph.nodes(data="bound")]
    assert [bound for _, bound in published.nodes(data="bound")] == bounds
    if sum(map(bool, bounds)) <= 17:
        for result, row in solved(file, pipeline="subset-dp"):
            assert_optimal(result, row)


@needs_shared
@pytest.mark.milp
@pytest.mark.parametrize("name", ["polska", "nobel-germany", "brain"])
def test_exact_proves_the_reference(name):
    for result, row in solved(f"sndlib-{name}.json", pipeline="exact"):
        assert_optimal(result, row)


@needs_shared
@pytest.mark.parametrize("number", ["001", "009", "027", "057", "087", "099", "117", "131"])
def test_steiner_optima(number):
    name = f"exact/instance{number}.gr"
    with (SHARED / "steiner" / "reference.csv").open() as file:
        optimum = next(
            float(row["best_known"]) for row in csv.DictReader(file) if row["file"] == name
        )
    result = csvpn.solve(csvpn.read(SHARED / "steiner" / name), work_limit=20, gap=0)
    assert (result.cost, result.lower_bound) == (optimum, optimum)


@needs_shared
def test_the_planner_sample():
    folder = SHARED / "files" / "planner"
    graph = csvpn.read(folder / "links.csv", sites=folder / "sites.csv")
    answers = {"linear": 405470, "power:0.5": 16560.5097254, folder / "tariff.csv": 26642.6340278}
    for cost, optimum in answers.items():
        assert csvpn.solve(graph, cost=cost).cost == approx(optimum, rel=1e-10)
    assert csvpn.solve(graph, cables=folder / "cables.csv", work_limit=0.2).cost <= 37239.25


@needs_shared
@pytest.mark.parametrize(
    ("folder", "formats", "options"),
    [("zoo", (".gml", ".graphml"), {"bound": 1}), ("sndlib", (".txt", ".xml"), {})],
)
def test_both_formats_of_published_networks_give_one_cost(folder, formats, options):
    paths = sorted((SHARED / "files" / folder).glob(f"*{formats[0]}"))
    assert paths
    for path in paths:
        graphs = (
            csvpn.read(path.with_suffix(x), largest_component=True, **options) for x in formats
        )
        first, second = (csvpn.solve(graph, cost="sqrt", gap=1e-7, jobs=1) for graph in graphs)
        assert first.cost == approx(second.cost, rel=1e-6), path.name
        assert first.cost > 0
