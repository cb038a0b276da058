"""Separate routes between two nodes, and circuits in service, against enumeration."""

import json
import math
import random
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework.model.cables import ListedCatalogue

QUICK = {"work_limit": 0.05, "jobs": 1}
PAIR = {"a": 800, "b": 800}


def cover(load, offers, kept=()):
    """The least price of whole `offers` and some of the `kept` circuits that carry a load."""
    if load <= 0:
        return 0
    prices = [price + cover(load - size, offers) for size, price in offers]
    for at, (size, price) in enumerate(kept):
        prices.append(price + cover(load - size, offers, kept[at + 1 :]))
    return min(prices, default=math.inf)


def needs(links, bounds):
    """The loads of each forest that joins the sites as far as the links do; and its parts."""
    whole = nx.MultiGraph(list(links.values()))
    whole.add_nodes_from(bounds)
    parts = sum(bool(part & bounds.keys()) for part in nx.connected_components(whole))
    found = set()
    for chosen in (x for size in range(len(whole)) for x in combinations(links, size)):
        forest = nx.MultiGraph([(*links[link], link, {}) for link in chosen])
        forest.add_nodes_from(bounds)
        joined = sum(bool(part & bounds.keys()) for part in nx.connected_components(forest))
        if nx.is_forest(forest) and joined == parts:
            loads = []
            for u, v, link in list(forest.edges):
                forest.remove_edge(u, v)
                sides = (nx.node_connected_component(forest, end) for end in (u, v))
                loads.append((link, min(sum(bounds.get(x, 0) for x in side) for side in sides)))
                forest.add_edge(u, v, link)
            found.add(frozenset(load for load in loads if load[1]))
    return found, parts


def optimum(rows, bounds, protect=True):
    """The least cost with a tree for each failure, and the sites that each leaves joined."""
    offers, kept = {}, {}
    for u, v, carrier, duct, size, price, current in rows:
        link = (u, v, carrier, duct) if protect else (u, v)
        offers.setdefault(link, [])
        (kept if current else offers).setdefault(link, []).append((size, price))
    links = {link: link[:2] for link in offers}
    failures = [set()]
    if protect:
        failures += [{x} for x in links] + [{x for x in links if x[3] == d} for d in "xy"]
    plans, weak = {frozenset()}, 0
    for failed in failures:
        trees, parts = needs({x: ends for x, ends in links.items() if x not in failed}, bounds)
        weak += parts > 1
        plans = {frozenset(dict(sorted(x | y)).items()) for x, y in product(plans, trees)}
    costs = (sum(cover(x, offers[link], kept.get(link, ())) for link, x in plan) for plan in plans)
    return min(costs), weak


def random_rows(rng, count, in_service=0):
    pairs = [
        ("a", "b"),
        ("b", "c"),
        *rng.choices([("a", "b"), ("b", "c"), ("a", "c")], k=count - 2),
    ]
    rows = [
        (*ends, rng.choice("PQ"), rng.choice(["x", "y", "", ""]), *circuit(rng), False)
        for ends in pairs
    ]
    return rows + [(*rng.choice(rows)[:4], *circuit(rng, 5), True) for _ in range(in_service)]


def circuit(rng, dearest=20):
    return rng.choice([1, 2, 5]), rng.randint(1, dearest)


def solve(write, rows, bounds, **options):
    def table(name, current):
        lines = [",".join(map(str, row[:6])) for row in rows if row[6] == current]
        return lines and write(name, "\n".join(["from,to,carrier,duct,capacity,price", *lines]))

    terms = {"current": table("now.csv", True) or None, "risks": options.pop("risks", "duct")}
    return csvpn.solve(csvpn.read(table("q.csv", False), quotes=True, **terms), bounds, **options)


@pytest.mark.parametrize("seed", range(25))
def test_protected_routes_against_enumeration(write, tmp_path, seed):
    rng = random.Random(seed)
    rows = random_rows(rng, 5, in_service=seed % 3)
    bounds = {site: rng.randint(1, 6) for site in rng.sample("abc", rng.choice([2, 3]))}
    best, _ = optimum(rows, bounds)
    result = solve(write, rows, bounds, proof=tmp_path / "proof.json", **QUICK)
    assert result.lower_bound <= best + 1e-6 <= result.cost + 2e-6
    assert result.unprotected.cost == approx(optimum(rows, bounds, protect=False)[0])
    assert solve(write, rows, bounds, **QUICK).lower_bound <= best + 1e-6
    csvpn.write(result, tmp_path / "design.json")
    loaded = csvpn.load(tmp_path / "design.json", tmp_path / "proof.json")
    assert loaded.to_json() == result.to_json()


