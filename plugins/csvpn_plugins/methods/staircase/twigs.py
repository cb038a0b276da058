"""Twigs: light subtrees together with the arc by which they hang from the trunk."""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints, helper, kernel
from csvpn_plugins.methods.staircase.subtrees import ENTRIES, Subtrees
from csvpn_plugins.methods.staircase.terrain import Terrain, cost_on


class Twigs(NamedTuple):
    """Twig `i` brings the sites `members[start[i]:end[i]]` to the head of `arc[i]`."""

    entry: Ints
    arc: Ints
    cost: Floats
    start: Ints
    end: Ints
    members: Ints

    def only(self, chosen: Ints) -> "Twigs":
        """Some of the twigs."""
        entry, arc, cost, start, end, members = self
        return Twigs(entry[chosen], arc[chosen], cost[chosen], start[chosen], end[chosen], members)


def twigs_of(terrain: Terrain, found: Subtrees, allowed: Flags, light: float) -> Twigs:
    """Each entry with each arc that it may leave by."""
    count = found.counters[ENTRIES]
    sizes = np.bitwise_count(found.sites[:count]).sum(axis=1, dtype=np.int64)
    room = int(np.diff(terrain.graph.start)[found.top[:count]].sum())
    entry, arc, start, end = np.empty((4, room), np.int64)
    twigs = Twigs(entry, arc, np.empty(room), start, end, np.empty(sizes.sum(), np.int64))
    made = _hang(terrain, found, allowed, light, twigs)
    return Twigs(
        entry[:made], arc[:made], twigs.cost[:made], start[:made], end[:made], twigs.members
    )


@kernel
def _hang(terrain: Terrain, found: Subtrees, allowed: Flags, light: float, twigs: Twigs) -> int:
    graph, made, end = terrain.graph, 0, 0
    for entry in range(found.counters[ENTRIES]):
        start, node = end, found.top[entry]
        for site in range(len(terrain.homes)):
            if _holds(found, entry, site):
                twigs.members[end] = site
                end += 1
        if not 0 < found.load[entry] <= light:
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            above = terrain.site_at[graph.target[arc]]
            if allowed[arc] and not (above >= 0 and _holds(found, entry, above)):
                twigs.entry[made], twigs.arc[made] = entry, arc
                twigs.cost[made] = found.cost[entry] + cost_on(
                    terrain, graph.link[arc], found.load[entry]
                )
                twigs.start[made], twigs.end[made] = start, end
                made += 1
    return made


@helper
def _holds(found: Subtrees, entry: int, site: int) -> bool:
    return (found.sites[entry, site >> 6] >> np.uint64(site & 63)) & np.uint64(1) != 0


@kernel
def price_twigs(terrain: Terrain, twigs: Twigs, distance: Floats, values: Floats) -> None:
    """Each twig's cost less what its sites gain. `distance` is 0 at each site's own node."""
    for twig in range(len(twigs.arc)):
        reached = distance[terrain.graph.target[twigs.arc[twig]]]
        value = twigs.cost[twig]
        for place in range(twigs.start[twig], twigs.end[twig]):
            value -= reached[np.uint64(twigs.members[np.uint64(place)])]
        values[twig] = value
