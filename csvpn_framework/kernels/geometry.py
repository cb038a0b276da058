"""Distances between (longitude, latitude) on the mean sphere, or between points in a plane.

Plain tables need these too, so they load no GIS library.
"""

import numpy as np

from csvpn_framework.kernels.arrays import Floats

_EARTH_RADIUS = 6_371_008.8
"""The mean radius in metres."""


def in_space(points: Floats, geographic: bool) -> Floats:
    """Points in three dimensions and in metres, where no pole or date line needs care."""
    if not geographic:
        return np.column_stack([points, np.zeros(len(points))])
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    sphere = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    return _EARTH_RADIUS * np.column_stack(sphere)


def metres(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """The distance from each start to its end: on a great circle, or straight in the plane.

    >>> metres(np.array([[179.5, 0.0]]), np.array([[-179.5, 0.0]]), True).round()
    array([111195.])
    """
    if not geographic:
        return np.hypot(*(starts - ends).T)
    chords = np.linalg.norm(in_space(starts, True) - in_space(ends, True), axis=1)
    return 2 * _EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * _EARTH_RADIUS), 1))


def metres_along(polylines: list[Floats], geographic: bool) -> Floats:
    """The length of each polyline, which is an array of points."""
    if not polylines:
        return np.zeros(0)
    points = np.concatenate(polylines)
    stops = np.cumsum([len(polyline) for polyline in polylines])
    steps = np.append(metres(points[:-1], points[1:], geographic), 0.0)
    steps[stops - 1] = 0.0
    return np.add.reduceat(steps, np.append(0, stops[:-1]))
