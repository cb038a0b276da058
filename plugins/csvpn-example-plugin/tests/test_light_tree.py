import random

import networkx as nx
import pytest

from csvpn_example import light_paths, light_tree
from csvpn_framework.testing import check


def test_conforms():
    check(light_tree, max_ratio=2)


@pytest.mark.parametrize("stretch", [1.1, 1.5, 3.0])
def test_paths_are_short_and_the_tree_is_light(stretch):
    rng = random.Random(0)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9))
    nx.set_edge_attributes(graph, {link: rng.uniform(1, 2) for link in graph.edges}, "cost")
    tree = nx.minimum_spanning_tree(graph, "cost")

    paths = light_paths(graph, tree, 0, stretch)

    shortest = nx.single_source_dijkstra_path_length(graph, 0, weight="cost")
    for node, path in paths.items():
        assert nx.path_weight(graph, path, "cost") <= stretch * shortest[node] + 1e-9
    weight = sum(graph.edges[path[-2:]]["cost"] for path in paths.values() if len(path) > 1)
    assert weight <= (1 + 2 / (stretch - 1)) * tree.size("cost")
