"""Random small protected problems, and their optima by enumeration with no code from csvpn."""

import math
import random
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import networkx as nx
import numpy as np

import csvpn_framework as csvpn
from tests.helpers import (
    FUNCTIONS,
    cheapest_cover,
    hose_capacities,
    random_graph,
    spanning_trees,
    tree_loads,
)

CABLES = [(2, 3), (5, 6), (12, 11)]
PRICES = ("function", "cables", "own functions", "quotes", "existing")


class Case(NamedTuple):
    problem: csvpn.ProtectedVPN
    graph: nx.Graph
    bounds: dict
    prices: list
    """For each link of the graph, a formula."""

    def cost(self, capacities):
        return sum(price(x) for price, x in zip(self.prices, capacities, strict=True))

    def failures(self):
        """What is left of the network, also if nothing fails."""
        graph, problem = self.graph, self.problem
        yield graph
        for links in [*([link] for link in graph.edges), *problem.risks.values()]:
            yield nx.restricted_view(graph, [], links)
        for node in graph if problem.against == "nodes" else ():
            yield nx.restricted_view(graph, [node], [])


def _link_price(rng, kind, cost):
    spec, existing = rng.choice(list(FUNCTIONS)), rng.choice([0, 2, 3.5]) * (kind == "existing")
    offer, formula = csvpn.cost_function(spec), FUNCTIONS[spec]
    if kind == "quotes" or (kind == "existing" and rng.random() < 0.5):
        offer = [(size, price + rng.randrange(4)) for size, price in rng.sample(CABLES, 2)]
        formula = lambda load: cheapest_cover(offer, load)  # noqa: E731
    price = cache(lambda load: cost * formula(max(load - existing, 0)))
    return csvpn.LinkPrice(offer, cost, existing), price


def random_case(seed, nodes, extra_links, sites):
    """The seed runs through all kinds of price and of failure."""
    rng, kind = random.Random(seed), PRICES[seed % len(PRICES)]
    graph = random_graph(rng, nodes, extra_links)
    bounds = {site: rng.choice([1, 1, 2, 3, 4.5, 9]) for site in rng.sample(range(nodes), sites)}
    costs = [cost for _, _, cost in graph.edges(data="cost")]
    if kind in PRICES[:2]:
        spec = list(FUNCTIONS)[seed // len(PRICES) % len(FUNCTIONS)]
        plain, formula = csvpn.CsVPN(graph, bounds, csvpn.cost_function(spec)), FUNCTIONS[spec]
        if kind == "cables":
            plain = csvpn.CableVPN(graph, bounds, CABLES)
            formula = cache(lambda load: cheapest_cover(CABLES, load))
        prices = [lambda load, cost=cost: cost * formula(load) for cost in costs]
    else:
        stated, prices = zip(*(_link_price(rng, kind, cost) for cost in costs), strict=True)
        priced = csvpn.PricedCsVPN if kind == "own functions" else csvpn.PricedVPN
        plain = priced(graph, bounds, dict(zip(graph.edges, stated, strict=True)))
    risks = {"duct": rng.sample(list(graph.edges), 2)} if seed % 3 == 2 else {}
    problem = csvpn.ProtectedVPN(plain, "nodes" if seed % 3 == 1 else "links", risks)
    return Case(problem, graph, bounds, prices)


def on_trees(graph, bounds):
    total = sum(bounds.values())
    for tree in spanning_trees(graph):
        loads = tree_loads(tree, next(iter(bounds)), bounds)
        yield {link: min(load, total - load) for link, load in loads.items()}


def on_any_paths(graph, bounds):
    pairs = list(combinations(bounds, 2))
    for paths in product(*(nx.all_simple_paths(graph, *pair) for pair in pairs)):
        yield hose_capacities(dict(zip(pairs, paths, strict=True)), bounds)


def optimum(case, routings):
    """The cheapest capacities that hold one of the `routings` of each part after each failure."""
    links, needs = [frozenset(link) for link in case.graph.edges], []
    for left in case.failures():
        for part in nx.connected_components(left):
            if len(bounds := {v: b for v, b in case.bounds.items() if v in part}) > 1:
                found = routings(nx.Graph(left.subgraph(part)), bounds)
                needs.append(np.unique([[x.get(link, 0) for link in links] for x in found], axis=0))
    least, seen = math.inf, set()

    def extend(capacities):
        nonlocal least
        if capacities in seen or (cost := case.cost(capacities)) >= least:
            return
        seen.add(capacities)
        unmet = [rows for rows in needs if not (rows <= capacities).all(axis=1).any()]
        if not unmet:
            least = cost
            return
        raised = np.maximum(min(unmet, key=len), capacities).tolist()
        for more in sorted(set(map(tuple, raised)), key=case.cost):
            extend(more)

    extend((0.0,) * len(links))
    return least
