"""Rerouting one scenario by ruin and recreate, at the prices that the other scenarios leave."""

import numpy as np

from csvpn_framework.kernels import helper, link_price, uniform
from csvpn_plugins.methods.tunnels.bramble import (
    ANYWHERE,
    TIE,
    Bramble,
    connect,
    cost_at,
    cut_back,
    prune,
)
from csvpn_plugins.methods.tunnels.instance import (
    FIRST_LINK,
    OUTSIDE,
    Brambles,
    TunnelInstance,
    Workspace,
)

# These decide how well a number of tries is spent.
_NEW_HUB, _FROM_SCRATCH = 0.2, 0.3
"""The share of the tries that move the hub, and of those that start with no subtree."""
_BYSTANDERS = 3.0
"""At most about so many sites go with those on the dear link, to make room."""
_NOISE, _DISORDER = 1.0, 3.0
"""The most by which lengths vary, and the weights by which the sites take their turns."""
_ROUNDING = 1 + 1e-9


@helper
def pick(room: Workspace, count: int) -> int:
    """A whole number below `count`."""
    return int(uniform(room.dice) * count)


@helper
def copy_layer(target: np.ndarray, source: np.ndarray) -> None:
    """Numba compiles this loop far sooner than an assignment of slices."""
    for site in range(len(source)):
        for node in range(np.uint64(source.shape[1])):
            target[site, node] = source[site, node]


@helper
def copy_loads(target: np.ndarray, source: np.ndarray) -> None:
    """The same for a row."""
    for arc in range(np.uint64(len(source))):
        target[arc] = source[arc]


@helper
def take_up(instance: TunnelInstance, room: Workspace, plan: Brambles, scenario: int) -> float:
    """Set `room.floor` and `room.paid` for a scenario, and return the cost without it."""
    floor, total = room.floor, 0.0
    for link in range(len(floor)):
        floor[link] = max(room.free[link], instance.least[link])
    for other in range(len(plan.active)):
        if plan.active[other] and other != scenario:
            loads = plan.loads[other]
            for link in range(len(floor)):
                floor[link] = max(floor[link], max(loads[2 * link], loads[2 * link + 1]))
            room.steps[0] += len(floor) // 2
    for link in range(len(floor)):
        floor[link] = min(floor[link], max(min(instance.top, room.cap[link]), instance.least[link]))
        total += instance.factors[link] * link_price(instance.curves, link, floor[link])
    if scenario >= 0:
        _price(instance, room, plan.loads[scenario])
    return total


@helper
def _price(instance: TunnelInstance, room: Workspace, loads: np.ndarray) -> None:
    for link in range(len(room.paid)):
        room.paid[link] = cost_at(instance, room, link, max(loads[2 * link], loads[2 * link + 1]))
    room.steps[0] += 5 * len(room.paid)


@helper
def _totals(instance: TunnelInstance, room: Workspace, loads: np.ndarray) -> tuple[float, float]:
    """The cost, and the same with what breaks ties."""
    cost = spread = 0.0
    for link in range(len(room.paid)):
        cost += room.paid[link]
        spread += instance.rates[link] * (loads[2 * link] + loads[2 * link + 1])
    return cost, cost + TIE * spread


@helper
def uses(instance: TunnelInstance, own: Bramble, site: int, link: int) -> bool:
    """Whether a site's subtree has a link."""
    tail, entry = instance.tails[link], link + FIRST_LINK
    head = instance.graph.ends[link] - tail
    return own.subtrees[site, tail] == entry or own.subtrees[site, head] == entry


@helper
def recreate(instance: TunnelInstance, room: Workspace, own: Bramble, hub: int) -> None:
    """Connect all sites, roughly the heaviest first, and prune them. With a `hub`, all go there."""
    order, keys, sites = room.waiting, room.keys, len(room.waiting)
    noise, disorder = _NOISE * uniform(room.dice) ** 2, _DISORDER * uniform(room.dice) ** 2
    for site in range(sites):
        keys[site] = (instance.send[site] + instance.receive[site]) * (
            1 + disorder * uniform(room.dice)
        )
        hole = site
        while hole and keys[order[hole - 1]] < keys[site]:
            order[hole] = order[hole - 1]
            hole -= 1
        order[hole] = site
    if hub != ANYWHERE:
        for site in range(sites):
            if own.subtrees[site, hub] != OUTSIDE:
                cut_back(instance, room, own, site, hub)
        for site in order:
            connect(instance, room, own, site, hub, noise)
            if own.subtrees[site, hub] != OUTSIDE:
                cut_back(instance, room, own, site, hub)
    for site in order:
        if hub != ANYWHERE or own.subtrees[site, instance.node_of[site]] == OUTSIDE:
            connect(instance, room, own, site, ANYWHERE, noise)
    for site in order:
        prune(instance, room, own, site)
    room.steps[0] += sites * sites // 4


@helper
def reroute(
    instance: TunnelInstance, room: Workspace, plan: Brambles, scenario: int, tries: int
) -> float:
    """Try until the scenario adds nothing to the others' cost. Returns the cost of them all."""
    loads, base = plan.loads[scenario], take_up(instance, room, plan, scenario)
    cost, least = _totals(instance, room, loads)
    layers, left = plan.subtrees.shape[1], tries * plan.subtrees.shape[1]
    while left and cost > base * _ROUNDING:
        own = Bramble(scenario, plan.subtrees[scenario, pick(room, layers)], loads)
        copy_layer(room.trial, own.subtrees)
        copy_loads(room.trial_loads, loads)
        recreate(instance, room, own, _ruin(instance, room, own))
        other_cost, value = _totals(instance, room, loads)
        if value <= least:
            cost, least = other_cost, value
        else:
            copy_layer(own.subtrees, room.trial)
            copy_loads(loads, room.trial_loads)
            _price(instance, room, loads)
        left -= 1
        room.steps[0] += room.trial.size // 8
    return cost


@helper
def _ruin(instance: TunnelInstance, room: Workspace, own: Bramble) -> int:
    """Take some subtrees away, mostly on a link that costs extra. Returns a new hub, if any."""
    sites, link, total = len(instance.node_of), 0, 0.0
    for other in range(len(room.paid)):
        extra = room.paid[other] - cost_at(instance, room, other, 0.0)
        total += extra
        if extra > 0 and uniform(room.dice) * total < extra:
            link = other
    hub, share, bystanders = ANYWHERE, uniform(room.dice), _BYSTANDERS * uniform(room.dice) / sites
    if uniform(room.dice) < _NEW_HUB:
        hub = instance.tails[link]
        hub = instance.graph.ends[link] - hub if uniform(room.dice) < 0.5 else hub
        share = bystanders = 0.0
        if uniform(room.dice) < _FROM_SCRATCH:
            hub, bystanders = pick(room, len(instance.barred)), 1.0
    first = pick(room, sites)
    for turn in range(sites):
        site = (first + turn) % sites
        is_over = max(own.loads[2 * link], own.loads[2 * link + 1]) > room.cap[link]
        goes = hub == ANYWHERE and (is_over or uniform(room.dice) < share)
        if (goes and uses(instance, own, site, link)) or uniform(room.dice) < bystanders:
            cut_back(instance, room, own, site, ANYWHERE)
    return hub
