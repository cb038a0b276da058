"""An approximate solver for a graph's Laplacian: multigrid by smoothed aggregation.

After Vaněk, Mandel and Brezina. A cycle is symmetric and never overshoots, which is what keeps the
primal-dual steps stable. No bound rests on its accuracy.
"""

from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import helper, kernel
from csvpn_plugins.methods.multilevel.batches import BATCH, Floats, Ints, batches

GROUNDING = 5e-7
"""Added to the diagonal as a share of it, so that the matrix is definite in single precision."""
_STRONG = 0.25
"""An entry binds two rows into one aggregate if it is this share of the largest in both."""
_SMOOTHING = 0.7
"""How much of a row's correction comes from its neighbours' aggregates."""
_SOURCES = 3
"""The aggregates that a row takes its correction from. More need fewer cycles, but dearer ones."""
_ROWS = 4 * BATCH


class Matrix(NamedTuple):
    """A symmetric matrix in compressed rows."""

    start: Ints
    column: Ints
    value: Floats


class _Grid(NamedTuple):
    matrix: Matrix
    inverse: Floats
    """Of the diagonal."""
    source: Ints
    share: Floats
    """For each row, the rows of the next grid that correct it, and how much each does."""
    rest: Floats
    solution: kernels.Floats


class Multigrid:
    """Ever coarser copies of a matrix. Its methods yield the steps that they spend."""

    def __init__(self) -> None:
        self._grids: list[_Grid] = []

    def build(self, matrix: Matrix) -> Iterator[int]:
        """Coarsen until no row is bound to another."""
        while True:
            size = len(matrix.start) - 1
            inverse, largest = np.zeros((2, size), np.float32)
            for first, last, entries in batches(matrix.start, _ROWS):
                _measure(matrix, first, last, inverse, largest)
                yield entries // 4
            seeded, count = np.full(size, -1, np.int32), 0
            for first, last, entries in batches(matrix.start, _ROWS):
                count = _seed(matrix, largest, first, last, seeded, count)
                yield entries // 4
            aggregate = seeded.copy()
            for first, last, entries in batches(matrix.start, _ROWS):
                _attach(matrix, seeded, first, last, aggregate)
                yield entries // 4
            source = np.zeros((size, _SOURCES), np.int32)
            share, pull = np.zeros(source.shape, np.float32), np.zeros(count + 1)
            for first, last, entries in batches(matrix.start, _ROWS):
                _interpolate(matrix, aggregate, first, last, pull, source, share)
                yield entries
            self._grids.append(_Grid(matrix, inverse, source, share, *np.zeros((2, size))))
            if not count:
                return
            matrix = yield from _coarsen(self._grids[-1], count)

    def solve(self, load: Floats, depth: int = 0) -> Generator[int, None, kernels.Floats]:
        """One V-cycle with Gauss-Seidel sweeps. The answer is valid until the next call."""
        grid = self._grids[depth]
        grid.rest[:] = load
        pieces = list(batches(grid.matrix.start, _ROWS))
        for first, last, entries in pieces:
            _relax_forward(grid, first, last)
            yield entries // 6
        if depth + 1 < len(self._grids):
            coarse = np.zeros(len(self._grids[depth + 1].rest))
            for first, last, entries in pieces:
                _restrict(grid, first, last, coarse)
                yield entries // 16
            correction = yield from self.solve(coarse, depth + 1)
            for first, last, entries in pieces:
                _correct(grid, first, last, correction)
                yield entries // 16
        for first, last, entries in reversed(pieces):
            _relax_backward(grid, first, last, load)
            yield entries // 6
        return grid.solution


