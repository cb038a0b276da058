"""The best solution and bound so far, and which plugin answers for each."""

import math
import numbers

import attrs

from csvpn_framework.context import relative_gap
from csvpn_framework.errors import PluginError, VerificationError
from csvpn_framework.model.design import Design
from csvpn_framework.model.problems import CR, VPN, NdCR, Problem
from csvpn_framework.model.routing import Routing
from csvpn_framework.model.solution import Solution
from csvpn_framework.registry.discovery import describe
from csvpn_framework.stages import Finding, Stage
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
        raise PluginError(f"{describe(author)} gave {quote(answer.solution)}, not a solution")
    bound = answer.lower_bound
    if bound is not None and not (isinstance(bound, numbers.Real) and not math.isnan(bound)):
        raise PluginError(f"{describe(author)} gave {quote(bound)} as a lower bound")
    return answer


def require_solution(solution: object, problem: Problem, author: Stage) -> Solution:
    """Refuse anything but a solution of this very problem."""
    kind = Design if isinstance(problem, VPN) else Routing
    if not isinstance(solution, kind):
        raise PluginError(f"{describe(author)} gave {quote(solution)}, not a {kind.__name__}")
    if solution.problem is not problem:
        raise PluginError(f"{describe(author)} gave a solution of another problem")
    return solution


@attrs.define
class Incumbent:
    """Keeps the cheapest solution and the highest bound of all that are offered."""

    problem: Problem
    solution: Solution | None = None
    _bound: float | None = None
    _author: Stage | None = None
    _prover: Stage | None = None

    @property
    def cost(self) -> float | None:
        """The cheapest solution's cost."""
        return self.solution.cost if self.solution else None

    @property
    def lower_bound(self) -> float | None:
        """The highest bound, never above the cost."""
        if self._bound is None or self.solution is None:
            return self._bound
        return min(self._bound, self.solution.cost)

    def within(self, gap: float) -> bool:
        """Whether the proven gap is at most `gap`."""
        proven = relative_gap(self.cost, self.lower_bound)
        return proven is not None and proven <= max(gap, ROUNDING)

    def offer(self, finding: Finding, author: Stage, prover: Stage | None = None) -> None:
        """Keep what is better. `prover` gave the bound, if `author` did not."""
        if finding.solution is not None:
            solution = require_solution(finding.solution, self.problem, author)
            if self.solution is None or solution.cost < self.solution.cost:
                self.solution, self._author = solution, author
        bound = finding.lower_bound
        if bound is not None and (self._bound is None or bound > self._bound):
            self._bound, self._prover = max(float(bound), 0.0), prover or author
        if self.solution and self._prover and (self._bound or 0) > self.solution.cost * self._slack:
            raise PluginError(
                f"{describe(self._prover)} gave the lower bound {self._bound:.12g}, above the "
                f"cost {self.verified().cost:.12g} of a verified solution"
            )

    def merge(self, other: "Incumbent") -> None:
        """Keep what another has found."""
        if other._author:
            self.offer(Finding(other.solution, other._bound), other._author, other._prover)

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
        assert self._author is not None
        check(self.solution, self._author)
        return self.solution


def check(solution: Solution, author: Stage) -> None:
    """Verify a solution, and name its author if it fails."""
    try:
        verify(solution)
    except (VerificationError, LookupError, ValueError) as error:
        raise PluginError(f"{describe(author)} gave an infeasible answer: {error}") from error
