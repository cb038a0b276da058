"""How heavy the twigs may be. Heavier ones give a higher bound, and are far more."""

from collections.abc import Generator

import numpy as np

from csvpn_framework.kernels import Flags
from csvpn_plugins.methods.staircase.relaxed import Options
from csvpn_plugins.methods.staircase.subtrees import ENTRIES, STEPS, list_subtrees, new_subtrees
from csvpn_plugins.methods.staircase.terrain import ROOM, Terrain
from csvpn_plugins.methods.staircase.twigs import twigs_of

_RATIO = 1.3
"""Between two rungs, unless the price has no corner there. Finer rungs take more attempts."""
_MOST_RUNGS = 60
_STEPS_PER_ENTRY = 300
"""An attempt that takes more is given up."""
_WORTH_A_TRY = 0.15
"""After the first climb, the next rung is tried when the entries fill less than this share."""
_PAST_A_CORNER = 1 + 1e-9
"""A rung lies just above a corner, so that the trunk starts on the next step."""


class Ladder:
    """Rising limits on a twig's load. A region with fewer arcs can climb higher."""

    def __init__(self, terrain: Terrain, most_entries: int) -> None:
        self._terrain, self._most = terrain, most_entries
        self._found = new_subtrees(terrain, most_entries)
        lightest = max(terrain.weights.min(), terrain.most / _RATIO**_MOST_RUNGS)
        loads = lightest * _RATIO ** np.arange(np.log(terrain.most / lightest) / np.log(_RATIO))
        corners = np.unique(terrain.corner)
        if terrain.stepped.all():  # Within a step, heavier twigs add little.
            below = np.searchsorted(corners, loads, "right") - 1
            loads = np.where((below >= 0) & (corners[below] >= lightest), corners[below], loads)
        self._rungs = np.unique([0.0, *loads, terrain.most]) * _PAST_A_CORNER

    def options(
        self, arcs: Flags, roots: Flags, rung: int, usual_cost: float
    ) -> Generator[int, None, tuple[Options, int]]:
        """The options on the highest rung that fits, from one that is likely to, and that rung."""
        highest, few = len(self._rungs) - 1, _WORTH_A_TRY * self._most if rung else np.inf
        while True:
            fits = self._list(arcs, rung, usual_cost)
            yield int(self._found.counters[STEPS])
            if not fits:
                rung = highest = rung - 1
            elif rung < highest and self._found.counters[ENTRIES] < few:
                rung += 1
            else:
                twigs = twigs_of(self._terrain, self._found, arcs, self._heaviest(rung))
                yield 20 * len(twigs.arc)
                return Options(arcs, roots, self._rungs[rung], self._found, twigs), rung

    def _list(self, arcs: Flags, rung: int, usual_cost: float) -> bool:
        steps = _STEPS_PER_ENTRY * len(self._found.top) + len(arcs)
        fits = list_subtrees(
            self._terrain, self._found, arcs, self._heaviest(rung), usual_cost, steps
        )
        return fits or not rung  # The lowest rung has no twig.

    def _heaviest(self, rung: int) -> float:
        """A load that rounding could put on either side of the rung counts on both."""
        return min(float(self._rungs[rung]), self._terrain.most) * ROOM
