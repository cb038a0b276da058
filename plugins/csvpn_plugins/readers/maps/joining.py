"""Where the points and the line ends of a map meet lines."""

from typing import NamedTuple

import attrs
import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Flags, Floats, Ints, metres
from csvpn_plugins.readers.maps.chainage import Chainage
from csvpn_plugins.readers.maps.detours import worth_closing
from csvpn_plugins.readers.maps.drawing import DETOUR, NEAR, TOUCH, Drawing
from csvpn_plugins.readers.maps.nearest import LineIndex, Matches, Queries, together
from csvpn_plugins.readers.maps.parts import GapFinder, merged
from csvpn_plugins.readers.maps.vertices import shared_vertices

_NEIGHBOURS = 12
"""Lines that a point or an end may join, besides those that end at its very position and those
that would otherwise stay apart. It bounds the work of a wide `--snap` on a dense map."""
_NOTED_DETOUR = 10.0
"""How many times longer the way round a gap must be for a note. Less would note every block."""


class Apart(NamedTuple):
    """How a map falls apart."""

    parts: int
    reach: float
    """The metres that would join all parts."""
    lone_places: list[int]
    """The points that are on no line. Each counts as a part."""
    reach_of_lines: float
    """The metres that would join all parts but those."""


@attrs.frozen(eq=False)
class Joints:
    """The spots where lines end or are cut, and the places. Those with one `node` are joined."""

    chainage: Chainage
    marks: Floats
    """The spots, in rising order."""
    spot_nodes: Ints
    place_nodes: Ints
    gaps: Floats
    """The metres of each gap that `--snap` closed."""
    near_misses: Matches
    """The narrow gaps that a wider `--snap` would close."""
    apart: Apart | None


