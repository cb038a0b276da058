"""Any problem with optimal trees, or with cables, as one with a concave, non-decreasing price."""

from collections.abc import Callable
from typing import Any

import numpy as np

from csvpn_framework import (
    SSBB,
    VPN,
    AsCR,
    CableVPN,
    Catalogue,
    ConcaveCatalogue,
    CostFunction,
    CsVPN,
    Mirrored,
    NdCR,
    PiecewiseLinear,
    Problem,
    Solution,
)
from csvpn_framework.kernels import Floats

_MOST_BENDS, _MOST_CORNERS = 40, 1000


def as_concave(problem: Problem) -> CsVPN | NdCR:
    """A problem with the same optimum and the same trees."""
    if not isinstance(problem, AsCR):
        assert isinstance(problem, CsVPN | NdCR)
        return problem
    # Lemma 10 backwards. The function's lower half is all that a VPN uses.
    cost, half = problem.cost, problem.total / 2
    if isinstance(cost, Mirrored) and cost.function.shape(problem.total).falls_at is None:
        return CsVPN(problem.network, problem.demands, cost.function)
    return CsVPN(problem.network, problem.demands, lambda load: cost(min(load, half)))


def relax_cables(problem: CableVPN | SSBB, solution: Solution) -> CsVPN | NdCR:
    """A problem with a lower optimum, whose price is near the staircase at `solution`."""
    cost = _beneath(problem.cables, solution)
    if isinstance(problem, CableVPN):
        return CsVPN(problem.network, problem.bounds, cost)
    return NdCR(problem.network, problem.root, problem.demands, cost)


def _beneath(cables: Catalogue, solution: Solution) -> CostFunction | Callable[[float], float]:
    """The concave function under the staircase by which the solution costs most.

    It is `a + Σ w_j min(x, M_j)`, found by a small linear program. Only the steps up to the cable
    with the least price per unit bind it: from there on, that cable's line runs between the two.
    """
    if isinstance(cables, ConcaveCatalogue):
        return lambda load: cables.function(load * cables.unit)
    from scipy.optimize import linprog

    problem = solution.problem
    vpn = isinstance(problem, VPN)
    top = problem.total / 2 if vpn else problem.total
    last = min(top, min(cables, key=lambda cable: cable.price / cable.capacity).capacity)
    # A link of a VPN carries at least one site's whole bound; a flow may split.
    first = min(problem.weights[problem.sites].min(), last) if vpn else 0.0
    steps = problem.curve.table[1:, 0]
    # A step that rounding leaves just short of `first`, as 3 × 0.3 of 0.9, still carries it.
    corners = np.append(steps[(steps >= first * (1 - 1e-9)) & (steps < last)], last)
    prices = cables.at(corners)
    if not prices.all() or not len(solution.links):
        return PiecewiseLinear([(1, 0)])
    bends = np.union1d(_thin(corners, _MOST_BENDS), [top])

    def terms(loads: Floats) -> Floats:
        return np.column_stack([np.ones(len(loads)), np.minimum.outer(loads, bends) / bends])

    gain = (problem.network.costs[solution.links] + 1e-100) @ terms(solution.loads)
    some = _thin(np.arange(len(corners)), _MOST_CORNERS)
    limits = terms(corners[some]) / prices[some, None] * prices[-1]
    found = linprog(-gain / gain.max(), limits, np.ones(len(some))).x
    weights = np.ones(len(gain)) if found is None else found.clip(0)
    weights *= (prices / (terms(corners) @ weights)).min()  # Exactly under every corner.
    kept = np.union1d(bends[weights[1:] > 0], [top])
    return PiecewiseLinear(zip(kept, terms(kept) @ weights, strict=True), jump=float(weights[0]))


def _thin(values: Any, most: int) -> Any:
    """At most about that many of the values, more of the early ones."""
    if len(values) <= most:
        return values
    return values[np.unique(np.geomspace(1, len(values), most).round().astype(int)) - 1]
