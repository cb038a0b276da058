"""Where lines meet at a vertex that is the end of none of them."""

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints, in_space
from csvpn_plugins.readers.maps.chainage import Chainage
from csvpn_plugins.readers.maps.drawing import TOUCH
from csvpn_plugins.readers.maps.parts import merged


def shared_vertices(chainage: Chainage, loose: Flags) -> Floats:
    """Two rows of marks, to be joined in pairs. One of the lines at a vertex must be `loose`.

    Lines that run together join only where they come together and where they part.
    """
    if not loose.any():
        return np.zeros((2, 0))
    lines, spots = chainage.line_at(chainage.marks), _spots(chainage)
    moves = (np.diff(spots, prepend=-1) != 0) | (np.diff(lines, prepend=-1) != 0)
    lines, spots, marks = lines[moves], spots[moves], chainage.marks[moves]
    inner = 1 + np.flatnonzero(lines[:-2] == lines[2:])
    inner = inner[np.bincount(spots[inner])[spots[inner]] > 1]
    size = len(chainage.marks)
    ways = np.unique([size * spots[inner] + spots[inner + step] for step in (-1, 1)])
    branches = np.bincount(ways // size, minlength=size) > 2
    inner = inner[branches[spots[inner]] & np.isin(spots[inner], spots[inner[loose[lines[inner]]]])]
    _, firsts, groups = np.unique(spots[inner], return_index=True, return_inverse=True)
    pairs = marks[np.stack([inner, inner[firsts][groups]])]
    return pairs[:, pairs[0] != pairs[1]]


def _spots(chainage: Chainage) -> Ints:
    """A number for each vertex, which those that touch share."""
    from scipy.spatial import KDTree

    points, spots = np.unique(chainage.points @ [1, 1j], return_inverse=True)
    space = in_space(np.column_stack([points.real, points.imag]), chainage.geographic)
    gaps, nearest = KDTree(space, balanced_tree=False).query(space, [2], distance_upper_bound=TOUCH)
    close = np.flatnonzero(gaps[:, 0] <= TOUCH)
    return merged(np.arange(len(points)), close, nearest[close, 0])[spots]
