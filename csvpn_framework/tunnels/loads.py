"""The capacity that tunnels need: on each link, the optimum of a transportation problem.

A linear program proposes the senders' duals. The receivers' are then set so that all are feasible,
which makes their value an upper bound on every load, whatever the solver did.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from csvpn_framework.errors import SolverError
from csvpn_framework.model.problems import VPN
from csvpn_framework.model.tunnel import Pair, PairTunnels, Tunnel

Numbers = NDArray[np.float64]
Places = NDArray[np.int64]

_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_BATCH = 2_000_000
"""Pairs of sites, over all the links of one linear program. It only limits the memory."""


class Usage(NamedTuple):
    """For each direction of some links: the share of each sender's traffic to each receiver."""

    links: Places
    shares: Numbers


class TunnelLoads:
    """With one bound per site, a pair's traffic is the same both ways, as in the paper."""

    def __init__(self, problem: VPN) -> None:
        network, sites = problem.network, problem.sites
        self._tails, self._ends = network.tails.tolist(), (network.tails + network.heads).tolist()
        self._row = {site: row for row, site in enumerate(sites.tolist())}
        self._is_symmetric, self._sends_to = (
            problem.limits.is_symmetric,
            problem.limits.sends_to(sites),
        )
        self._send, self._receive = (limit[sites] for limit in problem.limits[:2])
        self._steps: dict[tuple[Pair, tuple[Tunnel, ...]], Numbers] = {}
        self._mix = np.random.default_rng(0).random(len(sites))

    def needs(self, routings: Iterable[PairTunnels]) -> Numbers:
        """For each routing, the capacity that each link of the network needs."""
        rows: list[Numbers] = []
        waiting: list[Usage] = []
        for tunnels in routings:
            waiting.append(self.usage(tunnels))
            if sum(usage.shares.size for usage in waiting) > _BATCH:
                rows, waiting = rows + self.needs_of(waiting), []
        return np.array(rows + self.needs_of(waiting)).reshape(-1, len(self._ends))

    def usage(self, tunnels: PairTunnels) -> Usage:
        """That of the links in use."""
        steps = np.concatenate([np.zeros((0, 3)), *map(self._steps_of, tunnels.items())])
        links, places = np.unique(steps[:, 0].astype(np.int64), return_inverse=True)
        cells, size = steps[:, 1].astype(np.int64), len(self._row)
        forth: Any = np.bincount(places * size**2 + cells, steps[:, 2], len(links) * size**2)
        back = (forth := forth.reshape(-1, size, size)).swapaxes(1, 2)
        if self._is_symmetric:
            return Usage(links, (forth + back) / 2)
        return Usage(np.tile(links, 2), np.concatenate([forth, back]) * self._sends_to)

    def worst_traffic(self, shares: Numbers) -> tuple[float, Numbers]:
        """For one matrix of shares: the most load, and traffic from site to site that causes it."""
        senders, receivers = np.nonzero(shares)
        limits, traffic = np.append(self._send, self._receive), np.zeros_like(shares)
        if len(senders):
            entries = senders, receivers + len(shares), shares[senders, receivers]
            found = _cover(limits / limits.max(), *entries)
            traffic[senders, receivers] = -found.ineqlin.marginals * limits.max()
        load = float((traffic * shares).sum())
        return load, np.triu(traffic + traffic.T) / 2 if self._is_symmetric else traffic

    def _steps_of(self, item: tuple[Pair, tuple[Tunnel, ...]]) -> Numbers:
        """A row for each link of a pair's tunnels: it, the cell for its direction, the share."""
        if (known := self._steps.get(item)) is None:
            (source, target), rows, size = item[0], [], len(self._row)
            u, v = self._row[source], self._row[target]
            for links, share in item[1]:
                node = source
                for link in links:
                    rows.append(
                        (link, u * size + v if self._tails[link] == node else v * size + u, share)
                    )
                    node = self._ends[link] - node
            known = self._steps[item] = np.array(rows, np.float64).reshape(-1, 3)
        return known

    def needs_of(self, usages: list[Usage]) -> list[Numbers]:
        """The same as `needs`, for shares that are known."""
        rows = [np.zeros(len(self._ends)) for _ in usages]
        if not any(usage.shares.any() for usage in usages):
            return rows
        shares = np.concatenate([usage.shares for usage in usages])
        of_senders = self._proposals(shares)
        of_receivers = (shares - of_senders[:, :, None]).max(axis=1).clip(0)
        loads = of_senders @ self._send + of_receivers @ self._receive
        ends = np.cumsum([len(usage.links) for usage in usages])
        for row, usage, own in zip(rows, usages, np.split(loads, ends), strict=False):
            np.maximum.at(row, usage.links, own)
        return rows

    def _proposals(self, shares: Numbers) -> Numbers:
        """The senders' duals. Sites with equal shares count as one, which leaves tiny programs."""
        senders, first_senders = _groups(np.einsum("luv,v->lu", shares, self._mix))
        receivers, first_receivers = _groups(np.einsum("luv,u->lv", shares, self._mix))
        receivers += senders.max() + 1
        link, u, v = np.nonzero((shares > 0) & first_senders[:, :, None] & first_receivers[:, None])
        members = np.append(senders, receivers)
        limits = np.concatenate([np.tile(x, len(shares)) for x in (self._send, self._receive)])
        costs = np.bincount(members, limits) / limits.max()
        found = _cover(costs, senders[link, u], receivers[link, v], shares[link, u, v])
        return found.x[senders].clip(0)


def _groups(keys: Numbers) -> tuple[Places, NDArray[np.bool_]]:
    """A number for each distinct key of each row, and the first place that has it."""
    order = np.argsort(keys, axis=1, kind="stable")
    is_first = np.diff(np.take_along_axis(keys, order, axis=1), axis=1, prepend=-1.0) > 0
    numbers, back = is_first.cumsum().reshape(keys.shape) - 1, np.argsort(order, axis=1)
    return np.take_along_axis(numbers, back, axis=1), np.take_along_axis(is_first, back, axis=1)


def _cover(costs: Any, senders: Places, receivers: Places, shares: Numbers) -> Any:
    """The cheapest duals, of which those of each sender and receiver add up to their share."""
    places = np.tile(np.arange(len(shares)), 2), np.append(senders, receivers)
    matrix = sparse.csr_array((-np.ones(2 * len(shares)), places), (len(shares), len(costs)))
    found = optimize.linprog(costs, matrix, -shares, method="highs-ds", options=_TOLERANCES)
    if found.status:
        raise SolverError(f"the loads of the tunnels were not found: {found.message}")
    return found
