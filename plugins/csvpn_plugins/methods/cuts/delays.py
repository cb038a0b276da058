"""Links of which one must be bought, since a pair would otherwise be too far apart."""

from collections.abc import Iterator

import numpy as np

from csvpn_framework import VPN
from csvpn_framework.kernels import Flags
from csvpn_plugins.methods.reach import distances

_MOST_PAIRS = 40
_CLOSED = 1e30
_ROUNDING = 1 + 1e-9


class Shortcuts:
    """For a problem with a limit on delay."""

    def __init__(self, problem: VPN) -> None:
        self._problem, self._limit = problem, problem.rule("max-delay").limit * _ROUNDING
        send, receive = (limit[problem.sites] for limit in problem.limits[:2])
        traffic = np.minimum.outer(send, receive) * problem.limits.sends_to(problem.sites)
        self._traffic = np.maximum(traffic, traffic.T)
        self._least = distances(problem, problem.network.latencies)

    def needed(self, bought: Flags, rng: np.random.Generator) -> Iterator[tuple[Flags, float]]:
        """For some pairs that the `bought` links leave too slow: other links, and their traffic.

        A quick path has a first link that is not bought. It gets there over bought links, and is
        still quick enough if the rest is as quick as can be.
        """
        problem, network, sites = self._problem, self._problem.network, self._problem.sites
        so_far = distances(problem, np.where(bought, network.latencies, _CLOSED))
        slow = np.argwhere((self._traffic > 0) & (so_far[:, sites] > self._limit))
        ends, barred = np.array([network.tails, network.heads]), problem.nodes_of("no-transit")
        for u, v in rng.permutation(slow)[:_MOST_PAIRS].tolist():
            fits = so_far[u, ends] + network.latencies + self._least[v, ends[::-1]] <= self._limit
            fits &= (~barred[ends] | (ends == sites[u])) & (~barred[ends] | (ends == sites[v]))[
                ::-1
            ]
            yield fits.any(axis=0) & ~bought, float(self._traffic[u, v])
