"""One bramble: cutting a site's subtree back, growing it until it meets the others, pruning it."""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import (
    Floats,
    helper,
    inlined,
    link_price,
    next_distance,
    relax,
    restart,
    settle,
    uniform,
)
from csvpn_plugins.methods.tunnels.instance import (
    FIRST_LINK,
    OUTSIDE,
    ROOT,
    WORKING,
    Subtrees,
    TunnelInstance,
    Workspace,
)

ANYWHERE = -1
TIE = 1e-3
"""The weight of the traffic's typical cost. Short paths leave room for others."""
_OVERLOAD = 1e-3
"""The share of the penalty that any load above a cap pays. The rest grows with the load."""
_ATTEMPTS = 3
"""Under a limit on delay: by price, by both, and by delay alone, which always succeeds."""


class Bramble(NamedTuple):
    """One layer of one scenario."""

    scenario: int
    subtrees: Subtrees
    loads: Floats
    """Those of all its layers."""


@inlined
def cost_at(instance: TunnelInstance, room: Workspace, link: int, load: float) -> float:
    """What a link costs if the scenario in hand reserves this much on it."""
    load = min(load, instance.top)
    cost = instance.factors[link] * link_price(instance.curves, link, max(load, room.floor[link]))
    if load > room.cap[link]:
        cost += instance.penalty * (_OVERLOAD + (load - room.cap[link]) / instance.top)
    return cost


@helper
def _reserve(
    instance: TunnelInstance, room: Workspace, own: Bramble, site: int, node: int, sign: float
) -> None:
    """Add or take away a site's limits on the link into a node of its subtree."""
    link = own.subtrees[site, node] - FIRST_LINK
    outward = 2 * link + (instance.tails[link] == node)
    own.loads[outward] += sign * instance.send[site]
    own.loads[outward ^ 1] += sign * instance.receive[site]
    room.paid[link] = cost_at(instance, room, link, max(own.loads[outward], own.loads[outward ^ 1]))


@inlined
def _parent(instance: TunnelInstance, own: Bramble, site: int, node: int) -> int:
    return instance.graph.ends[own.subtrees[site, node] - FIRST_LINK] - node


@helper
def cut_back(instance: TunnelInstance, room: Workspace, own: Bramble, site: int, end: int) -> None:
    """Leave of a site's subtree only the path to the node `end`; nothing if that is ANYWHERE."""
    subtree, on_path = own.subtrees[site], room.children
    for node in range(len(subtree)):
        on_path[node] = 0
    while end != ANYWHERE and subtree[end] != OUTSIDE:
        on_path[end] = 1
        end = ANYWHERE if subtree[end] == ROOT else _parent(instance, own, site, end)
    for node in range(len(subtree)):
        if not on_path[node]:
            if subtree[node] >= FIRST_LINK:
                _reserve(instance, room, own, site, node, -1.0)
            subtree[node] = OUTSIDE


@helper
def _delay(instance: TunnelInstance, own: Bramble, site: int, node: int) -> float:
    total = 0.0
    while own.subtrees[site, node] >= FIRST_LINK:
        total += instance.latency[own.subtrees[site, node] - FIRST_LINK]
        node = _parent(instance, own, site, node)
    return total


@inlined
def _is_timed(instance: TunnelInstance, own: Bramble) -> bool:
    return own.scenario == WORKING and instance.max_delay < np.inf


@inlined
def _meets(
    instance: TunnelInstance, own: Bramble, site: int, other: int, node: int, delay: float
) -> bool:
    """Whether a site, which gets to a node with this delay, has a path to another through it."""
    entry = own.subtrees[other, node]
    if entry == OUTSIDE:
        return False
    if instance.barred[node] and entry != ROOT and node != instance.node_of[site]:
        return False
    is_timed = _is_timed(instance, own)
    return not is_timed or delay + _delay(instance, own, other, node) <= instance.max_delay


@helper
def _count_meetings(instance: TunnelInstance, room: Workspace, own: Bramble, site: int) -> int:
    """In `room.counts`, where a site meets each other. Returns how many it still has to meet."""
    counts, part, nodes = room.counts, instance.part[own.scenario], len(instance.barred)
    for other in range(len(counts)):
        is_there = own.subtrees[other, instance.node_of[other]] == ROOT
        is_partner = is_there and instance.talk[site, other] and part[other] == part[site]
        counts[other] = 0 if is_partner else nodes + 1
    for node in range(nodes):
        if own.subtrees[site, node] != OUTSIDE:
            room.delay[node] = (
                _delay(instance, own, site, node) if _is_timed(instance, own) else 0.0
            )
            for other in range(len(counts)):
                counts[other] += _meets(instance, own, site, other, node, room.delay[node])
            room.steps[0] += len(counts) // 2
    missing = 0
    for other in range(len(counts)):
        missing += counts[other] == 0
    room.steps[0] += nodes // 2 + len(counts)
    return missing


