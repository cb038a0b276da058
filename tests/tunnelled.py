"""Tiny networks with circuits, and their optima by a model that shares no code with csvpn.

The model lists every simple path, so it is exact for pinned and for split routing.
"""

import math
import random
from collections import defaultdict
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import optimize, sparse

from tests import helpers


class Case(NamedTuple):
    graph: nx.Graph
    limits: dict
    """Each site's `(send, receive)`."""
    terms: dict

    def solve_with(self, solve, **options):
        prices = {"quotes": True, "existing": "existing"}
        return solve(self.graph, self.limits, **prices, **self.terms, **options)

    @property
    def is_symmetric(self):
        return all(x == y for x, y in self.limits.values()) and "spokes" not in self.terms

    def sends(self, u, v):
        return not {u, v} <= set(self.terms.get("spokes", ()))


def random_case(seed, protect=None, rule=None, nodes=5, sites=4):
    """Links have a small and a large circuit on offer, and often some capacity already."""
    rng = random.Random(seed)
    graph = helpers.random_graph(rng, nodes, 3 if protect else 2, lambda: 1)
    for *_, link in graph.edges(data=True):
        link["quotes"] = [(2, rng.randint(10, 26)), (10, rng.randint(40, 110))]
        link["existing"], link["delay"] = rng.choice([0, 0, 4, 6, 10]), rng.randint(1, 4)
    chosen = rng.sample(range(nodes), sites)
    limits = {site: (rng.choice([2, 4, 4, 6, 10]),) * 2 for site in chosen}
    terms = {"protect": protect} if protect else {}
    if rule == "unequal":
        limits = {
            site: (x, x + rng.choice([0, 1, 3]) + (site == chosen[0]))
            for site, (x, _) in limits.items()
        }
    elif rule == "max_delay":
        apart = dict(nx.all_pairs_dijkstra_path_length(graph, weight="delay"))
        terms[rule] = max(apart[u][v] for u, v in combinations(chosen, 2)) + rng.randint(0, 1)
    elif rule == "keep":
        terms[rule] = [rng.choice(list(graph.edges))]
    elif rule:
        terms[rule] = {"spokes": chosen[:2], "no_transit": chosen[:1], "equal_circuits": True}[rule]
    return Case(graph, limits, terms)


def scenarios(case):
    """What each failure leaves, after the case of none."""
    yield case.graph
    if protect := case.terms.get("protect"):
        yield from (nx.restricted_view(case.graph, [], [link]) for link in case.graph.edges)
        for node in case.graph if protect == "nodes" else ():
            yield nx.restricted_view(case.graph, [node], [])


class _Model:
    def __init__(self):
        self.costs, self.whole, self.rows, self.limits = [], [], [], []

    def variable(self, cost=0, whole=False):
        self.costs.append(cost)
        self.whole.append(whole)
        return len(self.costs) - 1

    def require(self, terms, lower=-np.inf, upper=np.inf):
        self.rows += [(len(self.limits), column, value) for column, value in terms]
        self.limits.append((lower, upper))

    def least(self):
        rows, columns, values = zip(*self.rows, strict=True)
        matrix = sparse.csr_array((values, (rows, columns)), (len(self.limits), len(self.costs)))
        rows = optimize.LinearConstraint(matrix, *zip(*self.limits, strict=True))
        options = {"mip_rel_gap": 0}
        found = optimize.milp(self.costs, integrality=self.whole, constraints=rows, options=options)
        return found.fun if found.success else math.inf


