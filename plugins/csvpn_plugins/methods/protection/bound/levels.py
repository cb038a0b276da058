"""Each link's capacity as a mix of a few levels, at a price that is not above the true one."""

import math
from typing import NamedTuple

import numpy as np

from csvpn_framework import Catalogue, CostFunction, Design, ProtectedVPN
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_plugins.methods.prices import corners, kinds_of
from csvpn_plugins.methods.protection.bound.skeleton import Skeleton
from csvpn_plugins.methods.protection.traffic import effective_bounds

# These trade the height of the bound against the size of its linear program, never its soundness.
_RATIO = 1.5
"""Between two levels of a smooth price. The square root's chords are then 0.5% too low at most."""
_MOST_LEVELS = 14
_WIDEST = 300.0
"""Capacities below the largest by more than this factor share one chord."""
_MOST_CORNERS = 2000

_Ladder = tuple[Floats, Floats, Flags]


class Levels(NamedTuple):
    """The levels of link `e` are `start[e]:start[e + 1]`, by rising capacity.

    A capacity between two levels counts as the upper one, or as a mix of both if it is `sloped`.
    Either way the price does not rise, and `min(capacity, t)` does not fall for any `t` that is
    not inside a slope. Capacities are shares of half the effective total, which no link exceeds.
    """

    start: Ints
    link: Ints
    capacity: Floats
    price: Floats
    sloped: Flags
    """Whether the range up to each level is a slope."""

    @classmethod
    def of(cls, problem: ProtectedVPN, skeleton: Skeleton) -> "Levels":
        """The levels for any kind of price. A link that the `skeleton` settles has only one."""
        prices, top = problem.link_prices, float(effective_bounds(problem).sum() / 2)
        # A link on the path of a pair carries the lighter site's whole bound.
        least = min(float(problem.weights[problem.sites].min()), top)
        _, firsts, kinds = np.unique(kinds_of(prices), return_index=True, return_inverse=True)
        shared = []
        for link in firsts.tolist():
            offer, existing = prices.offers[prices.choice[link]], float(prices.existing[link])
            if isinstance(offer, Catalogue):
                shared.append(_from_zero(*_of_circuits(offer, existing, least, top)))
            else:
                shared.append(_from_zero(*_of_function(offer, existing, least, top)))
        factors = np.bincount(skeleton.leader, prices.factors, len(kinds))
        ladders = [
            (shared[kind][0], factor * shared[kind][1], shared[kind][2])
            for kind, factor in zip(kinds.tolist(), factors, strict=True)
        ]
        tree, needs = Design.from_tree(problem.unprotected, np.arange(len(kinds))), 0.0 * kinds
        needs[tree.links] = tree.loads
        for link in skeleton.followers.tolist():
            ladders[link] = np.array([top]), np.zeros(1), np.zeros(1, np.bool_)
        for link in skeleton.bridges.tolist():
            ladders[link] = needs[[link]], prices.at([link], needs[link]), np.zeros(1, np.bool_)
        capacity, price, sloped = map(np.concatenate, zip(*ladders, strict=True))
        counts = [len(ladder[0]) for ladder in ladders]
        links = np.repeat(np.arange(len(counts)), counts)
        return cls(np.cumsum([0, *counts]), links, capacity / top, price, sloped)

    def highest(self, allowed: Flags) -> Flags:
        """Each link's highest level among those `allowed`."""
        places = np.arange(len(allowed))
        return places == np.maximum.reduceat(allowed * places, self.start[:-1])[self.link]


def _from_zero(capacity: Floats, price: Floats, sloped: Flags) -> _Ladder:
    return np.append(0.0, capacity), np.append(0.0, price), np.append([False, False], sloped)


def _grid(least: float, top: float) -> Floats:
    least = min(max(least, top / _WIDEST), top)
    count = min(math.ceil(math.log(top / least, _RATIO)) + 1, _MOST_LEVELS)
    return np.append(np.geomspace(least, top, count)[:-1], top)


def _of_function(function: CostFunction, existing: float, least: float, top: float) -> _Ladder:
    """From the existing capacity on the price is concave, so it lies above its chords."""
    if existing >= top:
        return np.array([top]), np.zeros(1), np.zeros(0, np.bool_)
    first, rests = max(least - existing, 0.0), _grid(least, top - existing)
    if function.kinks is not None and len(function.kinks) <= _MOST_LEVELS:
        rests = np.union1d(rests, function.kinks[function.kinks < rests[-1]])
    rests = np.append(first, rests[rests > first])
    prices = np.where(rests > 0, function.at(rests), 0.0)
    return existing + rests, prices, np.ones(len(rests) - 1, np.bool_)


def _of_circuits(cables: Catalogue, existing: float, least: float, top: float) -> _Ladder:
    """The corners of the staircase; of many, the best buys, with slopes beneath the others."""
    ends, prices = corners(cables, existing, least, top, _MOST_CORNERS)
    kept = np.arange(len(ends))
    if len(ends) > _MOST_LEVELS:
        ranges = np.split(kept, np.searchsorted(ends, _grid(ends[0], top)[1:], "right"))
        best = [some[(prices[some] / ends[some]).argmin()] for some in ranges if len(some)]
        kept = np.union1d(best, kept[[0, -1]])
    chords = np.interp(ends, ends[kept], prices[kept])
    shares = np.divide(prices, chords, out=np.ones(len(ends)), where=chords > prices)
    under = np.minimum.reduceat(shares, kept)
    return ends[kept], prices[kept] * np.minimum(under, np.append(1, under[:-1])), np.diff(kept) > 1
