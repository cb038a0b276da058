"""Down through the transforms to the oracle, and back up with the cheapest solution."""

import math
from collections.abc import Iterable, Iterator, Sized

import attrs

from csvpn_framework.context import Context
from csvpn_framework.errors import PluginError
from csvpn_framework.executors import Executor
from csvpn_framework.kernels import clock
from csvpn_framework.model.problems import VPN, Problem, kind_name
from csvpn_framework.model.routing import Routing
from csvpn_framework.model.solution import Solution
from csvpn_framework.orchestrator.incumbent import Incumbent, as_finding, check, require_solution
from csvpn_framework.registry.discovery import blaming, describe
from csvpn_framework.registry.pipeline import Pipeline
from csvpn_framework.results.result import Tried
from csvpn_framework.stages import Finding, Stage, Subproblem, Transform
from csvpn_framework.text import quote

_GRACE = 5.0
"""Seconds past the limit after which a sweep that has an answer stops waiting for more."""


@attrs.frozen
class Outcome:
    """A solution of one problem, the stage that last touched it, and how it was come by."""

    solution: Solution
    lower_bound: float | None
    author: Stage
    context: Context
    tried: Tried | None = None
    tree_bound: float | None = None

    @property
    def finding(self) -> Finding:
        """The solution and the bound."""
        return Finding(self.solution, self.lower_bound, tree_bound=self.tree_bound)


def descend(problem: Problem, pipeline: Pipeline, context: Context, executor: Executor) -> Outcome:
    """Solve a problem with the pipeline's transforms, oracle and extractor."""
    for rule in problem.rules:
        if rule.name not in next(iter(pipeline.by_rules(problem.rules))):
            raise PluginError(f"a transform adds the rule {rule.name!r}, unknown to a later stage")
    if not pipeline.transforms:
        return _ask_oracle(problem, pipeline, context)
    outcome = _sweep(problem, pipeline, context, executor)
    solution, author = outcome.solution, outcome.author
    if isinstance(problem, VPN) and isinstance(solution, Routing) and pipeline.extractor:
        check(solution, author)
        author = pipeline.extractor.stage
        context.report(author.name)
        with blaming(author):
            solution = pipeline.extractor(problem, solution, context)
    require_solution(solution, problem, author)
    return attrs.evolve(outcome, solution=solution, author=author)


def _ask_oracle(problem: Problem, pipeline: Pipeline, context: Context) -> Outcome:
    oracle = pipeline.oracle.stage
    with blaming(oracle):
        finding = as_finding(pipeline.oracle(problem, context), oracle)
        solution = require_solution(finding.solution, problem, oracle)
        # Offering it checks the bound against the cost.
        incumbent = Incumbent(problem)
        incumbent.offer(finding, oracle)
    context.spend(10 * len(problem.network.costs) + 10_000)  # Even if the oracle counts nothing.
    return Outcome(
        solution, incumbent.lower_bound, oracle, context, tree_bound=incumbent.tree_bound
    )


def _sweep(problem: Problem, pipeline: Pipeline, context: Context, executor: Executor) -> Outcome:
    """Solve the first transform's subproblems until a limit is reached, and keep the cheapest."""
    step, rest = pipeline.transforms[0], attrs.evolve(pipeline, transforms=pipeline.transforms[1:])
    transform = step.stage
    with blaming(transform):
        subproblems = step(problem, context)
    total = len(subproblems) if isinstance(subproblems, Sized) else None
    # Every fork starts from the same budget, whatever has finished by then.
    start = context.fork(0)
    waiting: dict[int, Subproblem] = {}
    exhausted = False

    def tasks() -> Iterator[tuple[Problem, Pipeline, Context]]:
        nonlocal exhausted
        for number, subproblem in enumerate(_checked(subproblems, problem, transform)):
            if number and context.expired:
                return
            waiting[number] = subproblem
            yield subproblem.problem, rest, start.fork(number)
        exhausted = True

    best: Outcome | None = None
    bounds: list[float | None] = []
    overdue = math.inf

    def give_up() -> bool:
        nonlocal overdue
        if context.remaining == 0:
            overdue = min(overdue, clock() + _GRACE)
        return best is not None and clock() > overdue

    if total == 1:  # The next transform can use the cores.
        outcomes = ((0, descend(*task, executor)) for task in tasks())
    else:
        outcomes = executor.map(_solve_alone, tasks(), give_up)  # type: ignore[assignment]
    for number, outcome in _in_order(outcomes):
        lifted = _lift(outcome, waiting.pop(number), transform)
        bounds.append(lifted.lower_bound)
        if best is None or lifted.solution.cost < best.solution.cost:
            best = lifted
        context.join(outcome.context)
        if total != 1:
            context.report(f"{transform.name}: {len(bounds)} of {total or '?'}")
        if context.work >= context.work_limit:
            break
    if best is None:
        raise PluginError(f"{describe(transform)} gave no subproblem")
    if exhausted and not waiting:
        total = len(bounds)
    proven = [bound for bound in bounds if bound is not None]
    return attrs.evolve(
        best,
        lower_bound=min(proven) if len(proven) == total else None,
        context=context,
        tried=best.tried if total == 1 else Tried(transform.name, len(bounds), total),
    )


def _solve_alone(task: tuple[Problem, Pipeline, Context]) -> Outcome:
    problem, pipeline, context = task
    context.jobs = 1
    return descend(problem, pipeline, context, Executor())


def _in_order(outcomes: Iterable[tuple[int, Outcome]]) -> Iterator[tuple[int, Outcome]]:
    """Undo the order of finishing, so that ties and the work limit do not depend on it."""
    early: dict[int, Outcome] = {}
    due = 0
    for number, outcome in outcomes:
        early[number] = outcome
        while due in early:
            yield due, early.pop(due)
            due += 1
    yield from sorted(early.items())


def _checked(
    subproblems: Iterable[Subproblem], problem: Problem, transform: Transform
) -> Iterator[Subproblem]:
    promised = transform._produces(type(problem))
    with blaming(transform):
        for item in subproblems:
            if not isinstance(item, Subproblem) or not isinstance(item.problem, promised):
                raise PluginError(
                    f"{describe(transform)} gave {quote(item)}, "
                    f"not a Subproblem with a problem of kind {kind_name(promised)}"
                )
            yield item


def _lift(outcome: Outcome, subproblem: Subproblem, transform: Transform) -> Outcome:
    solution, bound, factor = outcome.solution, outcome.lower_bound, subproblem.bound_factor
    if solution.problem is not subproblem.problem:  # It came back from another process.
        solution = attrs.evolve(solution, problem=subproblem.problem)
    if subproblem.lift is not None:
        try:
            with blaming(transform):
                solution = subproblem.lift(solution)
                if not isinstance(solution, Solution):
                    raise TypeError(f"its lift gave {quote(solution)}, not a solution")
        except PluginError:
            check(outcome.solution, outcome.author)  # The fault may lie with what it was given.
            raise
    return attrs.evolve(
        outcome,
        solution=solution,
        lower_bound=None if bound is None or factor is None else bound * factor,
        tree_bound=None,
        author=transform if subproblem.lift else outcome.author,
    )
