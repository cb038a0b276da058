"""The Python face of the swaps."""

from collections.abc import Iterator

import numpy as np

from csvpn_framework import Problem, kernels
from csvpn_framework.kernels import Adjacency, Floats, Ints
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.search.swaps.removal import new_parts
from csvpn_plugins.methods.search.swaps.span import STEPS, new_span
from csvpn_plugins.methods.search.swaps.walk import Walk, admit, swap

_NEARLY_FLAT = 0.5
"""Swaps see no loads. They are tried if the lightest pays this share of what the heaviest does."""
_LEAST_SITES = 1 / 3
"""The share of sites among a tree's nodes. With fewer, paths are too long to swap node by node."""
_ROUNDING = 1e-9
"""The walk's own sum of lengths may drift by this share."""
_CHUNK, _CALL_STEPS = 200_000, 2000
"""The steps between two looks at the limits, and those counted for a call from Python."""


def suits_swaps(problem: Problem, core: Core, tree: Ints) -> bool:
    """Whether prices hardly depend on the load, and a good tree has short paths."""
    sites = len(core.terminals)
    if not _LEAST_SITES * len(tree) <= sites < len(core.weights):
        return False
    prices, lightest = core.prices(problem), core.weights[core.weights > 0].min()
    low, high = (prices.at(tree, load).sum() for load in (lightest, problem.total / 2))
    return bool(low >= _NEARLY_FLAT * high > 0)


class Swapper:
    """A walk over the Steiner trees of a core, by its `lengths`."""

    def __init__(self, core: Core, rng: np.random.Generator) -> None:
        sites, lengths = core.terminals, core.lengths
        shortest = np.minimum.reduceat(lengths[core.graph.link], core.graph.start[:-1])
        unit = np.delete(shortest, sites).mean() or lengths.mean() or 1.0
        self._graph, self._origin = graph, origin = _with_middles(core, shortest)
        size = len(graph.start) - 1
        self._site = np.isin(np.arange(size), sites)
        self._lengths = (lengths / unit / np.bincount(origin))[origin]
        self._span, self._parts = new_span(graph, self._lengths, self._site), new_parts(graph)
        self._walk = Walk(
            dice=kernels.new_dice(rng),
            sites=sites,
            shortest=shortest / unit,
            prize=np.zeros(len(shortest)),
            best=np.full(1, np.inf),
            best_via=np.full(size, -1),
            distance=np.zeros(size),
            heap=kernels.new_heap(graph),
        )

    @property
    def links(self) -> Ints:
        """The shortest tree so far."""
        via, origin = self._walk.best_via, self._origin
        whole = np.bincount(origin)
        return np.flatnonzero(np.bincount(origin[via[via >= 0]], minlength=len(whole)) == whole)

    def offer(self, links: Ints) -> None:
        """Go on from a tree if it is the shortest so far. The prizes that were learnt stay."""
        graph, walk = self._graph, self._walk
        halves = np.flatnonzero(np.isin(self._origin, links))
        if self._lengths[halves].sum() >= walk.best[0] * (1 - _ROUNDING):
            return
        nodes = kernels.traverse(graph, halves, walk.sites[0]).order
        # The parts are stamped by the span's counter, so both start anew.
        self._span = span = new_span(graph, self._lengths, self._site)
        self._parts = new_parts(graph)
        span.missing[:] = nodes[self._site[nodes]][::-1]  # Each is then found at once.
        admit(graph, span, nodes)
        walk.best[:], walk.best_via[:] = span.cost, span.via
        if not walk.prize.any():  # Together the sites pay for the other nodes.
            walk.prize[walk.sites] = max(len(nodes) / len(walk.sites) - 1, 1 / len(walk.sites))

    def anneal(self, steps: int, heat: float) -> Iterator[tuple[int, bool]]:
        """Walk on, cooling from `heat` to 0. Yields the steps spent, and whether `links` is new."""
        span, walk = self._span, self._walk
        end = int(span.counters[STEPS]) + steps
        while (start := int(span.counters[STEPS])) < end:
            before, until = walk.best[0], start + min(_CHUNK, steps // 10 + 1)
            swap(self._graph, span, self._parts, walk, heat * (end - start) / steps, until)
            yield int(span.counters[STEPS]) - start + _CALL_STEPS, bool(walk.best[0] < before)


def _with_middles(core: Core, shortest: Floats) -> tuple[Adjacency, Ints]:
    """The graph with a node in each long link between two sites, and its links' places in the core.

    Such a link stands for a path. Without the node, a site at its end could never be left out.
    """
    tails = np.zeros(len(core.lengths), np.int64)
    tails[core.graph.link] = core.tails
    heads = core.graph.ends - tails
    between_sites = np.isin(tails, core.terminals) & np.isin(heads, core.terminals)
    long = np.flatnonzero(between_sites & (core.lengths > shortest[[tails, heads]].max(axis=0)))
    middles = len(shortest) + np.arange(len(long))
    origin = np.append(np.arange(len(tails)), long)
    tails, heads = np.append(tails, middles), heads[origin]
    heads[long] = middles
    return kernels.adjacency(len(shortest) + len(long), tails, heads), origin