def _coarsen(grid: _Grid, count: int) -> Generator[int, None, Matrix]:
    """Galerkin's product, some rows at a time."""
    from scipy import sparse

    size, (start, column, value) = len(grid.rest), grid.matrix
    fine = sparse.csr_array((value, column, start), (size, size))
    rows = np.arange(0, grid.source.size + 1, _SOURCES, dtype=np.int32)
    up = sparse.csr_array((grid.share.ravel(), grid.source.ravel(), rows), (size, count), copy=True)
    up.eliminate_zeros()
    down = up.T.tocsr()
    yield 3 * size
    parts: list[Any] = []
    # Each product clears arrays as long as the matrix, so a large one gets larger pieces.
    for first, last, entries in batches(down.indptr, BATCH // 4 + size // 20):
        parts.append(down[first:last] @ fine @ up)
        yield 12 * entries
    coarse = sparse.vstack(parts, format="csr")
    return Matrix(coarse.indptr.astype(np.int32), coarse.indices.astype(np.int32), coarse.data)


@kernel
def _measure(matrix: Matrix, first: int, last: int, inverse: Floats, largest: Floats) -> None:
    for row in range(first, last):
        for entry in range(matrix.start[row], matrix.start[row + 1]):
            if matrix.column[entry] != row:
                largest[row] = max(largest[row], -matrix.value[entry])
            elif matrix.value[entry] > 1e-35:
                inverse[row] = 1 / matrix.value[entry]


@kernel
def _seed(matrix: Matrix, largest: Floats, first: int, last: int, seeded: Ints, count: int) -> int:
    """Make an aggregate of each row whose strong neighbours are all free. Returns the count."""
    for row in range(first, last):
        if seeded[row] >= 0:
            continue
        free = taken = 0
        for entry in range(matrix.start[row], matrix.start[row + 1]):
            if _binds(matrix, largest, row, entry):
                free += 1
                taken += seeded[matrix.column[entry]] >= 0
        if free and not taken:
            for entry in range(matrix.start[row], matrix.start[row + 1]):
                if _binds(matrix, largest, row, entry):
                    seeded[matrix.column[entry]] = count
            seeded[row] = count
            count += 1
    return count


@helper
def _binds(matrix: Matrix, largest: Floats, row: int, entry: int) -> bool:
    other = matrix.column[entry]
    return other != row and -matrix.value[entry] > _STRONG * max(largest[row], largest[other])


@kernel
def _attach(matrix: Matrix, seeded: Ints, first: int, last: int, aggregate: Ints) -> None:
    """Put each row that is left into the aggregate that pulls at it most, if there is one."""
    for row in range(first, last):
        if seeded[row] < 0:
            most = 0.0
            for entry in range(matrix.start[row], matrix.start[row + 1]):
                if aggregate[matrix.column[entry]] >= 0 and -matrix.value[entry] > most:
                    most, aggregate[row] = -matrix.value[entry], aggregate[matrix.column[entry]]


@kernel
def _interpolate(
    matrix: Matrix,
    aggregate: Ints,
    first: int,
    last: int,
    pull: Floats,
    source: Ints,
    share: Floats,
) -> None:
    """Share each row among the aggregates that pull at it most. `pull[-1]` stands for none."""
    for row in range(first, last):
        columns, total = matrix.column[matrix.start[row] : matrix.start[row + 1]], 0.0
        for entry in range(matrix.start[row], matrix.start[row + 1]):
            pull[aggregate[matrix.column[entry]]] += max(-matrix.value[entry], 0.0)
            total += max(-matrix.value[entry], 0.0)
        pull[aggregate[row]] += total * (1 / _SMOOTHING - 1)
        pull[-1] = kept = 0.0
        for place in range(_SOURCES):
            best = aggregate[row]
            for other in columns:
                best = aggregate[other] if pull[aggregate[other]] > pull[best] else best
            source[row, place], share[row, place] = max(best, 0), pull[best]
            kept += pull[best]
            pull[best] = 0.0
        for place in range(_SOURCES):
            share[row, place] /= kept or 1.0
        for other in columns:
            pull[aggregate[other]] = 0.0


@kernel
def _relax_forward(grid: _Grid, first: int, last: int) -> None:
    """A sweep from zero, which leaves the residual in `rest`."""
    start, column, value = grid.matrix
    for row in range(np.uint64(first), np.uint64(last)):
        grid.solution[row] = step = grid.rest[row] * grid.inverse[row]
        for entry in range(np.uint32(start[row]), np.uint32(start[row + np.uint64(1)])):
            grid.rest[np.uint32(column[entry])] -= value[entry] * step


@kernel
def _relax_backward(grid: _Grid, first: int, last: int, load: Floats) -> None:
    start, column, value = grid.matrix
    for row in range(last - 1, first - 1, -1):
        rest = load[row]
        for entry in range(np.uint32(start[row]), np.uint32(start[row + 1])):
            rest -= value[entry] * grid.solution[np.uint32(column[entry])]
        grid.solution[row] += rest * grid.inverse[row]


@kernel
def _restrict(grid: _Grid, first: int, last: int, coarse: Floats) -> None:
    for row in range(first, last):
        for place in range(_SOURCES):
            coarse[np.uint32(grid.source[row, place])] += grid.share[row, place] * grid.rest[row]


@kernel
def _correct(grid: _Grid, first: int, last: int, coarse: Floats) -> None:
    for row in range(first, last):
        for place in range(_SOURCES):
            grid.solution[row] += (
                grid.share[row, place] * coarse[np.uint32(grid.source[row, place])]
            )