@pytest.mark.milp
@pytest.mark.parametrize("seed", range(12))
def test_one_more_offer_never_makes_the_optimum_dearer_or_less_protected(write, seed):
    """Where it opens a way round a failure that had none, that protection may cost more."""
    rng = random.Random(100 + seed)
    rows, bounds = random_rows(rng, 6), {site: rng.randint(1, 6) for site in "abc"}
    cut_off, costs = [], []
    for count in (4, 5, 6):
        result = solve(write, rows[:count], bounds, pipeline="exact")
        assert result.cost == approx(optimum(rows[:count], bounds)[0])
        cut_off.append(sum(len(x.cuts_off) for x in result.design.weak_points))
        costs.append(result.cost)
    for before, after in ((0, 1), (1, 2)):
        assert cut_off[after] <= cut_off[before]
        assert costs[after] <= costs[before] + 1e-9 or cut_off[before]


@pytest.mark.parametrize("seed", range(20))
def test_circuits_in_service_against_enumeration(write, seed):
    rng = random.Random(seed)
    rows, bounds = random_rows(rng, 4, in_service=4), {x: rng.randint(2, 9) for x in "abc"}
    best, _ = optimum(rows, bounds, protect=False)
    result = solve(write, rows, bounds, risks=None, **QUICK)
    assert result.cost == approx(best)
    assert max(result.lower_bound, result.tree_bound or 0) <= best + 1e-6
    kept = [x.reference for row in result.design.purchases for x, _ in row.cables if x.current]
    assert sorted([*kept, *result.cancel]) == [f"row {number}" for number in range(2, 6)]


@pytest.mark.parametrize("seed", range(30))
def test_a_circuit_in_service_is_kept_at_most_once(seed):
    rng = random.Random(seed)
    offers = [(rng.randint(3, 9), rng.randint(1, 30)) for _ in range(rng.randint(1, 2))]
    kept = [(rng.randint(1, 14), rng.randint(0, 20)) for _ in range(rng.randint(1, 4))]
    current = [csvpn.Cable(*x, current=True, reference=str(n)) for n, x in enumerate(kept)]
    catalogue, loads = ListedCatalogue([*offers, *current]), list(range(45))
    assert catalogue.at(loads).tolist() == [cover(load, offers, kept) for load in loads]
    for load in loads:
        order = catalogue.cover(load)
        assert sum(x.price * count for x, count in order) == catalogue.at([load])[0]
        assert sum(x.capacity * count for x, count in order) >= load
        assert all(count == 1 for x, count in order if x.current)


@pytest.mark.parametrize(
    ("text", "routes"),
    [
        ("carrier,1G\nP,5\nQ,4", ["P", "Q"]),
        ("P 1G,Q 1G\n5,4", ["P", "Q"]),
        ("carrier,route ID,1G\nP,north,5\nP,south,4", ["P north", "P south"]),
        ("latency (ms),1G\n2,5\n3.5,4", ["2 ms", "3.5 ms"]),
        ("RTT,1G\n2 ms,5\n7 ms,4", ["1 ms", "3.5 ms"]),
        ("carrier,bandwidth,price\nP,1G,5\n p ,10G,40", []),
        ("carrier,1G\nP Ltd,5\nP Ltd.,4", []),
        ("carrier,1G\nP 2025,5\nP 2026,4\nunknown,3", []),
        ("carrier,1G\nP,5\nP Networks,4\nＰ,3", []),
        ("carrier,1G\nDeutsche P,5\nDeutsche Q,4", ["Deutsche P", "Deutsche Q"]),
        ("route,1G\nA-B,5\nB-A,4\nTBC,3", []),
        ("Standard 1G,Premium 1G\n5,4", []),
        ("quote ref,1G\nA-1,5\nA-2,4", []),
        ("route km,1G\n20,5\n30,4", []),
        ("carrier,1G\nP,5\n,4", []),
        ("carrier,latency,bandwidth,price\nP,2,1G,5\nP,,10G,40\nQ,,1G,4", ["P", "Q"]),
    ],
)
def test_what_makes_a_route(write, text, routes):
    header, *rows = text.split("\n")
    path = write("q.csv", "\n".join([f"from,to,{header}", *(f"a,b,{row}" for row in rows)]))
    graph = csvpn.read(path, quotes=True)
    result = csvpn.solve(graph, PAIR, protect="links", **QUICK)
    assert list(result.problem.network.routes.values()) == routes
    assert (len(result.design.links), len(result.design.weak_points)) == ((1, 1), (2, 0))[
        bool(routes)
    ]
    assert len(csvpn.solve(graph, PAIR, **QUICK).problem.network.costs) == 1


