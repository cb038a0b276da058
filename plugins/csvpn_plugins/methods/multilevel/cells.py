"""The graph that the clustered flows run on.

Its vertices are the groups of all nodes. A link has a cell for each stretch of sites that neither
of its ends cuts, and the cell joins the two groups that hold those sites.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import helper, kernel
from csvpn_plugins.methods.multilevel.batches import BATCH, Floats, Ints, batches, starts
from csvpn_plugins.methods.multilevel.links import Links
from csvpn_plugins.methods.multilevel.multigrid import GROUNDING, Matrix
from csvpn_plugins.methods.multilevel.views import Views


class Cells(NamedTuple):
    """The cells of link `e` are `range(start[e], start[e + 1])`."""

    links: Links
    views: Views
    start: Ints
    here: Ints
    there: Ints
    """Each cell's place among the groups of its link's tail, and of its head."""


class Groups(NamedTuple):
    """What the steps need to know of each group."""

    weight: Floats
    rate: Floats
    """What it would pay per unit of weight on a link of its own."""
    pace: Floats
    """How far its potential moves for a given change of its flow."""


def count_cells(links: Links, views: Views) -> Generator[int, None, Ints]:
    """Return where each link's cells start."""
    groups = np.diff(views.start)
    counts = groups[links.tails] + groups[links.heads]
    for first, last, scanned in batches(starts(counts), 8 * BATCH):
        _count(links, views, first, last, counts)
        yield scanned // 4
    return starts(counts)


def make_cells(links: Links, views: Views, start: Ints) -> Generator[int, None, Cells]:
    """Return the cells that `count_cells` counted."""
    cells = Cells(links, views, start, *np.empty((2, start[-1]), np.uint16))
    for first, last, count in batches(start, 4 * BATCH):
        _fill(cells, first, last)
        yield count // 2
    return cells


def laplacian(cells: Cells, groups: Groups, stiffness: Floats) -> Generator[int, None, Matrix]:
    """The Laplacian in which a cell conducts `weight / (pace * stiffness)`, diagonal first."""
    entries = np.ones(len(groups.weight), np.int32)
    for first, last, count in batches(cells.start, 4 * BATCH):
        _count_entries(cells, first, last, entries)
        yield count // 2
    start = starts(entries).astype(np.int32)
    matrix = Matrix(start, np.empty(start[-1], np.int32), np.empty(start[-1], np.float32))
    filled = start[:-1] + 1
    for first, last, count in batches(cells.start, 2 * BATCH):
        _conduct(cells, groups, stiffness, first, last, filled, matrix)
        yield count
    for first, last, count in batches(start, 8 * BATCH):
        _fill_diagonal(matrix, first, last)
        yield count // 8
    return matrix


def inherit_values(old: Views, values: Floats, new: Views, heirs: Floats) -> Iterator[int]:
    """Give each new group the value of the old one that holds its last site."""
    for first, last, count in batches(new.start, 4 * BATCH):
        _inherit_values(old, values, new, heirs, first, last)
        yield count // 2


def inherit_flows(old: Cells, flow: Floats, new: Cells, heirs: Floats, was: Ints) -> Iterator[int]:
    """The same for cells. `was` has each new link's old number, or -1."""
    for first, last, count in batches(new.start, 4 * BATCH):
        _inherit_flows(old, flow, new, heirs, was, first, last)
        yield count // 2


@helper
def ends_of(cells: Cells, link: int, cell: int) -> tuple[int, int]:
    """The two groups that a cell joins."""
    start = cells.views.start
    return (
        start[cells.links.tails[link]] + cells.here[cell],
        start[cells.links.heads[link]] + cells.there[cell],
    )


@kernel
def _count(links: Links, views: Views, first: int, last: int, counts: Ints) -> None:
    for link in range(first, last):
        here, there, count = views.start[links.tails[link]], views.start[links.heads[link]], 0
        while here < views.start[links.tails[link] + 1]:
            one, other = views.end[here], views.end[there]
            here, there, count = here + (one <= other), there + (other <= one), count + 1
        counts[link] = count


@kernel
def _fill(cells: Cells, first: int, last: int) -> None:
    start, end = cells.views
    for link in range(first, last):
        tail, head, here, there = (
            start[cells.links.tails[link]],
            start[cells.links.heads[link]],
            0,
            0,
        )
        for cell in range(cells.start[link], cells.start[link + 1]):
            cells.here[cell], cells.there[cell] = here, there
            one, other = end[tail + here], end[head + there]
            here, there = here + (one <= other), there + (other <= one)


@kernel
def _count_entries(cells: Cells, first: int, last: int, entries: Ints) -> None:
    for link in range(first, last):
        for cell in range(cells.start[link], cells.start[link + 1]):
            here, there = ends_of(cells, link, cell)
            entries[here] += 1
            entries[there] += 1


@kernel
def _conduct(
    cells: Cells,
    groups: Groups,
    stiffness: Floats,
    first: int,
    last: int,
    filled: Ints,
    matrix: Matrix,
) -> None:
    for link in range(first, last):
        for cell in range(cells.start[link], cells.start[link + 1]):
            here, there = ends_of(cells, link, cell)
            own = here if groups.weight[here] <= groups.weight[there] else there
            conductance = groups.weight[own] / (groups.pace[own] * stiffness[link])
            for row, column in ((here, there), (there, here)):
                matrix.column[filled[row]], matrix.value[filled[row]] = column, -conductance
                filled[row] += 1


@kernel
def _fill_diagonal(matrix: Matrix, first: int, last: int) -> None:
    for row in range(first, last):
        total = 0.0
        for entry in range(matrix.start[row] + 1, matrix.start[row + 1]):
            total -= matrix.value[entry]
        matrix.column[matrix.start[row]] = row
        matrix.value[matrix.start[row]] = total * (1 + GROUNDING)


@kernel
def _inherit_values(
    old: Views, values: Floats, new: Views, heirs: Floats, first: int, last: int
) -> None:
    for node in range(first, last):
        holder = old.start[node]
        for group in range(new.start[node], new.start[node + 1]):
            while old.end[holder] < new.end[group]:
                holder += 1
            heirs[group] = values[holder]


@kernel
def _inherit_flows(
    old: Cells, flow: Floats, new: Cells, heirs: Floats, was: Ints, first: int, last: int
) -> None:
    for link in range(first, last):
        if was[link] >= 0:
            holder = old.start[was[link]]
            for cell in range(new.start[link], new.start[link + 1]):
                while _last_site(old, was[link], holder) < _last_site(new, link, cell):
                    holder += 1
                heirs[cell] = flow[holder]


@helper
def _last_site(cells: Cells, link: int, cell: int) -> int:
    here, there = ends_of(cells, link, cell)
    return min(cells.views.end[here], cells.views.end[there])
