"""Potentials that overcharge no link, from ones that nearly do not.

The formula of `potentials` pays for every error at every node. So the drops are first made into
fair rates that use each link up, and the potentials into the shortest paths at those rates, which
pay only for the errors along one path. No bound rests on this: the formula is applied afterwards.
"""

from collections.abc import Iterator

import numpy as np

from csvpn_framework.kernels import Flags, Heap, curve_of, kernel, pop, push
from csvpn_plugins.methods.multilevel.batches import BATCH, Floats, Ints, batches
from csvpn_plugins.methods.multilevel.cells import Cells, Groups, ends_of
from csvpn_plugins.methods.multilevel.multigrid import Matrix
from csvpn_plugins.methods.multilevel.steps import Desk, State, read_link
from csvpn_plugins.methods.relaxation.polymatroid import pool, rank

_SHY = 1 - 2e-7
"""Rates are kept in single precision, and must not round up to unfair ones."""


def lower_to_fair(
    cells: Cells,
    groups: Groups,
    state: State,
    desk: Desk,
    pattern: Matrix,
    values: Floats,
) -> Iterator[int]:
    """Lower `values` until no drop is above its fair rate. `pattern` is the cells' Laplacian."""
    rates = pattern._replace(value=np.zeros(len(pattern.value), np.float32))
    filled = pattern.start[:-1] + 1
    for first, last, count in batches(cells.start):
        _set_rates(cells, groups, state, desk, first, last, filled, rates.value)
        yield 4 * count
    follows = np.zeros(len(values), np.bool_)
    for first, last, count in batches(rates.start, 8 * BATCH):
        _find_followers(rates, values, first, last, follows)
        yield count // 4
    sources = np.flatnonzero(~follows & (values < np.inf))
    sources = sources[np.argsort(values[sources])]  # A sorted array is a heap.
    heap, size = Heap(np.asarray(values[sources], np.float64), sources), len(sources)
    margin = BATCH + int(np.diff(rates.start).max())
    while size:
        if len(heap.keys) <= size + margin:
            heap = Heap(
                np.resize(heap.keys, 2 * (size + margin)),
                np.resize(heap.items, 2 * (size + margin)),
            )
        size, scanned = _spread(rates, values, heap, size, BATCH)
        yield 6 * scanned


@kernel
def raise_to_roots(
    start: Ints, groups: Groups, potential: Floats, slack: Floats, values: Floats
) -> None:
    """Raise each node's potentials by its slack as a root, the quickest groups most."""
    for node in range(len(slack)):
        total = 0.0
        for group in range(start[node], start[node + 1]):
            total += groups.weight[group] * groups.rate[group]
        for group in range(start[node], start[node + 1]):
            values[group] = potential[group] + slack[node] * groups.rate[group] / total


@kernel
def _set_rates(
    cells: Cells,
    groups: Groups,
    state: State,
    desk: Desk,
    first: int,
    last: int,
    filled: Ints,
    rates: Floats,
) -> None:
    """Each group's row gets the rates of the cells that enter it, in the Laplacian's order."""
    pools = desk.pools
    for link in range(first, last):
        count, own = read_link(cells, groups, state.potential, link, desk), cells.start[link]
        cost, curve = cells.links.costs[link], curve_of(cells.links.curves, link)
        rank(pools, desk.offers, state.order[own : own + count], -np.inf)
        for forward in (True, False):
            for place in range(count):
                cell = state.order[own + (place if forward else count - 1 - place)]
                drop = desk.offers[cell] if forward else -desk.offers[cell]
                pools.sites[place], pools.offers[place] = cell, max(drop, 0.0)
            pool(pools, count, desk.weights, cost, curve)
            number, fair = 0, desk.flow if forward else desk.levels
            for place in range(count):
                number += place == pools.end[number]
                rate = pools.offers[place] - pools.excess[number] / pools.weight[number]
                fair[pools.sites[place]] = _SHY * rate if rate > 0 else 0.0
        for cell in range(count):
            here, there = ends_of(cells, link, own + cell)
            rates[filled[there]], rates[filled[here]] = desk.flow[cell], desk.levels[cell]
            filled[here] += 1
            filled[there] += 1


@kernel
def _find_followers(rates: Matrix, values: Floats, first: int, last: int, follows: Flags) -> None:
    """Mark the groups that a neighbour will lower. Only the others need to start on the heap."""
    for row in range(first, last):
        for entry in range(rates.start[row] + 1, rates.start[row + 1]):
            other = rates.column[entry]
            follows[other] |= values[row] + rates.value[entry] < values[other]


@kernel
def _spread(rates: Matrix, values: Floats, heap: Heap, size: int, most: int) -> tuple[int, int]:
    """Go on with Dijkstra's algorithm. Returns the size of the heap and the entries scanned."""
    scanned = 0
    while size and scanned < most:
        key, row = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if key > values[row]:
            continue
        scanned += rates.start[row + 1] - rates.start[row]
        for entry in range(rates.start[row] + 1, rates.start[row + 1]):
            other, through = rates.column[entry], key + rates.value[entry]
            if through < values[other]:
                values[other] = through
                size = push(heap, size, through, other)
    return size, scanned
