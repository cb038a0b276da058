"""`check` with every single link failure, beside a linear program for each arc and failure."""

import random
import time

import numpy as np

import csvpn_framework as csvpn
from tests import generated
from tests.benchmarks.memory import apart, peak_gigabytes
from tests.benchmarks.networks import named_network
from tests.routed import Routed, as_graph, most_load, shares_of, worst_loads_of

CHANGES = 1000


def _case(network, bounds, metrics):
    """Each site receives a fifth of what it sends, as much, or three times as much."""
    rng = random.Random(0)
    links = list(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    receive = [bound * rng.choice([0.2, 1, 3]) for bound in bounds]
    return Routed(links, [rng.choice(metrics) for _ in links], list(bounds), receive, [])


def _named(name, metrics, sites=None):
    graph = named_network(name, sites)
    bounds = [bound for _, bound in graph.nodes(data="bound")]
    return _case(csvpn.Network.from_networkx(graph), bounds, metrics)


def _checked(case):
    """The seconds, the gigabytes of the process, and each link's loads by its ends."""
    terms = {"capacity": 1, "metric": "metric", "protect": "links"}
    result = csvpn.check(as_graph(case), **terms)
    loads = {(link.source, link.target): (link.working, link.worst) for link in result.links}
    return result.seconds, peak_gigabytes(), np.array([loads[ends] for ends in case.links])


def _by_lp(case, failures):
    """The seconds in the linear programs alone, and each link's worst load."""
    seconds, worst = 0.0, np.zeros(len(case.links))
    for failed in failures:
        shares, started = shares_of(case, failed), time.perf_counter()
        for (link, _), own in shares.items():
            worst[link] = max(worst[link], most_load(case, own))
        seconds += time.perf_counter() - started
    return seconds, worst


def against_linear_programs():
    case = _named("sndlib/germany50", (1, 2))
    _checked(case)  # Loads the kernels.
    seconds, _, loads = _checked(case)
    peer, worst = _by_lp(case, [[], *([link] for link in range(len(case.links)))])
    assert np.allclose(loads[:, 1], worst)
    measured = f"{seconds:.3f} s against {peer:.0f} s: {peer / seconds:.0f} times"
    yield "germany50 at least 30 times faster", measured, peer >= 30 * seconds


def large():
    planar = generated.planar(200, 200)
    cases = {
        "planar, 200 sites, equal metrics, in 30 s and 1 GB": (
            _case(planar.network, planar.weights.tolist(), (1,)),
            30,
            1,
        ),
        "backbone/europe, 100 sites, in 2 minutes": (
            _named("backbone/europe", (1, 2), 100),
            120,
            8,
        ),
    }
    for target, (case, most_seconds, most_gigabytes) in cases.items():
        seconds, gigabytes, loads = apart(_checked, case)
        peer, working = _by_lp(case, [[]])
        assert np.allclose(loads[:, 0], working)
        measured = f"{seconds:.1f} s and {gigabytes:.2f} GB; the programs take {peer:.1f} s"
        measured += f" for one of the {len(case.links) + 1} states"
        yield target, measured, seconds <= most_seconds and gigabytes <= most_gigabytes


def changes():
    """One metric at a time moves by up to a third, as in a search, on one core."""
    for name in ("polska", "nobel-germany", "nobel-eu", "germany50"):
        case, rng = _named(f"sndlib/{name}", range(50, 150)), random.Random(0)
        failures = [[link] for link in range(len(case.links))]
        (loads := worst_loads_of(case, failures)).set_metric(0, case.metrics[0])
        started = time.perf_counter()
        for link in rng.choices(range(len(case.links)), k=CHANGES):
            loads.set_metric(link, round(case.metrics[link] * rng.uniform(2 / 3, 4 / 3)))
        each, started = (time.perf_counter() - started) / CHANGES, time.perf_counter()
        for _ in range(20):
            worst_loads_of(case, failures)
        anew = (time.perf_counter() - started) / 20
        measured = f"{1 / each:,.0f} a second, {anew / each:.1f} times as quick as anew"
        yield f"a change on {name} is quicker than starting anew", measured, each < anew
