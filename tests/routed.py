"""Random routed networks, and their worst loads by linear programs that use no code of csvpn."""

import math
import random
from collections import Counter, defaultdict
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from csvpn_framework import kernels


class Routed(NamedTuple):
    """Nodes are 0, 1 and so on, and each link is `(u, v)`. An infinite metric closes it."""

    links: list
    metrics: list
    send: list
    receive: list
    spokes: list

    @property
    def pairs(self):
        nodes = range(len(self.send))
        return [
            (u, v)
            for u in nodes
            for v in nodes
            if u != v and self.send[u] and self.receive[v] and not {u, v} <= {*self.spokes}
        ]

    def at_node(self, node):
        return [link for link, ends in enumerate(self.links) if node in ends]


def random_routed(seed, nodes=7, extra_links=6, metrics=(1, 1, 2)):
    """With many ties, and often with parallel links, bridges, spokes and one-way sites."""
    rng = random.Random(seed)
    links = [(rng.randrange(node), node) for node in range(1, nodes)]
    links += [tuple(sorted(rng.sample(range(nodes), 2))) for _ in range(extra_links)]
    send, receive = ([rng.choice([0, 1, 2, 3.5, 10, 100]) for _ in range(nodes)] for _ in "sr")
    send[0], receive[1] = send[0] or 1, receive[1] or 1
    spokes = rng.sample(range(2, nodes), rng.choice([0, 0, nodes // 2]))
    return Routed(links, [rng.choice(metrics) for _ in links], send, receive, spokes)


def as_graph(case):
    """Each link is on a route of its own, which is named after its number."""
    graph = nx.MultiGraph()
    for node, (send, receive) in enumerate(zip(case.send, case.receive, strict=True)):
        graph.add_node(node, send=send, receive=receive)
    for number, (ends, metric) in enumerate(zip(case.links, case.metrics, strict=True)):
        graph.add_edge(*ends, metric=metric, number=number, route=f"R{number}")
    return graph


def worst_loads_of(case, failures=(), **options):
    size = len(case.send)
    graph = kernels.adjacency(size, *np.array(case.links).T)
    spokes = np.isin(np.arange(size), case.spokes)
    limits = case.send, case.receive
    return kernels.WorstLoads(graph, case.metrics, *limits, failures, spokes=spokes, **options)


def shares_of(case, failed=()):
    """By link and the node that it is entered at: each pair's share."""
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(len(case.send)))
    for link, (ends, metric) in enumerate(zip(case.links, case.metrics, strict=True)):
        if link not in failed and metric < math.inf:
            graph.add_edge(*ends, key=link, weight=metric)
    shares, pairs = defaultdict(dict), set(case.pairs)
    for target in {v for _, v in pairs}:
        far, own = nx.single_source_dijkstra_path_length(graph, target), {}
        for node in sorted(far, key=far.get):
            edges = graph.edges(node, keys=True, data="weight")
            hops = [(link, other) for _, other, link, x in edges if far[other] + x == far[node]]
            own[node] = Counter()
            for link, other in hops:
                own[node].update({(link, node): 1 / len(hops)})
                own[node].update({arc: x / len(hops) for arc, x in own[other].items()})
            for arc, share in own[node].items() if (node, target) in pairs else ():
                shares[arc][node, target] = share
    return shares


def most_load(case, shares):
    size, count = len(case.send), len(shares)
    rows = [u for u, _ in shares] + [size + v for _, v in shares]
    matrix = sparse.coo_array(([1] * 2 * count, (rows, [*range(count)] * 2)), (2 * size, count))
    return -linprog([-x for x in shares.values()], matrix, [*case.send, *case.receive]).fun


def loads_by_lp(case, failed=()):
    """By link: the worst load of its busier direction."""
    loads = [0.0] * len(case.links)
    for (link, _), shares in shares_of(case, failed).items():
        loads[link] = max(loads[link], most_load(case, shares))
    return loads
