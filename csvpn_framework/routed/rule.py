"""`--routing shortest-paths`: its check, its line and its saved form."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.network import Node
from csvpn_framework.model.problems import VPN, Problem
from csvpn_framework.model.rules import Rule
from csvpn_framework.results.result import Result
from csvpn_framework.routed.design import RoutedDesign
from csvpn_framework.routed.problem import RoutedVPN
from csvpn_framework.storage.loading import load_figure
from csvpn_framework.text import quote
from csvpn_framework.verifier import require_equal

SHORTEST_PATHS = "shortest-paths"
FLAG = f"--routing {SHORTEST_PATHS}"

_MOST_ENTRIES = 50_000_000
"""Sites times nodes. The verifier holds several tables of that size."""


@attrs.frozen
class ShortestPaths(Rule):
    """Each link has a whole metric, and all traffic fits on the shortest paths, of which none tie.

    With protection, that also holds after each failure, with the same metrics.
    """

    name = "routing"
    solution_class = RoutedDesign
    separates_routes = True
    _sets_paths = True

    def attach(self, problem: Problem) -> RoutedVPN:
        assert isinstance(problem, VPN)
        if (entries := len(problem.sites) * len(problem.network.nodes)) > _MOST_ENTRIES:
            raise InputError(
                f"{FLAG} takes up to {_MOST_ENTRIES:,} sites times nodes, and not {entries:,}"
            )
        return RoutedVPN(problem)

    def check(self, solution: Any) -> None:
        from csvpn_framework.routed.verification import check_paths  # SciPy is slow to load.

        if not isinstance(solution, RoutedDesign):
            raise VerificationError("it has no metrics")
        check_paths(solution)

    def describe(self, solution: RoutedDesign) -> str:
        after = ", before and after each failure" * bool(solution.problem.failures)
        return f"shortest paths, as with OSPF or IS-IS; at these metrics none tie{after}"

    def save_plan(self, result: Result, saved: dict[str, Any], ids: Mapping[Node, Any]) -> None:
        saved["routing"] = SHORTEST_PATHS
        for link, metric in zip(saved["links"], result.design.metrics.tolist(), strict=True):
            link["metric"] = metric

    def load_plan(self, result: Any, saved: Mapping[str, Any]) -> Any:
        """Nothing of the plan is checked here but its form."""
        bought = result.design
        if bought.paths is not None or bought.working is not None:
            raise VerificationError("a design with metrics routes by them, and has no paths")
        if saved["routing"] != SHORTEST_PATHS:
            raise VerificationError(f"its routing is {quote(saved['routing'])}, not the problem's")
        metrics, normal = (
            np.array([load_figure(link[key], f"a link's {key!r}") for link in saved["links"]])
            for key in ("metric", "working")
        )
        is_whole = np.array_equal(metrics, metrics.round().clip(0, RoutedDesign.MOST_METRIC))
        design = RoutedDesign(
            bought.problem,
            bought.links,
            bought.loads,
            orders=bought.orders,
            metrics=metrics.astype(np.int64) if is_whole else metrics,
            normal=normal,
        )
        for link, delay in zip(saved["links"], design.delays, strict=True):
            require_equal(
                "a link's delay", load_figure(link.get("delay", 0), "a delay"), delay or 0
            )
        return attrs.evolve(result, design=design)
