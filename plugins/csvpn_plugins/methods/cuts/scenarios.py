"""Cuts of the network, and the traffic that must cross each under a scenario."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from csvpn_framework import VPN
from csvpn_framework.kernels import Flags, Floats
from csvpn_plugins.methods.reach import bridges, open_after, parts

_ALL_SUBSETS = 9
"""With no more nodes of transit than this, every cut among them is tried."""
_LARGEST_REGION = 60
SHORT = 1 - 1e-9
"""Soundness rests on it: the rounding in levels, sums and the verifier's slack is far less."""


class Scenario(NamedTuple):
    """Some sites, whose traffic among themselves must fit on some links."""

    sites: Flags
    links: Flags
    may_fail: Flags
    """The links of which any one more may fail, with all that traffic still to carry."""
    failure: int | None = None
    """The place among the problem's of what has failed already."""
    grain: float = 0.0
    """If it is above 0, each pair sends a multiple of it. On one path per pair, so is each load."""


class Scenarios:
    """Those that a problem implies."""

    def __init__(self, problem: VPN, proving: bool = False) -> None:
        network, sites = problem.network, problem.limits.sites
        self._problem, self._barred = problem, problem.nodes_of("no-transit")
        self._required = required = sites & ~problem.nodes_of("single-homed")
        everything = np.ones(len(network.costs), np.bool_)
        fails = ~bridges(network, everything) if problem.failures else ~everything
        self._whole = parts(network, everything).max()
        self._others = [x for x in enumerate(problem.failures) if len(x[1].links) != 1]
        # If a link's two ends must stay joined, its failure cuts off no single-homed site either.
        anchored = _stay_joined(problem, required) & (not proving)  # A proof has no such step.
        anchored = anchored[network.tails] & anchored[network.heads]
        self.usual = [self._of(sites, everything, fails & (anchored | (sites == required).all()))]
        for among in (required, required & ~self._barred):
            if not any(np.array_equal(among, known.sites) for known in self.usual):
                self.usual.append(self._of(among, everything, fails))

    def others(self, count: int, rng: np.random.Generator) -> Iterator[Scenario]:
        """Some for failed nodes and risk groups, of those that do not divide the network."""
        network, required = self._problem.network, self._required
        for place in rng.permutation(len(self._others))[:count].tolist():
            number, failure = self._others[place]
            is_open = open_after(network, failure)
            if parts(network, is_open).max() == self._whole + len(failure.nodes):
                sites = required & ~(self._barred & (rng.random() < 0.5))
                sites[list(failure.nodes)] = False
                yield self._of(sites, is_open, np.zeros_like(is_open))._replace(failure=number)

    def _of(self, sites: Flags, links: Flags, may_fail: Flags) -> Scenario:
        """A link at a node without transit is of use only to that node."""
        network, useless = self._problem.network, self._barred & ~sites
        return Scenario(sites, links & ~useless[network.tails] & ~useless[network.heads], may_fail)


def _stay_joined(problem: VPN, required: Flags) -> Flags:
    """A required hub, and the required sites that talk to it."""
    send, receive, spokes = problem.limits
    hub = int(((np.minimum(send, receive) > 0) * problem.weights * (required & ~spokes)).argmax())
    return required & bool(required[hub] and send[hub] and receive[hub] and not spokes[hub])


def crossing_traffic(problem: VPN, scenario: Scenario, sides: Flags) -> tuple[Floats, Floats]:
    """For each cut, the most that the sites can send across it, and the most of one pair."""
    send, receive, spokes = problem.limits
    if grain := scenario.grain:
        send, receive = (np.floor(limit / grain) * grain for limit in (send, receive))
    places = np.flatnonzero(scenario.sites)
    limits = np.array([send, receive, send * ~spokes, receive * ~spokes])[:, places]
    halves = np.array([sides[:, places], ~sides[:, places]])
    sent, received, of_hubs, to_hubs = np.moveaxis(halves @ limits.T, 2, 0)
    demand = np.minimum(np.minimum(sent, received[::-1]), of_hubs + to_hubs[::-1]).max(axis=0)

    def largest(limit: Floats) -> Floats:
        order = np.argsort(-limit)
        return limit[order][halves[:, :, order].argmax(axis=2)] * halves.any(axis=2)

    sent, received, of_hubs, to_hubs = map(largest, limits)
    heaviest = np.maximum(np.minimum(of_hubs, received[::-1]), np.minimum(sent, to_hubs[::-1]))
    return demand * SHORT, heaviest.max(axis=0) * SHORT


def candidate_cuts(
    problem: VPN, strengths: Floats, starts: int, singles: bool, rng: np.random.Generator
) -> Flags:
    """One side of each cut, by node. Regions grow along strong links, so that weak ones cross.

    A node without transit goes with its strongest link. With `singles`, each site is a side too.
    """
    network, barred = problem.network, problem.nodes_of("no-transit")
    size, transit = len(barred), np.flatnonzero(~barred)
    ends, others = np.append(network.tails, network.heads), np.append(network.heads, network.tails)
    strengths, place = np.tile(strengths, 2), np.cumsum(~barred) - 1
    sides = np.zeros((0, size), np.bool_)
    if len(transit):
        inner = ~barred[ends] & ~barred[others]
        matrix = np.zeros((len(transit),) * 2)
        np.add.at(matrix, (place[ends[inner]], place[others[inner]]), strengths[inner])
        outer = np.flatnonzero(barred[ends] & ~barred[others])
        outer = outer[np.argsort(strengths[outer], kind="stable")]
        leader = place.clip(0)
        leader[ends[outer]] = place[others[outer]]  # Of several, the last is kept.
        sides = _regions(matrix, starts, rng)[:, leader]
    alone = problem.sites if singles else problem.sites[:0]
    return np.vstack([sides, alone[:, None] == np.arange(size)])


def _regions(strengths: Floats, starts: int, rng: np.random.Generator) -> Flags:
    size = len(strengths)
    if size <= _ALL_SUBSETS:
        return np.arange(1, 2 ** (size - 1))[:, None] >> np.arange(size) & 1 > 0
    rows, newest = np.arange(starts), rng.integers(size, size=starts)
    inside, pull = np.zeros((starts, size), np.bool_), np.zeros((starts, size))
    regions, total = (
        [np.eye(size, dtype=np.bool_)[rng.permutation(size)[:_LARGEST_REGION]]],
        strengths.sum(1),
    )
    noise = total.mean() * rng.random((starts, 1)) / 2
    for step in range(min(size * 2 // 3, _LARGEST_REGION)):
        inside[rows, newest] = True
        regions += [inside.copy()] * bool(step)
        pull += strengths[newest]
        gain = (
            2 * pull
            - total * (pull > 0)
            - total.max() * (pull == 0)
            + noise * rng.random(pull.shape)
        )
        newest = np.where(inside, -np.inf, gain).argmax(axis=1)
    found = np.vstack(regions)
    keys = (found ^ found[:, :1]) @ rng.random(size)
    return found[np.unique(keys, return_index=True)[1]]
