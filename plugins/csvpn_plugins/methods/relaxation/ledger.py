"""What a branch and bound has closed and what is still open, and so its bound."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, Self

import attrs
import numpy as np

from csvpn_framework import Context
from csvpn_framework.kernels import Flags, Floats, Ints

_LEAST_GAP = 5e-10
"""Bounds give up 1e-10 for rounding, and the core takes a gap of 1e-9 for none."""


def gap_to_close(context: Context) -> float:
    """The gap at which a region is closed: a little less than the user's, to end below that."""
    return max(0.99 * context.gap, _LEAST_GAP)


class Choice(NamedTuple):
    """A question that splits the trees in two: is this node the root, or is this arc in use?"""

    what: Literal["root", "arc"]
    number: int


@attrs.define(eq=False)
class Region:
    """The trees that use only some arcs and roots, and a lower bound on their cost."""

    arcs: Flags
    roots: Flags
    bound: float = 0.0
    evidence: Any = None
    """Whatever the method keeps with the bound. The halves of a region inherit both."""
    choice: Choice | None = None
    halves: tuple[Self, ...] = ()
    """Once it is split: the trees that answer the choice with yes, and those that say no."""

    def descendants(self) -> Iterator[Self]:
        """The region and all below it, each before its halves."""
        waiting = [self]
        while waiting:
            yield (region := waiting.pop())
            waiting += region.halves[::-1]


class Ledger:
    """Accounts for every tree.

    Invariant: at any moment, each tree is either in an open region and costs at least that region's
    bound, or is closed and costs at least `_closed`. So `bound` holds for all trees. Only the
    methods here move trees or change bounds; their callers vouch for the numbers that they pass.
    """

    def __init__(self, tails: Ints, twins: Ints, roots: Flags) -> None:
        self._tails, self._twins = tails, twins
        self.whole = Region(np.ones(len(tails), np.bool_), roots)
        self._waiting: list[tuple[float, int, Region]] = []
        self._taken: set[Region] = set()
        self._closed = math.inf
        self._numbers = itertools.count()
        self._add(self.whole)

    @property
    def bound(self) -> float:
        """No tree costs less."""
        waiting = self._waiting[0][0] if self._waiting else math.inf
        return min(self._closed, waiting, *(region.bound for region in self._taken))

    @property
    def open(self) -> list[Region]:
        """The regions that wait or are being worked on."""
        return [*self._taken, *(region for *_, region in self._waiting)]

    def take(self) -> Region | None:
        """The waiting region with the least bound, which stays open. None if none waits."""
        if not self._waiting:
            return None
        self._taken.add(region := heapq.heappop(self._waiting)[2])
        return region

    def lift(self, region: Region, bound: float, evidence: Any = None) -> None:
        """Record that no tree of a taken region costs less than `bound`."""
        if bound > region.bound:
            region.bound = bound
            region.evidence = region.evidence if evidence is None else evidence

    def exclude(self, allowed: Flags, bounds: Floats, cutoff: float) -> None:
        """Close the trees of those roots or arcs of a taken region whose bounds reach `cutoff`."""
        if (hopeless := allowed & (bounds >= cutoff)).any():
            self._closed = min(self._closed, float(bounds[hopeless].min()))
            allowed &= ~hopeless

    def close(self, region: Region) -> None:
        """Settle for the bound that a taken region has."""
        self._taken.remove(region)
        self._closed = min(self._closed, region.bound)

    def close_all(self, bound: float) -> None:
        """Record that no open tree costs less than `bound`, and settle for that."""
        self._closed = min(
            self._closed, max(bound, min((x.bound for x in self.open), default=bound))
        )
        self._taken.clear()
        self._waiting.clear()

    def split(self, region: Region, choice: Choice) -> None:
        """Replace a taken region by its halves. One without a root holds no tree."""
        yes, no = (
            Region(region.arcs.copy(), region.roots.copy(), region.bound, region.evidence)
            for _ in range(2)
        )
        if choice.what == "root":
            no.roots[choice.number] = False
            yes.roots &= ~no.roots
        else:
            arc, tail = choice.number, self._tails[choice.number]
            no.arcs[arc] = False
            yes.arcs[self._tails == tail] = False
            yes.arcs[arc], yes.arcs[self._twins[arc]], yes.roots[tail] = True, False, False
        region.choice, region.halves, region.evidence = choice, (yes, no), None
        self._taken.remove(region)
        for half in (no, yes):
            if half.roots.any():
                self._add(half)

    def _add(self, region: Region) -> None:
        # Of regions with one bound the newest comes first, which is nearest to the last solved.
        heapq.heappush(self._waiting, (region.bound, -next(self._numbers), region))
