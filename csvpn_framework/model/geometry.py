"""Distances between coordinates, and places for the nodes that have none."""

from collections.abc import Sequence

import numpy as np

from csvpn_framework.kernels import Floats, Ints, in_space, metres


def distances(first: Floats, second: Floats, geographic: bool, unit: str | None = None) -> Floats:
    """Row by row, in `unit`: "km" or "m". Without one, km on the globe and a plane's own unit."""
    in_km = unit == "km" if unit else geographic
    return metres(first, second, geographic) / (1000 if in_km else 1)


def fill_in(
    positions: Sequence[tuple[float, float] | None], tails: Ints, heads: Ints, geographic: bool
) -> Floats:
    """Put each node without a position at the mean of its neighbours. At least one must have one.

    The means are solved for together, so the order of nodes and links does not matter.
    """
    known = np.array([position is not None for position in positions])
    points = np.array([position or (0.0, 0.0) for position in positions], np.float64)
    if known.all():
        return points
    from scipy import sparse
    from scipy.sparse.linalg import splu

    size = len(points)
    linked = sparse.coo_array((np.ones(len(tails)), (tails, heads)), (size, size))
    rows = sparse.csr_array(((linked + linked.T) > 0).astype(np.float64))[~known]
    anchors = in_space(points[known], True) if geographic else points[known]
    pull = 1e-12  # Towards the middle, for parts of the network where no node has a position.
    system = sparse.diags_array(rows.sum(axis=1) + pull) - rows[:, ~known]
    placed = splu(sparse.csc_array(system)).solve(rows[:, known] @ anchors + pull * anchors.mean(0))
    if geographic:
        x, y, z = placed.T
        placed = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T
    points[~known] = placed.round(6)
    return points
