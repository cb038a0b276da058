"""Each link's levels of capacity: every step of a staircase, or a grid under a curve."""

import math
from typing import Any

import numpy as np

from csvpn_framework import VPN, Catalogue, LinkPrice, RoutedVPN
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.cuts.scenarios import SHORT, Scenario, crossing_traffic
from csvpn_plugins.methods.levels import PriceLevels, Resolution
from csvpn_plugins.methods.prices import corners
from csvpn_plugins.methods.reach import bridges, parts, usable
from csvpn_plugins.methods.traffic import may_split, most_load

# These trade the height of the bound against the size of its linear program.
_MOST_STEPS, _MOST_GRID, _RATIO = 60, 40, 1.1
_ALL_STEPS = 100_000
"""Up to so many are listed, before neighbours merge."""
_MOST_BRIDGED = 2000
"""Links, up to which the bridges get their exact loads."""
_CHORDS = Resolution(ratio=1.6, chords=10, span=100.0)
_ROUNDING = 1e-11
"""A load that is this share above a level counts as that level."""


def capacity_levels(problem: VPN, proving: bool = False) -> CapacityLevels:
    """Under a curve, split traffic gets slopes. One path per pair gets steps, for rounding."""
    network, prices, (send, receive, spokes) = problem.network, problem.prices, problem.limits
    weights, limits, top = problem.weights, np.append(send, receive), most_load(problem)
    own = send + receive
    if (isinstance(problem, RoutedVPN) and not proving) or problem.limits.is_symmetric:
        # Each pair has a hub, and no site is on both sides of a link.
        own, top = weights, min(top, problem.total / 2, float(weights[~spokes].sum()))
    own = np.where(problem.nodes_of("no-transit"), own, top)
    tops = np.minimum(np.minimum(own[network.tails], own[network.heads]), top) * usable(problem)
    # A link on a pair's one path carries all its traffic.
    least = np.full(len(tops), 0.0 if may_split(problem) else limits[limits > 0].min())
    if len(tops) <= _MOST_BRIDGED:
        links, needs = _bridge_loads(problem)
        least[links] = tops[links] = np.minimum(needs, tops[links])
    if keep := problem.rule("keep"):
        links, capacities, _ = keep.least(problem)
        least[links] = np.minimum(least[links], capacities)
        tops[links] = np.maximum(tops[links], capacities)
    known: dict[Any, Floats] = {}
    tables = []
    for link, span in enumerate(zip(least.tolist(), tops.tolist(), strict=True)):
        if (key := (prices.choice[link], prices.existing[link], span)) not in known:
            known[key] = _table(prices[link], *span)
        tables.append(known[key] * [1, prices.factors[link], 1])
    capacity, price, sloped = np.concatenate(tables).T.copy()
    counts, unit = list(map(len, tables)), float(capacity.max()) or 1.0
    links = np.repeat(np.arange(len(counts)), counts)
    return CapacityLevels(np.cumsum([0, *counts]), links, capacity / unit, price, sloped > 0, unit)


def _bridge_loads(problem: VPN) -> tuple[Ints, Floats]:
    """The bridges, and the one load that each can have."""
    network, everything = problem.network, np.ones(len(problem.network.costs), np.bool_)
    links, sides = np.flatnonzero(bridges(network, everything)), []
    sites = network.reachable(int(problem.sites[0])) & problem.limits.sites
    for link in links.tolist():
        part = parts(network, np.arange(len(everything)) != link)
        sides.append(part == part[network.tails[link]])
    cuts = np.array(sides, np.bool_).reshape(len(links), len(sites))
    return links, crossing_traffic(problem, Scenario(sites, everything, everything), cuts)[
        0
    ] / SHORT


def has_every_step(problem: VPN) -> bool:
    """Whether the levels are the circuits themselves."""
    prices, top = problem.prices, most_load(problem)
    offers = (offer for offer in prices.offers if isinstance(offer, Catalogue))
    counts = [len(corners(x, 0.0, 0.0, top, _MOST_STEPS + 1)[0]) for x in offers]
    return 0 < max(counts, default=0) <= _MOST_STEPS


def _table(price: LinkPrice, least: float, top: float) -> Floats:
    """For each level from none: a range's last load, its least price, and whether it slopes."""
    offer, existing = price.offer, price.existing
    most = 0.0 if offer is None else offer.limit if isinstance(offer, Catalogue) else math.inf
    if (top := min(top, existing + most)) * (1 + _ROUNDING) < least or not top:
        return np.zeros((1, 3))
    sloped: Any = False
    if offer is None or top <= existing:
        ends, prices = np.array([top]), np.zeros(1)
    elif isinstance(offer, Catalogue):
        ends, prices = _merged(*corners(offer, existing, least, top, _ALL_STEPS))
    elif least == 0:
        ends, prices, sloped = PriceLevels(offer, existing, 0.0, top, _CHORDS).points()
    else:
        count = min(math.ceil(math.log(top / min(least, top), _RATIO)), _MOST_GRID)
        ends = np.geomspace(min(least, top), top, count + 1)
        ends = np.union1d(ends[ends > existing], [existing] * (existing * (1 + _ROUNDING) >= least))
        starts = np.append(least * (1 - _ROUNDING), ends[:-1] * (1 + _ROUNDING))
        prices = offer.at((np.minimum(starts, ends) - existing).clip(0))
    table = np.column_stack([ends, prices, np.broadcast_to(sloped, len(ends))])
    is_free = ends[0] > 0 and prices[0] == 0  # Then no design does better without that level.
    return table if is_free else np.vstack([np.zeros(3), table[ends > 0]])


def _merged(ends: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """Of too many steps, those of nearly one price become one, at the lowest."""
    if len(ends) <= _MOST_STEPS or not prices.any():
        return ends, prices
    grid = np.geomspace(prices[prices > 0].min(), prices[-1], _MOST_STEPS)
    firsts = np.unique(np.searchsorted(grid, prices, "right"), return_index=True)[1]
    return ends[np.append(firsts[1:], len(ends)) - 1], prices[firsts]