def two_carriers(**first):
    links = [{"carrier": "P", "cost": 2, "delay": 3} | first, {"provider": "Q", "cost": 3}]
    return nx.MultiGraph([("a", "b", link) for link in links])


@pytest.mark.parametrize(
    ("price", "cost"),
    [({"cost": "sqrt"}, 5 * 2), ({"cables": [(3, 1)]}, 5 * 2), ({"existing": "have"}, 2 * 3 + 12)],
)
def test_routes_under_every_kind_of_price(price, cost):
    graph, bounds = two_carriers(have=1), {"a": 4, "b": 4}
    for how in ({"protect": "nodes"}, {"rules": [csvpn.Protection()]}):
        result = csvpn.solve(graph, bounds, **price, **how, **QUICK)
        assert (result.cost, result.status) == (approx(cost), "optimal")
    assert [link.get("delay") for link in json.loads(result.to_json())["links"]] == [3, None]
    assert result.design.capacities["b", "a"] == 8
    assert result.design.to_networkx().number_of_edges() == 2
    assert csvpn.solve(result.problem.unprotected, **QUICK).cost == approx(result.unprotected.cost)


def test_rules_beside_routes():
    graph, bounds = two_carriers(), {"a": 4, "b": 4}
    graph.add_edges_from([("b", "c", {"carrier": x, "cost": 9 + n}) for n, x in enumerate("QP")])
    result = csvpn.solve(graph, bounds, protect="links", keep="b:c", **QUICK)
    assert (result.cost, result.status) == (approx(20 + 36), "optimal")
    result = csvpn.solve(graph, bounds, protect="links", avoid="b:c", **QUICK)
    assert list(result.problem.network.routes.values()) == ["P", "Q"]
    result = csvpn.solve(graph, bounds, protect="links", avoid="carrier=P", **QUICK)
    assert (result.cost, len(result.design.weak_points)) == (12, 1)


@pytest.fixture
def saved(write):
    quotes = write("q.csv", "from,to,carrier,1G,NRC\na,b,P,50,9\na,b,Q,40,7\n")
    current = "ID,circuit ID,from,to,carrier,speed,MRC\n1,C1,a,b,P,1G,20\n2,C2,a,b,Q,100M,90\n"
    graph = csvpn.read(quotes, quotes=True, term=10, current=write("now.csv", current))
    return json.loads(
        csvpn.solve(graph, {"a": 1500, "b": 1500}, protect="links", **QUICK).to_json()
    )


def test_the_saved_order(saved):
    keys = ("count", "carrier", "reference", "recurring", "one_off", "current", "place")
    cables = [[cable[key] for key in keys] for link in saved["links"] for cable in link["cables"]]
    assert sorted(cables) == [
        [1, "P", "", 50, 9, False, "q.csv, row 2"],
        [1, "P", "C1", 20, 0, True, "now.csv, row 2"],
        [2, "Q", "", 40, 7, False, "q.csv, row 3"],
    ]
    assert (saved["cost"], saved["term"], saved["cancel"]) == (509 + 200 + 814, 10, ["C2"])
    assert [(link["route"], link["installed"]) for link in saved["links"]] == [
        ("P", 2000),
        ("Q", 2000),
    ]


def kept_twice(saved):
    link = saved["links"][0]
    link["cables"] = [next(cable for cable in link["cables"] if cable["current"]) | {"count": 2}]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (kept_twice, "kept more than once"),
        (lambda x: x["links"][1].update(route="P"), "twice"),
        (lambda x: x["links"][1].pop("route"), "without a route"),
        (lambda x: x["links"].pop(), "not bought"),
        (lambda x: x["protection"]["failures"][0]["routes"].update(add=["R"]), "route 'R'"),
        (lambda x: x["links"][1]["cables"][0].update(one_off=0), "not as quoted"),
        (lambda x: x["links"][1].update(installed=1), "installed"),
        (lambda x: x.update(term=9), "charges for"),
        (lambda x: x.update(cancel=[]), "to cancel are"),
    ],
)
def test_a_changed_order_is_refused(saved, write, change, message):
    change(saved)
    with pytest.raises(csvpn.VerificationError, match=message):
        csvpn.load(write("design.json", json.dumps(saved)))


