"""Adding cheap paths until each pair that must be joined is, before and after each failure."""

import math
from typing import NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import (
    Dice,
    Dijkstra,
    Flags,
    Ints,
    helper,
    kernel,
    new_dijkstra,
    next_distance,
    relax,
    restart,
    settle,
    uniform,
)
from csvpn_plugins.methods.routed.search.instance import (
    LEAST_WEIGHT,
    MOST_WEIGHT,
    NOTHING,
    ROLES,
    RoutedInstance,
    cost_of,
    partners,
)
from csvpn_plugins.methods.routed.search.layout import USED, Layout, set_weight
from csvpn_plugins.methods.routed.search.mesh import NODES, SCENARIOS, Mesh, fail, fold
from csvpn_plugins.methods.search.chance import below, between

_SPREAD = 1.2
"""A new link's weight is within this power of e of another's."""
_TABU = 1e6
"""A link that the move has dropped counts so many times as long."""


class PathChoice(NamedTuple):
    """How long a link counts when a path is added."""

    load: float
    """Its price for this load, or else for the smaller end's traffic."""
    reuse: float
    """The share of that which a link in use keeps."""
    noise: float
    """The share by which that varies at random."""
    by_delay: bool = False
    """Whether only its delay counts."""


class Repair(NamedTuple):
    """Room to work in."""

    search: Dijkstra
    reached: Flags
    queue: Ints

    @classmethod
    def of(cls, instance: RoutedInstance) -> Self:
        """For any layout."""
        size = len(instance.roles)
        return cls(new_dijkstra(instance.graph), np.zeros(size, np.bool_), np.zeros(size, np.int64))


@kernel
def repair(
    instance: RoutedInstance,
    layout: Layout,
    mesh: Mesh,
    room: Repair,
    choice: PathChoice,
    dice: Dice,
) -> int:
    """Leaves the layout's mesh in `mesh`, and gives the steps; 0 if some pair has no path."""
    for pair in range(len(instance.kept_start) - 1):
        routes = instance.kept[instance.kept_start[pair] : instance.kept_start[pair + 1]]
        in_use = 0
        for link in routes:
            in_use |= layout.weights[link]
        if not in_use:
            set_weight(layout, routes[below(dice, len(routes))], new_weight(layout, dice))
    steps = 0
    while True:
        fold(instance, layout, mesh)
        steps += 20 * len(mesh.degree) + 3 * mesh.counts[NODES] * mesh.counts[SCENARIOS]
        scenario, place = NOTHING, 0
        u, v = _parted(instance, layout, mesh, room, scenario)
        while u < 0 and place < mesh.counts[SCENARIOS]:
            scenario, place = mesh.scenarios[place], place + 1
            u, v = _parted(instance, layout, mesh, room, scenario)
        if u < 0:
            return steps
        used = layout.counts[USED]
        steps += join(instance, layout, room, u, v, scenario, choice, dice)
        if layout.counts[USED] == used:
            return 0


@helper
def _parted(
    instance: RoutedInstance, layout: Layout, mesh: Mesh, room: Repair, scenario: int
) -> tuple[int, int]:
    """Two nodes that must be joined under a scenario and are not, or else -1 twice."""
    failed, size = fail(instance, layout, mesh, scenario), mesh.counts[NODES]
    roles, found = mesh.roles if scenario == NOTHING else mesh.required, (-1, -1)
    row = (
        instance.parts_row[scenario - len(instance.tails)]
        if scenario >= len(instance.tails)
        else -1
    )
    for vertex in range(size):
        node = mesh.nodes[vertex]
        if vertex == failed or not roles[node]:
            continue
        count = _reach(instance, mesh, room, vertex)
        if count == size - (failed >= 0) and not instance.barred[node]:
            break  # Any two can meet here.
        for other in range(size):
            there = mesh.nodes[other]
            must = roles[there] & partners(roles[node]) and other != failed
            if (
                must
                and not room.reached[other]
                and (row < 0 or instance.parts[row, node] == instance.parts[row, there])
            ):
                found = _sites_in(mesh, node, there) if scenario == NOTHING else (node, there)
                break
        if found[0] >= 0:
            break
    return found


