"""`--no-transit`: sites that carry only their own traffic."""

from collections.abc import Hashable
from typing import Any, Self

import attrs
import numpy as np

from csvpn_framework import (
    Failure,
    Flag,
    InputError,
    Problem,
    Request,
    RoutedDesign,
    Rule,
    TunnelDesign,
    VerificationError,
)
from csvpn_framework.text import counted, quote, some
from csvpn_plugins.rules.routed import as_routed


@attrs.frozen
class NoTransit(Rule):
    """No path between two other sites that talk has one of these, whatever fails.

    With shortest paths the metrics alone see to it, so the routers need no filter.
    """

    name = "no-transit"
    flag = Flag("SITES", "These carry only their own traffic.", repeats=True)
    needs_metrics = knows_tunnels = True

    sites: tuple[Hashable, ...] = attrs.field(converter=tuple[Hashable, ...])

    @classmethod
    def stated(cls, value: Any, request: Request) -> Self:
        return cls(request.sites(value, "--no-transit"))

    def attach(self, problem: Problem) -> Problem:
        """Refuse a pair that must stay joined, and has no other way."""
        from csvpn_plugins.methods.reach import first_stranded

        if stranded := first_stranded(as_routed(self, problem)):
            failure, *pair = stranded
            u, v = (quote(problem.network.labels[site]) for site in pair)
            cause = f"every path between {u} and {v} passes one of its sites"
            if name := failure.name(problem.network):
                raise InputError(
                    f"--no-transit and --protect are proven impossible together: if {name} fails, "
                    f"{cause}. Add a link, or name one of the two with --single-homed"
                )
            raise InputError(f"--no-transit is proven impossible: {cause}")
        return problem

    def check(self, solution: RoutedDesign | TunnelDesign) -> None:
        if isinstance(solution, TunnelDesign):
            _check_tunnels(solution)
            return
        problem, network = solution.problem, solution.problem.network
        ends = np.append(network.tails[solution.links], network.heads[solution.links])
        has_two_links = np.bincount(ends, minlength=len(network.nodes)) > 1
        watched = problem.nodes_of(self.name) & has_two_links
        hubs = problem.sites[~problem.limits.spokes[problem.sites]]  # Each pair has one.
        for failure in (Failure(), *solution.rerouted) if watched.any() else ():
            table = solution.table_after(failure, hubs)
            leads_on = table.tight & (table.tails != np.arange(len(hubs))[:, None])
            if passed := [x for x in table.nodes[table.tails[leads_on.any(axis=0)]] if watched[x]]:
                _require_unused(solution, failure, passed)

    def describe(self, solution: RoutedDesign | TunnelDesign) -> str:
        names = some(map(solution.problem.network.label, self.sites))
        return f"no other traffic passes {counted(len(self.sites), 'site')}: {names}"


def _require_unused(design: RoutedDesign, failure: Failure, nodes: list[int]) -> None:
    """A path through one of these nodes does no harm if its ends do not talk."""
    problem, table = design.problem, design.table_after(failure)
    talk = problem.limits.talk(problem.sites)
    for node in dict.fromkeys(nodes):
        passing = table.passes(np.arange(len(talk)), table.column[node]) & talk
        for u, v in problem.sites[np.argwhere(passing)].tolist():
            if node not in (u, v):
                raise _transit(problem, failure, (u, v), node)


def _check_tunnels(design: TunnelDesign) -> None:
    problem, barred = design.problem, design.problem.nodes_of(NoTransit.name)
    moved = ((plan.failure, plan.tunnels) for plan in design.reroutings)
    for failure, tunnels in ((Failure(), design.tunnels), *moved):
        for pair, own in tunnels.items():
            passed = (x for tunnel in own for x in tunnel.nodes(problem.network, pair[0])[1:-1])
            for node in filter(barred.__getitem__, passed):
                raise _transit(problem, failure, pair, node)


def _transit(
    problem: Problem, failure: Failure, pair: tuple[int, int], node: int
) -> VerificationError:
    when = f"if {name} fails, " if (name := failure.name(problem.network)) else ""
    u, v, passed = (quote(problem.network.labels[place]) for place in (*pair, node))
    return VerificationError(f"{when}the path between {u} and {v} passes {passed}")
