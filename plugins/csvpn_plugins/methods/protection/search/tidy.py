"""Reroutings that change few links, at no higher cost."""

from csvpn_framework.kernels import Floats, helper, kernel
from csvpn_plugins.methods.protection.outages import NONE
from csvpn_plugins.methods.protection.search.desk import Desk
from csvpn_plugins.methods.protection.search.exchange import descend
from csvpn_plugins.methods.protection.search.ground import Ground
from csvpn_plugins.methods.protection.search.plan import WORKING, Plan, put, take_up

_TOLL = 1e-12
"""What a changed link costs, as a share of the ceiling: above rounding, and below any price."""


@kernel
def tidy(ground: Ground, plan: Plan, desk: Desk) -> None:
    """Try for each failure the working tree and its own, with a toll on links that are a change."""
    toll = _TOLL * ground.ceiling
    for row in range(len(plan.failure)):
        if plan.failure[row] == NONE:
            continue
        _set_tolls(plan, desk.toll, row, toll)
        for start in (WORKING, row):
            take_up(ground, plan, desk, row, start)
            own = _allow_peaks(plan, desk, row)
            if descend(ground, desk, ground.lightest) < own - toll / 2 / len(plan.failure):
                put(ground, plan, desk, row, desk.loads)
    desk.toll[:] = 0.0


@helper
def _set_tolls(plan: Plan, tolls: Floats, row: int, toll: float) -> None:
    """The working tree goes first, and pays for a link by the failures that do without it."""
    rows = len(plan.failure)
    for link in range(len(tolls)):
        tolls[link] = 0.0 if row == WORKING or plan.loads[WORKING, link] > 0 else toll
    for other in range(rows if row == WORKING else 0):
        for link in range(len(tolls) if plan.failure[other] != NONE else 0):
            tolls[link] += toll / rows * (plan.loads[other, link] == 0)


@helper
def _allow_peaks(plan: Plan, desk: Desk, row: int) -> float:
    """Make all that the plan buys free, and return the tolls that a row pays."""
    tolls = 0.0
    for link in range(len(plan.peak)):
        desk.free[link], desk.paid[link] = max(desk.free[link], plan.peak[link]), plan.paid[link]
        tolls += desk.toll[link] * (plan.loads[row, link] > 0)
    return tolls
