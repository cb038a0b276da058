"""The nodes that lines name as their ends, in properties such as `from` and `to`."""

import math
import re
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Floats, in_space, metres, metres_along
from csvpn_framework.text import fold, quote, some
from csvpn_plugins.readers.maps.drawing import MapLine, Place
from csvpn_plugins.readers.maps.features import Feature, key_of, name_in, text_of

_WORDS = ["start end", "source target", "from to", "src dst", "origin destination", "a z", "a b"]
_FORMS = ["{}id", "{}node", "{}nodeid", "{}", "{}site", "{}name", "{}end", "node{}", "site{}"]
_PAIRS = [
    *([form.format(word) for word in words.split()] for form in _FORMS for words in _WORDS),
    *(["u", "v"], ["fnode", "tnode"], ["sidea", "sidez"], ["sidea", "sideb"]),
]
"""The names of the two properties, as `key_of` gives them, from the surest on."""
_NO_NODE = re.compile(r"(?i)n/a|none|null|unknown|tbd|[-?]+|\d{4}-\d\d-\d\d.*|\d+[./]\d+[./]\d{4}")
"""Placeholders, and the dates that `start` and `end` may hold."""
_STRAY = 1000.0
"""Metres from its node within which no line's end is worth a note."""


def lines_with_ends(
    features: list[Feature], places: list[Place], geographic: bool, source: Source
) -> list[MapLine]:
    """The features' lines. A named end that is none of the `places` is added to them."""
    drawn = [feature for feature in features if feature.lines]
    keys = _end_properties(drawn)
    stated = [[_end(feature.properties.get(key)) for key in keys] for feature in drawn]
    if not any(any(ends) for ends in stated):
        return [MapLine(polyline, feature) for feature in drawn for polyline in feature.lines]
    source.note(f"lines join at the nodes named under {quote(keys[0])} and {quote(keys[1])}")
    index = _match_places([end for ends in stated for end in ends if end], places)
    lines = []
    for feature, ends in zip(drawn, stated, strict=True):
        first, last = (None if end is None else index[end.id] for end in ends)
        for key in keys:
            feature.properties.pop(key, None)
        if first is None or last is None:
            parts = feature.lines
            lines += [
                MapLine(
                    part,
                    feature,
                    (first if n == 0 else None, last if n == len(parts) - 1 else None),
                )
                for n, part in enumerate(parts)
            ]
        else:
            lines.append(MapLine(_chain(feature.lines, geographic), feature, (first, last)))
    _orient(lines, places, geographic)
    _note_strays(lines, places, geographic, source)
    return lines


def _end_properties(features: list[Feature]) -> tuple[str, ...]:
    """The pair of properties that most lines have."""
    counts = Counter(key for feature in features for key in feature.properties)
    names = {key_of(key): key for key in counts}
    pairs = [(names[a], names[b]) for a, b in _PAIRS if a in names and b in names]
    return max(pairs, key=lambda pair: min(counts[key] for key in pair), default=())


def _end(value: Any) -> Place | None:
    """An id, or as in the Open Fibre Data Standard an object with `id`, `name` and `location`."""
    if not isinstance(value, dict):
        text = text_of(value)
        return Place(None, id=text) if text and not _NO_NODE.fullmatch(text) else None
    name, location, position = name_in(value), value.get("location"), None
    match location.get("coordinates") if isinstance(location, dict) else None:
        case [int(x) | float(x), int(y) | float(y), *_] if abs(x) <= 360 and abs(y) <= 90:
            position = (float(x), float(y))
    node = text_of(value.get("id")) or name
    return Place(position, name, node) if node else None


