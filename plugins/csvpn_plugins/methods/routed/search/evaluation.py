"""What a layout costs: each link's worst load over all traffic and all scenarios."""

from typing import Any, NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints, helper, inlined, kernel
from csvpn_plugins.methods.routed.search.flows import BipartiteFlow, worst_load
from csvpn_plugins.methods.routed.search.instance import (
    NOTHING,
    ROLES,
    RoutedInstance,
    cost_of,
    most_traffic,
    partners,
)
from csvpn_plugins.methods.routed.search.layout import USED, Layout
from csvpn_plugins.methods.routed.search.mesh import (
    EXCESS,
    LINKS,
    NODES,
    SCENARIOS,
    Mesh,
    fail,
    size_trees,
    time_pairs,
)
from csvpn_plugins.methods.routed.search.trees import (
    BELOW,
    BITS,
    EDGE,
    NOTED,
    PARENT,
    TIES,
    Trees,
    conclude,
    lowest,
    route,
)

MOST_VERTICES = 500
"""A larger mesh is not evaluated. The memory grows with the cube."""
TRANSITS, STEPS = range(2)


class LayoutLoads(NamedTuple):
    """The findings about the last layout, and room to work in."""

    loads: Floats
    """By link in use, as are the next six."""
    normal: Floats
    paid: Floats
    critical: Ints
    """The scenario that made it that dear."""
    was_paid: Floats
    was_critical: Ints
    """The same two for the last layout that was accepted."""
    tied: Flags
    counts: Ints
    trees: Trees
    flow: BipartiteFlow
    sums: Floats
    pending: Floats
    """By scenario: what it added to the accepted layout, and this one has not paid yet."""

    @classmethod
    def of(cls, instance: RoutedInstance) -> Self:
        """For any layout whose mesh is not too large."""
        size, count = min(len(instance.roles), MOST_VERTICES), len(instance.tails)
        loads, normal, paid, was_paid = np.zeros((4, count))
        critical, was_critical = np.zeros((2, count), np.int64)
        findings = loads, normal, paid, critical, was_paid, was_critical
        counts = np.zeros(count, np.bool_), np.zeros(2, np.int64)
        pending = np.zeros(count + len(instance.roles) + len(instance.risk_start))
        room = Trees.of(size, count), BipartiteFlow.of(size), np.zeros((2, ROLES)), pending
        parts: tuple[Any, ...] = (*findings, *counts, *room)
        return cls(*parts)


@kernel
def evaluate(
    instance: RoutedInstance,
    layout: Layout,
    mesh: Mesh,
    found: LayoutLoads,
    limit: float,
    trust: float,
    exact: bool,
) -> float:
    """The cost with its penalties, of a layout that has just been repaired.

    It stops early with infinity once that is likely to end above `limit`: the share `trust` of what
    the scenarios still to come added to the accepted layout is expected again. Unless it is
    `exact`, a load may be too high by as much as changes no price.
    """
    size, trees, counts = mesh.counts[NODES], found.trees, found.counts
    trees.counts[TIES] = counts[TRANSITS] = 0
    if size > len(trees.order):
        return np.inf
    links, cost = layout.links[: layout.counts[USED]], 0.0
    for link in links:
        found.loads[link], found.tied[link] = 0.0, False
    size_trees(instance, mesh, found.loads)
    for link in links:
        load = max(found.loads[link], instance.least[link])
        found.paid[link] = cost_of(instance.curves, instance.factors, link, load)
        found.critical[link], cost = NOTHING, cost + found.paid[link]
    counts[STEPS] += 30 * len(links)
    if cost + trust * _list_pending(layout, mesh, found) > limit:
        return np.inf
    fail(instance, layout, mesh, NOTHING)
    cost += _route(instance, mesh, found, NOTHING, exact)
    cost += instance.penalty * (mesh.delay[EXCESS] + (mesh.delay[EXCESS] > 0))
    for link in links:
        found.normal[link] = found.loads[link]
    for place in range(mesh.counts[SCENARIOS]):
        expected = trust * _take_next(mesh, found, place)
        if cost + expected + instance.penalty * (trees.counts[TIES] + counts[TRANSITS]) > limit:
            return np.inf
        fail(instance, layout, mesh, mesh.scenarios[place])
        cost += _route(instance, mesh, found, mesh.scenarios[place], exact)
    return cost + instance.penalty * (trees.counts[TIES] + counts[TRANSITS])


