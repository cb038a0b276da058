"""The lines of a map, cut at their joints, and the place that each piece ends at."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Floats, metres_along
from csvpn_plugins.readers.maps.drawing import TOUCH, Drawing, MapLine, Place
from csvpn_plugins.readers.maps.joining import Joints


class LinePiece(NamedTuple):
    """A link to be."""

    tail: Place
    head: Place
    line: MapLine
    polyline: Floats | None
    """None between two places at one spot."""
    metres: float


def cut(drawing: Drawing, joints: Joints, snap: float) -> tuple[list[Place], list[LinePiece]]:
    """The nodes and the links of the network. A joint without a place gets a new one."""
    lines = joints.chainage.line_at(joints.marks)
    firsts = np.flatnonzero(np.diff(lines) == 0)
    polylines = joints.chainage.polylines(joints.marks[firsts], joints.marks[firsts + 1])
    metres = metres_along(polylines, drawing.geographic).tolist()
    joint_places, representatives = _joint_places(drawing.places, joints.place_nodes.tolist())
    at_spot = _places_at_spots(drawing, joints, joint_places, representatives)
    pieces = [
        LinePiece(at_spot[first], at_spot[first + 1], drawing.lines[lines[first]], polyline, length)
        for first, polyline, length in zip(firsts.tolist(), polylines, metres, strict=True)
    ]
    dropped = _overshoots(pieces, snap)
    pieces = [
        piece
        for piece in pieces
        if dropped.isdisjoint((piece.tail, piece.head))
        and (piece.tail is not piece.head or piece.metres > max(snap, TOUCH))
    ]
    line_at = dict(zip(joints.spot_nodes.tolist(), lines.tolist(), strict=True))
    for node, (first, *others) in joint_places.items():
        pieces += [LinePiece(first, x, drawing.lines[line_at[node]], None, 0.0) for x in others]
    places = [place for place in drawing.places if representatives[place] is place]
    return [place for place in dict.fromkeys(places + at_spot) if place not in dropped], pieces


def _joint_places(
    places: list[Place], nodes: list[int]
) -> tuple[dict[int, list[Place]], dict[Place, Place]]:
    """The distinct places at each joint, and for every place the one that stands for it."""
    joint_places: dict[int, list[Place]] = defaultdict(list)
    representatives = {}
    for place, node in zip(places, nodes, strict=True):
        same = next((other for other in joint_places[node] if _are_one(place, other)), None)
        representatives[place] = same or place
        if same is None:
            joint_places[node].append(place)
        else:
            same.name, same.bound = same.name or place.name, same.bound or place.bound
            same.id = place.id if place.stated else same.id or place.id
            same.stated |= place.stated
            same.attributes = place.attributes | same.attributes
    return joint_places, representatives


def _are_one(first: Place, second: Place) -> bool:
    """Places at one joint stay apart where a name, an id or a bound would be lost."""
    pairs = ((first.name, second.name), (first.id, second.id))
    are_sites = all(place.bound or place.has_limits for place in (first, second))
    return all(not a or not b or a == b for a, b in pairs) and not are_sites


def _places_at_spots(
    drawing: Drawing,
    joints: Joints,
    joint_places: dict[int, list[Place]],
    representatives: dict[Place, Place],
) -> list[Place]:
    """The place that a line names for a spot, else the first at its joint, else a junction."""
    chainage, found = joints.chainage, []
    numbers = chainage.line_at(joints.marks)
    along, left = joints.marks - chainage.starts[numbers], chainage.stops[numbers] - joints.marks
    columns = (numbers, joints.spot_nodes, along, left, chainage.point_at(joints.marks))
    at_joint = {node: places[0] for node, places in joint_places.items()}
    for number, node, run, rest, (x, y) in zip(*(c.tolist() for c in columns), strict=True):
        line = drawing.lines[number]
        named = line.ends[0] if run == 0 else line.ends[1] if rest == 0 else None
        if node not in at_joint:
            name = line.feature.name or f"line {number + 1}"
            at_joint[node] = Place((x, y), f"{name}, km {round(run / 1000, 2):g}")
        found.append(at_joint[node] if named is None else representatives[drawing.places[named]])
    return found


def _overshoots(pieces: list[LinePiece], snap: float) -> set[Place]:
    """The dead ends of lines that run on for less than `snap` after their last joint."""
    degrees = Counter(place for piece in pieces for place in (piece.tail, piece.head))
    of_line = Counter(piece.line for piece in pieces)
    short = (piece for piece in pieces if piece.metres <= snap and of_line[piece.line] > 1)
    return {
        x for piece in short for x in (piece.tail, piece.head) if degrees[x] == 1 and x.is_junction
    }
