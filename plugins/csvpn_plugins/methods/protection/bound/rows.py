"""Inequalities on their way from a kernel to the linear program."""

from typing import Any, NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints


class Rows(NamedTuple):
    """Sparse rows, each of which must reach 1."""

    filled: Ints
    """The number of rows, in its one entry."""
    ends: Ints
    columns: Ints
    values: Floats
    sides: Flags
    """For the row of a cut: which nodes are on one side."""
    terms: Floats
    """And each term's link, bend and weight."""

    @classmethod
    def empty(cls, count: int, longest: int, nodes: int = 0, terms: int = 0) -> "Rows":
        """Room for that many rows."""
        places = (np.zeros(size, np.int64) for size in (1, count, count * longest))
        (filled, ends, columns), sides = places, np.zeros((count, nodes), np.bool_)
        return cls(
            filled, ends, columns, np.zeros(count * longest), sides, np.zeros((count, terms, 3))
        )

    def take(self, width: int) -> Any:
        """Remove the rows, and return them as a SciPy matrix."""
        from scipy.sparse import csr_array

        starts = np.append(0, self.ends[: self.filled[0]])
        self.filled[0] = 0
        parts = self.values[: starts[-1]], self.columns[: starts[-1]], starts
        return csr_array(parts, (len(starts) - 1, width), copy=True)
