"""The lines nearest to a point, by Shapely's STRtree."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints, in_space, metres
from csvpn_plugins.readers.maps.chainage import Chainage
from csvpn_plugins.readers.maps.drawing import DETOUR, TOUCH

_RUN = 32
"""Segments to an entry of the tree. It only affects speed."""
_LONGEST = 500.0
"""Metres to a segment on the globe. Longer ones are divided, since they bend in the plane."""
_MOST_DIVISIONS = 400_000
"""On a map of the world, segments stay longer, trading decimetres of accuracy for memory."""
_FIRST_RADIUS, _WIDENING = 50.0, 2.0
"""A search starts within so many metres, and widens by that factor until it has found enough."""
_BATCH = 2048
"""Queries at a time. It bounds the memory of a wide search."""
_SAMPLES = 10_000
"""Vertices that decide the centre of the plane."""
_DIAMETER = 2 * float(in_space(np.zeros((1, 2)), True)[0, 0])
_FAR = 1e12
"""Metres that hold the plane of any map."""


class Queries(NamedTuple):
    """The points that look for lines."""

    positions: Floats
    marks: Floats
    """For the end of a line, its mark on the chainage; else -1."""
    lines: Ints
    """For the end of a line, that line; else -1."""

    def only(self, chosen: Ints) -> "Queries":
        """Some of the queries."""
        return Queries(self.positions[chosen], self.marks[chosen], self.lines[chosen])


class Matches(NamedTuple):
    """Spots on the chainage, each with the query that found it and the metres between them."""

    queries: Ints
    marks: Floats
    gaps: Floats

    def only(self, chosen: Ints | Flags) -> "Matches":
        """Some of the matches."""
        return Matches(self.queries[chosen], self.marks[chosen], self.gaps[chosen])


def together(*matches: Matches) -> Matches:
    """Any number of lists of matches as one."""
    none = Matches(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
    return Matches(*map(np.concatenate, zip(none, *matches, strict=True)))


class _Runs(NamedTuple):
    """Stretches of line as Shapely's geometries, each with its first and its last vertex."""

    shapes: Any
    firsts: Ints
    lasts: Ints

    def only(self, chosen: Ints) -> "_Runs":
        return _Runs(self.shapes[chosen], self.firsts[chosen], self.lasts[chosen])


class LineIndex:
    """The lines as short runs in a plane. That only finds spots; gaps are measured on the map."""

    def __init__(self, chainage: Chainage) -> None:
        import shapely

        self._chainage, self._marks = chainage, _divided(chainage)
        self._to_plane = _conformal_projection(chainage)
        self._points = self._to_plane(chainage.point_at(self._marks))
        self._along = np.append(0.0, np.hypot(*np.diff(self._points, axis=0).T).cumsum())
        lines = chainage.line_at(self._marks)
        self._runs = self._runs_between(*_divide_into_runs(lines))
        self._lines, self._tree = lines[self._runs.firsts], shapely.STRtree(self._runs.shapes)

    def nearest_lines(self, queries: Queries, reach: float, wanted: Ints) -> Matches:
        """For each query, the nearest spot on each of its `wanted` nearest lines within reach."""
        import shapely

        plane, reach = self._to_plane(queries.positions), min(reach, _FAR)
        points, found = shapely.points(plane), []
        # A point far from all lines would else find too many of them at once.
        radii, lone = np.zeros(len(plane)), np.flatnonzero(queries.lines < 0)
        some, runs = self._tree.query_nearest(points[lone], all_matches=False)
        radii[lone[some]] = self._matches(queries, points, lone[some], self._runs.only(runs)).gaps
        for start in range(0, len(plane), _BATCH):
            active, step = np.arange(start, min(start + _BATCH, len(plane))), _FIRST_RADIUS
            while len(active):
                radius = np.minimum(radii[active] + step, reach)
                within = self._in_plane(radius, plane[active])
                some, runs = self._tree.query(points[active], "dwithin", within)
                matches = self._ahead(queries.only(active), points[active], some, runs)
                matches = matches.only(matches.gaps < radius[matches.queries])
                matches = _narrowest(matches, self._chainage.line_at(matches.marks), wanted[active])
                done = np.bincount(matches.queries, minlength=len(active)) >= wanted[active]
                done |= radius >= reach
                matches = matches.only(done[matches.queries])
                found.append(matches._replace(queries=active[matches.queries]))
                active, step = active[~done], step * _WIDENING
        return together(*found)

    def nearest_parts(self, queries: Queries, reach: float, parts: Ints, own: Ints) -> Matches:
        """For each query, the nearest spot within reach on a line that is not of its `own` part."""
        import shapely

        points, found = shapely.points(self._to_plane(queries.positions)), []
        for asking, offered in _splits(own, parts[self._lines]):
            if len(asking) and len(offered):
                tree = shapely.STRtree(self._runs.shapes[offered])
                # Its `max_distance` would first list all runs within that distance.
                some, runs = tree.query_nearest(points[asking], all_matches=False)
                nearest = self._runs.only(offered[runs])
                found.append(self._matches(queries, points, asking[some], nearest))
        matches = together(*found)
        matches = matches.only(matches.gaps < reach)
        return _narrowest(matches, np.zeros_like(matches.queries), np.ones_like(own))

    def _ahead(self, queries: Queries, points: Any, asking: Ints, runs: Ints) -> Matches:
        """The nearest spot on each run, but none that lies just behind an end on its own line."""
        own = self._lines[runs] == queries.lines[asking]
        others = self._matches(queries, points, asking[~own], self._runs.only(runs[~own]))
        # Each segment of its own line counts alone, or the end itself would hide the rest.
        owners, firsts = _ranges(self._runs.firsts[runs[own]], self._runs.lasts[runs[own]])
        segments = self._runs_between(firsts, firsts + 1)
        matches = self._matches(queries, points, asking[own][owners], segments)
        back = np.abs(matches.marks - queries.marks[matches.queries])
        return together(others, matches.only(back > DETOUR * matches.gaps + TOUCH))

    def _runs_between(self, firsts: Ints, lasts: Ints) -> _Runs:
        import shapely

        runs, vertices = _ranges(firsts, lasts + 1)
        shapes = np.empty(len(firsts), object)
        if len(shapes):
            shapely.linestrings(self._points[vertices], indices=runs, out=shapes)
        return _Runs(shapes, firsts, lasts)

    def _matches(self, queries: Queries, points: Any, asking: Ints, runs: _Runs) -> Matches:
        """The nearest spot on each run."""
        import shapely

        geographic = self._chainage.geographic
        along = self._along[runs.firsts] + shapely.line_locate_point(runs.shapes, points[asking])
        marks = np.interp(along, self._along, self._marks)
        marks = marks.clip(self._marks[runs.firsts], self._marks[runs.lasts])
        spots = self._chainage.point_at(marks)
        return Matches(asking, marks, metres(queries.positions[asking], spots, geographic))

    def _in_plane(self, radius: Floats, plane: Floats) -> Floats:
        """A radius in the plane that covers one on the map, around each point."""
        if not self._chainage.geographic:
            return radius + TOUCH
        # The stereographic projection puts a point at the tangent of half its angle.
        angles = np.arctan(np.hypot(*plane.T) / _DIAMETER)
        wider = np.minimum(angles + (radius + TOUCH) / _DIAMETER, np.pi / 2)
        return _DIAMETER * (np.tan(wider) - np.tan(angles)).clip(0) + TOUCH


