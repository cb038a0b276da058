"""Iterated local search on plans: a kick, then squeezes while they gain, then keep or undo."""

import math
from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Adjacency, Dice, Flags, Floats, Ints, helper, kernel, uniform
from csvpn_plugins.methods.protection.outages import NONE
from csvpn_plugins.methods.protection.search.desk import Desk
from csvpn_plugins.methods.protection.search.ground import Ground
from csvpn_plugins.methods.protection.search.plan import Plan, copy, cost_of
from csvpn_plugins.methods.protection.search.squeeze import cap_for, squeeze

# These trade the depth of a descent against the number of kicks. Every plan is valid.
_SLIGHT = 1e-4
"""The share of a link's price that a slight squeeze saves."""
_HARD = 0.1
"""The chance to try a link's removal first, and the same for a squeeze in between."""
_DROPS, _GIFTS = 0.3, 0.6
"""The shares of the kicks that remove their link, and that come with a gift."""
_STRIDES = 4
"""The most links between a kick and its gift."""

_BETTER = 1 - 1e-11
_CAPPED, _GIFT, _KICKS = range(3)


class Walk(NamedTuple):
    """A search that can pause after any squeeze."""

    now: Plan
    before_squeeze: Plan
    before_kick: Plan
    best: Plan
    waiting: Flags
    """The links that are yet to be squeezed."""
    state: Ints
    """The link that the kick holds down and the one that it gives away, or NONE; the kicks made."""
    dice: Dice

    @classmethod
    def of(cls, ground: Ground, dice: Dice) -> "Walk":
        """A walk that has no plan yet."""
        now, before_squeeze, before_kick, best = (Plan.empty(ground) for _ in range(4))
        waiting = np.zeros(len(ground.tails), np.bool_)
        state = np.array([NONE, NONE, 0])
        return cls(now, before_squeeze, before_kick, best, waiting, state, dice)

    @property
    def kicks(self) -> int:
        """How many have been made."""
        return int(self.state[_KICKS])

    def go_back(self, desk: Desk) -> None:
        """Go on from the cheapest plan."""
        desk.cap[:], self.state[[_CAPPED, _GIFT]], self.waiting[:] = np.inf, NONE, True
        for plan in (self.now, self.before_squeeze, self.before_kick):
            copy(self.best, plan)


@kernel
def advance(ground: Ground, walk: Walk, desk: Desk, steps: int, heat: float) -> None:
    """Search for about that many steps. A plan that costs `heat` more is kept one time in e."""
    end = desk.steps[0] + steps
    while desk.steps[0] < end:
        desk.steps[0] += 2 * len(walk.waiting) + 100
        link, saving, forced = _next_move(ground.graph, ground.tails, walk, desk.cap, heat)
        if link == NONE:
            continue
        usual, desk.cap[link] = desk.cap[link], cap_for(ground, walk.now, link, saving)
        done = squeeze(ground, walk.now, desk, link, walk.state[_GIFT], forced)
        _settle(walk, done, forced)
        if not (forced and done):
            desk.cap[link] = usual


@helper
def _next_move(
    graph: Adjacency, tails: Ints, walk: Walk, caps: Floats, heat: float
) -> tuple[int, float, bool]:
    """The link to squeeze or NONE, the share of its price to save, and whether it is a kick."""
    dice, state = walk.dice, walk.state
    link, chance = _draw(walk.waiting, dice), uniform(dice)
    if link != NONE:
        if walk.now.paid[link] == 0 or link == state[_GIFT]:
            walk.waiting[link] = False
            return NONE, 0.0, False
        if chance < 2 * _HARD:
            return link, 1.0 if chance < _HARD else max(uniform(dice) ** 2, _SLIGHT), False
        walk.waiting[link] = False
        return link, _SLIGHT, False
    if state[_CAPPED] != NONE:  # The descent goes on without the terms of the kick.
        caps[state[_CAPPED]], walk.waiting[state[_CAPPED]] = np.inf, True
        walk.waiting[state[_CAPPED] if state[_GIFT] == NONE else state[_GIFT]] = True
        state[_CAPPED] = state[_GIFT] = NONE
        return NONE, 0.0, False
    _judge(walk, heat)
    state[_KICKS] += 1
    link = state[_CAPPED] = _draw(walk.now.paid, dice)
    # One failure alone seldom pays for a new link, so a kick may bring one as a gift.
    if link != NONE and uniform(dice) < _GIFTS:
        state[_GIFT] = _nearby(graph, tails[link], walk.now.peak, dice, link)
    return link, 1.0 if chance < _DROPS else max(uniform(dice) / 2, _SLIGHT), True


@helper
def _settle(walk: Walk, done: bool, forced: bool) -> None:
    """Keep a squeeze that gains or is `forced`, and look again at the links that it resizes."""
    now, before, cost = walk.now, walk.before_squeeze, cost_of(walk.now.paid)
    if not done or not (forced or cost < cost_of(before.paid) * _BETTER):
        copy(before, now)
        if forced:
            walk.state[_CAPPED] = walk.state[_GIFT] = NONE
        return
    for link in range(len(walk.waiting)):
        walk.waiting[link] |= now.peak[link] != before.peak[link]
    copy(now, before)
    if cost < cost_of(walk.best.paid) * _BETTER:
        copy(now, walk.best)


@helper
def _judge(walk: Walk, heat: float) -> None:
    """Keep the plan at the end of a descent, or go back to the one before its kick."""
    allowance = -heat * math.log(1 - uniform(walk.dice))
    if cost_of(walk.now.paid) <= cost_of(walk.before_kick.paid) + allowance:
        copy(walk.now, walk.before_kick)
    else:
        copy(walk.before_kick, walk.now)
        copy(walk.before_kick, walk.before_squeeze)


@helper
def _nearby(graph: Adjacency, tail: int, peak: Floats, dice: Dice, link: int) -> int:
    """The link with the least capacity on a short random walk from `link`, if below its own."""
    node, least = tail if uniform(dice) < 0.5 else graph.ends[link] - tail, link
    for _ in range(1 + int(uniform(dice) * _STRIDES)):
        first, degree = graph.start[node], graph.start[node + 1] - graph.start[node]
        arc = first + int(uniform(dice) * degree)
        node = graph.target[arc]
        if peak[graph.link[arc]] <= peak[least]:
            least = graph.link[arc]
    return NONE if least == link else least


@helper
def _draw(values: Flags | Floats, dice: Dice) -> int:
    """A random place with a value above 0, or NONE."""
    count = 0
    for value in values:
        count += value > 0
    skip = int(uniform(dice) * count)
    for place in range(len(values)):
        skip -= values[place] > 0
        if skip < 0:
            return place
    return NONE
