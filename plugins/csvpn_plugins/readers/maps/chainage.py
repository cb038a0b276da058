"""All lines of a map on one scale, so that a single number names any spot on any line."""

from typing import Self

import attrs
import numpy as np

from csvpn_framework.kernels import Floats, Ints, metres
from csvpn_plugins.methods.polylines import unwrapped, wrapped

_SPACING = 1.0
"""Metres of the scale between one line and the next."""
_LEAST_STEP = 1e-5
"""Metres that even a repeated point advances the scale, which so rises strictly."""


@attrs.frozen(eq=False)
class Chainage:
    """The lines' points in a row, each with its mark: the metres run up to it."""

    points: Floats
    marks: Floats
    starts: Floats
    """The mark of each line's first point."""
    stops: Floats
    geographic: bool

    @classmethod
    def of(cls, polylines: list[Floats], geographic: bool) -> Self:
        """The chainage of one or more lines."""
        points = np.concatenate(polylines)
        if geographic and np.ptp(points[:, 0]) > 180:
            points = np.concatenate([unwrapped(polyline) for polyline in polylines])
        lasts = np.cumsum([len(polyline) for polyline in polylines]) - 1
        steps = metres(points[:-1], points[1:], geographic).clip(_LEAST_STEP)
        steps[lasts[:-1]] = _SPACING
        marks = np.append(0.0, steps.cumsum())
        return cls(points, marks, marks[np.append(0, lasts[:-1] + 1)], marks[lasts], geographic)

    def line_at(self, marks: Floats) -> Ints:
        """The line that each mark lies on."""
        return np.searchsorted(self.starts, marks, "right") - 1

    def point_at(self, marks: Floats) -> Floats:
        """The position of each mark."""
        points = np.column_stack([np.interp(marks, self.marks, axis) for axis in self.points.T])
        return wrapped(points) if self.geographic else points

    def polylines(self, firsts: Floats, lasts: Floats) -> list[Floats]:
        """The points from each first mark to its last."""
        inner = wrapped(self.points) if self.geographic else self.points
        lows, highs = (
            np.searchsorted(self.marks, firsts, "right"),
            np.searchsorted(self.marks, lasts),
        )
        heads, tails = self.point_at(firsts)[:, None], self.point_at(lasts)[:, None]
        pieces = zip(heads, lows.tolist(), highs.tolist(), tails, strict=True)
        return [np.concatenate([head, inner[low:high], tail]) for head, low, high, tail in pieces]
