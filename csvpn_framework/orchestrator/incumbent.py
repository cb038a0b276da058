"""The best solution and bound so far, and which plugin answers for each."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from csvpn_framework.context import OPTIMAL_GAP, relative_gap
from csvpn_framework.errors import InputError, PluginError, VerificationError
from csvpn_framework.model.design import Design
from csvpn_framework.model.problems import CR, VPN, NdCR, Problem
from csvpn_framework.model.rounding import Allowance
from csvpn_framework.model.routing import Routing
from csvpn_framework.model.solution import Solution
from csvpn_framework.registry.discovery import blaming, describe
from csvpn_framework.stages import Finding, Plugin, Stage
from csvpn_framework.text import quote
from csvpn_framework.verifier import verify

ROUNDING = 1e-9
"""Two sums that differ by less than this share are taken as equal."""


def as_finding(answer: object, author: Stage) -> Finding:
    """Whatever a stage gave, as a `Finding`."""
    if not isinstance(answer, Finding):
        is_number = isinstance(answer, numbers.Real)
        answer = Finding(None, answer) if is_number else Finding(answer)  # type: ignore[arg-type]
    if not isinstance(answer.solution, Solution | None):
        remedy = "; from_paths makes one of paths" * isinstance(answer.solution, dict)
        raise PluginError(
            f"{describe(author)} gave {quote(answer.solution)}, not a solution{remedy}"
        )
    for bound in (answer.lower_bound, answer.tree_bound):
        if bound is not None and not (isinstance(bound, numbers.Real) and not math.isnan(bound)):
            raise PluginError(f"{describe(author)} gave {quote(bound)} as a lower bound")
    return answer


def require_solution(solution: object, problem: Problem, author: Plugin) -> Solution:
    """Refuse anything but a solution of this very problem."""
    kind: type[Solution] = Design if isinstance(problem, VPN) else Routing
    kind = next((rule.solution_class for rule in problem._planning[::-1]), None) or kind
    if not isinstance(solution, kind):
        raise PluginError(f"{describe(author)} gave {quote(solution)}, not a {kind.__name__}")
    if solution.problem is not problem:
        raise PluginError(f"{describe(author)} gave a solution of another problem")
    return solution


class _Claim(NamedTuple):
    """A bound, and the stage that answers for it."""

    value: float
    prover: Plugin
    evidence: Callable[[], Any] | None = None


def _higher(
    claim: _Claim | None, value: float | None, prover: Plugin, evidence: Any = None
) -> _Claim | None:
    if value is None or (claim is not None and value <= claim.value):
        return claim
    return _Claim(max(float(value), 0.0), prover, evidence)


@attrs.define
class Incumbent:
    """Keeps the cheapest solution and the highest bounds of all that are offered."""

    problem: Problem
    proving: bool = False
    """Whether only a bound with evidence closes the gap."""
    solution: Solution | None = None
    author: Plugin | None = None
    _on_all: _Claim | None = None
    _on_trees: _Claim | None = None
    _with_evidence: _Claim | None = None
    _with_tree_evidence: _Claim | None = None
    _noise: Allowance = attrs.Factory(lambda self: Allowance.of(self.problem), takes_self=True)

    @property
    def cost(self) -> float | None:
        """The cheapest solution's cost."""
        return self.solution.cost if self.solution else None

    @property
    def lower_bound(self) -> float | None:
        """The highest bound, never above the cost."""
        if self._on_all is None:
            return None
        bound = self._noise.taken_from(self._on_all.value)
        return min(bound, self.solution.cost if self.solution else math.inf)

    @property
    def tree_bound(self) -> float | None:
        """The highest bound on trees, if a stage gave one. A non-tree may cost less."""
        if self._on_trees is None:
            return None
        bound = max(self._noise.taken_from(self._on_trees.value), self.lower_bound or 0.0)
        on_trees = self.solution and self.solution._follows_trees
        return min(bound, self.solution.cost) if self.solution and on_trees else bound

    def within(self, gap: float) -> bool:
        """Whether the proven gap is at most `gap`."""
        claim = self._with_evidence if self.proving else self._on_all
        proven = relative_gap(self.cost, claim and claim.value)
        return proven is not None and proven <= max(gap, ROUNDING)

    def offer(self, finding: Finding, author: Plugin, prover: Plugin | None = None) -> None:
        """Keep what is better. `prover` gave the bounds, if `author` did not."""
        if finding.solution is not None:
            solution = require_solution(finding.solution, self.problem, author)
            if self.solution is None or solution.cost < self.solution.cost:
                self.solution, self.author = solution, author
        self._on_all = _higher(self._on_all, finding.lower_bound, prover or author)
        if finding.evidence is not None and finding.lower_bound is not None:
            offered = finding.lower_bound, prover or author, finding.evidence
            self._with_evidence = _higher(self._with_evidence, *offered)
        elif finding.evidence is not None:
            on_trees = finding.tree_bound, prover or author, finding.evidence
            self._with_tree_evidence = _higher(self._with_tree_evidence, *on_trees)
        if finding.tree_bound is not None and self.problem.trees_suffice:
            self._on_all = _higher(self._on_all, finding.tree_bound, prover or author)
        else:
            self._on_trees = _higher(self._on_trees, finding.tree_bound, prover or author)
        self._check(self._on_all, "lower bound")
        if self._on_trees and self.solution and self.solution.is_tree:
            self._check(self._on_trees, "tree bound")

    def merge(self, other: "Incumbent") -> None:
        """Keep what another has found."""
        if other.author:
            self.offer(Finding(other.solution), other.author)
        self.merge_bounds(other)

    def merge_bounds(self, other: "Incumbent", offset: float = 0.0) -> None:
        """Keep the bounds of another, whose problem's optimum is at least `offset` lower."""
        for claim in filter(None, (other._on_all, other._with_evidence)):
            evidence = claim.evidence if other.proving else None
            self.offer(Finding(None, claim.value + offset, evidence=evidence), claim.prover)
        for claim in filter(None, (other._on_trees, other._with_tree_evidence)):
            evidence = claim.evidence if other.proving else None
            self.offer(Finding(tree_bound=claim.value + offset, evidence=evidence), claim.prover)

    def evidence(self) -> dict[str, Any]:
        """For each kind of bound, the evidence for the highest that has any, or None."""
        written: dict[str, Any] = {}
        claims = {"evidence": self._with_evidence, "tree_evidence": self._with_tree_evidence}
        for key, claim in claims.items():
            written[key] = None
            if claim and claim.evidence:
                with blaming(claim.prover):
                    written[key] = claim.evidence()
        return written

    def _check(self, claim: _Claim | None, what: str) -> None:
        if not (claim and self.solution):
            return
        if self._noise.taken_from(claim.value) > self.solution.cost * self._slack:
            raise PluginError(
                f"{describe(claim.prover)} gave the {what} {claim.value:.12g}, above the "
                f"cost {self.verified().cost:.12g} of a verified solution"
            )

    @property
    def _slack(self) -> float:
        """Where the price falls, a cost rests on B - load, of which a small one has few digits."""
        problem = self.problem
        if not isinstance(problem, CR) or isinstance(problem, NdCR):
            return 1 + ROUNDING
        return 1 + ROUNDING + 4e-15 * problem.total / problem.weights[problem.sites].min()

    def verified(self) -> Solution:
        """The cheapest solution, once the verifier has passed it."""
        assert self.solution is not None
        assert self.author is not None
        self.problem.prices._require_concave_at(self.solution.loads, self.problem.total)
        require_obtainable(self.solution, self.tree_bound)
        check(self.solution, self.author)
        return self.solution


def require_obtainable(solution: Solution, tree_bound: float | None) -> None:
    """If even the best solution needs what no one offers, the fault is no plugin's."""
    prices, network = solution.problem.link_prices, solution.problem.network
    remedy = "add a quote for it. A tree may yet fit: try a longer limit or --pipeline exact"
    if tree_bound is not None and tree_bound >= solution.cost * (1 - OPTIMAL_GAP):
        remedy = "add a quote for it. No tree fits, and no other design was found"
    if any(rule._sets_paths for rule in solution.problem.rules):
        remedy = "add a quote for it. A design may yet exist: try a longer limit"
    for place in np.flatnonzero(prices.unobtainable(solution.links, solution.loads)):
        link = solution.links[place]
        name = "–".join(quote(network.label(node)) for node in network.ends(link))
        raise InputError(
            f"no design was found within the existing capacity of the links without an offer: "
            f"{name} would need {solution.loads[place]:g} and has {prices._limits[link]:g}; "
            + remedy
        )


def check(solution: Solution, author: Plugin) -> None:
    """Verify a solution, and name its author if it fails."""
    try:
        verify(solution)
    except (VerificationError, LookupError, ValueError) as error:
        raise PluginError(f"{describe(author)} gave an infeasible answer: {error}") from error
