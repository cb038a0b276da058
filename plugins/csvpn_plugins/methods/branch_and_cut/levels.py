"""Each link's capacity as a mix of a few levels, at a price that is not above the true one."""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints


class CapacityLevels(NamedTuple):
    """The levels of link `e` are `start[e]:start[e + 1]`, by rising capacity.

    A capacity between two levels counts as the upper one, or as a mix of both if it is `sloped`.
    Either way the price does not rise, and `min(capacity, t)` does not fall for any `t` that is
    not inside a slope. Capacities are shares of a load that no link exceeds.
    """

    start: Ints
    link: Ints
    capacity: Floats
    price: Floats
    sloped: Flags
    """Whether the range up to each level is a slope."""
    unit: float
    """That load."""

    @property
    def width(self) -> int:
        """The columns of an inequality: three blocks, for the levels, the links and the levels.

        The first has each level's share in its link's mix, and the second each link's capacity. The
        third has the part of each share that is oriented from the link's tail to its head.
        """
        return 2 * len(self.link) + len(self.start) - 1

    def fixed(self) -> Ints:
        """The links with one level, which no inequality needs."""
        return np.flatnonzero(np.diff(self.start) == 1)

    def highest(self, allowed: Flags) -> Flags:
        """Each link's highest level among those `allowed`."""
        places = np.arange(len(allowed))
        return places == np.maximum.reduceat(allowed * places, self.start[:-1])[self.link]