def optimum(case, split, per_unit=None):
    """With `per_unit`, capacity beyond what is there costs that much, in any amount."""
    model, bought = _Model(), {}
    for *ends, link in case.graph.edges(data=True):
        offers = [(1, per_unit)] if per_unit else link["quotes"]
        own = [(model.variable(price, not per_unit), size) for size, price in offers]
        bought[frozenset(ends)] = own, link["existing"]
        if case.terms.get("equal_circuits"):
            small = model.variable(whole=True)
            model.require([(own[0][0], 1), (small, -50)], upper=0)
            model.require([(own[1][0], 1), (small, 50)], upper=50)
        if tuple(ends) in case.terms.get("keep", ()) and not link["existing"]:
            model.require([(column, 1) for column, _ in own], lower=1)
    for number, graph in enumerate(scenarios(case)):
        shares = defaultdict(list)
        for u, v in combinations(case.limits, 2):
            if case.sends(u, v) and u in graph and v in graph and nx.has_path(graph, u, v):
                paths = [x for x in nx.all_simple_paths(graph, u, v) if _allowed(case, x, number)]
                if not paths:
                    return math.inf
                columns = [model.variable(whole=not split) for _ in paths]
                model.require([(column, 1) for column in columns], 1, 1)
                for column, path in zip(columns, paths, strict=True):
                    for arc, pair in _uses(case, path):
                        shares[arc, pair].append((column, -1))
        duals = defaultdict(lambda: defaultdict(model.variable))
        for (arc, (u, v)), terms in shares.items():
            ends = (u, 0), (v, 1 - case.is_symmetric)
            model.require([*((duals[arc][end], 1) for end in ends), *terms], lower=0)
        for arc, own in duals.items():
            circuits, existing = bought[frozenset(arc)]
            needs = [(column, case.limits[site][side]) for (site, side), column in own.items()]
            model.require([*needs, *((x, -size) for x, size in circuits)], upper=existing)
    return model.least()


def _allowed(case, path, scenario):
    is_slow = nx.path_weight(case.graph, path, "delay") > case.terms.get("max_delay", math.inf)
    return not (is_slow and not scenario) and {*path[1:-1]}.isdisjoint(
        case.terms.get("no_transit", ())
    )


def _uses(case, path):
    """The links or arcs of a path, each with the pair whose traffic it then has."""
    pair = path[0], path[-1]
    for arc in pairwise(path):
        if case.is_symmetric:
            yield frozenset(arc), tuple(sorted(pair))
        else:
            yield from ((arc, pair), (arc[::-1], pair[::-1]))


def saved_tunnels(entry):
    """Those under a saved result or one of its failures, by pair."""
    listed = entry.get("tunnels") or [{"path": x, "share": 1} for x in entry.get("paths", ())]
    found = defaultdict(list)
    for tunnel in listed:
        found[frozenset((tunnel["path"][0], tunnel["path"][-1]))].append(tunnel)
    return found


def worst_loads(case, saved):
    """For each link of a saved design with tunnels, by a linear program for each failure."""
    plans = {
        (frozenset(map(frozenset, plan["links"])), frozenset(plan["nodes"])): saved_tunnels(plan)
        for plan in saved.get("protection", {}).get("failures", ())
    }
    worst, links = defaultdict(float), set(map(frozenset, case.graph.edges))
    for graph in scenarios(case):
        nodes = frozenset(case.graph) - set(graph)
        closed = frozenset() if nodes else frozenset(links - set(map(frozenset, graph.edges)))
        tunnels, shares = saved_tunnels(saved) | plans.get((closed, nodes), {}), defaultdict(dict)
        for u, v in combinations(case.limits, 2):
            if case.sends(u, v) and u in graph and v in graph and nx.has_path(graph, u, v):
                assert math.isclose(sum(x["share"] for x in tunnels[frozenset((u, v))]), 1)
                for tunnel in tunnels[frozenset((u, v))]:
                    assert nx.is_simple_path(graph, tunnel["path"])
                    for arc, pair in _uses(case, tunnel["path"]):
                        shares[arc][pair] = shares[arc].get(pair, 0) + tunnel["share"]
        for arc, own in shares.items():
            worst[frozenset(arc)] = max(worst[frozenset(arc)], _most_traffic(case, own))
    return worst


def _most_traffic(case, shares):
    pairs = list(permutations(case.limits, 2))
    rows = [[site == pair[side] for pair in pairs] for side in (0, 1) for site in case.limits]
    limits = [own[side] for side in (0, 1) for own in case.limits.values()]
    if case.is_symmetric:
        rows, limits = np.add(*np.split(np.array(rows, float), 2)), limits[: len(case.limits)]
    return -optimize.linprog([-shares.get(pair, 0) for pair in pairs], rows, limits).fun
