"""From the tunnels of each scenario to a design, in which few pairs move after a failure."""

from collections.abc import Mapping

import attrs
import numpy as np

from csvpn_framework import VPN, Design, Failure, TunnelDesign, TunnelVPN
from csvpn_plugins.methods.traffic import may_split
from csvpn_plugins.methods.tunnels.instance import WORKING, kept_capacities
from csvpn_plugins.methods.tunnels.paths import Routing

_ROUNDING = 1 + 1e-12
_MOST_PLANNED = 15_000
"""Tunnels times failures, up to which it is worth making two more designs to move fewer pairs."""
_PAIR_STEPS, _LINK_STEPS = 2000, 10_000
"""To make a design: for each scenario, per pair and per link in use."""
_SPLIT_FACTOR = 4
"""By so much longer it takes for split traffic, whose loads are larger programs."""


def report_steps(like: Design) -> int:
    """What it takes to make a design like this one."""
    pairs, scenarios = len(like.problem.sites) ** 2 // 2, 1 + len(getattr(like, "reroutings", ()))
    steps = scenarios * (_PAIR_STEPS * pairs + _LINK_STEPS * len(like.links))
    return steps * (_SPLIT_FACTOR if may_split(like.problem) else 1)


def design_of(problem: VPN, routings: Mapping[int, Routing]) -> Design:
    """`routings` has the working scenario, and each that closes one of its links."""
    network, working = problem.network, routings[WORKING]
    if not isinstance(problem, TunnelVPN):
        places = (own.nodes(network, source) for (source, _), (own,) in working.items())
        paths = ([network.nodes[place] for place in path] for path in places)
        return Design.from_paths(problem, {(path[0], path[-1]): path for path in paths})
    after = {problem.failures[x - 1]: own for x, own in routings.items() if x != WORKING}
    return _with_kept_links(_with_fewer_moves(TunnelDesign.from_tunnels(problem, working, after)))


def _with_fewer_moves(design: TunnelDesign) -> TunnelDesign:
    """Where it costs no more, a failure moves only the pairs whose tunnels it breaks."""
    problem, working = design.problem, design.tunnels
    moved: dict[Failure, Routing] = {x.failure: dict(x.tunnels) for x in design.reroutings}
    broken: dict[Failure, Routing] = {}
    for failure, own in moved.items():
        closed = set(failure.closes(problem.network))
        hit = (x for x in own if any(not closed.isdisjoint(links) for links, _ in working[x]))
        broken[failure] = {pair: own[pair] for pair in hit}
    if broken == moved or sum(map(len, working.values())) * len(moved) > _MOST_PLANNED:
        return design
    installed = [row.installed for row in design.purchases]
    room = np.bincount(design.links, installed, len(problem.network.costs)) * _ROUNDING
    fewest = TunnelDesign.from_tunnels(problem, working, broken)
    for plan in fewest.reroutings:
        links, loads = fewest.after(plan)
        if (loads <= room[links]).all():
            moved[plan.failure] = broken[plan.failure]
    return fewest if broken == moved else TunnelDesign.from_tunnels(problem, working, moved)


def _with_kept_links(design: TunnelDesign) -> TunnelDesign:
    if not (least := kept_capacities(design.problem)).any():
        return design
    idle = np.setdiff1d(np.flatnonzero(least), design.links)
    design = design.with_idle(idle, least[idle])
    return attrs.evolve(design, loads=np.maximum(design.loads, least[design.links]))
