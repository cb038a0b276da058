"""Step 1: a concave, non-decreasing price for each link that is never above the true one.

No design costs more under these prices than it does, and under them some tree is optimal.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from csvpn_framework.model.cables import ListedCatalogue
from csvpn_framework.model.costs import CostFunction, Mirrored
from csvpn_framework.model.problems import VPN, AsCR, Problem

Numbers = NDArray[np.float64]
Function = Callable[[Numbers], Numbers]

PAST = 1 + 1e-11
"""A load that passes the end of a step by this factor has the price of the next."""
_MOST_LINES = 100


class Prices(NamedTuple):
    """A load `x` above 0 on link `i` costs at least `factors[i] * functions[kinds[i]](x)`."""

    functions: list[Function]
    kinds: list[int]
    factors: list[float]
    rooted: bool
    """Whether loads go to a given root. Else a link carries the lighter of its two sides."""


def concave_prices(problem: Problem, minorants: list[Any]) -> Prices:
    """A concave offer stands for itself. For circuits, the proof suggests `minorants`."""
    prices, rooted = problem.prices, not isinstance(problem, VPN | AsCR)
    largest = problem.total if rooted else problem.total / 2
    functions: list[Function] = []
    for offer, lines in zip(prices.offers, minorants or [None] * len(prices.offers), strict=True):
        if lines is not None and not isinstance(offer, ListedCatalogue):
            raise ValueError("only listed circuits get a price beneath them")
        if isinstance(offer, CostFunction):
            functions.append(
                _rising_half(offer, largest) if isinstance(problem, AsCR) else offer.at
            )
        elif isinstance(offer, ListedCatalogue) and lines is not None:
            functions.append(_under_circuits(offer, numbers(lines).reshape(-1, 2), largest))
        else:
            functions.append(np.zeros_like)
    # A link that has some capacity already counts as free.
    kinds = np.where(prices.existing > 0, len(functions), prices.choice)
    return Prices([*functions, np.zeros_like], kinds.tolist(), prices.factors.tolist(), rooted)


def numbers(stated: Any) -> Numbers:
    """Finite numbers of a size whose sums and quotients can neither overflow nor underflow."""
    values = np.asarray(stated)
    if values.dtype.kind not in "if" or not (np.abs(values) <= 1e150).all():
        raise ValueError("it holds something other than a number up to 1e150")
    return np.where(np.abs(values) < 1e-150, 0.0, values)


def _rising_half(function: CostFunction, half: float) -> Function:
    """A symmetric price is that of the lighter side, as in a VPN (Lemma 10)."""
    if isinstance(function, Mirrored) and function.total == 2 * half:
        rising = function.function
        if rising.shape(function.total).falls_at is None:
            return rising.at
    return lambda loads: function.at(np.minimum(loads, half))


def _under_circuits(circuits: ListedCatalogue, lines: Numbers, largest: float) -> Function:
    """The least of some rising lines, scaled so that no circuit's capacity costs more than it.

    Such a function is subadditive, so it is then also under the price of any set of circuits.
    """
    if not 0 < len(lines) <= _MOST_LINES or (lines < 0).any():
        raise ValueError(f"a price needs 1 to {_MOST_LINES} lines without a negative number")

    def least(loads: Numbers) -> Numbers:
        lowest = np.full(np.shape(loads), np.inf)
        for intercept, slope in lines:
            lowest = np.minimum(lowest, intercept + slope * loads)
        return lowest

    asked = least(np.array([min(circuit.capacity, largest) for circuit in circuits]))
    scale = min([1.0, *(c.price / x for c, x in zip(circuits, asked, strict=True) if x > c.price)])
    return lambda loads: scale * least(loads)
