import random
from collections import Counter
from itertools import combinations

import attrs
import networkx as nx
import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests import helpers


def designs(seed):
    graph, bounds, *_ = helpers.random_case(seed, 8, 5, 5)
    rng = random.Random(seed)
    bounds = {site: bound + rng.random() for site, bound in bounds.items()}
    problem = csvpn.SVPN(graph, bounds)
    pairs = combinations(bounds, 2)
    paths = {pair: rng.choice(list(nx.all_simple_paths(graph, *pair))) for pair in pairs}
    return csvpn.solve(problem).design, csvpn.Design.from_paths(problem, paths)


@pytest.mark.parametrize("seed", range(8))
def test_any_shortfall_comes_with_valid_traffic_that_overloads_the_link(seed):
    for design in designs(seed):
        for place, link in enumerate(design.links):
            loads = design.loads.copy()
            loads[place] *= 1 - 1e-8
            with pytest.raises(csvpn.OverloadError) as caught:
                csvpn.verify(attrs.evolve(design, loads=loads))

            ends, sent = frozenset(design.problem.network.ends(link)), Counter()
            assert frozenset(caught.value.link) == ends
            for (u, v), amount in caught.value.traffic.items():
                assert ends in helpers.links_of(design.path(u, v))
                sent.update({u: amount, v: amount})
            assert all(sent[site] <= design.problem.bounds[site] * (1 + 1e-12) for site in sent)
            assert sum(caught.value.traffic.values()) == approx(design.loads[place], rel=1e-12)


def test_missing_links_and_paths_are_found():
    tree, mesh = designs(1)
    with pytest.raises(csvpn.VerificationError, match="do not join"):
        csvpn.verify(attrs.evolve(tree, links=tree.links[1:], loads=tree.loads[1:]))
    with pytest.raises(csvpn.OverloadError, match="has capacity 0"):
        csvpn.verify(attrs.evolve(mesh, links=mesh.links[1:], loads=mesh.loads[1:]))
    with pytest.raises(csvpn.VerificationError, match="closes a cycle"):
        csvpn.verify(attrs.evolve(mesh, paths=None))
    with pytest.raises(csvpn.VerificationError, match="no path joins"):
        csvpn.verify(attrs.evolve(mesh, paths=dict(list(mesh.paths.items())[1:])))


def test_a_routing_may_not_overstate_a_load_to_reach_a_lower_price():
    routing = csvpn.route(helpers.network((0, 1, 1)), 0, {0: 1, 1: 3}, "pyramidal").design
    with pytest.raises(csvpn.VerificationError, match="has capacity 4, but carries 3"):
        csvpn.verify(attrs.evolve(routing, loads=np.array([4.0])))


@pytest.mark.parametrize(
    ("order", "message"),
    [((csvpn.Cable(2, 5), 1), "its cables carry 2"), ((csvpn.Cable(9, 1), 1), "does not offer")],
)
def test_cables_must_be_on_offer_and_cover_the_capacity(order, message):
    design = csvpn.solve(helpers.network((0, 1, 1)), {0: 3, 1: 3}, cables=[(2, 5)]).design
    with pytest.raises(csvpn.VerificationError, match=message):
        csvpn.verify(attrs.evolve(design, orders=((order,),)))
