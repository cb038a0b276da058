"""The parts that a map falls into, and the gaps between them."""

import math

import attrs
import numpy as np

from csvpn_framework.kernels import Ints
from csvpn_plugins.readers.maps.chainage import Chainage
from csvpn_plugins.readers.maps.nearest import LineIndex, Matches, Queries, together


def merged(parts: Ints, firsts: Ints, seconds: Ints) -> Ints:
    """The items' parts, after the part of each first item has joined that of the second."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pairs = coo_array((np.ones(len(firsts)), (parts[firsts], parts[seconds])), [len(parts)] * 2)
    return connected_components(pairs, directed=False)[1][parts].astype(np.int64)


@attrs.frozen(eq=False)
class GapFinder:
    """Finds the gaps between parts. The items of a part are numbered: lines first, then places."""

    chainage: Chainage
    index: LineIndex
    queries: Queries
    items: Ints
    """The line or the place that each query belongs to."""

    def after(self, parts: Ints, matches: Matches) -> Ints:
        """The parts once those gaps are closed."""
        return merged(parts, self.items[matches.queries], self.chainage.line_at(matches.marks))

    def bridges(self, parts: Ints, active: Ints, reach: float) -> Matches:
        """Gaps within reach of the `active` queries that join all the parts that any such can."""
        rounds = []
        while len(active):
            # Of the ends that meet, one asks for all.
            alike = np.column_stack([self.queries.positions[active], parts[self.items[active]]])
            active = active[np.unique(alike, return_index=True, axis=0)[1]]
            lines, own = parts[: len(self.chainage.starts)], parts[self.items[active]]
            matches = self.index.nearest_parts(self.queries.only(active), reach, lines, own)
            matches = matches._replace(queries=active[matches.queries])
            rounds.append(self._shortest(parts, matches))
            parts, active = self.after(parts, matches), np.unique(matches.queries)
        return together(*rounds)

    def least_reach(self, parts: Ints, active: Ints) -> float:
        """The least reach at which the `active` queries join all that they ever could."""
        known = self.bridges(parts, active, math.inf)
        # A query may have missed a part behind nearer ones, so look again below the widest gap.
        while len(known.gaps):
            known = self._shortest(parts, known)
            widest = float(known.gaps.max())
            narrower = known.only(np.flatnonzero(known.gaps < widest))
            missed = self.bridges(self.after(parts, narrower), active, widest)
            if not len(missed.gaps):
                return widest
            known = together(known, missed)
        return 0.0

    def _shortest(self, parts: Ints, matches: Matches) -> Matches:
        """The matches of a minimum spanning forest over the parts."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        order = np.argsort(matches.gaps, kind="stable")
        ends = parts[np.stack([self.items[matches.queries], self.chainage.line_at(matches.marks)])][
            :, order
        ]
        pairs, ranks = np.unique(ends, axis=1, return_index=True)
        joined = tuple(np.asarray(pairs, np.int32))  # Older SciPy takes no wider index here.
        forest = minimum_spanning_tree(coo_array((ranks + 1.0, joined), [len(parts)] * 2))
        return matches.only(order[forest.data.astype(np.int64) - 1])
