"""Lemma 4: from ndCR to single-source buy-at-bulk."""

import numpy as np

from csvpn_framework import SSBB, ConcaveCatalogue, Context, NdCR, Routing, Subproblem
from csvpn_framework.kernels import Floats

_MOST_UNITS = 2.0**50
"""Sums of this many whole units are exact as floats."""


def to_cables(problem: NdCR | SSBB, context: Context) -> list[Subproblem]:
    """Offer the cables `(i, f(i))` for `i = 1..B`, with real demands scaled to whole units.

    The catalogue is lazy, so its size does not matter. Routings lift back through Lemma 1.
    """
    if isinstance(problem, SSBB):
        return [Subproblem(problem, bound_factor=1)]
    demands = problem.weights[problem.sites]
    unit = _unit(demands)
    units = np.maximum(np.round(demands / unit), 1)
    whole = problem.demands
    if not np.array_equal(units, demands):
        whole = dict(zip(problem.demands, units.tolist(), strict=True))
    cables = ConcaveCatalogue(problem.cost, int(units.sum()), unit)

    def lift(routing: Routing) -> Routing:
        walks = routing.walks
        if walks is None:
            return Routing.from_tree(problem, routing.links)
        scale = problem.weights[walks.sites] / routing.problem.weights[walks.sites]
        return Routing.from_walks(problem, walks._replace(amounts=walks.amounts * scale)).unsplit()

    # Demands that were rounded up by some factor raise a concave cost by at most that factor.
    factor = min(float((demands / (units * unit)).min()), 1.0)
    return [Subproblem(SSBB(problem.network, problem.root, whole, cables), lift, factor)]


def _unit(demands: Floats) -> float:
    """The largest power of ten up to 1 that divides all demands, or else a very fine unit."""
    finest = demands.sum() / _MOST_UNITS
    unit = 1.0
    while unit >= finest:
        if np.allclose(np.round(demands / unit) * unit, demands, rtol=1e-14, atol=0):
            return unit
        unit /= 10
    return float(finest)
