"""A bound in nearly linear time, by dual ascent on rent-or-buy prices at a few scales.

A concave price lies above its chords between some loads `t`, and these add up to a sum of terms
`rate * min(load, t)`. So a tree costs at least the sum of what it costs under each term.

For one term, each cluster of sites gets a potential `φ` on the nodes, and its sites are charged the
drops in `φ` per unit of weight. No drop is above the arc's `rate`, and all sites together are
charged at most `rate * t` on an arc, so no set of them is charged more than the term. A site's way
to the root is charged at least `φ(site) - φ(root)`. The bound is the sum of that over all terms and
sites, at the root where it is least. Any clusters and any regions give a true one.
"""

import math
from collections.abc import Generator, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import (
    Adjacency,
    Curves,
    Dijkstra,
    Floats,
    Ints,
    curve_of,
    kernel,
    next_distance,
    price,
    relax,
    restart,
    settle,
)
from csvpn_plugins.methods.multilevel.clusters import Clusters, cluster_sites
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation.instance import RootedInstance
from csvpn_plugins.methods.work import BATCH

_ROUNDING = 2e-15
"""Soundness needs it. For each node, a tree may be overcharged by a few last places of the
potentials, and a sum may gain one. So this share of the charges is taken off per node."""

# These trade speed for strength. Soundness rests on none of them.
_RATIO, _MOST_SCALES = 7.0, 12
"""The most from one scale to the next. A ratio of 4 proves 2% more, in a third more time."""
_LIGHT = 0.1
"""The share of the sites that are lighter than the least scale."""
_FIRST_FINENESS, _GROWTH = 2, 3
"""The scale over the most that a cluster weighs, and its factor from one pass to the next. The work
grows nearly in proportion."""
_LEAST_GROWTH = 1.5
"""A pass leaves out a scale unless it has this many times the clusters that it had before."""
_LEAST_CLUSTERS = 4
"""Times the fineness. The sites of one cluster are charged nothing for meeting each other."""
_ENOUGH, _SERVED = 1.6, 0.1
"""A region grows until its sites weigh this many times the scale. Those that have had their turn
count by this share: at 0 the last regions span the network, which gains little."""
_WIDEST = 8
"""A region has at most this many times the arcs that it would if the sites were spread evenly."""
_STEPS_PER_NODE, _STEPS_PER_ARC = 6, 1
"""Those counted for a region, at the speed of the clustered relaxation's steps."""


class _Term(NamedTuple):
    """The ascent on one term of the price."""

    rate: Floats
    slack: Floats
    """What is left of each arc's `rate * t`."""
    sites: Ints
    start: Ints
    """Cluster `c` is `sites[start[c] : start[c + 1]]`."""
    load: Floats
    most_arcs: Floats
    """Of each cluster, and of its region."""
    waiting: Floats
    """What each node counts towards `enough`."""
    enough: float
    root: int
    """-1 if it is free."""
    radius: Floats
    """Each cluster's potential at its own sites."""
    as_root: Floats
    """At each node, the sum of the clusters' potentials times their loads."""


class _Charges(NamedTuple):
    """What a term proves: `total` less `as_root` at the root."""

    total: float
    as_root: Floats

    @property
    def least(self) -> float:
        """Over all roots. A fixed one has the potential 0, and `as_root` is then empty."""
        return self.total - float(self.as_root.max(initial=0.0))


class RentOrBuyAscent:
    """Raises `bound` in passes over the scales, each with finer clusters than the last."""

    def __init__(self, instance: RootedInstance) -> None:
        self._instance, self._core = instance, instance.core
        self._best: dict[float, _Charges] = {}
        self._clusters: Clusters | None = None
        self._counts: dict[float, int] = {}
        """The clusters that each scale had when it was last worked on."""
        self._fineness = _FIRST_FINENESS
        self.bound = 0.0

    def next_pass(self) -> Iterator[int]:
        """Work on each scale, and yield the steps spent."""
        instance, core = self._instance, self._core
        if self._clusters is None:
            self._clusters = yield from cluster_sites(
                core.graph, core.lengths, core.weights, instance.function
            )
        scales = _scales(core.weights[self._clusters.sites], instance.top)
        curves = core.curve(instance.problem)._replace(mirror=np.inf)
        search = kernels.new_dijkstra(core.graph)
        for scale, rates in _terms(core, curves, scales):
            term = self._term(self._clusters, scale, rates)
            if rates.any() and len(term.load) > _LEAST_GROWTH * self._counts.get(scale, 0):
                self._counts[scale] = len(term.load)
                self._keep(scale, (yield from _ascend(core.graph, term, search)))
            yield len(rates)
        self._fineness *= _GROWTH

    def _term(self, clusters: Clusters, scale: float, rates: Floats) -> _Term:
        core, sites = self._core, clusters.sites
        weights, root = np.zeros(len(core.weights)), -1 if core.root is None else core.root
        # Weight past the scale changes no price under this term.
        weights[sites] = np.minimum(core.weights[sites], scale) * (sites != root)
        before = np.append(0.0, np.cumsum(weights[sites]))
        heaviest = min(scale, before[-1] / _LEAST_CLUSTERS) / self._fineness
        split = before[clusters.last] - before[clusters.first] > heaviest
        start = np.union1d([0, len(sites)], clusters.middle[split])
        load, rate = np.add.reduceat(weights[sites], start[:-1]), rates[core.graph.link]
        # No load passes the last scale, so that term is linear.
        linear = scale >= self._instance.top
        slack = np.full(len(rate), np.inf) if linear else rate * scale
        enough = np.inf if linear else _ENOUGH * scale
        waiting = before[-1] - (1 - _SERVED) * before[start[:-1]]
        most_arcs = _WIDEST * len(rate) * enough / np.maximum(waiting, scale)
        radius, as_root = np.zeros(len(load)), np.zeros(len(weights))
        return _Term(
            rate, slack, sites, start, load, most_arcs, weights, enough, root, radius, as_root
        )

    def _keep(self, scale: float, charges: _Charges) -> None:
        if scale in self._best and self._best[scale].least >= charges.least:
            return
        self._best[scale], instance = charges, self._instance
        total = math.fsum(each.total for each in self._best.values())
        as_root = np.sum([each.as_root for each in self._best.values()], axis=0)
        value = _Charges(total * (1 - _ROUNDING * len(self._core.weights)), as_root).least
        if 0 < value < np.inf:
            proven = instance.proven(value + instance.fixed - instance.offset)
            self.bound = max(self.bound, float(proven))


