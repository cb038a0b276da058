"""Inequalities that the capacities of every design meet, each worked out anew from its derivation.

Each has the form `Σ g_e(capacity of e) ≥ right-hand side`, with rising functions that are 0 at 0.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from csvpn_framework.model.failure import Failure
from csvpn_framework.model.problems import VPN
from csvpn_framework.verifier.proof.distances import BY_DISTANCES, Survivors
from csvpn_framework.verifier.proof.levels import SHORT, Levels, crossing, require
from csvpn_framework.verifier.proof.prices import Numbers, numbers
from csvpn_framework.verifier.proof.reductions import places

Flags = NDArray[np.bool_]

_SURVIVING = ("two-paths", "spare", "spare-circuits", "patterns")


class Inequality(NamedTuple):
    """g at each level, for a link that points from its tail and for one that points to it."""

    terms: Numbers
    least: float


class Derivations:
    """Reads the derivations of one proof."""

    def __init__(self, problem: VPN, levels: Levels, split: bool) -> None:
        self._problem, self._levels, self._split = problem, levels, split
        self._roots: set[int] = set()

    def row(self, stated: Mapping[str, Any]) -> Inequality:
        """The inequality of one derivation."""
        problem, kind, failure = self._problem, stated["kind"], Failure()
        if stated.get("failure") is not None:
            failure = problem.failures[places([stated["failure"]], len(problem.failures))[0]]
        require(kind not in _SURVIVING or (problem.failures and failure == Failure()), kind)
        is_open, sites = np.ones(len(problem.network.costs), np.bool_), problem.limits.sites
        is_open[failure.closes(problem.network)], sites[list(failure.nodes)] = False, False
        if failure != Failure() or kind in _SURVIVING or stated.get("protected"):
            sites &= ~problem.nodes_of("single-homed")
        left = Survivors(problem, is_open, sites, self._split)
        if kind in BY_DISTANCES:
            terms, least = BY_DISTANCES[kind](left, self._levels, stated)
            return Inequality(np.tile(terms, (2, 1)), least)
        side = np.isin(np.arange(len(sites)), places(stated["side"], len(sites)))
        if stated.get("root") is not None:
            require(failure == Failure() and kind in ("enough", "rounded"), kind)
            return self._oriented(side, stated)
        terms, least = self._cut(left, side, stated)
        return Inequality(np.tile(terms, (2, 1)), least)

    def _cut(
        self, left: Survivors, side: Flags, stated: Mapping[str, Any]
    ) -> tuple[Numbers, float]:
        """The open links out of a side carry all that can cross; one of them the heaviest pair."""
        network, levels, kind = self._problem.network, self._levels, stated["kind"]
        if not left.is_open.all():
            ends = np.column_stack([network.tails, network.heads])[left.is_open]
            parts = nx.connected_components(nx.Graph(ends.tolist()))
            require(any(left.sites[list(x)].sum() == left.sites.sum() for x in parts), kind)
        across = left.is_open & (side[network.tails] != side[network.heads])
        capacity, grain = levels.capacity, float(numbers(stated.get("grain", 0)))
        if grain:  # With one path per pair, such traffic fills a link by whole grains.
            require(
                grain > 0 and not (self._split or levels.sloped.any() or kind == "patterns"), kind
            )
            capacity = np.floor(capacity / grain / SHORT) * grain
        demand, heaviest = crossing(self._problem, left.sites & side, left.sites & ~side, grain)
        heaviest *= not self._split
        if kind == "patterns":
            require(not (across & levels.bridges).any(), kind)
            return self._patterns(across, demand * SHORT, heaviest, stated["terms"])
        if not demand:
            return 0 * levels.capacity, 0.0
        terms = self._rounded(stated, capacity, demand * SHORT, heaviest * SHORT)
        if kind in _SURVIVING:  # If a bridge fails, its traffic is excused.
            terms = np.where(levels.bridges[levels.link], 1.0, terms)
        return terms * across[levels.link] * (levels.capacity > 0), 1.0

    def _rounded(
        self, stated: Mapping[str, Any], capacity: Numbers, demand: float, heaviest: float
    ) -> Numbers:
        """A function whose sum is at least 1. docs/proofs.md says why, kind by kind."""
        kind, unit = stated["kind"], float(numbers(stated.get("unit") or 0))
        if kind == "enough":
            return self._capped(capacity, demand)
        require(not self._levels.sloped.any(), kind)
        if kind in ("one-path", "two-paths"):
            return (capacity >= heaviest) / (1.0 if kind == "one-path" else 2.0)
        if kind != "spare":
            require(unit > 0 and demand / unit < 1e9, kind)
        if kind == "rounded":
            count, (whole, part) = np.ceil(demand / unit), np.divmod(capacity, unit)
            rest = max(demand - (count - 1) * unit, 1e-150)
            return np.minimum((whole + np.minimum(part, rest) / rest) / count, 1.0)
        if kind == "spare-circuits":
            capacity = np.ceil(capacity / unit * (1 - 1e-12))
            demand, heaviest = np.ceil(demand / unit), np.ceil(heaviest / unit)
        require(kind in _SURVIVING, kind)
        return (capped := np.minimum(capacity, demand)) / (np.maximum(capped, heaviest) + demand)

    def _capped(self, capacity: Numbers, bend: float) -> Numbers:
        """min(capacity / bend, 1); but along a slope, which is interpolated, it does not bend."""
        goes_on = self._levels.sloped & (np.roll(capacity, 1) < bend)
        return np.where(goes_on, capacity, np.minimum(capacity, bend)) / bend

    def _patterns(
        self, across: Flags, demand: float, heaviest: float, listed: Any
    ) -> tuple[Numbers, float]:
        """Capacities that survive a link's failure are at least a mix of k + 1 links of D / k."""
        heights = demand / np.arange(1, across.sum())
        heights = heights[: 1 + (heights * (1 + 1e-10) > heaviest).sum()]
        terms, values = 0 * self._levels.capacity, np.zeros((len(heights), len(across)))
        for link, *figures in listed:
            (link,), (bend, weight) = places([link], len(across)), numbers(figures)
            require(bend > 0 and weight >= 0, "patterns")
            terms += (
                weight * self._capped(self._levels.capacity, bend) * (self._levels.link == link)
            )
            values[:, link] += weight * np.minimum(heights / bend, 1.0)
        sums = np.sort(values[:, across]).cumsum(axis=1).diagonal(1)
        return terms, float(sums.min()) if len(sums) else 0.0

    def _oriented(self, side: Flags, stated: Mapping[str, Any]) -> Inequality:
        """The paths to one root are a flow, in which a link with the root's limit has no limit.

        Once opposite flows cancel, each link has one direction. It is the same for all these rows.
        """
        problem, levels, kind = self._problem, self._levels, stated["kind"]
        (root,), (send, receive, spokes) = places([stated["root"]], len(side)), problem.limits
        self._roots.add(root)
        is_one_flow = len(self._roots) == 1 and not (self._split or levels.sloped.any())
        require(is_one_flow and not side[root] and not spokes[root] and receive[root], kind)
        if not (demand := float(send @ side) * SHORT):
            return Inequality(np.zeros((2, len(levels.link))), 0.0)
        terms = self._rounded(stated, levels.capacity, demand, 0.0)
        terms[levels.capacity >= receive[root] * SHORT] = 1.0
        tails, heads = side[problem.network.tails], side[problem.network.heads]
        return Inequality(terms * np.array([tails & ~heads, heads & ~tails])[:, levels.link], 1.0)
