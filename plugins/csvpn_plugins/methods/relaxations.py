"""Plain and protected problems whose optimum is at most that of one with a path per pair.

Trees do not suffice for unequal limits or spokes. But they do for the traffic of each problem
here, which is a part of what the design must carry.
"""

from collections.abc import Iterator

import numpy as np

from csvpn_framework import VPN, Hose, Problem, ProtectedVPN, Rooted
from csvpn_framework.kernels import Flags, Floats


def unprotected(problem: VPN) -> Iterator[Problem]:
    """The symmetric part of the traffic; and one matrix, in which the largest hub sends to all."""
    network, (send, receive, spokes) = problem.network, problem.limits
    if bounds := _symmetric_part(problem, problem.limits.sites):
        yield Problem(network, Hose(bounds), problem.prices)
    if not problem.limits.is_symmetric:
        root = int((np.maximum(send, receive) * ~spokes).argmax())
        own, others = (send, receive) if send[root] >= receive[root] else (receive, send)
        demands = others * (np.arange(len(send)) != root)
        if demands.any():
            demands *= min(own[root] / demands.sum(), 1.0)
            yield Problem(
                network, Rooted(network.nodes[root], _by_site(problem, demands)), problem.prices
            )


def protected(problem: VPN) -> Iterator[ProtectedVPN]:
    """The symmetric part among the sites that must survive failures, if there are any."""
    if (rule := problem.rule("protect")) and (
        bounds := _symmetric_part(problem, ~problem.nodes_of("single-homed"))
    ):
        easier = Problem(problem.network, Hose(bounds), problem.prices, [rule])
        assert isinstance(easier, ProtectedVPN)
        yield easier


def _symmetric_part(problem: VPN, among: Flags) -> dict[object, float]:
    """The smaller limit of each hub and of one spoke, which all talk. Empty without a pair."""
    send, receive, spokes = problem.limits
    bounds = np.minimum(send, receive) * among
    bounds[spokes & (np.arange(len(bounds)) != (bounds * spokes).argmax())] = 0.0
    return _by_site(problem, bounds) if np.count_nonzero(bounds) > 1 else {}


def _by_site(problem: VPN, amounts: Floats) -> dict[object, float]:
    return {problem.network.nodes[x]: float(amounts[x]) for x in np.flatnonzero(amounts).tolist()}
