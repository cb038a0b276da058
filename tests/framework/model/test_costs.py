import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework.kernels import kernel, price
from tests.helpers import FUNCTIONS, cheapest_cover, network

LOADS = [0, 1e-6, 0.5, 1, 2.5, 3, 4.2, 77, 1e11]
LINE = network(("a", "b", 1))


@kernel
def compiled(curve, load):
    return price(curve, load)


@pytest.mark.parametrize("spec", FUNCTIONS)
def test_specs_and_their_compiled_forms_follow_the_formula(spec):
    function, expected = csvpn.cost_function(spec), [FUNCTIONS[spec](load) for load in LOADS]
    assert function.at(LOADS) == approx(expected)
    assert [compiled(function.curve(1e11), float(load)) for load in LOADS] == approx(expected)


@pytest.mark.parametrize("spec", FUNCTIONS)
def test_a_callables_compiled_form_is_just_beneath_it(spec):
    function = FUNCTIONS[spec]
    curve = csvpn.NdCR(LINE, "a", {"b": 1e6}, function).curve
    for load in np.geomspace(1e-3, 1e6, 200):
        assert function(load) * (1 - 1e-5) <= compiled(curve, load) <= function(load) * (1 + 1e-12)


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (lambda x: x + 1, "must be 0 at 0, but is 1"),
        (lambda x: max(x, 3 * x - 8), "not concave at 4"),
        (lambda x: x**1.5, "not concave at"),
        (math.ceil, "not concave at"),
        (lambda x: min(x, 12 - x), "non-decreasing, but falls from 6 at 6"),
        (lambda x: -x, "negative at"),
        (lambda x: math.nan, "is nan at 0"),
        (math.log, "fails at 0: ValueError"),
        ("points:2=1,4=5", "not concave at 2: its slope rises from 0.5 to 2"),
        ("points:2=4,4=3.9", "non-decreasing"),
        ("points:2=1,2=3", "capacity 2 has two prices"),
        ("points:0=1,2=3", "capacity 0 must be 0"),
        ("points:2", "CAPACITY=PRICE"),
        ("pyramidal", "csvpn route"),
        ("power:2", "at most 1"),
        ("power:0", "use steiner"),
        ("power:nan", "finite"),
        ("power", "write it as power:A"),
        ("sqrt:2", "write it as sqrt"),
        ("rent-or-buy:-1", "must not be negative"),
        ("sqr", "did you mean 'sqrt'"),
        ("tarif.csv", "tarif.csv: no such file"),
        (3, "must be a function"),
    ],
)
def test_what_is_no_cost_function_is_refused_with_the_place(cost, message):
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.solve(LINE, {"a": 5, "b": 5}, cost)


@pytest.mark.parametrize("total", [3, 1e4, 1e12])
def test_rounding_in_a_formula_is_not_taken_for_a_dent(total):
    for function in (lambda x: math.log(1 + x), lambda x: 1 - math.exp(-x), lambda x: x / (1 + x)):
        assert csvpn.solve(LINE, {"a": total, "b": total}, function).cost == approx(function(total))


@given(
    st.lists(st.tuples(st.integers(2, 12), st.integers(0, 20)), min_size=1, max_size=3),
    st.lists(st.integers(0, 80), min_size=1, max_size=3),
)
def test_the_cheapest_cables_agree_with_enumeration(cables, halves):
    problem = csvpn.SSBB(LINE, "a", {"b": 40}, cables)
    for load in (half / 2 for half in halves):
        expected, order = cheapest_cover(cables, load), problem.cables.cover(load)
        assert problem.price(load) == compiled(problem.curve, load) == expected
        assert sum(cable.price * count for cable, count in order) == expected
        assert sum(cable.capacity * count for cable, count in order) >= load


def test_cables_cover_huge_loads_and_forgive_rounding():
    problem = csvpn.SSBB(LINE, "a", {"b": 1e10}, [(100, 16), (1000, 55.5), (500, 60), (10000, 200)])
    assert problem.price(1e10 + 150) == 1e6 * 200 + 32
    assert problem.price(sum([0.1] * 3) * 1000 / 3) == 16


def test_the_catalogue_of_lemma_4_is_lazy():
    cables = csvpn.ConcaveCatalogue(csvpn.Power(0.5), 4 * 10**10)
    assert (len(cables), cables[-1], cables[3]) == (
        4 * 10**10,
        csvpn.Cable(4e10, 2e5),
        csvpn.Cable(4, 2),
    )
    assert cables.cover(8.5) == ((csvpn.Cable(9, 3), 1),)
