"""The parts that a map falls into, and the gaps between them."""

import math

import attrs
import numpy as np

from csvpn_framework.kernels import Ints
from csvpn_plugins.readers.maps.nearest import Hits, Seekers, Segments, nearest
from csvpn_plugins.readers.maps.tracks import Tracks

_PARTS_AT_ONCE = 2
"""Parts that a seeker looks for in a round. More make the rounds fewer and slower."""


def merged(parts: Ints, firsts: Ints, seconds: Ints) -> Ints:
    """The items' parts, after the part of each first item has joined that of the second."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pairs = coo_array((np.ones(len(firsts)), (parts[firsts], parts[seconds])), [len(parts)] * 2)
    return connected_components(pairs, directed=False)[1][parts].astype(np.int64)


def together(*hits: Hits) -> Hits:
    """Several lists of hits as one."""
    return Hits(*map(np.concatenate, zip(*hits, strict=True)))


@attrs.frozen(eq=False)
class Survey:
    """Finds the gaps between parts. The items of a part are numbered: lines first, then places."""

    tracks: Tracks
    segments: Segments
    seekers: Seekers
    items: Ints
    """The line or the place that each seeker belongs to."""

    def after(self, parts: Ints, hits: Hits) -> Ints:
        """The parts once those gaps are closed."""
        return merged(parts, self.items[hits.seekers], self.tracks.line_at(hits.marks))

    def bridges(self, parts: Ints, active: Ints, reach: float) -> Hits:
        """Gaps within reach of the `active` seekers that join all the parts that any such can."""
        rounds = [Hits(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))]
        while len(active):
            lines, own = parts[: len(self.tracks.starts)], parts[self.items[active]]
            wanted = np.full(len(active), _PARTS_AT_ONCE)
            hits = nearest(self.segments, self.seekers.only(active), reach, lines, own, wanted)
            hits = hits._replace(seekers=active[hits.seekers])
            rounds.append(self._shortest(parts, hits))
            parts, active = self.after(parts, hits), np.unique(hits.seekers)
        return together(*rounds)

    def least_reach(self, parts: Ints, active: Ints) -> float:
        """The least reach at which the `active` seekers join all that they ever could."""
        known = self.bridges(parts, active, math.inf)
        # A seeker may have missed a part behind nearer ones, so look again below the widest gap.
        while len(known.gaps):
            known = self._shortest(parts, known)
            widest = float(known.gaps.max())
            narrower = known.only(np.flatnonzero(known.gaps < widest))
            missed = self.bridges(self.after(parts, narrower), active, widest)
            if not len(missed.gaps):
                return widest
            known = together(known, missed)
        return 0.0

    def _shortest(self, parts: Ints, hits: Hits) -> Hits:
        """The hits of a minimum spanning forest over the parts."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        order = np.argsort(hits.gaps, kind="stable")
        ends = parts[np.stack([self.items[hits.seekers], self.tracks.line_at(hits.marks)])][
            :, order
        ]
        pairs, ranks = np.unique(ends, axis=1, return_index=True)
        joined = tuple(np.asarray(pairs, np.int32))  # Older SciPy takes no wider index here.
        forest = minimum_spanning_tree(coo_array((ranks + 1.0, joined), [len(parts)] * 2))
        return hits.only(order[forest.data.astype(np.int64) - 1])