QUOTES = "from,to,carrier,1G\na,b,P,900\nb,c,P,900\n"


@pytest.mark.parametrize(
    ("text", "options", "cost", "cancel"),
    [
        ("cid,from,to,speed\nC1,a,b,1G\nC2,c,b,100M", {}, 900, ()),
        ("cid,from,to,speed,MRC\nC1,a,b,1G,\nC2,b,c,1G,950", {}, 900, ("C2",)),
        ("cid,from,to,speed,MRC,NRC,term\nC1,a,b,1G,5,9999,60", {"term": 2}, 1810, ()),
        ("cid,from,to,speed,annual cost\nC1,a,b,1G,120", {}, 910, ()),
        ("cid,from,to,speed,MRC\nC1,a,b,500M,5\nC1,b,a,500M,5", {}, 1800, ("C1",)),
        ("from,to,speed,MRC\na,b,500M,5\na,b,500M,5", {}, 910, ()),
        ("cid,from,to,speed,MRC\nC1,A,C,1G,5", {}, 905, ()),
        ("cid,from,to,speed,MRC\nC1,a,c,100M,5", {}, 1800, ("C1",)),
        ("cid,from,to,speed,MRC\nC1,a,Hub,1G,5\nC2,Hub,c,1G,5\nC3,a,Shut,1G,5", {}, 910, ("C3",)),
        ("cid,from,to,speed,status\nC1,a,b,1G,Decommissioned\nC2,b,c,1G,Active", {}, 900, ()),
        ("cid,from,to,speed,status\nC1,a,b,1G,Pending disconnect\nC2,b,c,1G,Live", {}, 900, ()),
        ("cid,side_a,side_z,commit_rate\nC1,a,b,100000", {}, 1800, ()),
        ("cid,from,to,speed,provider\nC1,a,b,1G,Q", {"avoid": "carrier=Q"}, 1800, ("C1",)),
        ("cid,from,to,speed\nC1,a,c,1G", {"avoid": "a:c"}, 1800, ("C1",)),
        ("cid,from,to,speed\nC1,a,b,1G", {"avoid": "cid=C1"}, 1800, ("C1",)),
    ],
)
def test_inventories(write, text, options, cost, cancel):
    graph, current = csvpn.read(write("q.csv", QUOTES), quotes=True), write("now.csv", text)
    before = json.dumps(nx.node_link_data(graph, edges="edges"))
    result = csvpn.solve(graph, dict.fromkeys("abc", 800), current=current, **options, **QUICK)
    assert (result.cost, result.cancel) == (approx(cost), cancel)
    assert json.dumps(nx.node_link_data(graph, edges="edges")) == before


def test_circuits_in_service_beside_a_catalogue(write):
    graph = csvpn.read(write("l.csv", "from,to,km\na,b,10\n"), bound=1500)
    current = write("now.csv", "from,to,speed,MRC\na,b,1G,30\n")
    result = csvpn.solve(graph, cables=[(1000, 5)], current=current, **QUICK)
    assert (result.cost, np.unique(result.problem.network.costs).tolist()) == (80, [10])
    with pytest.raises(csvpn.InputError, match="give --quotes or --cables"):
        csvpn.solve(graph, cost="sqrt", current=current)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,speed\nAlden,Brok,1G", "row 2: unknown site 'Brok'; did you mean 'Brook'"),
        ("from,to,MRC\nAlden,Brook,5", "each circuit's capacity"),
        ("from,to,speed,MRC\nAlden,Brook,1G,TBC", "row 2: it needs a capacity and a known price"),
        ("from,to,speed,MRC\nAlden,Brook,1G,£5", "currency GBP, and others in EUR"),
        ("cid,from,to,speed\nC1,Alden,Brook,1G\nC1,Alden,Brook,2G", "row 3: .*'C1' is also in"),
        ("from,to,speed\nAlden,Corby,100M", "'Alden'–'Corby' would need 800 and has 100"),
    ],
)
def test_inventories_that_cannot_be_used(write, text, message):
    quotes = write("q.csv", "from,to,1G\nAlden,Brook,€5\nBrook,Corby,\n")
    graph = csvpn.read(quotes, quotes=True, bound=800, current=write("now.csv", text))
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.solve(graph, **QUICK)
