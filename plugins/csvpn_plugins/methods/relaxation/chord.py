"""A bound in little memory, by linearising: each concave price lies above its chord `a + s x`.

So a tree costs at least the shortest Steiner tree by `a` plus the linear optimum by `s`.
"""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from csvpn_framework import Context, LinkPrices, kernels
from csvpn_framework.kernels import Adjacency, Floats, Heap, Ints, helper, kernel, pop, push
from csvpn_plugins.methods.medians import search_median
from csvpn_plugins.methods.prices import typical_load
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation.instance import RootedInstance
from csvpn_plugins.methods.work import BATCH

_STALE = 1.25
"""A cut grows unless it is this much larger than the next. Near 1 is slower and a little higher."""
_SAMPLED_LINKS = 1000
"""Those that `chord_share` looks at. It only steers."""


def chord_bound(instance: RootedInstance, context: Context) -> Iterator[float]:
    """Yield rising lower bounds."""
    core = instance.core
    bases, slopes = _chords(instance, core.prices(instance.problem), np.arange(len(core.costs)))
    steiner = _steiner_bounds(core, bases, context) if bases.any() else iter(())
    linear = _linear_bounds(core, slopes, context) if slopes.any() else iter(())
    length = spread = 0.0
    for longer, wider in zip_longest(steiner, linear, fillvalue=0.0):
        length, spread = max(length, longer), max(spread, wider)
        yield float(instance.proven(length + spread + instance.fixed - instance.offset))


def chord_share(instance: RootedInstance) -> float:
    """How much of the links' prices their chords keep at a typical load."""
    prices, count = instance.core.prices(instance.problem), len(instance.core.costs)
    links = np.arange(0, count, count // _SAMPLED_LINKS + 1)
    load = min(typical_load(instance.problem), instance.top)
    (bases, slopes), price = _chords(instance, prices, links), prices.at(links, load).sum()
    return float((bases + slopes * load).sum() / price) if price else 1.0


def _chords(instance: RootedInstance, prices: LinkPrices, links: Ints) -> tuple[Floats, Floats]:
    """Each link's `a` and `s`. An `a` that is only rounding on all links is 0."""
    core = instance.core
    lightest = min(core.weights[core.weights > 0].min(), instance.top / 2)
    low, high = (
        prices.at(links, instance.top if instance.flat else lightest),
        prices.at(links, instance.top),
    )
    slopes = (high - low).clip(0) / (instance.top - lightest)
    bases = (low - slopes * lightest).clip(0)
    return bases * (bases > 1e-9 * low).any(), slopes


def _linear_bounds(core: Core, costs: Floats, context: Context) -> Iterator[float]:
    if core.root is not None:
        yield float((core.weights * kernels.shortest_paths(core.graph, costs, core.root)[0]).sum())
    else:
        for median in search_median(core.graph, costs, core.weights, context):
            yield median.lower_bound


class _DualAscent(NamedTuple):
    slack: Floats
    """What is left of each arc's cost."""
    active: Ints
    """1 for the root, and for the terminals whose cut may still grow."""
    seen: Ints
    nodes: Ints
    cut: Ints
    queue: Heap


def _steiner_bounds(core: Core, costs: Floats, context: Context) -> Iterator[float]:
    """Half of a spanning tree, then Wong's dual ascent, smallest cut first.

    On a Steiner tree in 5,000 nodes, the clusters alone left a gap of 5.9%, and this one 1.6%.
    """
    graph = core.graph
    terminals = np.setdiff1d(np.flatnonzero(core.weights), [core.anchor])
    yield kernels.steiner_tree(graph, costs, core.terminals)[1]
    active, seen, nodes = np.zeros((3, len(core.weights)), np.int64)
    active[terminals] = active[core.anchor] = 1
    queue = Heap(np.zeros(len(terminals) + 1), np.append(terminals, 0))
    ascent = _DualAscent(costs[graph.link], active, seen, nodes, np.empty_like(graph.link), queue)
    waiting, total = len(terminals), 0.0
    while waiting:
        waiting, gained, steps = _ascend(graph, ascent, waiting)
        total += gained
        context.spend(steps)
        yield total


@kernel
def _ascend(graph: Adjacency, ascent: _DualAscent, waiting: int) -> tuple[int, float, int]:
    queue, gained, steps = ascent.queue, 0.0, 0
    while waiting and steps < BATCH:
        terminal = queue.items[0]
        waiting = pop(queue, waiting)
        size, scanned = _find_cut(graph, ascent, terminal)
        steps += scanned
        if size == 0:
            ascent.active[terminal] = 0
            continue
        if not waiting or size <= _STALE * queue.keys[0]:
            least = np.inf
            for arc in ascent.cut[:size]:
                least = min(least, ascent.slack[arc])
            for arc in ascent.cut[:size]:
                ascent.slack[arc] -= least
            gained += least
        waiting = push(queue, waiting, float(size), terminal)
    return waiting, gained, steps


@helper
def _find_cut(graph: Adjacency, ascent: _DualAscent, terminal: int) -> tuple[int, int]:
    """The arcs out of what a terminal reaches for free; none if that holds an active terminal."""
    seen, nodes = ascent.seen, ascent.nodes
    seen[terminal], nodes[0] = 1, terminal
    head, count, leaving, joined = 0, 1, 0, False
    while head < count and not joined:
        node = nodes[head]
        head += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            other = graph.target[arc]
            if ascent.slack[arc] > 0:
                ascent.cut[leaving] = arc
                leaving += 1
            elif not seen[other]:
                seen[other], nodes[count] = 1, other
                count += 1
                joined |= ascent.active[other] == 1
    size = 0
    for arc in ascent.cut[: 0 if joined else leaving]:
        if not seen[graph.target[arc]]:
            ascent.cut[size] = arc
            size += 1
    for node in nodes[:count]:
        seen[node] = 0
    return size, 5 + count + leaving // 2
