"""A map as lines and places, before anything is joined by position."""

from typing import Any

import attrs

from csvpn_framework.cells import may_be_directions
from csvpn_framework.kernels import Floats
from csvpn_plugins.readers.maps.features import Feature

TOUCH = 0.1
"""Metres within which things are at one position. It absorbs coordinates rounded to six decimals,
and so decides what joins without `--snap`."""
NEAR = 50.0
"""Metres within which things may be meant to be at one position."""
DETOUR = 3.0
"""A gap is left open if the lines lead across it by a way at most this many times as long.
Otherwise `--snap` would shrink a run of short lines to nothing. It never parts a map."""


@attrs.define(eq=False)
class Place:
    """A point of the map, a node that lines name as their end, or a junction."""

    position: tuple[float, float] | None
    name: str | None = None
    id: str | None = None
    feature: Feature | None = None
    """The point, if one is drawn."""
    bound: float | None = None
    stated: bool = False
    """Whether a line names it as its end."""
    attributes: dict[str, Any] = attrs.field(factory=dict, kw_only=True)
    """The point's other properties."""

    @property
    def has_limits(self) -> bool:
        """Whether it says what it sends and what it receives."""
        return bool(may_be_directions(self.attributes))

    @property
    def is_junction(self) -> bool:
        """Whether it is only where lines meet or end, and unknown to the file."""
        return self.feature is None and not self.stated


@attrs.define(eq=False)
class MapLine:
    """One unbroken line of a feature."""

    polyline: Floats
    feature: Feature
    ends: tuple[int | None, int | None] = (None, None)
    """The places that it names for its first and its last point."""


@attrs.frozen(eq=False)
class Drawing:
    """All that a network is made from."""

    places: list[Place]
    lines: list[MapLine]
    geographic: bool