def _match_places(ends: list[Place], places: list[Place]) -> dict[str | None, int]:
    """Each end's place, by the one property of the points that holds most of the ends' ids."""
    wanted = {fold(end.id) for end in ends}
    columns: dict[str | None, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, place in enumerate(places):
        assert place.feature is not None
        for key, value in [*place.feature.properties.items(), (None, place.feature.id)]:
            is_id = key is None or key.lower().endswith(("id", "code", "node"))
            if (text := text_of(value)) and (is_id or text == place.name) and fold(text) in wanted:
                columns[key][fold(text)].append(number)
    # Of two columns that fit alike, one that only counts the rows is the less likely.
    counters = (None, "fid", "FID", "OBJECTID")
    best = max(columns, key=lambda key: (len(columns[key]), key not in counters), default=None)
    index: dict[str | None, int] = {}
    for end in ends:
        if end.id not in index:
            points = columns[best].get(fold(end.id), [])
            index[end.id] = points[0] if len(points) == 1 else len(places)
            if len(points) != 1:
                places.append(end)
        place = places[index[end.id]]
        place.position, place.name = place.position or end.position, place.name or end.name
        if place.id is None or fold(end.id) != fold(place.name):
            place.id = end.id
        place.stated = True
    return index


def _chain(parts: list[Floats], geographic: bool) -> Floats:
    """The parts of one link as one polyline: each time, the nearest is added at either end."""
    if len(parts) == 1:
        return parts[0]
    tips = in_space(np.concatenate([part[[0, -1]] for part in parts]), geographic)
    chain, outer, left = [parts[0]], [0, 1], np.arange(2, len(tips))
    while len(left):
        gaps = np.linalg.norm(tips[left] - tips[outer, None], axis=2)
        side, nearest = divmod(int(gaps.argmin()), len(left))
        tip = int(left[nearest])
        outwards = parts[tip // 2][:: -1 if tip % 2 else 1]
        chain = [*chain, outwards] if side else [outwards[::-1], *chain]
        outer[side], left = tip ^ 1, left[left // 2 != tip // 2]
    return np.concatenate(chain)


def _orient(lines: list[MapLine], places: list[Place], geographic: bool) -> None:
    """Lines are often drawn from their end to their start. Places without a position get one."""
    tips = in_space(np.concatenate([line.polyline[[0, -1]] for line in lines]), geographic)
    tips_of = dict(zip(lines, tips.reshape(-1, 2, 3).tolist(), strict=True))
    spots = in_space(np.array([place.position or (0, 0) for place in places]), geographic).tolist()
    meeting = defaultdict(list)
    for line in lines:
        for end in line.ends:
            meeting[end].append(line)

    def miss(line: MapLine, ends: tuple[int | None, ...]) -> float:
        """How far the line's tips are from those nodes, or from other lines that name them."""
        total = 0.0
        for tip, end in zip(tips_of[line], ends, strict=True):
            if end is not None:
                others = [
                    x for other in meeting[end][:3] if other is not line for x in tips_of[other]
                ]
                hints = [spots[end]] if places[end].position else others
                total += min((math.dist(tip, hint) for hint in hints), default=0.0)
        return total

    for line in lines:
        if miss(line, line.ends[::-1]) < miss(line, line.ends):
            line.ends = line.ends[::-1]
    for line in lines:
        for (x, y), end in zip(line.polyline[[0, -1]].tolist(), line.ends, strict=True):
            if end is not None:
                places[end].position = places[end].position or (x, y)


def _note_strays(
    lines: list[MapLine], places: list[Place], geographic: bool, source: Source
) -> None:
    """A line that ends further from its node than it is long may name another of that name."""
    length = metres_along([line.polyline for line in lines], geographic).tolist()
    named = [
        (places[end], line.polyline[-side], max(length[number], _STRAY))
        for number, line in enumerate(lines)
        for side, end in enumerate(line.ends)
        if end is not None
    ]
    nodes, tips, limits = zip(*named, strict=True)
    gaps = metres(np.array([node.position for node in nodes]), np.array(tips), geographic)
    if strays := {nodes[n].name or nodes[n].id: None for n in np.flatnonzero(gaps > limits)}:
        source.note(f"lines that name {some(strays)} end far from that node, and join it even so")
