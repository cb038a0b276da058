"""Polylines on a map: arrays of (longitude, latitude), or of points in a plane."""

import numpy as np

from csvpn_framework.kernels import Floats, metres


def lengths(polylines: list[Floats], geographic: bool) -> Floats:
    """The metres along each polyline."""
    if not polylines:
        return np.zeros(0)
    points = np.concatenate(polylines)
    stops = np.cumsum([len(polyline) for polyline in polylines])
    steps = np.append(metres(points[:-1], points[1:], geographic), 0.0)
    steps[stops - 1] = 0.0
    return np.add.reduceat(steps, np.append(0, stops[:-1]))


def unwrapped(polyline: Floats) -> Floats:
    """A polyline whose longitudes run on past 180°, where they would jump by 360°."""
    turns = np.round(np.diff(polyline[:, 0], prepend=polyline[0, 0]) / 360).cumsum()
    return polyline - np.outer(turns, [360, 0]) if turns.any() else polyline


def wrapped(points: Floats) -> Floats:
    """Points with their longitudes between -180° and 180°."""
    turns = np.round(points[:, 0] / 360)
    return points - np.outer(turns, [360, 0]) if turns.any() else points
