"""The lines nearest to a point, by a k-d tree over their segments.

SciPy's tree holds only points, and could not pass over a line that has been found already. With
thousands of points to a line, that is what keeps a wide search quick.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Floats, Ints, helper, in_space, kernel
from csvpn_plugins.readers.maps.chainage import Chainage
from csvpn_plugins.readers.maps.drawing import DETOUR, TOUCH

_LEAF = 8
"""Segments to a leaf of the tree. It only affects speed."""
_LONGEST = 500.0
"""Metres to a segment. Longer ones are divided, since a straight chord runs below the ground."""
_MOST_DIVISIONS = 400_000
"""On a map of the world, segments stay longer, trading decimetres of accuracy for memory."""


class Segments(NamedTuple):
    """Segments in the order of the leaves, and the tree's boxes; box n holds 2n and 2n + 1."""

    tails: Floats
    heads: Floats
    first_marks: Floats
    last_marks: Floats
    lines: Ints
    lows: Floats
    highs: Floats


class Queries(NamedTuple):
    """The points that look for lines."""

    points: Floats
    marks: Floats
    """For the end of a line, its mark on the chainage; else -1."""
    lines: Ints
    """For the end of a line, that line; else -1."""

    def only(self, chosen: Ints) -> "Queries":
        """Some of the queries."""
        return Queries(self.points[chosen], self.marks[chosen], self.lines[chosen])


class Matches(NamedTuple):
    """Spots on the chainage, each with the query that found it and the metres between them."""

    queries: Ints
    marks: Floats
    gaps: Floats

    def only(self, chosen: Ints) -> "Matches":
        """Some of the matches."""
        return Matches(self.queries[chosen], self.marks[chosen], self.gaps[chosen])


