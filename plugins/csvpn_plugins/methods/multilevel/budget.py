"""What the limits leave for the clustered relaxation, in elementary steps and in bytes."""

import math

from csvpn_framework import Context
from csvpn_framework.kernels import clock

# These only plan. Soundness rests on none of them.
_BYTES_PER_CELL, _BYTES_PER_GROUP = 40, 140
_GROUPS_PER_CELL = 0.32
"""As in a triangulation, until the true numbers are known."""
_MOST_CELLS = 2**29
"""The Laplacian numbers its entries in 32 bits."""
_LEAST_STEPS, _STEPS_PER_REACH, _MOST_STEPS = 90, 70, 270
"""What a level needs per cell to show its worth: at least to be set up, to move a few times and to
be checked. A finer one needs more moves to beat a coarser one, up to about 30."""
_BARE_STEPS = 70
"""With less per cell than this once its cells are counted, a level might end without a bound."""
_STEPS_PER_SECOND, _TRUST = 4.5e7, 0.5
"""The speed until the true one is known, and for how many seconds of measuring that counts."""
_CHECK_STEPS = 40
"""Per cell, what is kept back for the last check of the bound. It takes about 22, which are slow
ones, and to miss it loses the whole level."""
_RETREAT = 0.7
"""After a level that was too large, the next may have this share of its cells."""


class Budget:
    """Counts the steps spent, and plans by the speed of the later ones.

    The first are no guide: a solve starts with short rounds, in which stages wait for each other.
    """

    def __init__(self, context: Context, most_bytes: int, most_groups: float = math.inf) -> None:
        self._context = context
        self._since = self._doubled = 0, clock()
        """The steps and the time at the last two moments when the steps had doubled."""
        self._most_bytes, self._most_groups = most_bytes, most_groups
        in_memory = most_bytes / (_BYTES_PER_CELL + _GROUPS_PER_CELL * _BYTES_PER_GROUP)
        self._most_cells = min(in_memory, most_groups / _GROUPS_PER_CELL, _MOST_CELLS)
        self.spent = 0
        self.short_of_memory = False
        """Whether the last level was refused for its size."""

    @property
    def left(self) -> float:
        """The steps that the limits leave."""
        context, (before, began) = self._context, self._since
        speed = (self.spent - before + _STEPS_PER_SECOND * _TRUST) / (clock() - began + _TRUST)
        return min(context.remaining * speed, context.steps_left)

    def spend(self, steps: int) -> None:
        """Hand steps to the context. The clock starts with the first."""
        if not self.spent:
            self._doubled = 0, clock()
        self.spent += steps
        if self.spent >= 2 * self._doubled[0]:
            self._since, self._doubled = self._doubled, (self.spent, clock())
        self._context.spend(steps)

    def allows(self, cells: float, reach: float) -> bool:
        """Whether a level of about that many cells is worth starting."""
        self.short_of_memory = cells > self._most_cells
        steps = cells * min(max(_STEPS_PER_REACH * reach, _LEAST_STEPS), _MOST_STEPS)
        return not self.short_of_memory and steps <= self.left

    def holds(self, cells: int, groups: int) -> bool:
        """Whether a level fits after all. After a no, `allows` accepts only smaller ones."""
        if cells * _BARE_STEPS > self.left:
            return False
        size = cells * _BYTES_PER_CELL + groups * _BYTES_PER_GROUP
        if size <= self._most_bytes and cells <= _MOST_CELLS and groups <= self._most_groups:
            return True
        self._most_cells = _RETREAT * min(self._most_cells, cells)
        return False

    def last_chance(self, move: int, cells: int) -> bool:
        """Whether the bound must be checked now, if the last move took that many steps."""
        return self.left < move + _CHECK_STEPS * cells
