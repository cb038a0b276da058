"""The inequalities that follow from shortest paths, for one bound per site."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from csvpn_framework.model.problems import VPN
from csvpn_framework.verifier.proof.levels import SHORT, Levels, require
from csvpn_framework.verifier.proof.prices import Numbers, numbers
from csvpn_framework.verifier.proof.reductions import places

Pair = tuple[int, int]
Barred = Mapping[Pair, NDArray[np.bool_]]
"""For some pairs, the links that their path does not take: from the tail, and from the head."""

_MOST_NODES = 500


class Survivors(NamedTuple):
    """The links that a failure leaves, and the sites whose traffic must then fit."""

    problem: VPN
    is_open: NDArray[np.bool_]
    sites: NDArray[np.bool_]
    split: bool

    def between_all(self, lengths: Numbers, barred: Any = False) -> Numbers:
        """As Floyd and Warshall find them."""
        network, size = self.problem.network, len(self.sites)
        require(self.problem.limits.is_symmetric and size <= _MOST_NODES, "distances")
        lengths = np.where(self.is_open & ~np.asarray(barred), lengths, np.inf)
        distances, ends = (
            np.where(np.eye(size), 0.0, np.inf),
            np.array([network.tails, network.heads]),
        )
        np.minimum.at(distances, (ends, ends[::-1]), lengths)
        for node in range(size):
            distances = np.minimum(distances, distances[:, node, None] + distances[node])
        return distances

    def paid(self, traffic: Any, barred: Barred, limits: Numbers) -> tuple[Numbers, float]:
        """Each link's weight, and what the capacities come to at least by these weights.

        Each link carries a matrix of its own, which is within the bounds times its weight. To a
        pair, a link is as long as that matrix has traffic for it.
        """
        bounds, size = self.problem.weights, len(self.is_open)
        by_pair: dict[Pair, Numbers] = {}
        used, least = np.zeros((len(bounds), size)), 0.0
        is_joined = self.between_all(np.zeros(size)) == 0
        for *pair, link, amount in traffic:
            (u, v), (link,), amount = (
                places(pair, len(bounds)),
                places([link], size),
                numbers(amount),
            )
            is_pair = u < v and self.sites[u] and self.sites[v] and is_joined[u, v]
            require(is_pair and amount >= 0, "matrices")
            by_pair.setdefault((u, v), np.zeros(size))[link] += amount
            used[[u, v], link] += amount
        for pair, lengths in by_pair.items():
            is_small = (limits < bounds[list(pair)].min() * SHORT) & (not self.split)
            least += self.between_all(lengths, is_small | barred.get(pair, False))[pair] * SHORT
        return (used[bounds > 0] / bounds[bounds > 0, None]).max(axis=0), float(least)


def _hub(left: Survivors, levels: Levels, stated: Mapping[str, Any]) -> tuple[Numbers, float]:
    """With one path per pair, the linear optimum of each part is its paths to the best hub."""
    lengths = numbers(stated["lengths"]).reshape(len(left.is_open))
    require(not left.split and (lengths >= 0).all(), "hub")
    is_joined = (distances := left.between_all(lengths)) < np.inf
    sums = np.where(is_joined, distances, 0.0) @ (left.problem.weights * left.sites)
    least = sum(sums[part].min() for part in np.unique(is_joined, axis=0))
    return lengths[levels.link] * levels.capacity, float(least) * SHORT


def _matrices(left: Survivors, levels: Levels, stated: Mapping[str, Any]) -> tuple[Numbers, float]:
    weights, least = left.paid(stated["traffic"], {}, np.full(len(left.is_open), np.inf))
    return weights[levels.link] * levels.capacity, least


def _no_routing(
    left: Survivors, levels: Levels, stated: Mapping[str, Any]
) -> tuple[Numbers, float]:
    """Some link has more than its limit, since in no case of the paths does all traffic fit."""
    network, size = left.problem.network, len(left.is_open)
    limits = numbers(stated["limits"]).reshape(size)
    limits, ends = np.where(limits < 0, left.problem.total, limits), [network.tails, network.heads]
    waiting: list[Barred] = [{}]
    for step in stated["steps"]:
        barred, ((what, which),) = waiting.pop(), step.items()
        if what == "traffic":
            weights, least = left.paid(which, barred, limits)
            require(weights @ limits < least, "no-routing")
            continue
        # Does the one path from u to v leave this node by this link? Then it has no other way.
        (u, v, node), (link,) = places(which[:3], len(left.sites)), places(which[3:], size)
        require(what == "leaves" and not left.split, "no-routing")
        leaving, known = np.equal(ends, node), barred.get((u, v), False)
        named = leaving & (np.arange(size) == link)
        waiting += [{**barred, (u, v): known | arcs} for arcs in (named, leaving & ~named)]
    require(not waiting and not levels.sloped.any(), "no-routing")
    return (levels.capacity > limits[levels.link]).astype(np.float64), 1.0


BY_DISTANCES = {"hub": _hub, "matrices": _matrices, "no-routing": _no_routing}
