"""Lemma 2: to sites of one unit each."""

from typing import Annotated

import attrs
import numpy as np

from csvpn_framework import (
    CR,
    AsCR,
    Context,
    CsVPN,
    Design,
    InputError,
    Mirrored,
    Network,
    Routing,
    Subproblem,
)
from csvpn_framework.kernels import Ints
from csvpn_framework.text import quote
from csvpn_plugins.methods.extraction import symmetric_difference


@attrs.frozen
class Pendant:
    """A unit of a site's traffic, as a node that equals none of the user's."""

    site: object
    number: int


def split_demands(
    problem: CsVPN | CR,
    context: Context,
    *,
    max_units: Annotated[int, attrs.validators.ge(1)] = 1000,
) -> list[Subproblem]:
    """Replace each site of traffic `b > 1` by `b` unit pendants on links of cost 0.

    The traffic must be whole numbers that add up to at most `max_units`.
    """
    network, weights = problem.network, problem.weights
    if len(broken := np.flatnonzero(weights % 1)):
        raise InputError(
            f"split-demands needs whole numbers, but {quote(network.labels[broken[0]])} has "
            f"{weights[broken[0]]:g}; use the pipeline exact or auto"
        )
    if problem.total > max_units:
        raise InputError(
            f"split-demands would make {problem.total:.0f} unit sites, above its limit of "
            f"{max_units} (option max_units); use the pipeline exact or auto"
        )
    owners = np.repeat(np.arange(len(weights)), np.where(weights > 1, weights, 0).astype(np.int64))
    split = _with_pendants(network, owners)
    pendants = split.nodes[len(weights) :]
    units = dict.fromkeys([*(network.nodes[v] for v in np.flatnonzero(weights == 1)), *pendants], 1)
    if isinstance(problem, CsVPN):
        vpn = CsVPN(split, units, problem.cost)
        return [Subproblem(vpn, lambda design: _lift_design(problem, design, context), 1)]
    own = np.flatnonzero(owners == problem.source)
    root = pendants[own[0]] if len(own) else problem.root
    routed = attrs.evolve(problem, network=split, root=root, demands=units)
    return [Subproblem(routed, lambda routing: _lift_routing(problem, routing), 1)]


def _with_pendants(network: Network, owners: Ints) -> Network:
    """The network's own nodes and links keep their places, and the pendants' follow."""
    size = len(network.nodes)
    pendants = [Pendant(network.nodes[owner], size + i) for i, owner in enumerate(owners)]
    return attrs.evolve(
        network,
        nodes=(*network.nodes, *pendants),
        tails=np.concatenate([network.tails, owners]),
        heads=np.concatenate([network.heads, size + np.arange(len(owners))]),
        costs=np.concatenate([network.costs, np.zeros(len(owners))]),
        labels=(*network.labels, *(network.labels[owner] for owner in owners)),
        positions=(*network.positions, *(network.positions[owner] for owner in owners)),
    )


def _lift_routing(problem: CR, routing: Routing) -> Routing:
    """A site's pendants may take different paths: a split flow, which Lemma 1 unsplits."""
    index = problem.network.index
    flows = [([node for node in path if node in index], amount) for path, amount in routing.flows]
    return Routing.from_flows(problem, flows).unsplit()


def _lift_design(problem: CsVPN, design: Design, context: Context) -> Design:
    if design.is_tree:
        return Design.from_tree(problem, design.links[design.links < len(problem.network.costs)])
    # By Lemma 10, the paths from some unit to all others cost no more as a symmetric routing.
    network, cost = problem.network, Mirrored(problem.cost, problem.total)
    routings = []
    for unit in design.problem.bounds:
        paths = (design.path(unit, other) for other in design.problem.bounds if other != unit)
        flows = [([node for node in path if node in network.index], 1.0) for path in paths]
        root = unit.site if isinstance(unit, Pendant) else unit
        routings.append(Routing.from_flows(AsCR(network, root, problem.bounds, cost), flows))
    return symmetric_difference(problem, min(routings, key=lambda routing: routing.cost), context)
