"""The search's one move: cap a link, and reroute every failure that puts more on it."""

import numpy as np

from csvpn_framework.kernels import helper
from csvpn_plugins.methods.protection.outages import NONE
from csvpn_plugins.methods.protection.search.desk import Desk
from csvpn_plugins.methods.protection.search.exchange import descend
from csvpn_plugins.methods.protection.search.ground import Ground, price
from csvpn_plugins.methods.protection.search.plan import WORKING, Plan, cost_of, put, take_up

_HALVINGS = 12
"""Of the range in which a cap is sought. More find it closer to a step of the price."""


@helper
def cap_for(ground: Ground, plan: Plan, link: int, saving: float) -> float:
    """About the largest capacity that saves a share of the link's price."""
    low, high = 0.0, plan.peak[link]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if price(ground, link, middle) <= plan.paid[link] * (1 - saving):
            low = middle
        else:
            high = middle
    # Loads often meet the end of a step exactly, so the cap must not fall just short of it.
    return high if high < plan.peak[link] and low > 0 else low


@helper
def squeeze(ground: Ground, plan: Plan, desk: Desk, link: int, gift: int, forced: bool) -> bool:
    """Bring all loads on a link under `desk.cap`; False if that fails.

    The reroutings take the link `gift` as free. Unless `forced`, it gives up when the cost has
    risen by more than any one rerouting has relieved. The caller then restores the plan.
    """
    before, hope = cost_of(plan.paid), 0.0
    while plan.peak[link] > desk.cap[link]:
        row = _heaviest_row(plan, link, desk.cap[link])
        take_up(ground, plan, desk, row, row)
        if gift != NONE:
            desk.free[gift] = desk.cap[gift]
        if descend(ground, desk, plan.loads[row, link]) >= ground.ceiling:
            return False
        relief = 0.0
        for other in range(len(desk.loads)):
            old, new = plan.loads[row, other], desk.loads[other]
            if new < old:
                relief += price(ground, other, old) - price(ground, other, new)
        put(ground, plan, desk, row, desk.loads)
        hope = np.inf if forced else max(hope, relief)
        if cost_of(plan.paid) > before + hope and plan.peak[link] > desk.cap[link]:
            return False
    return True


@helper
def _heaviest_row(plan: Plan, link: int, cap: float) -> int:
    """The working tree goes first, since it decides which failures need a tree at all."""
    heaviest = WORKING
    if plan.loads[WORKING, link] <= cap:
        while plan.loads[heaviest, link] < plan.peak[link]:
            heaviest += 1
    return heaviest
