"""Concave prices beneath staircases, which give a bound on designs of any shape."""

from typing import Any

import numpy as np

from csvpn_framework import (
    VPN,
    Catalogue,
    ConcaveCatalogue,
    CsVPN,
    LinkPrice,
    LinkPrices,
    NdCR,
    PiecewiseLinear,
    PricedCsVPN,
    PricedNdCR,
    Problem,
    SingleSource,
    Solution,
)
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.methods.prices import kinds_of

# These trade the height of the functions against the time to find them. Each is scaled to lie under
# all corners in the end, so soundness does not rest on them.
_MOST_BENDS, _MOST_CORNERS = 40, 1000
_MOST_PROGRAMS = 300
"""Further staircases get equal weights on their bends, and no linear program."""
_ELSEWHERE = 0.2
"""How much all the solution's loads count for a staircase, beside those that it carries itself."""

_FREE = PiecewiseLinear([(1, 0)])


def relax(problem: Problem, solution: Solution, by_circuit: bool = False) -> Problem:
    """A concave problem with a lower optimum, whose prices are near the true ones at `solution`.

    With `by_circuit`, no function prices a circuit's capacity above the circuit, not even where the
    capacity is below any load. That is a little weaker, and easy to check.
    """
    prices, vpn = problem.link_prices, isinstance(problem, VPN)
    # A link of a VPN carries at least one site's whole bound; a flow may split.
    least = problem.weights[problem.sites].min() if vpn and not by_circuit else 0.0
    top = problem.total / 2 if vpn else problem.total
    _, firsts, choice = np.unique(kinds_of(prices), return_index=True, return_inverse=True)
    functions: list[Any] = []
    for kind, link in enumerate(firsts.tolist()):
        offer = prices.offers[prices.choice[link]]
        if prices.existing[link] > 0:  # Concave and 0 for some load means 0 for all.
            functions.append(_FREE)
        elif isinstance(offer, ConcaveCatalogue):
            functions.append(lambda load, offer=offer: offer.function(load * offer.unit))
        elif isinstance(offer, Catalogue):
            own = (choice[solution.links] == kind) * prices.factors[solution.links] + 1e-100
            stakes = own + _ELSEWHERE * (len(firsts) > 1) * own.sum() / max(len(own), 1)
            functions.append(
                _beneath(offer, least, top, solution.loads, stakes, kind < _MOST_PROGRAMS)
            )
        elif isinstance(offer, PiecewiseLinear):  # If it stands for no offer, its copy does not.
            functions.append(PiecewiseLinear(offer.points, offer.jump))
        else:
            functions.append(offer)
    return _restated(problem, functions, choice)


def _restated(problem: Any, functions: list[Any], choice: Ints) -> Problem:
    price: Any = functions[0] if functions else _FREE
    if own := isinstance(problem.pricing, LinkPrices):
        offers: Any = tuple(LinkPrice(function).offer for function in functions)
        price = LinkPrices(offers, choice, problem.pricing.factors, np.zeros(len(choice)))
    if isinstance(problem, SingleSource):
        return (PricedNdCR if own else NdCR)(problem.network, problem.root, problem.demands, price)
    return (PricedCsVPN if own else CsVPN)(problem.network, problem.bounds, price)


def _beneath(
    cables: Catalogue, least: float, top: float, loads: Floats, stakes: Floats, optimise: bool
) -> PiecewiseLinear:
    """The concave function under the staircase from `least` to `top` that is highest at `loads`.

    It is `a + Σ w_j min(x, M_j)`, found by a small linear program. Only the steps up to the cable
    with the least price per unit bind it: from there on, that cable's line runs between the two.
    """
    from scipy.optimize import linprog

    last = min(top, min(cables, key=lambda cable: cable.price / cable.capacity).capacity)
    steps = cables.curve(top).table[1:, 0]
    # A step that rounding leaves just short of `least`, as 3 × 0.3 of 0.9, still carries it.
    corners = np.append(steps[(steps >= min(least, last) * (1 - 1e-9)) & (steps < last)], last)
    prices = cables.at(corners)
    if not prices.all() or not len(loads):
        return _FREE
    bends = np.union1d(_thin(corners, _MOST_BENDS), [top])

    def terms(loads: Floats) -> Floats:
        return np.column_stack([np.ones(len(loads)), np.minimum.outer(loads, bends) / bends])

    gain = stakes @ terms(loads)
    some = _thin(np.arange(len(corners)), _MOST_CORNERS)
    limits = terms(corners[some]) / prices[some, None] * prices[-1]
    found = linprog(-gain / gain.max(), limits, np.ones(len(some))).x if optimise else None
    weights = np.ones(len(gain)) if found is None else found.clip(0)
    weights *= (prices / (terms(corners) @ weights)).min()  # Exactly under every corner.
    kept = np.union1d(bends[weights[1:] > 0], [top])
    return PiecewiseLinear(zip(kept, terms(kept) @ weights, strict=True), jump=float(weights[0]))


def _thin(values: Any, most: int) -> Any:
    """At most about that many of the values, more of the early ones."""
    if len(values) <= most:
        return values
    return values[np.unique(np.geomspace(1, len(values), most).round().astype(int)) - 1]
