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
    VerificationError,
)
from csvpn_framework.text import counted, quote, some
from csvpn_plugins.rules.routed import as_routed


@attrs.frozen
class NoTransit(Rule):
    """No shortest path between two other sites that talk has one of these, whatever fails.

    The metrics alone see to it, so the routers need no filter.
    """

    name = "no-transit"
    flag = Flag("SITES", "These carry only their own traffic.", repeats=True)
    needs_metrics = True

    sites: tuple[Hashable, ...] = attrs.field(converter=tuple[Hashable, ...])

    @classmethod
    def stated(cls, value: Any, request: Request) -> Self:
        return cls(request.sites(value, "--no-transit"))

    def attach(self, problem: Problem) -> Problem:
        """Refuse a pair that must stay joined, and has no other way."""
        from csvpn_plugins.methods.routed.reach import first_stranded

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

    def check(self, solution: RoutedDesign) -> None:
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

    def describe(self, solution: RoutedDesign) -> str:
        names = some(map(solution.problem.network.label, self.sites))
        return f"no other traffic passes {counted(len(self.sites), 'site')}: {names}"


def _require_unused(design: RoutedDesign, failure: Failure, nodes: list[int]) -> None:
    """A path through one of these nodes does no harm if its ends do not talk."""
    problem, table = design.problem, design.table_after(failure)
    talk, labels = problem.limits.talk(problem.sites), problem.network.labels
    for node in dict.fromkeys(nodes):
        passing = table.passes(np.arange(len(talk)), table.column[node]) & talk
        for u, v in problem.sites[np.argwhere(passing)].tolist():
            if node not in (u, v):
                when = f"if {name} fails, " if (name := failure.name(problem.network)) else ""
                pair = f"{quote(labels[u])} and {quote(labels[v])}"
                raise VerificationError(
                    f"{when}the path between {pair} passes {quote(labels[node])}"
                )
