"""Designs from the solutions of branch and cut, and inequalities where there is none."""

from collections.abc import Generator, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from csvpn_framework import VPN, Context, Design
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_plugins.methods.branch_and_cut.inequalities import Broken, Derivation, together
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.traffic import may_split
from csvpn_plugins.methods.tunnels.designs import design_of, report_steps
from csvpn_plugins.methods.tunnels.instance import WORKING
from csvpn_plugins.methods.tunnels.paths import Routing
from csvpn_plugins.methods.tunnels.program import PairProgram
from csvpn_plugins.methods.tunnels.refutation import Refutation, refute
from csvpn_plugins.methods.tunnels.searcher import TunnelSearcher, layers_for
from csvpn_plugins.methods.work import STEPS_PER_SECOND

# These trade the time of the bound against the designs that it finds.
_SHARE = 0.1
"""Of the stage's work, what may go to searches from solutions that are not whole."""
_MOST_FLOWS, _MOST_WHOLE = 12_000, 8000
"""Pairs times arcs, in a program for split traffic and in one with whole flows."""
_MOST_CASES = 200
"""In a refutation. Beyond them the solver's word is taken, unless a proof is wanted."""
_HUBS = (1, 2, 3, 4, 6, 10)
"""The paths to so many of the heaviest sites are tried first: that program is far smaller."""
_ROUNDING, _SLIGHT = 1 + 1e-9, 1e-6


