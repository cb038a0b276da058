"""Making one failure's tree cheaper, by exchanging a link at a time."""

from csvpn_framework.kernels import helper
from csvpn_plugins.methods.protection.outages import NONE
from csvpn_plugins.methods.protection.search.desk import Desk, span, surcharge
from csvpn_plugins.methods.protection.search.ground import Ground

_NOISE = 1e-14
"""A gain below this share of the ceiling is rounding."""
_MOST_EXCHANGES = 50
"""In one descent. It guards against rounding that would go round in circles."""


@helper
def descend(ground: Ground, desk: Desk, probe: float) -> float:
    """Span the members and make the best exchange while one gains; returns the surcharge."""
    left = _MOST_EXCHANGES
    while True:
        cost = _label(ground, desk, span(ground, desk, probe))
        if cost <= _NOISE * ground.ceiling or not left or not _exchange(ground, desk):
            return cost
        left -= 1


@helper
def _label(ground: Ground, desk: Desk, reached: int) -> float:
    """Label the pieces between the links with a surcharge, and return its sum."""
    cost = 0.0
    for node in desk.order[:reached]:
        desk.label[node], link = node, desk.via[node]
        if link != NONE:
            own = surcharge(ground, desk, link, desk.loads[link])
            cost += own
            if own == 0:
                desk.label[node] = desk.label[ground.graph.ends[link] - node]
    return cost


@helper
def _exchange(ground: Ground, desk: Desk) -> bool:
    """Only a link between two pieces closes a cycle on which there is something to gain."""
    best, entering, leaving = _NOISE * ground.ceiling, NONE, NONE
    for link in range(len(ground.tails)):
        tail = ground.tails[link]
        head = ground.graph.ends[link] - tail
        usable = not (desk.member[link] or desk.shut[link]) and desk.depth[tail] != NONE
        if usable and desk.label[tail] != desk.label[head]:
            length = _close_cycle(ground, desk, link, tail, head)
            gain, dropped = _best_cut(ground, desk, length, desk.total[tail], best)
            if dropped != NONE:
                best, entering, leaving = gain, link, dropped
    if entering != NONE:
        desk.member[entering], desk.member[leaving] = True, False
    return entering != NONE


@helper
def _close_cycle(ground: Ground, desk: Desk, link: int, tail: int, head: int) -> int:
    """List the cycle's links, each with the traffic on its tail's side; returns their number."""
    desk.cycle[0], desk.sides[0] = link, 0.0
    length, total = 1, desk.total[tail]
    while tail != head:
        if desk.depth[tail] >= desk.depth[head]:
            link, side = desk.via[tail], desk.below[tail]
            tail = ground.graph.ends[link] - tail
        else:
            link, side = desk.via[head], total - desk.below[head]
            head = ground.graph.ends[link] - head
        desk.cycle[length], desk.sides[length] = link, side
        length += 1
    return length


@helper
def _best_cut(
    ground: Ground, desk: Desk, length: int, total: float, best: float
) -> tuple[float, int]:
    """The link of the cycle whose removal gains most and more than `best`, or NONE.

    Without link j, link i has the traffic between the two on one side.
    """
    cycle, sides = desk.cycle, desk.sides
    now, dropped, steps = 0.0, NONE, 4 * length
    for link in cycle[1:length]:
        now += surcharge(ground, desk, link, desk.loads[link])
    for cut in range(1, length):
        # Links in a row with one load are one choice.
        if desk.loads[cycle[cut]] == 0 or sides[cut] == sides[cut - 1]:
            continue
        gain, place = now, 0
        while place < length and gain > best:
            between = abs(sides[place] - sides[cut])
            load = min(between, total - between)
            if 2 * load > ground.lightest:
                gain -= surcharge(ground, desk, cycle[place], load)
            place += 1
        steps += 3 * place
        if gain > best:
            best, dropped = gain, cycle[cut]
    desk.steps[0] += steps
    return best, dropped
