"""A tree for each failure that touches the working tree, and the capacities that they share."""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Floats, Ints, helper, kernel
from csvpn_plugins.methods.protection.outages import NONE, fail, touches
from csvpn_plugins.methods.protection.search.desk import Desk
from csvpn_plugins.methods.protection.search.ground import Ground, price

WORKING = 0
"""The row of the working tree."""
_TIE = 1 + 1e-13
"""Sums in another order differ by less than this factor."""


class Plan(NamedTuple):
    """Each row of `loads` is a tree, given by the links that it loads."""

    loads: Floats
    failure: Ints
    """Each row's failure, or NONE if the row is empty."""
    stamp: Ints
    """Each change gives a row a new number, so a copy can skip the rows that are the same."""
    peak: Floats
    """Each link's highest load."""
    paid: Floats
    """Its price."""

    @classmethod
    def empty(cls, ground: Ground) -> "Plan":
        """Room for a plan."""
        rows, links = rows_for(ground), len(ground.tails)
        return cls(
            np.zeros((rows, links)),
            np.full(rows, NONE),
            np.zeros(rows, np.int64),
            np.zeros(links),
            np.zeros(links),
        )


def rows_for(ground: Ground) -> int:
    """A tree has fewer links than there are nodes, so only so many link failures touch it."""
    links = len(ground.tails)
    return min(links, len(ground.weights)) + len(ground.outages.node) - links


@kernel
def copy(source: Plan, target: Plan) -> None:
    """Make `target` the same plan."""
    for row in range(len(source.stamp)):
        if target.stamp[row] != source.stamp[row]:
            target.stamp[row], target.failure[row] = source.stamp[row], source.failure[row]
            _assign(target.loads[row], source.loads[row])
    _assign(target.peak, source.peak)
    _assign(target.paid, source.paid)


@helper
def cost_of(paid: Floats) -> float:
    """The price of all capacities."""
    cost = 0.0
    for price_paid in paid:
        cost += price_paid
    return cost


@helper
def take_up(ground: Ground, plan: Plan, desk: Desk, row: int, start: int) -> None:
    """Set the desk for a row's failure, with what is left of the tree in the row `start`."""
    fail(ground.outages, plan.failure[row], ground.weights, desk.weights, desk.shut)
    for link in range(len(plan.peak)):
        desk.member[link] = plan.loads[start, link] > 0 and not desk.shut[link]
        free, paid = plan.peak[link], plan.paid[link]
        if free > 0 and plan.loads[row, link] == free:
            free = _highest(plan, link, row)
            paid = paid if free == plan.peak[link] else price(ground, link, free)
        desk.free[link], desk.paid[link] = min(free * _TIE, desk.cap[link]), paid
    desk.steps[0] += 6 * len(plan.peak)


@helper
def put(ground: Ground, plan: Plan, desk: Desk, row: int, loads: Floats) -> None:
    """Change a row's tree. A new working tree leaves the old one to the failures that it meets."""
    if row == WORKING:
        _follow_working(ground, plan, desk, loads)
    _set_row(ground, plan, desk, row, loads)


@helper
def _follow_working(ground: Ground, plan: Plan, desk: Desk, loads: Floats) -> None:
    outages, old = ground.outages, plan.loads[WORKING]
    for row in range(1, len(plan.failure)):
        if plan.failure[row] != NONE and not touches(outages, plan.failure[row], loads):
            plan.failure[row] = NONE
            _set_row(ground, plan, desk, row, old)
    row = 1
    for failure in range(len(outages.node)):
        if touches(outages, failure, loads) and not touches(outages, failure, old):
            while plan.failure[row] != NONE:
                row += 1
            plan.failure[row] = failure
            _set_row(ground, plan, desk, row, old)


@helper
def _set_row(ground: Ground, plan: Plan, desk: Desk, row: int, loads: Floats) -> None:
    """A row without a failure is emptied."""
    desk.steps[0] += len(loads)
    plan.stamp[row] = desk.steps[0]
    for link in range(len(loads)):
        old, new = plan.loads[row, link], 0.0 if plan.failure[row] == NONE else loads[link]
        plan.loads[row, link] = new
        if new > plan.peak[link] or new < old == plan.peak[link]:
            plan.peak[link] = new if new > old else max(new, _highest(plan, link, row))
            plan.paid[link] = price(ground, link, plan.peak[link])


@helper
def _highest(plan: Plan, link: int, skipped: int) -> float:
    """A link's highest load in the other rows."""
    highest = 0.0
    for row in range(len(plan.failure)):
        if row != skipped and plan.loads[row, link] > highest:
            highest = plan.loads[row, link]
            if highest == plan.peak[link]:
                break
    return highest


@helper
def _assign(target: Floats, source: Floats) -> None:
    for place in range(len(source)):
        target[place] = source[place]