@helper
def _reach(instance: RoutedInstance, mesh: Mesh, room: Repair, origin: int) -> int:
    """Mark the vertices that a path from one may lead to, and count them."""
    reached, queue, count = room.reached, room.queue, 1
    reached[: mesh.counts[NODES]] = False
    reached[origin], queue[0], place = True, origin, 0
    while place < count:
        vertex, place = queue[place], place + 1
        if vertex == origin or not instance.barred[mesh.nodes[vertex]]:
            for arc in range(mesh.start[vertex], mesh.start[vertex + 1]):
                other = mesh.target[arc]
                if not reached[other] and not mesh.closed[mesh.edge[arc]]:
                    reached[other], queue[count], count = True, other, count + 1
    return count


@helper
def _sites_in(mesh: Mesh, u: int, v: int) -> tuple[int, int]:
    """Two sites that talk, one in each node. Only sites are sure to have a path on offer."""
    for role in range(ROLES):
        for other in range(ROLES):
            if partners(mesh.roles[u] & 1 << role) & mesh.roles[v] & 1 << other:
                return mesh.deepest[u, role], mesh.deepest[v, other]
    return u, v


@kernel
def join(
    instance: RoutedInstance,
    layout: Layout,
    room: Repair,
    source: int,
    target: int,
    scenario: int,
    choice: PathChoice,
    dice: Dice,
) -> int:
    """Add the shortest path between two nodes that a scenario leaves, and give the steps."""
    graph, search, steps = instance.graph, room.search, 0
    failed = scenario - len(instance.tails)
    group = failed - len(instance.roles)
    closed = instance.risks[:0]
    if group >= 0:
        closed = instance.risks[instance.risk_start[group] : instance.risk_start[group + 1]]
    load = choice.load or min(_traffic(instance, source), _traffic(instance, target)) or 1.0
    restart(search)
    relax(search, source, 0.0, -1)
    if instance.barred[
        target
    ]:  # Only arcs to nodes with transit are scanned, but for the source's.
        restart(search)
        source, target = target, source
        relax(search, source, 0.0, -1)
    while next_distance(search) < search.distance[target]:
        node = settle(search)
        first, here = graph.start[node], search.distance[node]
        last = (
            graph.start[node + 1]
            if instance.barred[target]
            else first + instance.transit_arcs[node]
        )
        steps += 30 * (last - first)
        for arc in range(first, last):
            link, other = graph.link[arc], graph.target[arc]
            is_open = link != scenario and other != failed and search.distance[other] > here
            for gone in closed:
                is_open &= gone != link
            if is_open and (other == target or not instance.barred[other]):
                relax(
                    search, other, here + _length(instance, layout, link, load, choice, dice), link
                )
    node = target
    while node != source and search.distance[target] < np.inf:
        link = search.via[node]
        if not layout.weights[link]:
            set_weight(layout, link, new_weight(layout, dice))
        node = graph.ends[link] - node
    return steps


@helper
def _traffic(instance: RoutedInstance, node: int) -> float:
    most = 0.0
    for role in range(ROLES):
        most = max(most, instance.amounts[node, role])
    return most


@helper
def _length(
    instance: RoutedInstance, layout: Layout, link: int, load: float, choice: PathChoice, dice: Dice
) -> float:
    if choice.by_delay:
        return instance.delays[link]
    price = cost_of(instance.curves, instance.factors, link, load) + 1e-100
    price *= 1 + choice.noise * uniform(dice)
    if layout.weights[link]:
        return choice.reuse * price
    return _TABU * price if layout.is_changed[link] else price


@helper
def new_weight(layout: Layout, dice: Dice) -> int:
    """One like that of a link in use."""
    used = layout.counts[USED]
    usual = layout.weights[layout.links[below(dice, used)]] if used else MOST_WEIGHT // 10
    return varied(usual, _SPREAD, dice)


@helper
def varied(weight: int, spread: float, dice: Dice) -> int:
    """A weight times a random factor, reflected into the range."""
    new = weight * math.exp(between(dice, -spread, spread)) + uniform(dice)
    new = LEAST_WEIGHT**2 / new if new < LEAST_WEIGHT else new
    new = MOST_WEIGHT**2 / new if new > MOST_WEIGHT else new
    return max(int(new), 1)
