"""What joins on a map. Coordinates are metres in a plane, unless a test is about the Earth."""

import json
import re
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import csvpn_framework as csvpn


@pytest.fixture
def read(write):
    def read(lines, points=(), snap=None, crs="EPSG:32632"):
        shapes = [("LineString", line, None) for line in lines]
        shapes += [("Point", position, name) for name, position in points]
        features = [
            {"geometry": {"type": kind, "coordinates": at}, "properties": {"name": name}}
            for kind, at, name in shapes
        ]
        text = json.dumps({"crs": crs, "features": features}, default=np.ndarray.tolist)
        return csvpn.read(write("map.geojson", text), snap=snap)

    return read


def metres(graph, source, target):
    return pytest.approx(1000 * nx.shortest_path_length(graph, source, target, "cost"), abs=1e-3)


def gap(point, line):
    """By plain geometry, segment by segment."""
    gaps = []
    for a, b in pairwise(line):
        share = np.clip((point - a) @ (b - a) / ((b - a) @ (b - a)), 0, 1)
        gaps.append(np.linalg.norm(a + share * (b - a) - point))
    return min(gaps)


@pytest.mark.parametrize("seed", range(12))
def test_parts_and_the_smallest_snap_agree_with_all_pairs(read, seed):
    rng = np.random.default_rng(seed)
    lines = [
        rng.uniform(0, 3000, 2) + rng.normal(0, 200, (rng.integers(2, 9), 2)).cumsum(axis=0)
        for _ in range(rng.integers(2, 30))
    ]
    points = [(f"P{n}", rng.uniform(0, 3000, 2)) for n in range(rng.integers(0, 6))]
    seekers = [(n, line[[0, -1]]) for n, line in enumerate(lines)] + [(n, [at]) for n, at in points]
    gaps = nx.MultiGraph()
    for item, tips in seekers:
        for n, line in enumerate(lines):
            gaps.add_edge(item, n, weight=min(gap(tip, line) for tip in tips))
    spanning = [x for *_, x in nx.minimum_spanning_tree(gaps).edges(data="weight")]
    for snap in (None, 0.3 * max(spanning), 0.999 * max(spanning)):
        graph, parts = read(lines, points, snap), 1 + sum(x > (snap or 0.1) for x in spanning)
        told = re.search(r"into (\d+) parts; --snap ([\d.]+)", str(graph.graph["notes"]))
        assert nx.number_connected_components(graph) == int(told[1]) == parts
        assert 0 <= float(told[2]) - max(spanning) <= 1
    joined = read(lines, points, float(told[2]))
    assert nx.is_connected(joined)
    assert {name for name, _ in points} <= set(joined)


def test_crossing_lines_do_not_join_but_a_point_on_both_joins_them(read):
    cross = [[[-500, 0], [500, 0]], [[0, -500], [0, 500]]]
    assert nx.number_connected_components(read(cross, snap=100)) == 2
    assert read(cross, [("X", [3, 4])], snap=5).degree["X"] == 4


def test_a_wide_snap_keeps_short_lines_and_close_points(read):
    lines = [[[x, 0], [x + 20, 0]] for x in range(0, 1000, 20)]
    graph = read(lines, [(f"P{x}", [x, 3]) for x in range(5, 1000, 10)], snap=300)
    assert metres(graph, "P5", "P995") == 990
    assert metres(graph, "P15", "P25") == 10


def test_near_misses_make_one_node_and_an_overshoot_none(read):
    star = [[[2, 0], [900, 0]], [[0, 3], [0, 900]], [[-900, 0], [-1, 1]], [[500, 900], [500, -8]]]
    assert sorted(degree for _, degree in read(star, snap=10).degree) == [1, 1, 1, 1, 3, 3]


def test_a_ring_drawn_by_hand_closes(read):
    ring = [[[0, 0], [900, 0], [900, 900], [0, 900], [0, 6]]]
    points = [("A", [100, 0]), ("B", [900, 450]), ("C", [0, 106])]
    assert metres(read(ring, points), "A", "C") == 3394
    assert metres(read(ring, points, snap=10), "A", "C") == 200


def test_no_name_is_lost_at_one_spot(read):
    points = [("A", [0, 0]), ("A", [0, 0]), ("B", [-2, 0]), ("C", [50, 0]), ("C", [90, 0])]
    graph = read([[[0, 0], [90, 0]]], points, snap=5)
    assert set(graph) == {"A", "B", "C #1", "C #2"}
    assert metres(graph, "B", "C #2") == 90


def test_a_hub_of_many_lines_still_finds_the_line_beside_it(read):
    spokes = [[[0, 0], [x, 900]] for x in range(-900, 901, 45)]
    graph = read([*spokes, [[-900, 900], [-900, -5], [900, -5]]], [("A", [400, -5])], snap=6)
    hub = max(graph, key=graph.degree)
    assert metres(graph, hub, "A") == 400