def index_segments(chainage: Chainage) -> Segments:
    """Build the tree, by halving the segments along their widest axis, level by level."""
    marks = chainage.marks
    if chainage.geographic:
        longest = max(_LONGEST, marks[-1] / _MOST_DIVISIONS)
        marks = np.union1d(marks, np.arange(0, marks[-1], longest))
        marks = marks[marks <= chainage.stops[chainage.line_at(marks)]]
    points, lines = in_space(chainage.point_at(marks), chainage.geographic), chainage.line_at(marks)
    firsts = np.flatnonzero(lines[:-1] == lines[1:])
    depth = ((len(firsts) - 1) // _LEAF).bit_length()
    leaf = -(-len(firsts) >> depth)
    order = np.resize(firsts, leaf << depth)  # Repeats fill the last leaves.
    axes = np.ascontiguousarray(points.T)
    for level in range(depth):
        cells = order.reshape(1 << level, -1)
        widest = np.ptp(axes[:, cells], axis=2).argmax(axis=0)
        halves = np.argpartition(axes[widest[:, None], cells], cells.shape[1] // 2)
        order = np.take_along_axis(cells, halves, axis=1).ravel()
    tails, heads = points[order], points[order + 1]
    lows = _over_boxes(np.minimum, np.minimum(tails, heads), 1 << depth)
    highs = _over_boxes(np.maximum, np.maximum(tails, heads), 1 << depth)
    return Segments(tails, heads, marks[order], marks[order + 1], lines[order], lows, highs)


def nearest(
    segments: Segments, queries: Queries, reach: float, groups: Ints, skipped: Ints, wanted: Ints
) -> Matches:
    """For each query, the nearest spot on each of the `wanted` nearest groups within reach.

    `groups` gives each line's group, and `skipped` a group for each query to pass over, or -1.
    """
    labels, leaves = groups[segments.lines], len(segments.lows) // 2
    least, most = (_over_boxes(extreme, labels, leaves) for extreme in (np.minimum, np.maximum))
    owners = np.repeat(np.arange(len(wanted)), wanted)
    found = _Found(np.full(len(owners), -1), np.zeros(len(owners)), np.full(len(owners), reach))
    slots, stack = np.append(0, wanted.cumsum()), np.empty(64, np.int64)
    boxes = np.where(least == most, least, -2)
    _search_all(segments, queries, labels, boxes, skipped, slots, found, stack)
    kept = found.groups >= 0
    return Matches(owners[kept], found.marks[kept], found.gaps[kept])


def _over_boxes(extreme: np.ufunc, values: np.ndarray, leaves: int) -> np.ndarray:
    """The least or the largest value of the segments in each box."""
    levels = [extreme.reduce(values.reshape(leaves, -1, *values.shape[1:]), axis=1)]
    while len(levels[-1]) > 1:
        levels.append(extreme(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([levels[-1], *levels[::-1]])


class _Found(NamedTuple):
    """Each query has a run of slots, sorted by gap. An empty one has the group -1."""

    groups: Ints
    marks: Floats
    gaps: Floats


@kernel
def _search_all(
    segments: Segments,
    queries: Queries,
    groups: Ints,
    box_groups: Ints,
    skipped: Ints,
    slots: Ints,
    found: _Found,
    stack: Ints,
) -> None:
    leaves = len(box_groups) // 2
    leaf = len(groups) // leaves
    for query in range(len(skipped)):
        point, first, last = queries.points[query], slots[query], slots[query + 1] - 1
        stack[0], size = 1, 1
        while size:
            size -= 1
            box = stack[size]
            to_beat = found.gaps[_slot(found, first, last, box_groups[box])]
            if box_groups[box] == skipped[query] or _to_box(segments, box, point) >= to_beat:
                continue
            if box < leaves:
                right = _to_box(segments, 2 * box + 1, point) < _to_box(segments, 2 * box, point)
                stack[size], stack[size + 1] = 2 * box + 1 - right, 2 * box + right
                size += 2
                continue
            for segment in range((box - leaves) * leaf, (box - leaves + 1) * leaf):
                gap, mark = _to_segment(segments, segment, point)
                own = segments.lines[segment] == queries.lines[query]
                just_behind = own and abs(mark - queries.marks[query]) <= DETOUR * gap + TOUCH
                if groups[segment] != skipped[query] and not just_behind:
                    _offer(found, first, last, groups[segment], mark, gap)


@helper
def _slot(found: _Found, first: int, last: int, group: int) -> int:
    """The slot that a spot in that group would have to beat."""
    while first < last and found.groups[first] != group and found.groups[first] >= 0:
        first += 1
    return first


@helper
def _offer(found: _Found, first: int, last: int, group: int, mark: float, gap: float) -> None:
    groups, marks, gaps = found
    slot = _slot(found, first, last, group)
    if gap < gaps[slot]:
        while slot > first and gap < gaps[slot - 1]:
            groups[slot], marks[slot], gaps[slot] = (
                groups[slot - 1],
                marks[slot - 1],
                gaps[slot - 1],
            )
            slot -= 1
        groups[slot], marks[slot], gaps[slot] = group, mark, gap


@helper
def _to_box(segments: Segments, box: int, point: Floats) -> float:
    square = 0.0
    for axis in range(3):
        below, above = (
            segments.lows[box, axis] - point[axis],
            point[axis] - segments.highs[box, axis],
        )
        square += max(below, above, 0.0) ** 2
    return square**0.5


@helper
def _to_segment(segments: Segments, segment: int, point: Floats) -> tuple[float, float]:
    """The distance to a segment, and the mark of its nearest spot."""
    tail, head = segments.tails[segment], segments.heads[segment]
    ahead = span = square = 0.0
    for axis in range(3):
        ahead += (point[axis] - tail[axis]) * (head[axis] - tail[axis])
        span += (head[axis] - tail[axis]) ** 2
    share = min(max(ahead / span, 0.0), 1.0) if span else 0.0
    for axis in range(3):
        square += (tail[axis] + share * (head[axis] - tail[axis]) - point[axis]) ** 2
    first, last = segments.first_marks[segment], segments.last_marks[segment]
    return square**0.5, min(first + share * (last - first), last)
