"""The kernels of one primal-dual step. No bound rests on them: see `potentials`.

A cell has one flow, which is negative if it runs from the link's head to its tail. A step moves the
flows by the drops in potential, and notes what they then fail to conserve as the `surplus`.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Curve, Floats, Ints, curve_of, helper, kernel
from csvpn_plugins.methods.multilevel.cells import Cells, Groups
from csvpn_plugins.methods.relaxation.polymatroid import (
    Pools,
    least_useful_offer,
    new_pools,
    overcharged,
    rank,
    set_levels,
)

OVERSHOOT = 1.6
"""Each step goes this many times its length. Below 2 that converges, and sooner than 1 does."""
_TRACE = 1e-9
"""A smaller flow is taken as none, which spares the work on it."""


class State(NamedTuple):
    """The flows and potentials."""

    flow: Floats
    order: Ints
    """Each link's cells as they were last sorted."""
    potential: Floats
    surplus: Floats


class Desk(NamedTuple):
    """The cells of one link, side by side."""

    offers: Floats
    weights: Floats
    pace: Floats
    levels: Floats
    flow: Floats
    pools: Pools


def new_desk(room: int) -> Desk:
    """A desk for links of up to that many cells."""
    offers, weights, pace, levels, flow = np.zeros((5, room))
    return Desk(offers, weights, pace, levels, flow, new_pools(room))


@helper
def read_link(cells: Cells, groups: Groups, potential: Floats, link: int, desk: Desk) -> int:
    """Put a link's cells on the desk, with their drops in potential as offers; return the count."""
    first, last = cells.start[link], cells.start[link + 1]
    tail = np.uint64(cells.views.start[cells.links.tails[link]])
    head = np.uint64(cells.views.start[cells.links.heads[link]])
    heres, theres = cells.here[first:last], cells.there[first:last]
    for cell in range(len(heres)):
        here, there = tail + np.uint64(heres[cell]), head + np.uint64(theres[cell])
        own = here if groups.weight[here] <= groups.weight[there] else there
        desk.weights[cell], desk.pace[cell] = groups.weight[own], groups.pace[own]
        desk.offers[cell] = potential[here] - potential[there]
    return len(heres)


@kernel
def move_flows(
    cells: Cells,
    groups: Groups,
    stiffness: Floats,
    heat: float,
    state: State,
    desk: Desk,
    first: int,
    last: int,
) -> int:
    """Give each of the links its best flows, and return the steps taken."""
    steps = 0
    for link in range(first, last):
        count, own = read_link(cells, groups, state.potential, link, desk), cells.start[link]
        offers, flow = desk.offers[:count], state.flow[own : own + count]
        stiff, cost = heat * stiffness[link], cells.links.costs[link]
        for cell in range(count):
            offers[cell] += stiff * desk.pace[cell] * flow[cell]
            desk.flow[cell] = 0.0
        curve = curve_of(cells.links.curves, link)
        for direction in (1.0, -1.0):
            steps += _serve(desk, state.order[own : own + count], cost, curve, direction / stiff)
            for cell in range(count):
                offers[cell] = -offers[cell]
        _deliver(cells, state, link, desk)
        steps += 5 + count
    return 2 * steps


@helper
def _serve(desk: Desk, order: Ints, cost: float, curve: Curve, ease: float) -> int:
    """Turn what the offers have above their fair shares into flow. Returns the steps taken."""
    offers, pools = desk.offers[: len(order)], desk.pools
    floor = least_useful_offer(offers, desk.weights, cost, curve)
    if floor == np.inf:
        return 0
    count = rank(pools, offers, order, floor)
    users = overcharged(pools, 0, count, desk.weights, cost, curve, 0.0)
    if not users:
        return count
    for cell in pools.sites[:users]:
        desk.levels[cell] = 0.0
    steps = set_levels(pools, users, desk.weights, desk.pace, cost, curve, desk.levels)
    for cell in pools.sites[:users]:
        desk.flow[cell] = ease * desk.levels[cell]
    return count + steps


@helper
def _deliver(cells: Cells, state: State, link: int, desk: Desk) -> None:
    first, last = cells.start[link], cells.start[link + 1]
    tail = np.uint64(cells.views.start[cells.links.tails[link]])
    head = np.uint64(cells.views.start[cells.links.heads[link]])
    heres, theres, flow = cells.here[first:last], cells.there[first:last], state.flow[first:last]
    for cell in range(len(flow)):
        old, new = flow[cell], desk.flow[cell]
        # The potentials answer to where the flow is heading, which is what damps the swings.
        ahead = desk.weights[cell] * (2 * new - old)
        state.surplus[tail + np.uint64(heres[cell])] -= ahead
        state.surplus[head + np.uint64(theres[cell])] += ahead
        moved = old + OVERSHOOT * (new - old)
        flow[cell] = moved if abs(moved) > _TRACE else 0.0


@kernel
def absorb(start: Ints, groups: Groups, share: Floats, surplus: Floats) -> None:
    """Set the surplus to what each node takes in as its share of the root."""
    for node in range(len(share)):
        for group in range(start[node], start[node + 1]):
            surplus[group] = -share[node] * groups.weight[group]


@kernel
def move_potentials(
    start: Ints, groups: Groups, step: Floats, length: float, potential: Floats, appeal: Floats
) -> None:
    """Take a step, and add up each node's potentials as its appeal as the root."""
    for node in range(len(appeal)):
        total = 0.0
        for group in range(start[node], start[node + 1]):
            potential[group] += length * step[group]
            total += groups.weight[group] * potential[group]
        appeal[node] = total


@kernel
def add_loads(
    cells: Cells, groups: Groups, state: State, desk: Desk, first: int, last: int, loads: Floats
) -> None:
    """Add up the weight that flows along each link, in either direction."""
    for link in range(first, last):
        for cell in range(read_link(cells, groups, state.potential, link, desk)):
            loads[link] += abs(state.flow[cells.start[link] + cell]) * desk.weights[cell]