@helper
def connect(
    instance: TunnelInstance, room: Workspace, own: Bramble, site: int, hub: int, noise: float
) -> None:
    """Grow a site's subtree to the `hub` if it can, and else until it meets all its partners."""
    for attempt in range(_ATTEMPTS):
        own.subtrees[site, instance.node_of[site]] = ROOT
        while True:
            missing = _count_meetings(instance, room, own, site)
            if (missing == 0) if hub == ANYWHERE else (own.subtrees[site, hub] != OUTSIDE):
                return
            node = _best_end(instance, room, own, site, hub, missing, noise, attempt)
            if node == ANYWHERE:
                break
            while own.subtrees[site, node] == OUTSIDE:
                own.subtrees[site, node] = room.search.via[node] + FIRST_LINK
                _reserve(instance, room, own, site, node, 1.0)
                node = _parent(instance, own, site, node)
        hub = ANYWHERE
        if attempt < _ATTEMPTS - 1:
            cut_back(instance, room, own, site, ANYWHERE)


@helper
def _best_end(
    instance: TunnelInstance,
    room: Workspace,
    own: Bramble,
    site: int,
    hub: int,
    missing: int,
    noise: float,
    attempt: int,
) -> int:
    """By Dijkstra's algorithm at marginal prices: the node that costs least per partner met."""
    graph, search, subtree = instance.graph, room.search, own.subtrees[site]
    send, receive = instance.send[site], instance.receive[site]
    by_price, by_delay = 1.0, 0.0
    if attempt and _is_timed(instance, own):
        by_price = 0.0 if attempt == _ATTEMPTS - 1 else 1.0
        by_delay = instance.penalty / len(instance.tails) / (instance.max_delay + 1e-300)
    restart(search)
    for node in range(len(subtree)):
        if subtree[node] != OUTSIDE:
            relax(search, node, by_delay * room.delay[node], -1)
    # A high power prefers one path to a node that all partners have.
    best, least, power = ANYWHERE, np.inf, 1.0 + 4.0 * uniform(room.dice)
    while next_distance(search) < least:
        node = settle(search)
        here = search.distance[node]
        if node == hub:
            return node
        if subtree[node] == OUTSIDE:
            link = search.via[node]
            room.delay[node] = room.delay[graph.ends[link] - node] + instance.latency[link]
            met = 0
            for other in range(len(room.counts) if hub == ANYWHERE else 0):
                if room.counts[other] == 0:
                    met += _meets(instance, own, site, other, node, room.delay[node])
            if met and here * (missing / met) ** power < least:
                best, least = node, here * (missing / met) ** power
        room.steps[0] += 20 + len(room.counts) // 2
        if instance.barred[node] and subtree[node] != ROOT:
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            link, other = graph.link[arc], graph.target[arc]
            is_new = subtree[other] == OUTSIDE and search.distance[other] > here
            if is_new and instance.is_open[own.scenario, link]:
                outward = 2 * link + (instance.tails[link] != node)
                load = max(own.loads[outward] + send, own.loads[outward ^ 1] + receive)
                price = max(cost_at(instance, room, link, load) - room.paid[link], 0.0)
                price += TIE * instance.rates[link] * (send + receive)
                price *= by_price * (1 + noise * uniform(room.dice))
                relax(search, other, here + price + by_delay * instance.latency[link], link)
                room.steps[0] += 5
    return best


@helper
def prune(instance: TunnelInstance, room: Workspace, own: Bramble, site: int) -> None:
    """Take off the leaves without which a site still meets all its partners."""
    subtree, children, counts = own.subtrees[site], room.children, room.counts
    _count_meetings(instance, room, own, site)
    for node in range(len(subtree)):
        children[node] = 0
    for node in range(len(subtree)):
        if subtree[node] >= FIRST_LINK:
            children[_parent(instance, own, site, node)] += 1
    for first in range(len(subtree)):
        node = first
        while subtree[node] >= FIRST_LINK and children[node] == 0:
            is_needed = False
            for other in range(len(counts)):
                if counts[other] == 1:
                    is_needed |= _meets(instance, own, site, other, node, room.delay[node])
            if is_needed:
                break
            for other in range(len(counts)):
                counts[other] -= _meets(instance, own, site, other, node, room.delay[node])
            parent = _parent(instance, own, site, node)
            _reserve(instance, room, own, site, node, -1.0)
            subtree[node], node = OUTSIDE, parent
            children[node] -= 1
    room.steps[0] += len(subtree) + len(counts)
