"""Concave formulas whose values are noisy, because they cancel or have few digits."""

import math
import random

import numpy as np
import pytest
from pytest import approx

import csvpn_framework as csvpn
from tests import helpers

NOISY = [
    lambda x: math.log(1 + x / 5e11),
    lambda x: 1 - math.exp(-x / 1e12),
    lambda x: x + 1e12 * math.log(1 + x / 5e11),
    lambda x: float(np.sqrt(np.float32(x))),
]


@pytest.mark.parametrize("function", NOISY)
@pytest.mark.parametrize("scale", [1e4, 1e8, 1e12])
def test_noise_is_no_dent_and_the_result_opens_again(function, scale, tmp_path):
    graph, bounds, *_ = helpers.random_case(1, 6, 3, 4)
    bounds = {site: bound * scale for site, bound in bounds.items()}
    optimum = helpers.best_tree_cost(graph, bounds, function)

    result = csvpn.solve(graph, bounds, function)

    assert (result.cost, result.status) == (approx(optimum, rel=1e-6, abs=0), "optimal")
    csvpn.write(result, tmp_path / "saved.json")
    assert csvpn.load(tmp_path / "saved.json").to_json() == result.to_json()


@pytest.mark.parametrize("seed", range(24))
def test_bounds_hold_where_a_light_sites_price_is_mostly_noise(seed, write):
    rng, function = random.Random(seed), NOISY[0]
    graph = helpers.random_graph(rng, 4, 2, lambda: 10 ** rng.uniform(-3, 6))
    demands = {0: 1e12, 2: 10 ** rng.uniform(-5, 1), 3: 10 ** rng.uniform(-5, -3)}
    optimum = helpers.routing_optimum(graph, 0, demands, function)
    chord = '{ name = "lagrangian", max_megabytes = 0 }'
    registry = write("r.toml", f'[pipelines.auto]\noracle = "quick-tree"\nbounds = [{chord}]')

    for options in ({"registry": registry}, {"pipeline": "algorithm1", "oracle": "pulp-exact"}):
        result = csvpn.route(graph, 0, demands, function, gap=0, **options)
        assert (result.lower_bound or 0) <= optimum * (1 + 1e-12)


@pytest.mark.parametrize(
    "function",
    [math.floor, lambda x: 1e-20 * x**1.5, lambda x: NOISY[0](x) + 1e-12 * max(x - 5000, 0)],
)
def test_a_true_dent_is_still_refused(function):
    with pytest.raises(csvpn.InputError, match="not concave"):
        csvpn.solve(helpers.network((0, 1, 1)), {0: 1e4, 1: 1e4}, function)
