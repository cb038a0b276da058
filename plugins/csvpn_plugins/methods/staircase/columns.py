"""Columns: light subtrees, each with an arc by which it leaves its top.

A higher threshold on their load gives a higher bound, and far more columns.
"""

import math
from collections.abc import Generator
from typing import NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints, helper, kernel
from csvpn_plugins.methods.staircase.instance import ROOM, StaircaseInstance, cost_on
from csvpn_plugins.methods.staircase.subtrees import ENTRIES, STEPS, Subtrees, list_subtrees

_RATIO, _MOST_THRESHOLDS = 1.3, 60
"""Between two thresholds, before each moves down to the end of a step. Finer ones take longer."""
_PAST_A_STEP = 1 + 1e-9
"""A threshold lies just above a step's end, so that the heavy arcs start on the next step."""
_WORTH_A_TRY = 0.15
"""Below the first node, a higher threshold is tried if the subtrees fill less than this share."""


class Columns(NamedTuple):
    """Column `i` is the entry `entry[i]` of the subtrees, and the arc `arc[i]`."""

    subtrees: Subtrees
    entry: Ints
    arc: Ints
    cost: Floats
    start: Ints
    """The sites of entry `e` are `sites[start[e]:start[e + 1]]`."""
    sites: Ints

    def only(self, chosen: Ints | slice) -> Self:
        """Some of the columns."""
        return self._replace(entry=self.entry[chosen], arc=self.arc[chosen], cost=self.cost[chosen])


class ColumnEnumeration:
    """Lists the columns up to the highest threshold that fits. Fewer arcs allow a higher one."""

    def __init__(self, instance: StaircaseInstance, most_entries: int) -> None:
        self._instance, self._most = instance, most_entries
        self._subtrees = Subtrees.of(instance, most_entries)
        lightest = max(instance.weights.min(), instance.max_load / _RATIO**_MOST_THRESHOLDS)
        loads = lightest * _RATIO ** np.arange(math.log(instance.max_load / lightest, _RATIO))
        if not instance.level_concave.any():  # Within a step, heavier subtrees add little.
            ends = np.unique(instance.level_end)
            below = ends[np.searchsorted(ends, loads, "right") - 1]
            loads = np.where((lightest <= below) & (below <= loads), below, loads)
        self._thresholds = (np.unique([0.0, *loads, instance.max_load]) * _PAST_A_STEP).tolist()
        if not most_entries:
            del self._thresholds[1:]

    def columns(
        self, arcs: Flags, threshold: float, usual_cost: float
    ) -> Generator[int, None, Columns]:
        """The columns on some arcs, starting from a threshold that is likely to fit."""
        place, highest = self._thresholds.index(threshold), len(self._thresholds) - 1
        few = _WORTH_A_TRY * self._most if place else np.inf
        while True:
            found = self._subtrees._replace(arcs=arcs, threshold=self._thresholds[place])
            fits = list_subtrees(self._instance, found, usual_cost)
            yield int(found.counters[STEPS])
            if not fits and place:  # The lowest threshold needs no subtree.
                place = highest = place - 1
            elif place < highest and found.counters[ENTRIES] < few:
                place += 1
            else:
                break
        count = found.counters[ENTRIES]
        start = np.append(0, np.bitwise_count(found.sites[:count]).sum(1, np.int64).cumsum())
        room = int(np.diff(self._instance.graph.start)[found.top[:count]].sum())
        (entry, arc), cost = np.empty((2, room), np.int64), np.empty(room)
        columns = Columns(found, entry, arc, cost, start, np.empty(start[-1], np.int64))
        made = _add_arcs(self._instance, columns)
        yield 20 * made
        return columns.only(slice(made))


@kernel
def _add_arcs(instance: StaircaseInstance, columns: Columns) -> int:
    """List each entry's sites, and make a column for each arc that it may leave by."""
    graph, found, made, end = instance.graph, columns.subtrees, 0, 0
    for entry in range(found.counters[ENTRIES]):
        for site in range(len(instance.weights)):
            if _holds(found, entry, site):
                columns.sites[end] = site
                end += 1
        node, load = found.top[entry], found.load[entry]
        if not 0 < load <= found.threshold * ROOM:
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            above = instance.site_at[graph.target[arc]]
            if found.arcs[arc] and not (above >= 0 and _holds(found, entry, above)):
                columns.entry[made], columns.arc[made] = entry, arc
                columns.cost[made] = found.cost[entry] + cost_on(instance, arc, load)
                made += 1
    return made


@helper
def _holds(found: Subtrees, entry: int, site: int) -> bool:
    return (found.sites[entry, site >> 6] >> np.uint64(site & 63)) & np.uint64(1) != 0
