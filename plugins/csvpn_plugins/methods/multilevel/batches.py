"""Long loops in pieces, so that a stage can stop between two of them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from csvpn_framework.kernels import Ints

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


def starts(counts: Ints) -> Ints:
    """Where each row starts, given the rows' lengths, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
