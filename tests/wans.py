"""Invented WANs: data centres, offices and branches, with three carriers' quotes."""

import math
import random

import networkx as nx

CARRIERS = {"Albion": (1.0, 1.0), "Borealis": (0.9, 0.7), "Citywave": (0.85, 0.6)}
"""Each one's level of price, and the share of the pairs for which it quotes."""
SIZES = {100: 1.0, 1000: 2.3, 10000: 7.0}
JOB = {
    "quotes": True,
    "growth": 2,
    "utilisation": 0.8,
    "protect": "links",
    "equal_circuits": True,
    "max_delay": 12,
    "spokes": "tier=branch",
    "no_transit": "tier=branch",
    "single_homed": "tier=branch",
}


def wan(sites, seed=0, offices=0.15, centres=3):
    """A branch has offers to the data centres and to its nearest offices and branches."""
    rng, graph = random.Random(seed), nx.MultiGraph()
    hubs = range(centres + round(offices * sites))
    places = [(rng.uniform(0, 500), rng.uniform(0, 650)) for _ in range(sites)]
    for site in range(sites):
        down = rng.choice([200, 250, 400, 600] if site in hubs else [20, 30, 40, 60, 80])
        limits = down // (3 if site in hubs else 5), down
        send, receive = (30 * sites, 15 * sites) if site < centres else limits
        graph.add_node(site, tier="hub" if site in hubs else "branch", send=send, receive=receive)

    def nearest(site, others, count):
        return sorted(set(others) - {site}, key=lambda x: math.dist(places[x], places[site]))[
            :count
        ]

    pairs = {
        (min(site, other), max(site, other))
        for site in range(sites)
        for other in (
            *nearest(site, range(centres), centres),
            *nearest(site, hubs[centres:], 5 if site in hubs else 3),
            *nearest(site, range(len(hubs), sites), int(site not in hubs)),
        )
    }
    for u, v in sorted(pairs):
        km = 1.3 * math.dist(places[u], places[v])
        for carrier, (level, share) in CARRIERS.items():
            if rng.random() < share:
                base = level * rng.uniform(0.9, 1.1) * (180 + 0.55 * km)
                sizes = list(SIZES.items())[: 2 + (v in hubs)]
                quotes = [[size, round(base * times)] for size, times in sizes]
                delay = round(0.3 + km * rng.uniform(0.005, 0.007), 1)
                graph.add_edge(u, v, quotes=quotes, carrier=carrier, delay=delay)
    return graph
