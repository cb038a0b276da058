"""Choosing a few cables whose prices rise, and whose prices per unit fall, geometrically."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache

from csvpn_framework import Cable, Catalogue, ConcaveCatalogue, CostFunction


def select_cables(catalogue: Catalogue, alpha: float, beta: float) -> list[Cable]:
    """The first cable, then each next one, and the last.

    The next is the smallest whose price per unit is at most `1 / beta` of the current one's and
    whose successor costs at least `alpha` times the current one.
    """
    if isinstance(catalogue, ConcaveCatalogue):
        return _select_lazily(catalogue.function, catalogue.size, catalogue.unit, alpha, beta)
    return _select(_with_economy_of_scale(catalogue), alpha, beta)


@lru_cache(maxsize=4)  # Every root of Algorithm 1 asks for the same.
def _select_lazily(
    function: CostFunction, size: int, unit: float, alpha: float, beta: float
) -> list[Cable]:
    return _select(ConcaveCatalogue(function, size, unit), alpha, beta)


def _select(cables: Sequence[Cable], alpha: float, beta: float) -> list[Cable]:
    last, index = len(cables) - 1, 0
    chosen = [cables[0]]

    def follows(candidate: int) -> bool:
        current, cable = chosen[-1], cables[candidate]
        cheap = beta * cable.price / cable.capacity <= current.price / current.capacity
        return cheap and cables[candidate + 1].price >= alpha * current.price

    while index < last:
        # Both conditions are monotone, so billions of cables take a few dozen looks.
        index = bisect_left(range(last), True, index + 1, key=follows) if chosen[-1].price else last
        chosen.append(cables[index])
    return chosen


def _with_economy_of_scale(cables: Sequence[Cable]) -> list[Cable]:
    """The cables along which price rises and price per unit falls, as the analysis assumes."""
    kept: list[Cable] = []
    for cable in cables:
        if kept and cable.price / cable.capacity >= kept[-1].price / kept[-1].capacity:
            continue
        while kept and kept[-1].price >= cable.price:
            kept.pop()
        kept.append(cable)
    return kept
