"""Polylines on a map: arrays of (longitude, latitude), or of points in a plane."""

import numpy as np

from csvpn_framework.kernels import Floats


def unwrapped(polyline: Floats) -> Floats:
    """A polyline whose longitudes run on past 180°, where they would jump by 360°."""
    turns = np.round(np.diff(polyline[:, 0], prepend=polyline[0, 0]) / 360).cumsum()
    return polyline - np.outer(turns, [360, 0]) if turns.any() else polyline


def wrapped(points: Floats) -> Floats:
    """Points with their longitudes between -180° and 180°."""
    turns = np.round(points[:, 0] / 360)
    return points - np.outer(turns, [360, 0]) if turns.any() else points