def test_the_points_off_every_line_are_named(read):
    graph = read([[[0, 0], [90, 0]], [[97, 0], [200, 0]]], [("Legend", [0, 5000])])
    assert re.search(r"3 parts; --snap 5000 .*'Legend'.* 7 m", str(graph.graph["notes"]))


def test_long_lines_and_the_date_line(read):
    points = [("A", [179.5, 60]), ("B", [-179.75, 60])]
    graph = read([[[170, 60], [-170, 60]]], points, crs="EPSG:4326")
    assert graph.edges["A", "B"]["cost"] == pytest.approx(0.375 * 111.195, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_smallest_snap_joins_a_map_of_the_world(read, seed):
    rng = np.random.default_rng(seed)
    starts = rng.uniform([-180, -80], [180, 80], (30, 2))
    lines = [[start, start + rng.uniform(-5, 5, 2)] for start in starts]
    snap = float(re.search(r"--snap (\d+)", str(read(lines, crs=None).graph["notes"]))[1])
    joined = [nx.is_connected(read(lines, snap=x, crs=None)) for x in (0.9 * snap, snap)]
    assert joined == [False, True]


def test_points_touch_lines_at_opposite_ends_of_the_earth(read):
    lines = [[[0, 0], [0, 1]], [[0, 0], [1, 0]], [[179, 0], [-179, 0]]]
    graph = read(lines, [("A", [0, 0.5]), ("B", [179.5, 0]), ("C", [-179.5, 0])], crs=None)
    assert [graph.degree[node] for node in "ABC"] == [2, 2, 2]


@pytest.mark.parametrize("off", [0, 0.03])
def test_lines_join_at_a_shared_inner_vertex(read, off):
    cross = [[[-500, 0], [0, 0], [0, 0], [500, 0]], [[0, -400], [off, 0], [0, 400]]]
    graph = read([*cross, [[0, 0], [70, 70]]], [("A", [-500, 0]), ("B", [0, 400])])
    assert metres(graph, "A", "B") == 900
    assert sorted(degree for _, degree in graph.degree) == [1, 1, 1, 1, 1, 5]
    assert nx.is_connected(read(cross))


def test_a_line_joins_itself_at_a_vertex_or_with_its_end(read):
    loop = [[0, 0], [100, 0], [200, 0], [200, 100], [100, 100], [100, 0], [100, -100]]
    assert metres(read([loop], [("A", [0, 0]), ("B", [100, -100])]), "A", "B") == 200
    lasso = [[0, 0], [200, 0], [200, 100], [100, 100], [100, 0]]
    assert metres(read([lasso], [("A", [0, 0]), ("B", [100, 50])]), "A", "B") == 150


def test_lines_that_run_together_join_where_they_meet_and_part(read):
    duct = [[x, x % 20] for x in range(0, 101, 10)]
    graph = read([[[-90, y], *duct, [190, y]] for y in (-90, 90)])
    assert sorted(degree for _, degree in graph.degree) == [1, 1, 1, 1, 3, 3]


RING = [[0, 0], [0, 900], [900, 900], [900, 0]]


@pytest.mark.parametrize(
    ("lines", "points", "note"),
    [
        ([[[0, 0], [400, 0]], [[403, 0], [900, 0]]], [], "features[1] misses features[2] by 3"),
        ([[[0, 0], [900, 0]], [[400, 0], [400, 880]]], [], "features[2] misses features[0] by 20"),
        ([[[0, 0], [900, 0]], [[400, 0], [400, 905]]], [], "by 5"),
        ([[[0, 0], [9, 400], [400, 400]]], [("A", [9, 400])], "'A' misses features[0] by 9"),
        ([[[0, 0], [893, 0]], [[400, 0], [400, 897]]], [], "in 2 places"),
    ],
    ids=["end to end", "end to line", "overshoot", "point to line", "two"],
)
def test_a_near_miss_is_noted_though_the_map_is_connected(read, lines, points, note):
    graph = read([RING, *lines], points)
    assert nx.is_connected(graph)
    (told,) = (x for x in graph.graph["notes"] if "--snap" in x)
    assert note in told
    snapped = read([RING, *lines], points, float(re.search(r"--snap ([\d.]+)", told)[1]))
    assert "--snap closed" in str(snapped.graph["notes"])
    assert "would" not in str(snapped.graph["notes"])


def test_short_lines_and_wide_gaps_are_no_near_misses(read):
    ladder = [[[x, y], [x + 5, y]] for x in range(0, 50, 5) for y in (0, 5)]
    ladder += [[[x, 0], [x, 5]] for x in range(0, 51, 5)]
    assert "--snap" not in str(read([*ladder, RING]).graph["notes"])


def test_a_ring_closes_though_its_last_step_is_short(read):
    ring = [[[1, 0], [2, 0], [900, 0], [900, 900], [0, 900], [0, 7], [0, 6]]]
    assert metres(read(ring, [("A", [101, 0]), ("C", [0, 106])], snap=10), "A", "C") == 200
