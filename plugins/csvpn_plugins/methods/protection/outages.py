"""The failures of a protected problem as arrays."""

from typing import NamedTuple

import numpy as np

from csvpn_framework import VPN
from csvpn_framework.kernels import Flags, Floats, Ints, helper

NONE = -1


class Outages(NamedTuple):
    """The problem's failures by their place, and after them the case that nothing fails."""

    start: Ints
    """Failure `f` closes the links `closed[start[f]:start[f + 1]]`."""
    closed: Ints
    node: Ints
    """The node that fails, or NONE."""

    @classmethod
    def of(cls, problem: VPN) -> "Outages":
        """Index the failures."""
        closed = [failure.closes(problem.network) for failure in problem.failures]
        nodes = [failure.nodes[0] if failure.nodes else NONE for failure in problem.failures]
        return cls(
            np.cumsum([0, *map(len, closed), 0]),
            np.array([link for links in closed for link in links], np.int64),
            np.array([*nodes, NONE]),
        )


@helper
def fail(outages: Outages, failure: int, usual: Floats, weights: Floats, shut: Flags) -> None:
    """Set the `weights` and the links that are `shut` after a failure."""
    shut[:] = False
    for place in range(outages.start[failure], outages.start[failure + 1]):
        shut[outages.closed[place]] = True
    for node in range(len(weights)):
        weights[node] = 0.0 if node == outages.node[failure] else usual[node]


@helper
def touches(outages: Outages, failure: int, loads: Floats) -> bool:
    """Whether a failure closes a link with a load."""
    hit = False
    for place in range(outages.start[failure], outages.start[failure + 1]):
        hit |= loads[outages.closed[place]] > 0
    return hit
