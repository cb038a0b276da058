"""Tiny companies with rules, and their best designs by enumeration with no code of csvpn."""

import math
import random
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import networkx as nx
import numpy as np

from tests.helpers import cheapest_cover

CABLES = ((2, 3), (5, 6), (12, 10))
RULES = ("unequal", "spokes", "no_transit", "single_homed", "max_delay", "equal_circuits", "keep")
SAMPLES = 1500
"""Random metrics for each set of links. On so few links they meet all routings that matter."""


class Company(NamedTuple):
    """Nodes are 0, 1 and so on, and a link is `(u, v, cost, delay, existing, risk)`."""

    links: tuple
    limits: dict
    has_cables: bool
    protect: str | None = None
    spokes: tuple = ()
    no_transit: tuple = ()
    single_homed: tuple = ()
    max_delay: float | None = None
    equal_circuits: bool = False
    keep: tuple = ()

    @property
    def graph(self):
        graph = nx.MultiGraph()
        graph.add_nodes_from(range(1 + max(max(link[:2]) for link in self.links)))
        for number, (u, v, cost, delay, existing, risk) in enumerate(self.links):
            about = {"cost": cost, "delay": delay, "existing": existing, "risk": risk}
            graph.add_edge(u, v, key=number, route=f"R{number}", **about)
        return graph

    @property
    def keywords(self):
        named = ("protect", "max_delay", "equal_circuits")
        listed = ("spokes", "no_transit", "single_homed", "keep")
        return (
            {key: getattr(self, key) for key in named}
            | {key: list(getattr(self, key)) for key in listed}
            | ({"cables": CABLES} if self.has_cables else {"cost": "sqrt"})
            | {"risks": "risk" if any(link[5] for link in self.links) else None}
            | {"bounds": self.limits, "existing": "existing", "routing": "shortest-paths"}
        )

    def sends(self, u, v):
        return self.limits[u][0] and self.limits[v][1] and not {u, v} <= {*self.spokes}

    @property
    def pairs(self):
        return [x for x in combinations(self.limits, 2) if self.sends(*x) or self.sends(*x[::-1])]

    @property
    def failures(self):
        """The links that each takes, after a failure of nothing."""
        found = [set()] + [{link} for link in range(len(self.links)) if self.protect]
        for node in self.graph if self.protect == "nodes" else ():
            found.append({x for x, link in enumerate(self.links) if node in link[:2]})
        risks = {link[5] for link in self.links} - {""}
        return found + [{x for x, link in enumerate(self.links) if link[5] == y} for y in risks]

    def price(self, link, load):
        _, _, cost, _, existing, _ = self.links[link]
        return cost * _price(max(load - existing, 0), self.has_cables, self.equal_circuits)


@cache
def _price(load, has_cables, equal):
    if not has_cables:
        return math.sqrt(load)
    if equal:
        return min(math.ceil(load / size) * price for size, price in CABLES)
    return cheapest_cover(CABLES, load)


def random_company(seed, rules, nodes=5, extra_links=3):
    rng = random.Random(f"{seed} {rules}")
    ends = [(rng.randrange(node), node) for node in range(1, nodes)]
    ends += [tuple(sorted(rng.sample(range(nodes), 2))) for _ in range(extra_links)]
    protect = rng.choice(["links", "links", "nodes"] + [None, None] * ("single_homed" not in rules))
    ducts = ["", "", "duct"] if protect and rng.random() < 0.3 else [""]
    owned = [0, 0, 3] if rng.random() < 0.3 else [0]
    links = tuple(
        (*pair, rng.randint(1, 9), rng.randint(1, 5), rng.choice(owned), rng.choice(ducts))
        for pair in ends
    )
    sites = rng.sample(range(nodes), rng.randint(3, nodes))
    limits = {site: (rng.choice([1, 2, 3, 7]),) * 2 for site in sites}
    if "unequal" in rules:
        limits |= {site: (rng.choice([0, 1, 2, 8]), limits[site][1]) for site in sites[1:]}

    def some(rule, least):
        return tuple(rng.sample(sites[1:], rng.randint(least, len(sites) - 1))) * (rule in rules)

    return Company(
        links,
        limits,
        "equal_circuits" in rules or rng.random() < 0.5,
        protect,
        some("spokes", 2),
        some("no_transit", 1)[:2],
        some("single_homed", 1),
        rng.randint(5, 9) if "max_delay" in rules else None,
        "equal_circuits" in rules,
        (rng.choice(ends),) * ("keep" in rules),
    )


