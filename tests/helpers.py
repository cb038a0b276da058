"""Random small problems, and answers by enumeration that share no code with csvpn."""

import csv
import math
import os
import random
from collections import Counter
from functools import cache
from itertools import combinations, pairwise, product
from pathlib import Path

import networkx as nx
import pytest
from scipy.optimize import linprog

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs" / "examples"
SHARED = Path(os.environ.get("CSVPN_DATA") or ROOT.parent / "shared")
needs_shared = pytest.mark.skipif(
    not (SHARED / "networks").is_dir(), reason="the reference data is not part of the project"
)

FUNCTIONS = {
    "linear": lambda x: x,
    "sqrt": math.sqrt,
    "power:0.2": lambda x: x**0.2,
    "log": math.log1p,
    "rent-or-buy:2.5": lambda x: min(x, 2.5),
    "steiner": lambda x: float(x > 0),
    "fixed-charge:3": lambda x: 3 + x if x > 0 else 0,
    "points:1=4,3=8,5=9": lambda x: min(4 * x, 2 + 2 * x, 6.5 + 0.5 * x),
}


def reference_rows(*sizes):
    if not (SHARED / "networks").is_dir():
        return []
    with (SHARED / "networks" / "reference.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["size"] in sizes]


def network(*links):
    graph = nx.Graph()
    graph.add_weighted_edges_from(links, "cost")
    return graph


def random_graph(rng, nodes, extra_links, cost=None):
    cost = cost or (lambda: rng.choice([0, 1, 1, 2, 3, 5, 8]))
    graph = network(*((rng.randrange(node), node, cost()) for node in range(1, nodes)))
    absent = sorted(nx.non_edges(graph))
    for u, v in rng.sample(absent, min(extra_links, len(absent))):
        graph.add_edge(u, v, cost=cost())
    return graph


def random_case(seed, nodes=5, extra_links=2, sites=3, most=3):
    """A graph, whole bounds, and a cost function as its spec and as a formula."""
    rng = random.Random(seed)
    graph = random_graph(rng, nodes, extra_links)
    bounds = {site: rng.randint(1, most) for site in rng.sample(range(nodes), sites)}
    spec = list(FUNCTIONS)[seed % len(FUNCTIONS)]
    return graph, bounds, spec, FUNCTIONS[spec]


def links_of(path):
    return [frozenset(step) for step in pairwise(path)]


def priced(graph, loads, function):
    return sum(graph.edges[tuple(link)]["cost"] * function(load) for link, load in loads.items())


@cache
def worst_traffic(pairs, bounds):
    rows = [[site in pair for pair in pairs] for site, _ in bounds]
    return round(-linprog([-1] * len(pairs), rows, [bound for _, bound in bounds]).fun, 9)


def hose_capacities(paths, bounds):
    users = {}
    for pair, path in paths.items():
        for link in links_of(path):
            users.setdefault(link, []).append(pair)
    return {
        link: worst_traffic(tuple(pairs), tuple(bounds.items())) for link, pairs in users.items()
    }


def vpn_optimum(graph, bounds, function):
    """Over all choices of a path per pair, trees or not."""
    pairs = list(combinations(bounds, 2))
    choices = product(*(nx.all_simple_paths(graph, *pair) for pair in pairs))
    return min(
        priced(graph, hose_capacities(dict(zip(pairs, paths, strict=True)), bounds), function)
        for paths in choices
    )


def loads_of(flows):
    loads = Counter()
    for path, amount in flows:
        for link in links_of(path):
            loads[link] += amount
    return loads


def all_routings(graph, root, demands):
    sites = [site for site in demands if site != root]
    for paths in product(*(nx.all_simple_paths(graph, root, site) for site in sites)):
        yield [(path, demands[path[-1]]) for path in paths]


def routing_optimum(graph, root, demands, function):
    """Over all choices of a path per site, trees or not."""
    routings = all_routings(graph, root, demands)
    return min(priced(graph, loads_of(flows), function) for flows in routings)


def spanning_trees(graph):
    for links in combinations(graph.edges, len(graph) - 1):
        if len(tree := graph.edge_subgraph(links)) == len(graph) and nx.is_tree(tree):
            yield tree


def tree_loads(tree, root, demands):
    paths = nx.shortest_path(tree, root)
    return loads_of((paths[site], demand) for site, demand in demands.items())


def tree_vpn_cost(tree, bounds, function):
    total = 0.0
    for u, v, cost in tree.edges(data="cost"):
        side = nx.node_connected_component(nx.restricted_view(tree, [], [(u, v)]), u)
        near, far = ([x for site, x in bounds.items() if (site in side) == way] for way in (1, 0))
        total += cost * function(min(math.fsum(near), math.fsum(far)))
    return total


def best_tree_cost(graph, bounds, function):
    return min(tree_vpn_cost(tree, bounds, function) for tree in spanning_trees(graph))


def cheapest_cover(cables, load):
    """The price of whole cables for a load, by trying all counts."""
    counts = product(*(range(math.ceil(load / capacity) + 1) for capacity, _ in cables))
    return min(
        sum(n * price for n, (_, price) in zip(bought, cables, strict=True))
        for bought in counts
        if sum(n * capacity for n, (capacity, _) in zip(bought, cables, strict=True)) >= load
    )


def fake_install(folder, package, module):
    """Make a module in `folder` look like an installed csvpn plugin."""
    info = folder / f"{package.replace('-', '_')}-1.2.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
    (info / "entry_points.txt").write_text(f"[csvpn]\nplugin = {module}\n")
