import json
import math
from pathlib import Path

import networkx as nx
import pytest

import csvpn_framework as csvpn
from tests.helpers import EXAMPLES, network

NODES = ["a", 1, "1", (2, ("x", 3)), frozenset({4}), 2.5]
RING = network(
    *((u, v, 1 + i) for i, (u, v) in enumerate(zip(NODES, NODES[1:] + NODES[:1], strict=True)))
)
TRAFFIC = dict(zip(NODES, [1, 2, 3, 0.5, 2, 0], strict=True))
SAVED = sorted((Path(__file__).parent / "saved").glob("*.json"))


def results():
    example = csvpn.read(EXAMPLES / "example14.json")
    lazy = csvpn.ConcaveCatalogue(csvpn.Power(0.5), 5)
    return {
        "power": lambda: csvpn.solve(RING, TRAFFIC, "sqrt"),
        "log": lambda: csvpn.solve(RING, TRAFFIC, "log", pipeline="greedy"),
        "jump": lambda: csvpn.solve(RING, TRAFFIC, "fixed-charge:2"),
        "callable": lambda: csvpn.solve(RING, TRAFFIC, lambda x: math.atan(x)),
        "svpn": lambda: csvpn.solve(csvpn.SVPN(RING, TRAFFIC)),
        "cables": lambda: csvpn.solve(RING, TRAFFIC, cables=[(1, 2), (3, 4)], work_limit=0.02),
        "paths": lambda: csvpn.solve(csvpn.read("topohub:sndlib/cost266"), oracle=detours),
        "pr": lambda: csvpn.solve(csvpn.PR(RING, "a", TRAFFIC)),
        "mirrored": lambda: csvpn.route(RING, 1, TRAFFIC, "pyramidal"),
        "symmetric": lambda: csvpn.route(RING, 1, TRAFFIC, lambda x: x * (8.5 - x)),
        "flows": lambda: csvpn.route(example, 0, cost="points:2=2,3=2.5,5=0"),
        "ssbb": lambda: csvpn.route(RING, 2.5, TRAFFIC, cables=[(1, 2), (3, 4)], pipeline="exact"),
        "lazy": lambda: csvpn.solve(csvpn.SSBB(example, 0, {1: 2, 3: 3}, lazy), oracle="greedy"),
    }


def detours(problem, context):
    def path(site):
        noise = dict(zip(problem.graph, context.rng.random(len(problem.graph)), strict=True))
        return nx.shortest_path(problem.graph, problem.root, site, lambda u, v, _: noise[v])

    return csvpn.Routing.from_paths(problem, {site: path(site) for site in problem.demands})


@pytest.mark.parametrize("name", results())
def test_a_saved_result_opens_whole(name, tmp_path):
    result = results()[name]()
    csvpn.write(result, tmp_path / "design.json")

    again = csvpn.load(tmp_path / "design.json")

    assert json.loads(again.to_json()) == json.loads(result.to_json())
    assert type(again.problem) is type(result.problem)
    assert ("paths" in json.loads(result.to_json())) == (name == "paths")


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_files_of_released_formats_still_open_whole(path):
    again = json.loads(csvpn.load(path).to_json())
    assert all(link.pop("installed") >= link["capacity"] for link in again["links"])  # A new key.
    assert again == json.loads(path.read_text())


def test_ids_stay_as_they_are():
    saved = json.loads(results()["power"]().to_json())
    ids = [node["id"] for node in saved["problem"]["network"]["nodes"]]
    assert ids == ["a", 1, "1", [2, ["x", 3]], "frozenset({4})", 2.5]


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda d: d["links"][0].update(capacity=0.1), csvpn.OverloadError, "valid traffic"),
        (lambda d: d["links"][0].update(cost=0.1), csvpn.VerificationError, "cost of link"),
        (lambda d: d["links"][0].update(target="z"), csvpn.VerificationError, "no link"),
        (lambda d: d["links"].append(d["links"][0]), csvpn.VerificationError, "twice"),
        (lambda d: d["links"].pop(), csvpn.VerificationError, "do not join"),
        (lambda d: d.update(cost=1), csvpn.VerificationError, "total cost"),
        (lambda d: d.update(lower_bound=1e9), csvpn.VerificationError, "above the cost"),
        (lambda d: d.update(lower_bound=1), csvpn.VerificationError, "gap"),
        (lambda d: d.update(lower_bound=None, gap=None), csvpn.VerificationError, "status"),
        (lambda d: d.update(format=2), csvpn.InputError, "format 2"),
        (lambda d: d.pop("format"), csvpn.InputError, "not a csvpn result"),
        (lambda d: d.pop("problem"), csvpn.InputError, "'problem' is missing"),
        (lambda d: d.update(links=7), csvpn.InputError, "malformed"),
        (lambda d: d.update(cost=math.nan), csvpn.InputError, "finite"),
        (lambda d: d["problem"]["cost"].update(exponent=2), csvpn.InputError, "not concave"),
    ],
)
def test_a_changed_file_is_caught(write, change, error, message):
    saved = json.loads(results()["power"]().to_json())
    change(saved)
    with pytest.raises(error, match=f"(?s)design.json.*{message}"):
        csvpn.load(write("design.json", json.dumps(saved)))


def test_a_failed_write_leaves_the_old_file(write, monkeypatch, tmp_path):
    path = write("design.json", "old")

    def full(_):
        raise OSError(28, "No space left on device")

    result = results()["power"]()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(csvpn.InputError, match="no space left"):
        csvpn.write(result, path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
