"""Networks that are hard on bounds."""

import random

import networkx as nx

from tests import helpers


def awkward(seed, nodes):
    """Zero-cost links, ties, a dominant site, and bounds over ten orders of magnitude."""
    rng = random.Random(seed)
    cost = rng.choice(
        [
            lambda: rng.randint(1, 2),
            lambda: rng.choice([0, 0, 1, 5]),
            lambda: 10 ** rng.uniform(-3, 3),
        ]
    )
    bound = rng.choice(
        [
            lambda: 1,
            lambda: rng.uniform(0.1, 3),
            lambda: rng.choice([1, 1, 60]),
            lambda: 10 ** rng.uniform(-3, 7),
        ]
    )
    graph = helpers.random_graph(rng, nodes, rng.randint(2, nodes // 2 + 1), cost)
    bounds = {site: bound() for site in rng.sample(range(nodes), rng.randint(2, min(nodes, 9)))}
    spec = list(helpers.FUNCTIONS)[seed % len(helpers.FUNCTIONS)]
    return graph, bounds, spec


def hubs(seed):
    """Sites hang on pairs of hubs, so the relaxation opens every hub by half."""
    rng, graph = random.Random(seed), nx.Graph()
    for hub in range(5):
        graph.add_edge("centre", hub, cost=rng.uniform(1, 1.05))
        for other in range(hub):
            graph.add_edges_from(
                [((other, hub), hub), ((other, hub), other)], cost=rng.uniform(3, 3.1)
            )
    return graph, {node: rng.randint(1, 2) for node in graph if not isinstance(node, int)}
