"""Moves on the whole plan: cap a link, and reroute each scenario that puts more on it."""

import numpy as np

from csvpn_framework.kernels import helper, kernel, link_price, uniform
from csvpn_plugins.methods.tunnels.bramble import ANYWHERE, Bramble, cut_back
from csvpn_plugins.methods.tunnels.instance import WORKING, Brambles, TunnelInstance, Workspace
from csvpn_plugins.methods.tunnels.rerouting import (
    copy_layer,
    copy_loads,
    pick,
    recreate,
    reroute,
    take_up,
    uses,
)

LAY, MEND, FORCE, DESCEND, PRICE = range(5)
"""What `act` can do. They are one kernel, so that what they share is compiled once."""

_NOBODY = -1
_GAIN = 1 - 1e-9
_SMOOTH = 1e-6
"""A price that is lower within this share of the load has no steps."""
_HALVINGS = 60
_TO_NOTHING = 0.25
"""The share of the caps that close a link."""
_MOST_STEPS = 30_000_000
"""A move that takes more is given up, so that the search can look at the clock."""


@kernel
def act(
    instance: TunnelInstance,
    room: Workspace,
    plan: Brambles,
    action: int,
    subject: int,
    hub: int,
    effort: int,
) -> float:
    """Take one action, with so many tries for each rerouting, and return the cost.

    - LAY: build the scenario `subject` anew around a `hub`.
    - MEND: give that scenario the working subtrees, as far as its failure leaves them.
    - FORCE: lower the capacity of the link `subject`, whatever that costs.
    - DESCEND: lower the pending links where that gains, for about `subject` steps.
    - PRICE: nothing. `room.floor` then has the capacities.
    """
    if action in (LAY, MEND):
        plan.active[subject] = True
        if action == MEND:
            _copy(plan, subject, plan, WORKING)
        _rebuild(instance, room, plan, subject, hub)
        return reroute(instance, room, plan, subject, effort)
    if action == FORCE:
        _lower(instance, room, plan, subject, effort, True)
    links, end = len(room.pending), room.steps[0] + subject
    link, passed = pick(room, links), 0
    while action == DESCEND and passed < links and room.steps[0] < end:
        if room.pending[link]:
            room.pending[link], passed = False, 0
            _lower(instance, room, plan, link, effort, False)
            link = pick(room, links)
        else:
            link, passed = (link + 1) % links, passed + 1
    return take_up(instance, room, plan, _NOBODY)


@helper
def _copy(target: Brambles, scenario: int, source: Brambles, other: int) -> None:
    for layer in range(source.subtrees.shape[1]):
        copy_layer(target.subtrees[scenario, layer], source.subtrees[other, layer])
    copy_loads(target.loads[scenario], source.loads[other])


@helper
def _rebuild(
    instance: TunnelInstance, room: Workspace, plan: Brambles, scenario: int, hub: int
) -> None:
    """Replace the subtrees that have a closed link; with a `hub`, all."""
    take_up(instance, room, plan, scenario)
    for layer in range(plan.subtrees.shape[1]):
        own = Bramble(scenario, plan.subtrees[scenario, layer], plan.loads[scenario])
        for link in range(len(room.cap)):
            if not instance.is_open[scenario, link]:
                for site in range(len(own.subtrees)):
                    if uses(instance, own, site, link):
                        cut_back(instance, room, own, site, ANYWHERE)
        for site in range(len(own.subtrees) if hub != ANYWHERE else 0):
            cut_back(instance, room, own, site, ANYWHERE)
        recreate(instance, room, own, hub)


@helper
def _next_lower(instance: TunnelInstance, room: Workspace, link: int, capacity: float) -> float:
    """The end of the price's step below a capacity; some less if it has no steps."""
    price, low, high = link_price(instance.curves, link, capacity), 0.0, capacity
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if link_price(instance.curves, link, middle) < price:
            low = middle
        else:
            high = middle
    is_smooth = link_price(instance.curves, link, capacity * (1 + _SMOOTH)) > price
    if is_smooth and low > capacity * (1 - _SMOOTH):
        low *= 1 - uniform(room.dice) ** 2
    return 0.0 if uniform(room.dice) < _TO_NOTHING else low


@helper
def _touch(room: Workspace, plan: Brambles, scenario: int) -> None:
    if not room.touched[scenario]:
        room.touched[scenario], room.undo.active[scenario] = True, plan.active[scenario]
        _copy(room.undo, scenario, plan, scenario)
        room.steps[0] += plan.subtrees[scenario].size // 8


@helper
def _lower(
    instance: TunnelInstance, room: Workspace, plan: Brambles, link: int, tries: int, forced: bool
) -> None:
    """The move is taken back unless it gains or is `forced`. Links whose load moves are pending."""
    before, end = take_up(instance, room, plan, _NOBODY), room.steps[0] + _MOST_STEPS
    capacity, scenarios = room.floor[link], len(plan.active)
    if capacity <= room.free[link] or link_price(instance.curves, link, capacity) <= 0:
        return
    room.cap[link] = _next_lower(instance, room, link, capacity)
    most, cost, first = np.inf if forced else before * _GAIN, 0.0, pick(room, scenarios)
    for turn in range(scenarios):  # The working scenario goes first: it decides which others count.
        scenario = 1 + (first + turn) % (scenarios - 1) if turn else WORKING
        load = max(plan.loads[scenario, 2 * link], plan.loads[scenario, 2 * link + 1])
        if plan.active[scenario] and min(load, instance.top) > room.cap[link] and cost < most:
            _touch(room, plan, scenario)
            cost = reroute(instance, room, plan, scenario, tries)
            if scenario == WORKING:
                _follow_working(instance, room, plan)
            if room.steps[0] > end:
                cost = np.inf
    room.cap[link] = np.inf
    is_kept = cost < most and take_up(instance, room, plan, _NOBODY) < most
    for scenario in range(scenarios):
        if room.touched[scenario] and is_kept:
            for arc in range(2 * len(room.cap)):
                if plan.loads[scenario, arc] != room.undo.loads[scenario, arc]:
                    room.pending[arc // 2] = True
        elif room.touched[scenario]:
            plan.active[scenario] = room.undo.active[scenario]
            _copy(plan, scenario, room.undo, scenario)
        room.touched[scenario] = False


@helper
def _follow_working(instance: TunnelInstance, room: Workspace, plan: Brambles) -> None:
    """A failure that now closes a working link takes over the working subtrees from before."""
    for scenario in range(1, len(plan.active)):
        is_hit = False
        for link in range(len(room.cap)):
            if not instance.is_open[scenario, link]:
                is_hit |= plan.loads[WORKING, 2 * link] + plan.loads[WORKING, 2 * link + 1] > 0
        if is_hit != plan.active[scenario]:
            _touch(room, plan, scenario)
            plan.active[scenario] = is_hit
            if is_hit:
                _copy(plan, scenario, room.undo, WORKING)
    room.steps[0] += instance.is_open.size // 4
