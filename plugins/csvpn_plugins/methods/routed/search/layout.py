"""The links in use and their metrics, with the changes since the last accepted move."""

from typing import NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Flags, Ints, helper

USED, CHANGED = range(2)


class Layout(NamedTuple):
    """A link's *weight* is its metric without the surcharge, and 0 while it is not in use."""

    weights: Ints
    links: Ints
    """Its first `counts[USED]` entries are the links in use."""
    place: Ints
    """Where each of those stands in `links`."""
    changed: Ints
    is_changed: Flags
    before: Ints
    """The weight of each changed link before the move."""
    counts: Ints

    @classmethod
    def of(cls, weights: Ints) -> Self:
        """The layout with these weights by link."""
        links, place, changed, before = np.zeros((4, len(weights)), np.int64)
        used = np.flatnonzero(weights)
        links[: len(used)], place[used] = used, np.arange(len(used))
        is_changed, counts = np.zeros(len(weights), np.bool_), np.array([len(used), 0])
        return cls(np.array(weights, np.int64), links, place, changed, is_changed, before, counts)


@helper
def set_weight(layout: Layout, link: int, weight: int) -> None:
    """Add, change or drop a link."""
    counts, old = layout.counts, layout.weights[link]
    if not layout.is_changed[link]:
        layout.is_changed[link], layout.before[link] = True, old
        layout.changed[counts[CHANGED]] = link
        counts[CHANGED] += 1
    if weight and not old:
        layout.links[counts[USED]], layout.place[link] = link, counts[USED]
        counts[USED] += 1
    elif old and not weight:
        counts[USED] -= 1
        last = layout.links[counts[USED]]
        layout.links[layout.place[link]], layout.place[last] = last, layout.place[link]
    layout.weights[link] = weight


@helper
def settle_move(layout: Layout, accept: bool) -> None:
    """Keep the changes, or undo them."""
    for link in layout.changed[: layout.counts[CHANGED]]:
        if not accept:
            set_weight(layout, link, layout.before[link])
        layout.is_changed[link] = False
    layout.counts[CHANGED] = 0
