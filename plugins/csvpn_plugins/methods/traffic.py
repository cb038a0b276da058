"""What the traffic asks of any link."""

import math

import numpy as np

from csvpn_framework import VPN, TunnelVPN
from csvpn_framework.kernels import Floats


def effective_bounds(problem: VPN) -> Floats:
    """The nodes' bounds, but no site exchanges more than all the others can.

    That changes no design's capacities, and none of those is above half the new total.
    """
    bounds, heaviest = problem.weights.copy(), problem.weights.argmax()
    if others := math.fsum(np.delete(bounds, heaviest)):
        bounds[heaviest] = min(bounds[heaviest], others)
    return bounds


def most_load(problem: VPN) -> float:
    """No link needs more capacity, however the traffic is routed on simple paths."""
    send, receive, spokes = limits = problem.limits
    if limits.is_symmetric:
        return float(effective_bounds(problem).sum() / 2)
    return float(min(send.sum(), receive.sum(), (send + receive)[~spokes].sum()))


def may_split(problem: VPN) -> bool:
    """Whether a pair may have several paths."""
    return isinstance(problem, TunnelVPN) and problem.split
