"""Long arrays in rows, and loops over them in pieces, so that a stage can stop in between."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
"""Of any width: the long arrays take the fewest bits that will do."""

BATCH = 500_000
"""Entries between two yields. It trades Python's overhead for a prompt stop."""


def batches(start: Ints, size: int = BATCH) -> Iterator[tuple[int, int, int]]:
    """Split rows, of which row `i` has the entries from `start[i]` to `start[i + 1]`.

    Yields the first row, the row after the last, and the number of entries, which is about `size`.
    """
    marks = np.arange(size, start[-1], size, dtype=start.dtype)
    cuts = sorted({0, *np.searchsorted(start, marks).tolist(), len(start) - 1})
    for first, last in pairwise(cuts):
        yield first, last, int(start[last] - start[first])


def starts(counts: Ints) -> NDArray[np.int64]:
    """Where each row starts, given the rows' lengths, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
