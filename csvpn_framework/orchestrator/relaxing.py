"""Solving under rules that not every stage knows.

Each stage gets the problem with just the rules that it keeps. A bound for fewer rules holds for
more, and a solution counts once it passes the check of every rule.
"""

import itertools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from csvpn_framework.context import Context
from csvpn_framework.errors import CsvpnError, InputError, PluginError, VerificationError
from csvpn_framework.model.problems import Problem
from csvpn_framework.model.rules import Rule
from csvpn_framework.model.solution import Solution
from csvpn_framework.orchestrator.incumbent import (
    Incumbent,
    check,
    require_obtainable,
    require_solution,
)
from csvpn_framework.registry.discovery import blaming, describe
from csvpn_framework.registry.pipeline import Pipeline
from csvpn_framework.stages import Finding, Plugin, RulePlugin
from csvpn_framework.verifier import check_rule

RunStages = Callable[[Pipeline, Incumbent, Context, Solution | None, Callable[[], None]], None]
"""Fills an incumbent: from a start, or else from the oracle. It calls back after each round."""


@attrs.define
class RuleRelaxations:
    """Runs a pipeline on the relaxations of a problem, and keeps what holds for the problem."""

    best: Incumbent
    run_stages: RunStages
    _found: list[tuple[Solution, Plugin]] = attrs.field(factory=list)
    """Each relaxation's solution, which need not keep the rules, and who gave it."""
    _refusal: str = ""

    def solve(self, pipeline: Pipeline, context: Context) -> None:
        """Stages that keep the same rules run together, those with the oracle first."""
        rules = self.best.problem.rules
        groups = pipeline.by_rules(rules)
        for number, (kept, stages) in enumerate(groups.items()):
            fork = context.fork(number, 1 / (len(groups) - number))
            unknown = [rule for rule in rules if rule.name not in kept]
            self._relax(self.best.problem, unknown, 0.0, stages, number > 0, fork)
            context.join(fork)
        if self.best.solution is None:
            for solution, _ in self._found[-1:]:  # That would be the nearer cause.
                require_obtainable(solution, None)
            raise InputError(
                f"no design was found that keeps every rule, though one may exist. {self._refusal}"
            )

    def _relax(
        self,
        problem: Problem,
        unknown: Sequence[Rule],
        offset: float,
        stages: Pipeline,
        from_best: bool,
        context: Context,
    ) -> Solution | None:
        if self._found and (context.expired or self.best.within(context.gap)):
            return None
        if self._distorts(problem, unknown):
            return None
        if not unknown:
            return self._run(problem, offset, stages, from_best, context)
        rule, keys, before = unknown[0], itertools.count(), len(self._found)
        paid = offset

        def solve(problem: Problem, offset: float = 0.0, share: float = 1.0) -> Solution | None:
            fork = context.fork(next(keys), share)
            solution = self._relax(problem, unknown[1:], paid + offset, stages, from_best, fork)
            context.join(fork)
            # That an earlier relaxation used up its share does not end the solve at a limit.
            context.cut_short = fork.cut_short or context.expired
            return solution

        with blaming(plugin := RulePlugin.of(rule)):
            rule.relax(problem._keeping(x for x in problem.rules if x.name != rule.name), solve)
        if not self._found:
            raise PluginError(f"{describe(plugin)} solved no relaxation")
        return self._found[-1][0] if len(self._found) > before else None

    def _distorts(self, problem: Problem, unknown: Sequence[Rule]) -> bool:
        """Whether a stage or a rule would take a relaxation's scaled link costs for lengths."""
        plain = [x for x in problem.rules if not x.solution_class]
        looks = any(x not in unknown or type(x).relax is not Rule.relax for x in plain)
        return looks and not np.array_equal(problem.network.costs, self.best.problem.network.costs)

    def _run(
        self, problem: Problem, offset: float, stages: Pipeline, from_best: bool, context: Context
    ) -> Solution | None:
        best = self.best
        # A proof is checked against the problem's own prices.
        own, given = problem.prices, best.problem.prices
        same_prices = own.offers == given.offers and np.array_equal(own.factors, given.factors)
        context.proving &= same_prices and not offset
        found, seen, start = Incumbent(problem, context.proving), None, None
        # The oracle's relaxations all have the same rules, so each can go on from the others.
        earlier = [(best.solution, best.author)] if from_best else self._found
        for solution, author in earlier if from_best or stages.improvers else ():
            if solution and author:
                found.offer(Finding(attrs.evolve(solution, problem=problem)), author)
        if from_best:
            start = found.solution or attrs.evolve(self._found[-1][0], problem=problem)

        def collect() -> None:
            nonlocal seen
            best.merge_bounds(found, offset)
            if found.solution is not seen and found.solution and found.author:
                self._admit(seen := found.solution, found.author, 0)
                if best.cost is None or best.cost > seen.cost:  # It has failed a check.
                    _check_kept(seen, found.author)

        self.run_stages(stages, found, context, start, collect)
        collect()
        if found.solution and found.author:
            self._admit(found.solution, found.author, len(best.problem.rules) + 1)
            self._found.append((found.solution, found.author))
        return found.solution

    def _admit(self, solution: Solution, author: Plugin, repairs: int) -> None:
        """Offer a solution if it keeps the rules, and else what so many repairs make of it."""
        problem = self.best.problem
        solution = _moved(solution, problem)
        if solution.cost >= (np.inf if self.best.cost is None else self.best.cost):
            return
        # A plan is checked once, at the end: only the stages that know its rule make one.
        for rule in (rule for rule in problem.rules if rule.solution_class is None):
            try:
                check_rule(rule, solution)
            except VerificationError as error:
                self._refusal = f"The last one tried fails {error}"
                with blaming(plugin := RulePlugin.of(rule)):
                    repaired = list(rule.repairs(solution)) if repairs else []
                plans = [x.solution_class for x in problem._planning[-1:] if x.solution_class]
                for other in (x for x in repaired if all(isinstance(x, plan) for plan in plans)):
                    self._admit(require_solution(other, problem, plugin), plugin, repairs - 1)
                return
        self.best.offer(Finding(solution), author)


def _check_kept(solution: Solution, author: Plugin) -> None:
    """A stage answers for the rules that it keeps. Only a failure is worth the whole verifier."""
    try:
        for rule in (rule for rule in solution.problem.rules if not rule.solution_class):
            check_rule(rule, solution)
    except CsvpnError:
        check(solution, author)


def _moved(solution: Solution, problem: Problem) -> Solution:
    """The solution of a relaxation as one of the problem, with the circuits that it chose."""
    prices, links, loads = solution.problem.prices, solution.links, solution.loads
    if prices.offers == problem.prices.offers or prices.unobtainable(links, loads).any():
        return attrs.evolve(solution, problem=problem)
    return attrs.evolve(
        solution, problem=problem, orders=tuple(x.cables for x in solution.purchases)
    )