def join(drawing: Drawing, snap: float | None, are_circuits: bool = False) -> Joints:
    """Join by stated ids, then by position. Only with `snap` do stated ends join by position.

    Lines that `are_circuits` are sold whole, and so do not join at a shared inner vertex.
    """
    chainage = Chainage.of([line.polyline for line in drawing.lines], drawing.geographic)
    finder, lines = _gap_finder(drawing, chainage), len(drawing.lines)
    named = np.array([-1 if end is None else end for line in drawing.lines for end in line.ends])
    stated = np.flatnonzero(named >= 0)
    loose = np.append(named < 0, [not place.stated for place in drawing.places]).astype(bool)
    drawn = np.append(np.ones(2 * lines), [bool(x.feature) for x in drawing.places]).nonzero()[0]
    active = np.flatnonzero(loose) if snap is None else drawn
    reach = float(np.nextafter(max(snap or 0.0, TOUCH), np.inf))

    matches, crowded = _neighbours(finder, active, reach)
    matches, beyond = matches.only(matches.gaps < reach), matches.only(matches.gaps >= reach)
    parts = merged(np.arange(lines + len(drawing.places)), stated // 2, lines + named[stated])
    shared = shared_vertices(chainage, ((named[::2] < 0) | (named[1::2] < 0)) & (not are_circuits))
    parts = finder.after(merged(parts, *chainage.line_at(shared)), matches)
    bridges = finder.bridges(parts, crowded, reach)
    matches = _prefer_ends(finder, together(matches, bridges, beyond), reach)
    matches = matches._replace(marks=_onto(matches.marks, np.unique(shared)))

    ends = finder.queries.marks[: 2 * lines]
    # Vertices are the spots, then the places.
    marks = np.unique(np.concatenate([ends, *shared, matches.marks]))
    vertices = np.append(np.searchsorted(marks, ends), len(marks) + np.arange(len(drawing.places)))
    firsts, seconds = np.searchsorted(marks, shared)
    tails = np.concatenate([vertices[stated], firsts, vertices[matches.queries]])
    found = np.searchsorted(marks, matches.marks)
    heads = np.concatenate([len(marks) + named[stated], seconds, found])
    gaps = np.append(np.zeros(len(stated) + len(firsts)), matches.gaps)
    size = len(marks) + len(drawing.places)
    worth = _worth_closing(chainage, marks, size, tails, heads, gaps, reach)
    closed = worth & (gaps < reach)
    nodes = merged(np.arange(size), tails[closed], heads[closed])
    # A cut is only kept where something did join.
    kept = np.isin(np.arange(len(marks)), np.concatenate([vertices, firsts, heads[closed]]))
    return Joints(
        chainage,
        marks[kept],
        nodes[: len(marks)][kept],
        nodes[len(marks) :],
        gaps[closed & (gaps > TOUCH)],
        matches.only((worth & ~closed)[len(gaps) - len(found) :]),
        _apart(finder, finder.after(parts, bridges), drawn),
    )


def _gap_finder(drawing: Drawing, chainage: Chainage) -> GapFinder:
    """The queries are both ends of each line, then the places."""
    lines, places = len(drawing.lines), len(drawing.places)
    ends = np.column_stack([chainage.starts, chainage.stops]).ravel()
    positions = np.array([place.position for place in drawing.places]).reshape(-1, 2)
    points = np.concatenate([chainage.point_at(ends), positions])
    owners, none = np.repeat(np.arange(lines), 2), np.full(places, -1)
    queries = Queries(points, np.append(ends, none), np.append(owners, none))
    items = np.append(owners, lines + np.arange(places))
    return GapFinder(chainage, LineIndex(chainage), queries, items)


def _neighbours(finder: GapFinder, active: Ints, reach: float) -> tuple[Matches, Ints]:
    """The nearest lines of each query, also somewhat beyond reach; and the queries that may have
    more within it.

    Of the ends at one position, the first stands for all.
    """
    queries = finder.queries
    ends, points = active[queries.lines[active] >= 0], active[queries.lines[active] < 0]
    _, firsts, position, counts = np.unique(queries.positions[ends], True, True, True, axis=0)
    alike = Matches(ends, queries.marks[ends[firsts][position]], np.zeros(len(ends)))
    searching = np.append(ends[firsts], points)
    wanted = _NEIGHBOURS + np.append(counts, np.zeros_like(points))
    matches = finder.index.nearest_lines(queries.only(searching), max(reach, NEAR), wanted)
    within = matches.queries[matches.gaps < reach]
    crowded = searching[np.bincount(within, minlength=len(wanted)) == wanted]
    return together(alike, matches._replace(queries=searching[matches.queries])), crowded


def _prefer_ends(finder: GapFinder, matches: Matches, reach: float) -> Matches:
    """Two ends that nearly meet join each other, where one would cut a sliver off the other."""
    chainage, queries = finder.chainage, finder.queries
    lines = chainage.line_at(matches.marks)
    end = 2 * lines + (
        chainage.stops[lines] - matches.marks < matches.marks - chainage.starts[lines]
    )
    sliver = np.abs(queries.marks[end] - matches.marks)
    across = metres(queries.positions[end], queries.positions[matches.queries], chainage.geographic)
    near = (
        (queries.lines[matches.queries] >= 0) & (sliver <= DETOUR * matches.gaps) & (across < reach)
    )
    marks = np.where(near | (sliver <= TOUCH), queries.marks[end], matches.marks)
    return Matches(matches.queries, marks, np.where(near, across, matches.gaps))


def _onto(marks: Floats, cuts: Floats) -> Floats:
    """The marks, of which those that touch one of the sorted `cuts` have moved there."""
    following = np.append(cuts, np.inf)[np.searchsorted(cuts, marks - TOUCH)]
    return np.where(following <= marks + TOUCH, following, marks)


def _worth_closing(
    chainage: Chainage,
    marks: Floats,
    size: int,
    tails: Ints,
    heads: Ints,
    gaps: Floats,
    reach: float,
) -> Flags:
    """Which of the gaps between vertices to close, or else, beyond reach, to note."""
    if (gaps <= TOUCH).all():
        return np.ones(len(gaps), np.bool_)
    pieces = np.flatnonzero(np.diff(chainage.line_at(marks)) == 0)
    graph = kernels.adjacency(size, np.append(tails, pieces), np.append(heads, pieces + 1))
    ways = gaps * np.where(gaps < reach, DETOUR, _NOTED_DETOUR)
    return worth_closing(graph, tails, heads, gaps, ways, np.diff(marks)[pieces])


def _apart(finder: GapFinder, parts: Ints, drawn: Ints) -> Apart | None:
    if (count := len(np.unique(parts))) == 1:
        return None
    lines = len(finder.chainage.starts)
    on_lines = np.isin(parts, parts[:lines])
    reach = finder.least_reach(parts, drawn)
    lone = np.flatnonzero(~on_lines[lines:]).tolist()
    attached = drawn[on_lines[finder.items[drawn]]]
    return Apart(count, reach, lone, finder.least_reach(parts, attached) if lone else reach)