class Rounding:
    """The `Heuristic` of branch and cut. It keeps the best design that it has `found`."""

    def __init__(self, problem: VPN, levels: CapacityLevels, context: Context) -> None:
        self._problem, self._levels, self._context = problem, levels, context
        self._spent = 0
        self._known: dict[int, list[tuple[Floats, Routing]]] = {}
        """For each scenario, the capacities that it has been routed in."""
        self.found: Design | None = None

    def round(self, values: Floats) -> Iterator[int]:
        """Let each link draw a level from its mix, and descend from the routing that fits best."""
        levels, context = self._levels, self._context
        if self._spent > _SHARE * context.steps:
            return
        mix, searcher = values[: len(levels.link)].clip(0), self._searcher
        drawn = np.searchsorted(
            mix.cumsum(), np.arange(len(levels.start) - 1) + context.rng.random()
        )
        capacities = levels.capacity[drawn.clip(levels.start[:-1], levels.start[1:] - 1)]
        for work in (
            searcher.fit(capacities * levels.unit),
            searcher.descend(),
            self._offer_best(),
        ):
            for steps in work:
                self._spent += steps
                yield steps

    def route(self, values: Floats) -> Generator[int, None, Broken | None]:
        """The search routes what it can, and an exact program the other scenarios."""
        levels, searcher, instance = self._levels, self._searcher, self._searcher.instance
        mix = values[: len(levels.link)]
        chosen = np.flatnonzero(levels.highest(mix > _SLIGHT))
        shares = np.bincount(levels.link, mix * levels.capacity)
        capacities: Any = (shares if levels.sloped.any() else levels.capacity[chosen]) * levels.unit
        is_over = yield from searcher.fit(capacities)
        yield from self._offer_best()
        if not is_over.any() or not self._programs:
            return None
        over = np.flatnonzero(is_over).tolist()
        if not isinstance(found := (yield from self._exactly(over, capacities, chosen, {})), dict):
            return found
        routings = searcher.routings(searcher.plan, capacities) | found
        used = [x for own in routings[WORKING].values() for links, _ in own for x in links]
        hit = np.flatnonzero(~instance.is_open[:, used].all(axis=1)).tolist()
        others = [scenario for scenario in hit if scenario not in routings]
        found = yield from self._exactly(others, capacities, chosen, routings[WORKING])
        if not isinstance(found, dict):
            return found
        yield from self._offer(design_of(self._problem, routings | found))
        return None

    @cached_property
    def _searcher(self) -> TunnelSearcher:
        return TunnelSearcher(self._problem, layers_for(self._problem)[-1:], self._context.rng)

    @cached_property
    def _programs(self) -> list[tuple[PairProgram, bool]]:
        """By rising size, each with whether it has all pairs."""
        problem, sites = self._problem, self._problem.sites
        if problem.rule("max-delay"):
            return []
        pairs = sites[np.argwhere(np.triu(problem.limits.talk(sites)))]
        ranks = np.argsort(np.argsort(-problem.weights, kind="stable"))[pairs].min(axis=1)
        most = _MOST_FLOWS if may_split(problem) else _MOST_WHOLE
        counts = {int((ranks < hubs).sum()) for hubs in (*_HUBS, len(sites))}
        sizes = [x for x in sorted(counts) if 2 * x * len(problem.network.costs) <= most]
        ranked = pairs[np.argsort(ranks, kind="stable")]
        return [(PairProgram(problem, ranked[:x], self._context), x == len(pairs)) for x in sizes]

    def _fitting(self, scenario: int, capacities: Floats) -> Routing | None:
        known = self._known.get(scenario, ())
        return next((own for room, own in known if (room <= capacities).all()), None)

    def _exactly(
        self, scenarios: list[int], capacities: Floats, chosen: Ints, usual: Routing
    ) -> Generator[int, None, dict[int, Routing] | Broken | None]:
        """Tunnels that fit, or an inequality that shows that none do; None if neither is found.

        Any scenario may give the inequality, so all get the quick tests before any gets a slow one.
        """
        instance, problem = self._searcher.instance, self._problem
        cases = _MOST_CASES * (problem.limits.is_symmetric and not problem.rule("no-transit"))
        found = {x: own for x in scenarios if (own := self._fitting(x, capacities)) is not None}
        waiting = {x: (instance.is_open[x], instance.part[x]) for x in scenarios if x not in found}
        for program, has_all in self._programs:
            for scenario, case in waiting.items() if cases else ():
                program.pose(*case, capacities)
                if refutation := (yield from refute(program, 1)):
                    return self._rows(refutation, scenario)
            for scenario, case in (
                waiting.items() if program.is_whole or has_all or not cases else ()
            ):
                program.pose(*case, capacities)
                routing, is_impossible = program.route(usual)
                yield program.spent()
                if is_impossible and (refutation := (yield from refute(program, cases))):
                    return self._rows(refutation, scenario)
                if is_impossible and not (self._context.proving or self._levels.sloped.any()):
                    return self._above((yield from self._lifted(program, case, chosen)), None)
                if routing is not None and has_all:
                    self._known.setdefault(scenario, []).append((capacities, routing))
                    found[scenario] = routing
        return found if len(found) == len(scenarios) else None

    def _lifted(
        self, program: PairProgram, case: tuple[Flags, Ints], chosen: Ints
    ) -> Generator[int, None, Floats]:
        """Higher capacities that still do not carry the scenario."""
        levels, tops = self._levels, self._levels.start[1:] - 1
        chosen = np.where(case[0], chosen, tops)
        waiting = [np.argsort(-levels.capacity[chosen], kind="stable")]
        while waiting:  # Most links do not matter, so they are tried in halves.
            if not len(links := (own := waiting.pop())[chosen[own] < tops[own]]):
                continue
            for step in (len(levels.link), 1)[: 1 + (len(links) == 1)]:
                while (chosen[links] < tops[links]).any():
                    higher = chosen.copy()
                    higher[links] = np.minimum(chosen[links] + step, tops[links])
                    program.pose(*case, levels.capacity[higher] * levels.unit)
                    fails = program.route({}).is_impossible
                    yield program.spent()
                    if not fails:
                        break
                    chosen = higher
            waiting += np.array_split(links, 2)[::-1] if len(links) > 1 else []
        return levels.capacity[chosen] * levels.unit

    def _above(self, limits: Floats, derivation: Derivation) -> Broken:
        """Some link has more than its limit."""
        levels, row = self._levels, np.zeros((1, self._levels.width))
        row[0, : len(levels.link)] = levels.capacity * levels.unit > limits[levels.link]
        return Broken(sparse.csr_array(row), [derivation])

    def _rows(self, refutation: Refutation, scenario: int) -> Broken | None:
        levels, (limits, steps, weights), found = self._levels, refutation, []
        failure = scenario - 1 if scenario != WORKING else None
        if weights is not None:
            row = np.zeros((1, levels.width))
            row[0, len(levels.link) : -len(levels.link)] = weights * levels.unit
            linear = {"kind": "matrices", "failure": failure} | steps[0]
            found.append(Broken(sparse.csr_array(row), [linear.copy]))
        if not levels.sloped.any():
            listed = np.where(limits < np.inf, limits, -1).tolist()
            stated = {"kind": "no-routing", "failure": failure, "limits": listed, "steps": steps}
            found.append(self._above(limits, stated.copy))
        return together(found)

    def _offer_best(self) -> Iterator[int]:
        """Making a design takes time, so a limit may leave none for it."""
        context = self._context
        assert isinstance(context.best, Design)
        in_time = context.remaining * STEPS_PER_SECOND > report_steps(context.best)
        if in_time and self._searcher.cost * _ROUNDING < self._to_beat:
            yield from self._offer(self._searcher.solution())

    def _offer(self, design: Design) -> Iterator[int]:
        self.found = design if design.cost < self._to_beat else self.found
        yield report_steps(design)

    @property
    def _to_beat(self) -> float:
        return min(x.cost for x in (self._context.best, self.found) if x is not None)
