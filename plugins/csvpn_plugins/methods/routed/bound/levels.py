"""The levels of capacity of a routed design: each step of a staircase, or a grid under a curve."""

import math
from typing import Any

import numpy as np

from csvpn_framework import Catalogue, LinkPrice, RoutedVPN
from csvpn_framework.kernels import Floats
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.prices import corners
from csvpn_plugins.methods.routed.reach import usable

# These trade the height of the bound against the size of its linear program.
_MOST_STEPS, _MOST_GRID, _RATIO = 60, 40, 1.1
_ROUNDING = 1e-11
"""A load that is this share above a level counts as that level."""


def routed_levels(problem: RoutedVPN) -> tuple[CapacityLevels, float]:
    """The levels, and the capacity of which theirs are shares."""
    network, prices, (send, receive, spokes) = problem.network, problem.prices, problem.limits
    weights, limits = problem.weights, np.append(send, receive)
    # Each pair has a hub, and no site is on both sides of a link.
    top = float(min(send.sum(), receive.sum(), problem.total / 2, weights[~spokes].sum()))
    own = np.where(problem.nodes_of("no-transit"), weights, top)
    tops = np.minimum(np.minimum(own[network.tails], own[network.heads]), top) * usable(problem)
    least = np.full(len(tops), limits[limits > 0].min())  # A link in use carries a whole pair.
    if keep := problem.rule("keep"):
        links, capacities, _ = keep.least(problem)
        least[links], tops[links] = (
            np.minimum(least[links], capacities),
            np.maximum(tops[links], capacities),
        )
    known: dict[Any, Floats] = {}
    tables = []
    for link, span in enumerate(zip(least.tolist(), tops.tolist(), strict=True)):
        if (key := (prices.choice[link], prices.existing[link], span)) not in known:
            known[key] = _table(prices[link], *span)
        tables.append(known[key] * [1, prices.factors[link]])
    capacity, price = np.concatenate(tables).T.copy()
    counts, unit = list(map(len, tables)), float(capacity.max()) or 1.0
    links = np.repeat(np.arange(len(counts)), counts)
    sloped = np.zeros(len(links), np.bool_)
    return CapacityLevels(np.cumsum([0, *counts]), links, capacity / unit, price, sloped), unit


def _table(price: LinkPrice, least: float, top: float) -> Floats:
    """A row for each level from none: the last load of a range, and the least price in it."""
    offer, existing = price.offer, price.existing
    most = 0.0 if offer is None else offer.limit if isinstance(offer, Catalogue) else math.inf
    if (top := min(top, existing + most)) * (1 + _ROUNDING) < least:
        return np.zeros((1, 2))
    if offer is None or top <= existing:
        ends, prices = np.array([top]), np.zeros(1)
    elif isinstance(offer, Catalogue):
        ends, prices = corners(offer, existing, least, top, _MOST_STEPS)
    else:
        count = min(math.ceil(math.log(top / min(least, top), _RATIO)), _MOST_GRID)
        ends = np.geomspace(min(least, top), top, count + 1)
        ends = np.union1d(ends[ends > existing], [existing] * (existing * (1 + _ROUNDING) >= least))
        starts = np.append(least * (1 - _ROUNDING), ends[:-1] * (1 + _ROUNDING))
        prices = offer.at((np.minimum(starts, ends) - existing).clip(0))
    return np.vstack([np.zeros(2), np.column_stack([ends, prices])])
