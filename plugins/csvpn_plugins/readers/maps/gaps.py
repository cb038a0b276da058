"""Notes on the gaps that `--snap` has closed, and on those that it could."""

import math

from csvpn_framework import Source
from csvpn_framework.text import counted, quote, some
from csvpn_plugins.readers.maps.drawing import TOUCH, Drawing
from csvpn_plugins.readers.maps.joining import Apart, Joints


def note_gaps(joints: Joints, drawing: Drawing, source: Source) -> str:
    """Gives the note on how the map falls apart, if it does."""
    if len(joints.gaps):
        closed, widest = counted(len(joints.gaps), "gap"), _rounded_up(joints.gaps.max())
        total = _rounded_up(joints.gaps.sum())
        source.note(f"--snap closed {closed} of up to {widest} m; their {total} m cost nothing")
    if source.mesh:
        return ""
    apart, misses = joints.apart, joints.near_misses.gaps
    if words := _in_words(apart, drawing) if apart else "":
        source.note(words)
    if len(misses) and not (apart and math.isclose(apart.reach, misses.max(), abs_tol=TOUCH)):
        source.note(_near_misses(joints, drawing))
    return words


def _near_misses(joints: Joints, drawing: Drawing) -> str:
    queries, marks, gaps = joints.near_misses
    first = int(gaps.argmin())
    query, ends = int(queries[first]), 2 * len(drawing.lines)
    feature = (drawing.lines[query // 2] if query < ends else drawing.places[query - ends]).feature
    assert feature is not None
    missed = drawing.lines[joints.chainage.line_at(marks)[first]].feature
    names = [quote(each.name) if each.name else each.place for each in (feature, missed)]
    miss = f"{names[0]} misses {'itself' if feature is missed else names[1]}"
    narrowest, widest = _rounded_up(gaps[first]), _rounded_up(gaps.max())
    if len(gaps) == 1:
        return f"{miss} by {narrowest} m; --snap {widest} would join them"
    return (
        f"lines nearly meet in {len(gaps)} places, as where {miss} by {narrowest} m; "
        f"--snap {widest} would close all those gaps"
    )


def _in_words(apart: Apart, drawing: Drawing) -> str:
    words = (
        f"the map falls into {apart.parts} parts; "
        f"--snap {_rounded_up(apart.reach)} is the smallest that joins them"
    )
    if not apart.lone_places:
        return words
    lone = [drawing.places[number] for number in apart.lone_places]
    names = some((place.name or place.id or place.position for place in lone), 3)
    words += f"; {counted(len(lone), 'point')} off every line ({names})"
    words += " is one of them" if len(lone) == 1 else " are among them"
    if 0 < apart.reach_of_lines < apart.reach:
        words += f", and {_rounded_up(apart.reach_of_lines)} m would join the others"
    return words


def _rounded_up(metres: float) -> str:
    """Whole metres, or tenths below 100.

    >>> _rounded_up(0.0), _rounded_up(12.31), _rounded_up(1234.01)
    ('0.1', '12.4', '1235')
    """
    return f"{math.ceil(metres)}" if metres > 100 else f"{math.ceil(max(10 * metres, 1)) / 10:g}"
