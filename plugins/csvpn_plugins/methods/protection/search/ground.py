"""A protected problem as arrays."""

import math
from typing import NamedTuple

import numpy as np

from csvpn_framework import ProtectedVPN
from csvpn_framework.kernels import Adjacency, Curves, Floats, Ints, helper, link_price
from csvpn_plugins.methods.protection.outages import Outages


class Ground(NamedTuple):
    """All that the search reads and never changes."""

    graph: Adjacency
    tails: Ints
    weights: Floats
    sites: Ints
    lightest: float
    factors: Floats
    curves: Curves
    """Not mirrored, since the total depends on the failure."""
    ceiling: float
    """More than any design costs."""
    outages: Outages

    @classmethod
    def of(cls, problem: ProtectedVPN) -> "Ground":
        """Copy the problem's arrays."""
        network, prices = problem.network, problem.link_prices
        dearest = prices.at(np.arange(len(network.costs)), problem.total / 2).sum()
        return cls(
            network.adjacency,
            network.tails.copy(),
            problem.weights.copy(),
            problem.sites.copy(),
            float(problem.weights[problem.sites].min()),
            prices.factors.copy(),
            problem.curve._replace(mirror=math.inf),
            2 * float(dearest) or 1.0,
            Outages.of(problem),
        )


@helper
def price(ground: Ground, link: int, load: float) -> float:
    """What a capacity costs on a link."""
    return ground.factors[link] * link_price(ground.curves, link, load)