def _scales(weights: Floats, top: float) -> list[float]:
    """Rising loads, from that of a light site to the largest."""
    least = min(float(np.quantile(weights, _LIGHT)), top)
    count = min(math.ceil(math.log(top / least, _RATIO)), _MOST_SCALES - 1)
    return [*np.geomspace(least, top, count, endpoint=False).tolist(), top]


def _terms(core: Core, curves: Curves, scales: list[float]) -> Iterator[tuple[float, Floats]]:
    """Each scale, and by how much each link's chords get flatter there."""

    def prices_at(load: float) -> Floats:
        prices = core.costs.copy()
        _times_price(curves, load, prices)
        return prices

    paid = prices_at(scales[0])
    slopes = paid / scales[0]
    for scale, following in pairwise(scales):
        before, paid = paid, prices_at(following)
        flatter = ((paid - before) / (following - scale)).clip(0, slopes)
        yield scale, slopes - flatter
        slopes = flatter
    yield scales[-1], slopes


@kernel
def _times_price(curves: Curves, load: float, factors: Floats) -> None:
    """A Python callable would be called for each link, so this takes its curve."""
    for link in range(len(factors)):
        factors[link] *= price(curve_of(curves, link), load)


def _ascend(graph: Adjacency, term: _Term, search: Dijkstra) -> Generator[int, None, _Charges]:
    cluster = 0
    while cluster < len(term.load):
        cluster, steps = _charge_regions(graph, term, search, cluster)
        yield steps
    return _Charges(
        math.fsum(term.load * term.radius), term.as_root[: 0 if term.root >= 0 else None]
    )


@kernel
def _charge_regions(
    graph: Adjacency, term: _Term, search: Dijkstra, cluster: int
) -> tuple[int, int]:
    """Give a batch of clusters their potentials. Returns the next cluster, and the steps taken.

    Dijkstra's algorithm runs from the cluster's sites, with the most that each arc can still be
    charged as its length. The potential is the radius that it reaches, less the distance.
    """
    steps = 0
    while cluster < len(term.load) and steps < BATCH:
        load, sites = term.load[cluster], term.sites[term.start[cluster] : term.start[cluster + 1]]
        restart(search)
        for site in sites:
            relax(search, site, 0.0, -1)
        radius, held, nodes, arcs = 0.0, 0.0, 0, 0
        while load > 0 and next_distance(search) < np.inf:
            node = settle(search)
            radius, degree = search.distance[node], graph.start[node + 1] - graph.start[node]
            held += term.waiting[node]
            if node == term.root or held >= term.enough or arcs + degree > term.most_arcs[cluster]:
                break
            nodes, arcs = nodes + 1, arcs + degree
            for arc in range(graph.start[node], graph.start[node + 1]):
                length = max(min(term.rate[arc], term.slack[arc] / load), 0.0)
                relax(search, graph.target[arc], radius + length, -1)
        for node in search.order[:nodes]:
            distance = search.distance[node]
            term.as_root[node] += load * (radius - distance)
            for arc in range(graph.start[node], graph.start[node + 1]):
                drop = min(search.distance[graph.target[arc]], radius) - distance
                term.slack[arc] -= load * max(drop, 0.0)
        for site in sites:
            term.waiting[site] *= _SERVED
        term.radius[cluster], cluster = radius, cluster + 1
        steps += len(sites) + _STEPS_PER_NODE * nodes + _STEPS_PER_ARC * arcs
    return cluster, steps
