"""The cost specs."""

import math

from csvpn_framework import (
    CostFamily,
    CostFunction,
    InputError,
    Logarithm,
    Mirrored,
    PiecewiseLinear,
    Power,
    hookimpl,
)
from csvpn_framework.text import quote, rate

_LINEAR = PiecewiseLinear([(1, 1)])


def _number(text: str, what: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise InputError(f"{what} must be a number, not {quote(text)}") from None
    if not 0 <= value < math.inf:
        raise InputError(f"{what} must be finite and not negative")
    return value


def _power(argument: str, total: float | None) -> CostFunction:
    exponent = _number(argument, "the exponent")
    if exponent == 0:
        raise InputError("x^0 is 1 at 0, where a cost must be 0; use steiner")
    if exponent > 1:
        raise InputError(
            f"not concave at 1: f(2) = 2^{exponent:g} is more than twice f(1); "
            "the exponent must be at most 1"
        )
    return _LINEAR if exponent == 1 else Power(exponent)


def _rent_or_buy(argument: str, total: float | None) -> CostFunction:
    price = rate(argument, "M")
    return PiecewiseLinear([(price, price), (2 * price or 1, price)])


def _fixed_charge(argument: str, total: float | None) -> CostFunction:
    charge = _number(argument, "F")
    far = max(charge, 1.0)  # F + 1 would round away the slope beside a large F.
    return PiecewiseLinear([(far, charge + far)], jump=charge)


def _points(argument: str, total: float | None) -> CostFunction:
    points = []
    for point in argument.split(","):
        capacity, equals, price = point.partition("=")
        if not equals:
            raise InputError(f"write each point as CAPACITY=PRICE, not {quote(point)}")
        points.append((rate(capacity, "a capacity"), _number(price, "a price")))
    return PiecewiseLinear(points)


def _pyramidal(argument: str, total: float | None) -> CostFunction:
    if total is None:
        raise InputError("it needs the total demand")
    return Mirrored(_LINEAR, total)


@hookimpl
def csvpn_costs() -> list[CostFamily]:
    return [
        CostFamily("linear", lambda *_: _LINEAR),
        CostFamily("power", _power, "A"),
        CostFamily("sqrt", lambda *_: Power(0.5)),
        CostFamily("log", lambda *_: Logarithm()),
        CostFamily("rent-or-buy", _rent_or_buy, "M"),
        CostFamily("steiner", lambda *_: PiecewiseLinear([(1, 1)], jump=1.0)),
        CostFamily("fixed-charge", _fixed_charge, "F"),
        CostFamily("points", _points, "CAPACITY=PRICE,..."),
        CostFamily("pyramidal", _pyramidal),
    ]
