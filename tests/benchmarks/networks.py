"""The cases on named networks, made from TopoHub.

Where the data folder has a table of reference values, its cases are taken in their place.
"""

import csv
import math
import random
from collections import Counter
from typing import NamedTuple

import networkx as nx
import topohub

import csvpn_framework as csvpn
from csvpn_plugins.readers.node_link import topohub_names
from tests.helpers import SHARED, reference_rows

PORTS = (10, 10, 10, 50, 100, 100, 1000)
SITES = {
    "medium": {
        "gabriel/100/0": 100,
        "gabriel/200/0": 100,
        "gabriel/500/0": 200,
        "backbone/europe": 128,
    },
    "large": {"backbone/world": 305},
}
PROTECTED = ("polska", "nobel-us", "nobel-germany", "geant", "nobel-eu", "cost266", "germany50")
QUOTED = ("abilene", "polska", "nobel-us", "nobel-germany")


class Case(NamedTuple):
    """The optimum lies between `lower_bound` and `best_known`, where a table gives them."""

    name: str
    graph: nx.Graph
    cost: str | None = None
    lower_bound: float = 0.0
    best_known: float = math.inf


def cases(size):
    """`small`: each SNDlib network with four prices. `medium` and `large`: see `SITES`."""
    if rows := reference_rows(size):
        return [_listed(row, row["lower_bound"], row["best_known"]) for row in rows]
    found = []
    for name in SITES.get(size) or (x for x in topohub_names() if x.startswith("sndlib/")):
        graph = named_network(name, SITES.get(size, {}).get(name))
        linear, root, *others = _prices(sum(bound for _, bound in graph.nodes(data="bound")))
        prices = {"small": [linear, root, *others], "medium": [root, *others], "large": [root]}
        found += [Case(name.replace("/", "-"), graph, cost) for cost in prices[size]]
    return found


def protected():
    """`best_known` is what a plain search has reached."""
    if rows := _table("networks/protected.csv"):
        return [_listed(row, 0, row["plain_search"]) for row in rows]
    graphs = {name: named_network(f"sndlib/{name}") for name in PROTECTED}
    return [Case(name, graphs[name], cost) for cost in ("power:0.5", "linear") for name in graphs]


def quoted():
    """Each network without and with existing capacity. `best_known` is the cheapest tree."""
    if not (rows := _table("quotes/reference.csv")):
        return [
            (Case(name, _with_quotes(name)), existing)
            for name in QUOTED
            for existing in (None, "existing")
        ]
    found = []
    for row in rows:
        existing = "existing" if row["existing"] == "1" else None
        graph = csvpn.read(SHARED / "quotes" / row["file"], quotes=True, existing=existing)
        found.append((Case(row["file"], graph, best_known=float(row["best_tree"])), existing))
    return found


def _table(name):
    path = SHARED / name
    return list(csv.DictReader(path.read_text().splitlines())) if path.is_file() else []


def _listed(row, *values):
    graph = csvpn.read(SHARED / "networks" / row["file"])
    return Case(row["file"].removesuffix(".json"), graph, row["cost"], *map(float, values))


def named_network(name, sites=None):
    """Links cost their `dist`. Bounds are sums of demands, or port speeds on that many sites."""
    document, rng, bounds = topohub.get(name), random.Random(0), Counter()
    graph = nx.Graph(name=name)
    graph.add_nodes_from(node["id"] for node in document["nodes"])
    links = ((link["source"], link["target"], link["dist"]) for link in document["edges"])
    graph.add_weighted_edges_from(links, "cost")
    if sites:
        bounds.update({site: rng.choice(PORTS) for site in rng.sample(list(graph), sites)})
    else:
        for source, demands in document["graph"]["demands"].items():
            for target, demand in demands.items():
                bounds.update({int(source): demand, int(target): demand})
    nx.set_node_attributes(graph, {node: math.ceil(bounds[node]) for node in graph}, "bound")
    return graph


def _prices(total):
    """Linear, the square root, rent-or-buy and a tariff, with knees at shares of the total."""
    unit = max(total // 100, 1)
    points = ",".join(f"{x * unit}={y * unit}" for x, y in ((1, 4), (5, 12), (20, 27), (100, 59)))
    return "linear", "power:0.5", f"rent-or-buy:{total // 10}", f"points:{points}"


def _with_quotes(name):
    """Three sizes at a price per km that varies by a third, and some offers are missing."""
    rng, graph = random.Random(0), named_network(f"sndlib/{name}")
    nx.set_node_attributes(graph, {node: rng.choice(PORTS) for node in graph}, "bound")
    for *_, link in graph.edges(data=True):
        sizes = rng.sample([(100, 16), (1000, 55.5), (10_000, 200)], rng.choice([2, 3, 3, 3]))
        link["existing"] = rng.choice([0, 0, 0, 0, 100, 1000])
        link["quotes"] = [
            {"capacity": size, "price": round(price * (100 + link["cost"]) * rng.uniform(0.8, 1.2))}
            for size, price in sorted(sizes)
        ]
    return graph