def _divided(chainage: Chainage) -> Floats:
    """The marks of all vertices, and on the globe some more along the long segments."""
    marks = chainage.marks
    if not chainage.geographic:
        return marks
    more = np.arange(0, marks[-1], max(_LONGEST, marks[-1] / _MOST_DIVISIONS))
    return np.union1d(marks, more[more <= chainage.stops[chainage.line_at(more)]])


def _conformal_projection(chainage: Chainage) -> Callable[[Floats], Floats]:
    """The stereographic one has no seam, such as the date line, for a map to cross."""
    if not chainage.geographic:
        return lambda points: points
    from pyproj import Proj

    points = in_space(chainage.points[:: 1 + len(chainage.points) // _SAMPLES], True)
    x, y, z = points.mean(axis=0)
    middle = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    # It fails opposite its centre, where a map of the world may have lines.
    centres = np.array([middle, *product(range(0, 360, 30), range(-60, 61, 30))])
    farthest = (in_space(centres, True) @ points.T).min(axis=1)
    longitude, latitude = centres[farthest.argmax()].tolist()
    projection = Proj(proj="stere", lon_0=longitude, lat_0=latitude, R=_DIAMETER / 2)

    def to_plane(points: Floats) -> Floats:
        plane = np.column_stack(projection(*(points.T.tolist() if len(points) == 1 else points.T)))
        return plane.clip(-_FAR, _FAR)

    return to_plane


def _ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """For all numbers from each start to before its stop: which range, and the number."""
    owners = np.repeat(np.arange(len(starts)), stops - starts)
    return owners, np.arange(len(owners)) + (stops - (stops - starts).cumsum())[owners]


def _divide_into_runs(lines: Ints) -> tuple[Ints, Ints]:
    """The first and the last vertex of each run, given each vertex's line."""
    segments = np.flatnonzero(np.diff(lines) == 0)
    starts = np.flatnonzero((segments - np.searchsorted(lines, lines[segments])) % _RUN == 0)
    return segments[starts], segments[np.append(starts[1:], len(segments)) - 1] + 1


def _splits(own: Ints, parts: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Queries and runs that share no part, such that each query meets each run of another part.

    Two parts differ in some bit of their numbers. The largest is set aside, to keep trees small.
    """
    largest = np.bincount(parts).argmax()
    asking, offered = np.flatnonzero(own != largest), np.flatnonzero(parts != largest)
    yield asking, np.flatnonzero(parts == largest)
    yield np.flatnonzero(own == largest), offered
    distinct, numbers = np.unique(np.append(own[asking], parts[offered]), return_inverse=True)
    for bit in range(max(len(distinct) - 1, 0).bit_length()):
        of_queries, of_runs = np.split((numbers >> bit) % 2 == 1, [len(asking)])
        yield asking[of_queries], offered[~of_runs]
        yield asking[~of_queries], offered[of_runs]


def _narrowest(matches: Matches, groups: Ints, wanted: Ints) -> Matches:
    """For each query, the narrowest gap to each of its `wanted` nearest groups."""
    order = np.lexsort((matches.gaps, matches.queries))
    pairs = (matches.queries * (groups.max(initial=0) + 1) + groups)[order]
    matches = matches.only(order[np.sort(np.unique(pairs, return_index=True)[1])])
    ranks = np.arange(len(matches.gaps)) - np.searchsorted(matches.queries, matches.queries)
    return matches.only(ranks < wanted[matches.queries])