@helper
def _list_pending(layout: Layout, mesh: Mesh, found: LayoutLoads) -> float:
    """Forget the past of new links, and give what the others of the mesh cost before."""
    total = 0.0
    for link in mesh.links[: mesh.counts[LINKS]]:
        if layout.is_changed[link] and not layout.before[link]:
            found.was_paid[link] = 0.0
        total += max(found.was_paid[link] - found.paid[link], 0.0)
    return total


@helper
def _take_next(mesh: Mesh, found: LayoutLoads, place: int) -> float:
    """Put the scenario with the most pending at a place, and give what is pending from there on."""
    scenarios, pending = mesh.scenarios[place : mesh.counts[SCENARIOS]], found.pending
    for scenario in scenarios:
        pending[scenario] = 0.0
    for link in mesh.links[: mesh.counts[LINKS]]:
        if found.was_critical[link] != NOTHING:
            pending[found.was_critical[link]] += max(found.was_paid[link] - found.paid[link], 0.0)
    total, best = 0.0, 0
    for other, scenario in enumerate(scenarios):
        total += pending[scenario]
        best = other if pending[scenario] > pending[scenarios[best]] else best
    scenarios[0], scenarios[best] = scenarios[best], scenarios[0]
    return total


@helper
def _route(
    instance: RoutedInstance, mesh: Mesh, found: LayoutLoads, scenario: int, exact: bool
) -> float:
    """Make room for the paths under the scenario that is closed. Gives the cost of that."""
    trees, size = found.trees, mesh.counts[NODES]
    route(mesh, trees, instance.delays, found.tied, scenario == NOTHING)
    found.counts[STEPS] += 4 * trees.counts[NOTED] + 2 * size
    for place in range(trees.counts[NOTED]):
        root, vertex = trees.noted[place, 0], trees.noted[place, 1]
        if trees.entries[root, vertex, EDGE] < 0:
            continue
        parent, own = trees.entries[root, vertex, PARENT], mesh.nodes[root]
        for word in range(
            size // BITS + 1 if parent != root and instance.barred[mesh.nodes[parent]] else 0
        ):
            bits = trees.entries[root, vertex, BELOW + word]
            while bits:
                other, bits = mesh.nodes[lowest(bits, word)], bits & (bits - 1)
                found.counts[TRANSITS] += mesh.roles[other] & partners(mesh.roles[own]) != 0
        if scenario == NOTHING and root < vertex and instance.max_delay < np.inf:
            time_pairs(
                mesh, own, mesh.nodes[vertex], trees.delays[root, vertex], instance.max_delay
            )
    added = 0.0
    for edge in range(mesh.counts[LINKS]):
        if trees.gained[edge]:
            added += _raise_load(instance, mesh, found, edge, scenario, exact)
    conclude(mesh, trees, scenario == NOTHING)
    return added


@inlined
def _raise_load(
    instance: RoutedInstance, mesh: Mesh, found: LayoutLoads, edge: int, scenario: int, exact: bool
) -> float:
    """The limits on an edge's two sides bound its load, and mostly spare the flow."""
    link, sums, size = mesh.links[edge], found.sums, mesh.counts[NODES]
    paid = found.paid[link]
    for side in range(2):
        for role in range(ROLES):
            sums[side, role] = 0.0
        for word in range(size // BITS + 1):
            bits = found.trees.sides[edge, side, word]
            while bits:
                node, bits = mesh.nodes[lowest(bits, word)], bits & (bits - 1)
                for role in range(ROLES):
                    sums[side, role] += mesh.amounts[node, role]
    found.counts[STEPS] += size // 4 + 2
    for side in range(1 if instance.is_symmetric else 2):
        load = most_traffic(sums[side], sums[1 - side])
        if load <= found.loads[link]:
            continue
        price = cost_of(instance.curves, instance.factors, link, load)
        if exact or price > found.paid[link]:
            load = worst_load(mesh, found.trees, found.flow, edge, side)
            price = cost_of(instance.curves, instance.factors, link, load)
            found.counts[STEPS] += 2 * size
        found.loads[link] = max(found.loads[link], load)
        if price > found.paid[link]:
            found.paid[link], found.critical[link] = price, scenario
    return found.paid[link] - paid
