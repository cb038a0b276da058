"""The ranges into which a proof divides each link's capacity, and the least price in each."""

from typing import Any, NamedTuple, Self

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.problems import VPN
from csvpn_framework.verifier.proof.prices import PAST, Numbers, numbers
from csvpn_framework.verifier.proof.reductions import Places, places

SHORT = 1 - 1e-9
"""Traffic counts as this share of itself. Rounding, and the verifier's slack, are far less."""


class Levels(NamedTuple):
    """A capacity counts as the next level up; or as a mix of two, if the upper one is `sloped`."""

    start: Places
    link: Places
    capacity: Numbers
    price: Numbers
    sloped: NDArray[np.bool_]
    bridges: NDArray[np.bool_]
    """The links with no way round."""

    @classmethod
    def read(cls, problem: VPN, evidence: dict[str, Any], split: bool) -> Self:
        """A link whose levels end below the most that it can need gets one more."""
        prices, (send, receive, _), total = problem.prices, problem.limits, problem.total
        top = min(send.sum(), receive.sum())
        if problem.limits.is_symmetric:
            top = min(total / 2, np.delete(send, send.argmax()).sum())
        stated = [numbers(own).reshape(-1).astype(np.float64) for own in evidence["levels"]]
        if len(stated) != len(prices.choice) or any(
            (np.diff(x, prepend=0) < 0).any() for x in stated
        ):
            raise VerificationError("each link needs rising levels")
        sloped = np.zeros(sum(map(len, stated)), np.bool_)
        sloped[places(evidence["sloped"], len(sloped))] = True
        bridges, floors = _bridges(problem)
        tops = np.where(bridges, floors, top)
        is_short = np.array([own[-1] for own in stated]) < tops * (1 - 1e-12)
        counts = np.array(list(map(len, stated)))
        ends, counts = counts.cumsum()[is_short], counts + is_short
        capacity = np.insert(np.concatenate(stated), ends, tops[is_short])
        sloped = np.insert(sloped, ends, False)
        start, link = np.cumsum([0, *counts]), np.repeat(np.arange(len(counts)), counts)

        limits = np.append(send, receive)
        least = 0.0 if split else limits[limits > 0].min()  # A pair's one path takes all it has.
        below = np.roll(capacity, 1)
        lowest = np.maximum(below * PAST + 1e-100, least / PAST**4)
        lowest[start[:-1]] = 0.0
        lowest = np.where(sloped, capacity, np.maximum(lowest, floors[link] / PAST**4))
        # A chord lies under the price only if it starts on it.
        lowest = np.where(np.roll(sloped, -1), np.minimum(lowest, capacity), lowest)
        price = np.where(prices.unobtainable(link, lowest), np.inf, prices.at(link, lowest))

        is_concave = np.array([x.on_offer and not x.stepped for x in prices.offers])[prices.choice]
        existing = prices.existing[link]  # A price is known to be concave only up to the total.
        may_slope = (below * PAST >= existing) & (capacity <= (existing + total) * PAST)
        may_slope &= is_concave[link]
        may_slope[start[:-1]] = False
        if (sloped & ~may_slope).any():
            raise VerificationError("a slope lies where the price is not concave")
        return cls(start, link, capacity, price, sloped, bridges)


def require(holds: Any, kind: Any) -> None:
    """Refuse an inequality unless a condition of its kind holds."""
    if not holds:
        raise VerificationError(f"an inequality of the kind {kind!r} does not hold as it is stated")


def crossing(
    problem: VPN, near: NDArray[np.bool_], far: NDArray[np.bool_], grain: float = 0.0
) -> tuple[float, float]:
    """The most that two sets of sites send each other one way, and the most of one pair.

    With a `grain`, each pair sends a whole multiple of it.
    """
    (send, receive, spokes), demand, heaviest = problem.limits, 0.0, 0.0
    if grain:
        send, receive = (np.floor(limit / grain) * grain for limit in (send, receive))
    for senders, receivers in ((near, far), (far, near)):
        sent, received = send * senders, receive * receivers
        of_hubs, to_hubs = sent * ~spokes, received * ~spokes
        demand = max(demand, min(sent.sum(), received.sum(), of_hubs.sum() + to_hubs.sum()))
        pairs = min(of_hubs.max(), received.max()), min(sent.max(), to_hubs.max())
        heaviest = max(heaviest, *pairs)
    return float(demand), float(heaviest)


def _bridges(problem: VPN) -> tuple[NDArray[np.bool_], Numbers]:
    """Which links are bridges, and what each of those must carry."""
    network, sites = problem.network, problem.limits.sites
    ends = list(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    graph = nx.MultiGraph(ends)
    found = set(map(frozenset, nx.bridges(graph)))
    bridges, floors = np.array([frozenset(x) in found for x in ends], np.bool_), np.zeros(len(ends))
    for link in np.flatnonzero(bridges).tolist():
        graph.remove_edge(*ends[link])
        near, far = (np.zeros(len(sites), np.bool_) for _ in range(2))
        near[list(nx.node_connected_component(graph, ends[link][0]))] = True
        far[list(nx.node_connected_component(graph, ends[link][1]))] = True
        floors[link] = crossing(problem, near & sites, far & sites)[0]
        graph.add_edge(*ends[link])
    return bridges, floors
