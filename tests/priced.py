"""Random problems with a price per link, and answers by enumeration that share no code with csvpn.

A price is a function of a link's attributes and its load.
"""

import math
import random
from itertools import combinations, product

import networkx as nx

from tests import helpers


def beyond(link, load):
    return max(load - link.get("existing", 0), 0)


def own_function(link, load):
    return link["cost"] * helpers.FUNCTIONS[link["price"]](beyond(link, load))


def quoted(link, load):
    if not beyond(link, load):
        return 0
    return (
        helpers.cheapest_cover(link["quotes"], beyond(link, load)) if link["quotes"] else math.inf
    )


def with_fees(cables):
    def price(link, load):
        offers = [(cable.capacity, cable.fee + link["cost"] * cable.price) for cable in cables]
        return helpers.cheapest_cover(offers, beyond(link, load))

    return price


def random_links(seed, nodes=5, extra_links=2, sites=3):
    """Each link has quotes, of which some are free, a function, and perhaps existing capacity."""
    rng = random.Random(seed)
    graph = helpers.random_graph(rng, nodes, extra_links)
    specs = rng.sample(list(helpers.FUNCTIONS), 2)
    for *_, link in graph.edges(data=True):
        link["quotes"] = [(rng.randint(2, 9), rng.randint(0, 12)) for _ in range(rng.randint(1, 2))]
        link["price"] = rng.choice(specs)
        link["existing"] = rng.choice([0, 0, 2, 5]) * (seed % 2)
    return graph, {site: rng.randint(1, 7) for site in rng.sample(range(nodes), sites)}


def cost_of(graph, loads, price):
    return sum(price(graph.edges[tuple(link)], load) for link, load in loads.items())


def best_tree(graph, bounds, price, root=None):
    def loads(tree):
        if root is not None:
            return helpers.tree_loads(tree, root, bounds)
        sides = {
            link: nx.node_connected_component(nx.restricted_view(tree, [], [link]), link[0])
            for link in tree.edges
        }
        return {
            link: min(
                math.fsum(x for site, x in bounds.items() if (site in side) == way)
                for way in (0, 1)
            )
            for link, side in sides.items()
        }

    return min(cost_of(graph, loads(tree), price) for tree in helpers.spanning_trees(graph))


def best_design(graph, bounds, price):
    """Over all choices of a path per pair, trees or not."""
    pairs = list(combinations(bounds, 2))
    choices = product(*(nx.all_simple_paths(graph, *pair) for pair in pairs))
    capacities = (
        helpers.hose_capacities(dict(zip(pairs, x, strict=True)), bounds) for x in choices
    )
    return min(cost_of(graph, loads, price) for loads in capacities)
