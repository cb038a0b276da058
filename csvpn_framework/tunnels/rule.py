"""`--routing pinned` and `split`: their check, their line and their saved form."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.network import Node
from csvpn_framework.model.problems import VPN, Problem
from csvpn_framework.model.rules import Rule
from csvpn_framework.results.result import Result
from csvpn_framework.storage.loading import load_figure
from csvpn_framework.text import counted, quote
from csvpn_framework.tunnels.design import TunnelDesign, links_in
from csvpn_framework.tunnels.document import load_tunnels, tunnels_document
from csvpn_framework.tunnels.problem import TunnelVPN

_MOST_SITES, _MOST_PLANNED = 300, 2_000_000
"""The second is pairs of sites times nodes, with protection. Each may be a path to list."""


@attrs.frozen
class Tunnels(Rule):
    """Each pair that talks has one path of its own; or with `split`, several in fixed shares.

    With protection, any pair may get others after each failure.
    """

    name = "routing"
    solution_class = TunnelDesign
    separates_routes = True
    _sets_paths = True

    split: bool = attrs.field(default=False, validator=attrs.validators.instance_of(bool))

    @property
    def kind(self) -> str:
        """The value of `--routing`."""
        return "split" if self.split else "pinned"

    def attach(self, problem: Problem) -> TunnelVPN:
        assert isinstance(problem, VPN)
        flag, sites = f"--routing {self.kind}", len(problem.sites)
        for rule in (x for x in problem.rules if x.needs_metrics and not x.knows_tunnels):
            raise InputError(
                f"--{rule.name} can be had only with --routing shortest-paths, not with {flag}"
            )
        if sites > _MOST_SITES:
            raise InputError(f"{flag} lists a path for each pair of up to {_MOST_SITES} sites")
        planned = sites * (sites - 1) // 2 * len(problem.network.nodes) * bool(problem.failures)
        if planned > _MOST_PLANNED:
            raise InputError(
                f"with --protect, {flag} takes up to {_MOST_PLANNED:,} pairs of sites times nodes, "
                f"and not {planned:,}; --routing trees has no such limit"
            )
        return TunnelVPN(problem)

    def check(self, solution: Any) -> None:
        from csvpn_framework.tunnels.verification import check_working  # SciPy is slow to load.

        if not isinstance(solution, TunnelDesign):
            raise VerificationError("it has no tunnels")
        check_working(solution)

    def describe(self, solution: TunnelDesign) -> str:
        routings = [solution.tunnels, *(plan.tunnels for plan in solution.reroutings)]
        words = "one path per pair, pinned as by MPLS or segment-routing tunnels"
        if self.split:
            most = max((len(own) for x in routings for own in x.values()), default=1)
            words = f"fixed shares over up to {counted(most, 'path')} per pair, as weighted tunnels"
        if len(routings) > 1:
            moved = max(map(len, routings[1:]))
            words += f"; a failure moves up to {moved} of {counted(len(solution.tunnels), 'pair')}"
        return words

    def save_plan(self, result: Result, saved: dict[str, Any], ids: Mapping[Node, Any]) -> None:
        design = result.design
        saved |= {"routing": self.kind} | tunnels_document(design.problem, design.tunnels, ids)

    def load_plan(self, result: Any, saved: Mapping[str, Any]) -> Any:
        """Nothing of the plan is checked here but its form."""
        bought = result.design
        if saved["routing"] != self.kind:
            raise VerificationError(f"its routing is {quote(saved['routing'])}, not the problem's")
        if bought.working is not None:
            raise VerificationError("a design with tunnels has no working tree")
        tunnels = load_tunnels(bought.problem, saved)
        design = TunnelDesign(
            bought.problem,
            bought.links,
            bought.loads,
            orders=bought.orders,
            working=np.array(sorted(links_in(tunnels)), np.int64),
            normal=np.array(
                [load_figure(x["working"], "a link's 'working'") for x in saved["links"]]
            ),
            tunnels=tunnels,
        )
        return attrs.evolve(result, design=design)
