"""A problem in the form that the bound on trees works on."""

from typing import NamedTuple

import numpy as np

from csvpn_framework import Catalogue, Problem
from csvpn_framework.kernels import Adjacency, Flags, Floats, Ints, LinkCurves, helper, link_price
from csvpn_plugins.methods.prices import corners, kinds_of
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.reduction.contraction import twins

ROOM = 1 + 2e-11
"""Soundness rests on this: a load that passes a limit by rounding alone counts as within it."""
_MOST_CORNERS = 2000
"""Per staircase. Past that, steps merge, which is quicker and gives a lower bound."""


class Terrain(NamedTuple):
    """A core whose sites send their weights to a root. A given root is not among the sites."""

    graph: Adjacency
    twin: Ints
    homes: Ints
    """The node of each site."""
    site_at: Ints
    """The site at each node, or -1."""
    weights: Floats
    pace: Floats
    """How fast each site's distances move: a heavy site's are larger."""
    most: float
    """No arc carries more. A VPN hangs from its centroid, so there it is half of the total."""
    factors: Floats
    curves: LinkCurves
    stepped: Flags
    """For each link, whether it sells circuits. Else its price is concave past what it has."""
    first: Ints
    """A link's corners are `corner[first[link]:]`, up to one at or past `most`."""
    corner: Floats
    corner_price: Floats


def terrain_of(problem: Problem, core: Core) -> Terrain:
    """The arrays for a problem's core."""
    prices = core.prices(problem)
    homes = np.setdiff1d(np.flatnonzero(core.weights), [] if core.root is None else [core.root])
    site_at = np.full(len(core.weights), -1)
    site_at[homes] = np.arange(len(homes))
    weights = core.weights[homes]
    most = float(problem.total / 2 if core.root is None else weights.sum())
    _, samples, kinds = np.unique(kinds_of(prices), return_index=True, return_inverse=True)
    ends, costs = [], []
    for link in samples:
        offer, existing = prices.offers[prices.choice[link]], float(prices.existing[link])
        steps = np.array([existing, np.inf]), np.array([0.0, np.inf])
        if isinstance(offer, Catalogue):
            steps = corners(offer, existing, weights.min(), most, _MOST_CORNERS)
        ends.append(np.append(steps[0][:-1] * ROOM, np.inf))
        costs.append(steps[1])
    stepped = np.array([isinstance(offer, Catalogue) for offer in prices.offers])[prices.choice]
    return Terrain(
        graph=core.graph,
        twin=twins(core.graph),
        homes=homes,
        site_at=site_at,
        weights=weights,
        pace=np.sqrt(weights / weights.mean()),
        most=most * ROOM,
        factors=core.costs.copy(),
        curves=prices.curve(problem.total),
        stepped=stepped,
        first=np.cumsum([0, *map(len, ends)])[kinds],
        corner=np.concatenate(ends),
        corner_price=np.concatenate(costs),
    )


@helper
def cost_on(terrain: Terrain, link: int, load: float) -> float:
    """What a load costs on a link, in whichever order its parts were added."""
    return terrain.factors[link] * link_price(terrain.curves, link, load / ROOM)
