"""The bounds that count."""

import math

import numpy as np

from csvpn_framework import ProtectedVPN
from csvpn_framework.kernels import Floats


def effective_bounds(problem: ProtectedVPN) -> Floats:
    """The nodes' bounds, but no site exchanges more than all the others can.

    That changes no design's capacities, and none of those is above half the new total.
    """
    bounds, heaviest = problem.weights.copy(), problem.weights.argmax()
    if others := math.fsum(np.delete(bounds, heaviest)):
        bounds[heaviest] = min(bounds[heaviest], others)
    return bounds
