"""The capacity that tunnels need: on each link, the optimum of a transportation problem.

A linear program proposes the senders' duals. The receivers' are then set so that all are feasible,
which makes their value an upper bound on every load, whatever the solver did.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from csvpn_framework.errors import SolverError
from csvpn_framework.model.problems import VPN
from csvpn_framework.model.tunnel import Pair, PairTunnels, Tunnel

Numbers = NDArray[np.float64]

_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_BATCH = 4_000_000
"""Pairs of sites, over all the links of one linear program. It only limits the memory."""


class Usage(NamedTuple):
    """For one direction of a link: the share of each sender's traffic to each receiver on it."""

    link: int
    shares: Numbers


class TunnelLoads:
    """With one bound per site, a pair's traffic is the same both ways, as in the paper."""

    def __init__(self, problem: VPN) -> None:
        network, self._sites = problem.network, problem.sites
        self._tails, self._ends = network.tails.tolist(), (network.tails + network.heads).tolist()
        self._row = {site: row for row, site in enumerate(self._sites.tolist())}
        self._is_symmetric = problem.limits.is_symmetric
        self._sends_to = problem.limits.sends_to(self._sites)
        self._send, self._receive = (limit[self._sites] for limit in problem.limits[:2])
        self._steps: dict[tuple[Pair, tuple[Tunnel, ...]], Numbers] = {}
        self._mix = np.random.default_rng(0).random(len(self._sites))

    def needs(self, routings: Iterable[PairTunnels]) -> list[Numbers]:
        """For each routing, the capacity that each link of the network needs."""
        rows: list[Numbers] = []
        waiting: list[tuple[Numbers, Usage]] = []
        for tunnels in routings:
            rows.append(np.zeros(len(self._ends)))
            for usage in self.usages(tunnels):
                waiting.append((rows[-1], usage))
                if len(waiting) * usage.shares.size > _BATCH:
                    self._settle(waiting)
        self._settle(waiting)
        return rows

    def usages(self, tunnels: PairTunnels) -> Iterable[Usage]:
        """Those of the links in use."""
        steps = np.concatenate([np.zeros((0, 4)), *map(self._steps_of, tunnels.items())])
        steps, size = steps[np.argsort(steps[:, 0], kind="stable")], len(self._sites)
        links, firsts = np.unique(steps[:, 0], return_index=True)
        for link, own in zip(links.tolist(), np.split(steps, firsts[1:]), strict=False):
            cells = (own[:, 1] * size + own[:, 2]).astype(np.int64)
            forth: Any = np.bincount(cells, own[:, 3], size * size).reshape(size, size)
            if self._is_symmetric:
                yield Usage(int(link), (forth + forth.T) / 2)
            else:
                yield from (Usage(int(link), x * self._sends_to) for x in (forth, forth.T))

    def worst_traffic(self, usage: Usage) -> tuple[float, Numbers]:
        """The most load, and traffic from site to site that causes it."""
        senders, receivers = np.nonzero(usage.shares)
        limits, traffic = np.append(self._send, self._receive), np.zeros_like(usage.shares)
        if len(senders):
            shares = usage.shares[senders, receivers]
            found = _cover(limits / limits.max(), senders, receivers + len(self._sites), shares)
            traffic[senders, receivers] = -found.ineqlin.marginals * limits.max()
        load = float((traffic * usage.shares).sum())
        return load, np.triu(traffic + traffic.T) / 2 if self._is_symmetric else traffic

    def _steps_of(self, item: tuple[Pair, tuple[Tunnel, ...]]) -> Numbers:
        """A row for each link of a pair's tunnels: it, the sites in its direction, the share."""
        if (known := self._steps.get(item)) is None:
            (source, target), rows = item[0], []
            forth = self._row[source], self._row[target]
            for links, share in item[1]:
                node = source
                for link in links:
                    rows.append((link, *forth[:: 1 if self._tails[link] == node else -1], share))
                    node = self._ends[link] - node
            known = self._steps[item] = np.array(rows, np.float64).reshape(-1, 4)
        return known

    def _settle(self, waiting: list[tuple[Numbers, Usage]]) -> None:
        duals = self._proposals([usage.shares for _, usage in waiting])
        for (row, (link, shares)), of_senders in zip(waiting, duals, strict=True):
            of_receivers = (shares - of_senders[:, None]).max(axis=0).clip(0)
            row[link] = max(row[link], self._send @ of_senders + self._receive @ of_receivers)
        waiting.clear()

    def _proposals(self, matrices: Sequence[Numbers]) -> list[Numbers]:
        """The senders' duals. Sites with equal shares count as one, which leaves tiny programs."""
        limits, entries, places, count = [], [], [], 0
        for shares in matrices:
            (rows, senders), (columns, receivers) = (
                np.unique((x * self._mix).sum(axis=1), return_index=True, return_inverse=True)[1:]
                for x in (shares, shares.T)
            )
            own = np.append(np.bincount(senders, self._send), np.bincount(receivers, self._receive))
            merged = shares[rows][:, columns]
            row, column = np.nonzero(merged)
            entries.append((row + count, column + count + len(rows), merged[row, column]))
            limits.append(own / own.max())
            places.append(senders + count)
            count += len(own)
        if not matrices:
            return []
        found = _cover(np.concatenate(limits), *map(np.concatenate, zip(*entries, strict=True)))
        return [found.x[own].clip(0) for own in places]


def _cover(
    limits: Numbers, senders: NDArray[np.int64], receivers: NDArray[np.int64], shares: Numbers
) -> optimize.OptimizeResult:
    """The cheapest duals, of which those of each sender and receiver add up to their share."""
    places = np.tile(np.arange(len(shares)), 2), np.append(senders, receivers)
    matrix = sparse.csr_array((-np.ones(2 * len(shares)), places), (len(shares), len(limits)))
    found = optimize.linprog(limits, matrix, -shares, method="highs-ds", options=_TOLERANCES)
    if found.status:
        raise SolverError(f"the loads of the tunnels were not found: {found.message}")
    return found
