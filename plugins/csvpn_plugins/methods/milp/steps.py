"""A price that is not concave, as pieces that each hold for a range of loads."""

from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework import Catalogue, CostFunction, LinkPrices
from csvpn_framework.kernels import Curve, Floats
from csvpn_plugins.methods.milp.chords import Chords
from csvpn_plugins.methods.prices import corners


class Piece(NamedTuple):
    """A line that lies on or under the price from `start` to `end`."""

    intercept: float
    slope: float
    end: float
    start: float = 0.0
    binding: bool = False
    """Whether the model must keep the load in that range. Chords can be left to the minimum."""


@attrs.frozen(eq=False, slots=False)
class _Beyond(CostFunction):
    """The price of a load above the existing capacity. From there on it is concave."""

    function: CostFunction
    existing: float

    def at(self, loads: ArrayLike) -> Floats:
        rest = np.asarray(loads, np.float64) - self.existing
        return self.function.at(np.maximum(rest, 1e-13 * self.existing))

    @property
    def kinks(self) -> Floats | None:
        return None if self.function.kinks is None else self.function.kinks + self.existing

    def curve(self, total: float) -> Curve:
        raise TypeError("only chords are made of it")


class Pieces:
    """One link's price per unit of its factor, between its least and its largest load."""

    def __init__(
        self, prices: LinkPrices, link: int, least: float, most: float, limit: int
    ) -> None:
        """A staircase of more than `limit` steps is made coarser, and lower."""
        offer, self._existing = prices.offers[prices.choice[link]], float(prices.existing[link])
        self._steps: list[Piece] = []
        self._chords: Chords | None = None
        if isinstance(offer, Catalogue):
            ends, costs = corners(offer, self._existing, least, most, limit)
            self._steps = [
                Piece(y, 0.0, x, binding=x < most) for x, y in zip(ends, costs, strict=True)
            ]
            return
        if least <= self._existing * (1 + 1e-12):
            self._steps = [Piece(0.0, 0.0, self._existing, binding=self._existing < most)]
        if self._existing < most:
            function = _Beyond(offer, self._existing) if self._existing else offer
            self._chords = Chords(function, max(least, self._existing), most)

    def __len__(self) -> int:
        return len(self._steps) + len(self._chords or ())

    def pieces(self) -> list[Piece]:
        """The steps, and then the chords."""
        chords = self._chords.lines() if self._chords else []
        return self._steps + [Piece(*line, start=self._existing) for line in chords]

    def refine(self, load: float, tolerance: float) -> bool:
        """Make the chords exact at a load, unless they are within that share."""
        return self._chords is not None and self._chords.refine(load, tolerance)
