"""A problem in the form that the bounds work on: a core, rooted, under a concave price."""

import math
from typing import Self

import attrs
import numpy as np

from csvpn_framework import CostFunction, CsVPN, NdCR
from csvpn_framework.kernels import Curve, Floats, Ints
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation.certificate import SAFETY


@attrs.frozen
class Task:
    """Send every site's weight to a root along arcs, at the least cost.

    Rooted at its centroid, a tree costs the same as a VPN (Lemma 7), so a VPN's root is free.
    """

    core: Core
    function: CostFunction
    curve: Curve
    top: float
    """The largest load that an optimal tree has."""
    weights: Floats
    root: int | None
    flat: bool
    """Whether every load costs the same, which makes it the Steiner tree problem."""
    tails: Ints
    arc_costs: Floats
    fixed: float
    """What every tree pays for the links outside the core."""
    offset: float
    """What every tree pays on top of `arc_costs`, with `fixed`."""
    grain: float
    """Every tree's cost is a multiple of this; 0 if there is no such number."""

    @classmethod
    def of(cls, problem: CsVPN | NdCR, core: Core) -> Self:
        """The task whose optimum is that of the problem."""
        function, graph = problem.cost, core.graph
        full = function.shape(problem.total).flat_from
        lightest = core.weights[core.weights > 0].min()
        if function(lightest) >= function(problem.total):
            full = lightest
        # Weight past the load where the price stops rising changes no cost, and from a site
        # that has so much, every tree costs what it does from its centroid.
        weights = np.minimum(core.weights, full)
        root = core.anchor if core.root is not None or weights.max() >= full else None
        if core.weights.max() >= problem.total / 2:
            root = core.anchor
        tails = np.repeat(np.arange(len(weights)), np.diff(graph.start))
        arc_costs, flat = core.costs[graph.link], bool(full <= lightest)
        fixed = offset = core.fixed_cost(function)
        grain = 0.0
        if flat and len(tails):
            # Each site but the root leaves by exactly one arc, so it pays for its cheapest anyway.
            toll = np.minimum.reduceat(arc_costs, graph.start[:-1]) * (weights > 0)
            toll[core.anchor] = 0.0
            arc_costs, offset = arc_costs - toll[tails], fixed + math.fsum(toll) * function(full)
            if not (core.costs % 1).any() and core.costs.max() < 2**53:
                grain = float(np.gcd.reduce(core.costs.astype(np.int64))) * function(full)
        top = problem.total if core.root is not None else problem.total / 2
        curve = function.curve(problem.total)
        return cls(
            core, function, curve, top, weights, root, flat, tails, arc_costs, fixed, offset, grain
        )

    def proven(self, value: Floats | float) -> Floats:
        """Turn bounds on the cost of the arcs into bounds on the problem, safe from rounding."""
        bound = (np.asarray(value) + self.offset) * SAFETY
        if not self.grain:
            return bound
        return self.fixed + np.ceil((bound - self.fixed) / self.grain) * self.grain
