"""Taking a node out of a spanning tree.

Its pendants, the members with no other member next to them, leave with it. The rest of the tree
falls into parts, which Kruskal's algorithm joins again. The parts are explored side by side until
only one is unfinished, so the largest is never walked.
"""

import math
from typing import NamedTuple

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Adjacency, Heap, Ints, helper, pop, push
from csvpn_plugins.methods.search.swaps.span import (
    STAMP,
    STEPS,
    Span,
    flip,
    hang,
    inner_places,
    suspect,
)


class Parts(NamedTuple):
    """What the removal of one node works out."""

    stamp: Ints
    part: Ints
    """Of each stamped node; -1 for the one that goes."""
    queue: Ints
    waiting: Ints
    """How many nodes of each part are still in the queue."""
    group: Ints
    """For each part, one that it has been joined to."""
    repairs: Ints
    """The arcs that join the parts, up to the first -1."""
    heap: Heap


def new_parts(graph: Adjacency) -> Parts:
    """Room for a removal."""
    stamp, part, queue, waiting, group, repairs = np.zeros((6, len(graph.start)), np.int64)
    return Parts(stamp, part, queue, waiting, group, repairs, kernels.new_heap(graph))


@helper
def plan_removal(graph: Adjacency, span: Span, parts: Parts, node: int) -> float:
    """By how much the tree grows without a node and its pendants; infinite if it falls apart."""
    span.counters[STAMP] += 1
    stamp, count, change = span.counters[STAMP], 0, 0.0
    parts.stamp[node], parts.part[node] = stamp, -1
    for arc in span.inner[inner_places(graph, span, node)]:
        other, link = graph.target[arc], graph.link[arc]
        if span.via[other] == link or span.via[node] == link:
            change -= span.lengths[link]
            if span.degree[other] > 1:
                parts.stamp[other], parts.part[other] = stamp, count
                parts.queue[count], parts.waiting[count], parts.group[count] = other, 1, count
                count += 1
    if not count:
        return math.inf
    return change + _repair(graph, span, parts, count, _explore(graph, span, parts, count))


@helper
def _explore(graph: Adjacency, span: Span, parts: Parts, count: int) -> int:
    """Stamp all parts but one. Returns a place in the queue: theirs are before, and it is at."""
    stamp, head, tail, unfinished = span.counters[STAMP], 0, count, count
    while unfinished > 1:
        node = parts.queue[head]
        part = parts.part[node]
        head += 1
        for arc in span.inner[inner_places(graph, span, node)]:
            other, link = graph.target[arc], graph.link[arc]
            if (
                span.degree[other] > 1
                and parts.stamp[other] != stamp
                and (span.via[other] == link or span.via[node] == link)
            ):
                parts.stamp[other], parts.part[other], parts.queue[tail] = stamp, part, other
                parts.waiting[part] += 1
                tail += 1
        parts.waiting[part] -= 1
        unfinished -= parts.waiting[part] == 0
    return head


@helper
def _repair(graph: Adjacency, span: Span, parts: Parts, count: int, explored: int) -> float:
    """Choose the shortest links that join the parts, and return their length."""
    stamp, heap, rest = span.counters[STAMP], parts.heap, parts.part[parts.queue[explored]]
    size, joined, length = 0, 0, 0.0
    for node in parts.queue[:explored]:
        if parts.part[node] != rest:
            for arc in span.inner[inner_places(graph, span, node)]:
                other = graph.target[arc]
                beyond = parts.part[other] if parts.stamp[other] == stamp else rest
                if span.degree[other] > 1 and (beyond == rest or beyond > parts.part[node]):
                    size = push(heap, size, span.lengths[graph.link[arc]], arc)
    span.counters[STEPS] += 20 + 6 * size
    while size and joined < count - 1:
        arc = heap.items[0]
        size = pop(heap, size)
        node, other = graph.target[span.twin[arc]], graph.target[arc]
        first = _leader(parts.group, parts.part[node])
        second = _leader(parts.group, parts.part[other] if parts.stamp[other] == stamp else rest)
        if first != second:
            parts.group[first], parts.repairs[joined] = second, arc
            length += span.lengths[graph.link[arc]]
            joined += 1
    parts.repairs[joined] = -1
    return length if joined == count - 1 else math.inf


@helper
def _leader(group: Ints, part: int) -> int:
    while group[part] != part:
        group[part] = group[group[part]]
        part = group[part]
    return part


@helper
def remove(graph: Adjacency, span: Span, parts: Parts, node: int, change: float) -> None:
    """Carry out the last plan."""
    span.cost[0] += change
    flip(graph, span, node)
    for arc in range(graph.start[node], graph.start[node + 1]):
        other = graph.target[arc]
        if span.via[other] == graph.link[arc]:
            span.via[other] = -1
        pendant = span.degree[other] == 0 and parts.stamp[other] != span.counters[STAMP]
        if span.member[other] and pendant:
            flip(graph, span, other)
        elif span.member[other]:
            suspect(span, other, 0.0)
    for arc in parts.repairs:
        if arc < 0:
            break
        hang(graph, span, graph.target[span.twin[arc]], graph.link[arc], -1)