def optimum(company):
    """The least cost over all sets of links and their metrics; infinite if none keeps the rules."""
    count, rng = len(company.links), np.random.default_rng(0)
    metrics = np.exp(rng.uniform(0, rng.choice([1, 3, 8], (SAMPLES, 1)), (SAMPLES, count)))
    judge = Judge(company)
    subsets = (x for size in range(1, count + 1) for x in combinations(range(count), size))
    return min(judge.least_cost(links, metrics) for links in subsets)


class Judge:
    """Lists all simple paths, and takes the shortest for each choice of metrics."""

    def __init__(self, company):
        self.company, graph = company, company.graph
        self.paths = {x: list(nx.all_simple_edge_paths(graph, *x)) for x in company.pairs}
        self.failures, self.load = company.failures, cache(self._load)

    def least_cost(self, links, metrics):
        company, cases = self.company, []
        if any(all({*company.links[x][:2]} != {*ends} for x in links) for ends in company.keep):
            return math.inf
        fits = np.ones(len(metrics), bool)
        for (number, failed), pair in product(enumerate(self.failures), self.paths):
            left = [path for path in self.paths[pair] if not failed & {x[2] for x in path}]
            own = [path for path in left if {x[2] for x in path} <= {*links}]
            if not own and left and not (number and {*pair} & {*company.single_homed}):
                return math.inf
            if own:
                lengths = np.array([metrics[:, [x[2] for x in path]].sum(axis=1) for path in own])
                chosen = lengths.argmin(axis=0)
                fits &= (lengths == lengths.min(axis=0)).sum(axis=0) == 1
                fits &= np.array([self._allows(path, number) for path in own])[chosen]
                cases.append((number, pair, own, chosen))
        routings = {tuple(x) for x in np.array([case[3] for case in cases]).T[fits].tolist()}
        return min((self._cost(links, cases, routing) for routing in routings), default=math.inf)

    def _allows(self, path, failure):
        company, delay = self.company, sum(self.company.links[x[2]][3] for x in path)
        is_quick = failure or company.max_delay is None or delay <= company.max_delay
        return is_quick and not {x[0] for x in path[1:]} & {*company.no_transit}

    def _cost(self, links, cases, routing):
        company, users, loads = self.company, {}, dict.fromkeys(links, 0)
        for (failure, (u, v), paths, _), chosen in zip(cases, routing, strict=True):
            for tail, head, link in paths[chosen]:
                users.setdefault((failure, link, tail), []).append((u, v))
                users.setdefault((failure, link, head), []).append((v, u))
        for (_, link, _), pairs in users.items():
            loads[link] = max(loads[link], self.load(frozenset(pairs)))
        cost, smallest = (
            sum(map(company.price, loads, loads.values())),
            min(map(max, company.limits.values())),
        )
        for ends in company.keep:
            routes = [x for x in links if {*company.links[x][:2]} == {*ends}]
            least = (
                min(company.links[x][4] or (2 if company.has_cables else smallest), smallest)
                for x in routes
            )
            cost += min(
                company.price(x, max(loads[x], y)) - company.price(x, loads[x])
                for x, y in zip(routes, least, strict=True)
            )
        return cost

    def _load(self, pairs):
        """The least cut: some senders, and the receivers of all the others."""
        limits, pairs = self.company.limits, [x for x in pairs if self.company.sends(*x)]
        senders = {u for u, _ in pairs}
        cuts = (x for size in range(len(senders) + 1) for x in combinations(senders, size))
        return min(
            sum(limits[u][0] for u in cut)
            + sum(limits[v][1] for v in {v for u, v in pairs if u not in cut})
            for cut in cuts
        )


def cost_of(company, design):
    """What a design's links and metrics cost by the enumeration's own reckoning."""
    metrics, links = np.ones((1, len(company.links))), []
    for row in design.purchases:
        (link,) = (
            number
            for number, own in enumerate(company.links)
            if {*own[:2]} == {row.source, row.target}
            and row.route.split()[:1] in ([], [f"R{number}"])
        )
        metrics[0, link] = row.metric
        links.append(link)
    return Judge(company).least_cost(links, metrics)
