"""Solves that take more than one run of a pipeline."""

import math
from collections.abc import Callable
from contextlib import suppress

import attrs

from csvpn_framework.context import Context, Progress
from csvpn_framework.errors import InputError
from csvpn_framework.kernels import clock
from csvpn_framework.model.problems import DirectedVPN, Problem
from csvpn_framework.model.solution import Solution
from csvpn_framework.orchestrator.proving import with_checked_bounds
from csvpn_framework.orchestrator.running import run
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.registry.files import load_registry
from csvpn_framework.registry.pipeline import Pipeline, Step
from csvpn_framework.results.result import Result, Unprotected
from csvpn_framework.routed.problem import RoutedVPN
from csvpn_framework.routing_kinds import OneTree
from csvpn_framework.stages import Oracle
from csvpn_framework.tunnels.problem import TunnelVPN

Listener = Callable[[Progress], None] | None

_USUAL_SHARE, _MOST_SHARE, _LEAST_SECONDS = 0.1, 0.5, 2.0
"""Of the limits, what may go to finding the price of a rule. It is more where that would be
too few seconds to load the solvers."""
_BASELINE_WORK = 4
"""The work limit for the shortest-path trees to compare with. It trades time for roots tried."""


def run_in_phases(
    problem: Problem, pipeline: Pipeline, settings: Settings, progress: Listener
) -> Result:
    """Solve a problem, and also without a rule that needs a plan. A proof is checked."""
    problem, plain = problem._merged(), None
    if (easier := _easier(problem, settings.proving)) is not None:
        result, plain = _with_and_without(easier, problem, pipeline, settings, progress)
    else:
        result = run(problem, pipeline, settings, progress)
        result = result if problem._planning else _graded(result, settings, progress)
    if plain and not isinstance(problem, RoutedVPN):
        price = Unprotected(plain.cost, plain.lower_bound, plain.tree_bound)
        result = attrs.evolve(result, unprotected=price)
    if result.proof is None:
        return result
    return with_checked_bounds(result, [plain.proof["evidence"]] if plain and plain.proof else [])


def with_baseline(result: Result, settings: Settings) -> Result:
    """Add what the best shortest-path tree costs, where one keeps the rules and can be had."""
    pipeline, problem = load_registry().get("shortest-path-tree"), result.problem
    if result.stopped != "interrupt" and pipeline.solves(type(problem)):
        with suppress(InputError):
            limits = Settings.of(work_limit=_BASELINE_WORK, jobs=settings.jobs)
            return attrs.evolve(result, baseline=run(problem, pipeline, limits).cost)
    return result


def _easier(problem: Problem, proving: bool) -> Problem | None:
    """The problem without a rule that needs a plan, if that is worth a run of its own.

    That run tells the rule's price. With shortest paths, only a proof has a use for it.
    """
    if isinstance(problem, RoutedVPN):
        easier = None if not proving or isinstance(problem._bare, DirectedVPN) else problem._bare
    else:
        rule = next((rule for rule in problem._planning if not rule._sets_paths), None)
        easier = problem._keeping(x for x in problem.rules if x is not rule) if rule else None
    if (
        isinstance(easier, TunnelVPN)
        and not any(x.needs_metrics for x in easier.rules)
        and easier.limits.is_symmetric
    ):
        easier = easier._keeping(x for x in easier.rules if not x._sets_paths)
    if easier and not (easier.prices.concave or easier.rule(OneTree.name)):
        return easier._keeping([*easier.rules, OneTree()])  # Other shapes would take all its time.
    return easier


def _with_and_without(
    easier: Problem, problem: Problem, pipeline: Pipeline, settings: Settings, progress: Listener
) -> tuple[Result, Result | None]:
    """The results with a rule and without. The bound of the second holds for the first."""
    began = clock()
    share = max(_USUAL_SHARE, _LEAST_SECONDS / (settings.time_limit or math.inf))
    share = min(share, _MOST_SHARE)
    try:
        easier, first = easier._merged(), settings.share(share)
        plain = run(easier, load_registry().choose(type(easier)), first)
    except InputError:  # Another rule may need this one's links, or routes may not merge.
        result = run(problem, pipeline, settings.after(clock() - began, share), progress)
        return attrs.evolve(result, options={**result.options, **settings.record()}), None
    plain = plain if easier._planning else _graded(plain, first, None)
    if getattr(problem, "split", False) and not easier._planning:  # Its bound is for one path.
        plain = attrs.evolve(plain, lower_bound=None, proof=None)
    interrupted = plain.stopped == "interrupt"
    rest = settings.share(0) if interrupted else settings.after(plain.seconds, share)
    result = run(problem, pipeline, rest, progress)
    result = attrs.evolve(
        result,
        lower_bound=_highest(result, plain),
        seconds=plain.seconds + result.seconds,
        stopped="interrupt" if interrupted else result.stopped,
        options={**result.options, **settings.record()},
    )
    return result, plain


def _highest(result: Result, other: Result) -> float | None:
    """The better of two lower bounds on a result's problem."""
    bounds = [min(x.lower_bound, result.cost) for x in (result, other) if x.lower_bound is not None]
    return max(bounds, default=None)


def _graded(result: Result, settings: Settings, progress: Listener) -> Result:
    """If a proof lacks evidence, add that of the default bounds on the problem without rules.

    They have limits of their own, so that the design stays.
    """
    if not result.proof or result.proof["evidence"] is not None or result.stopped == "interrupt":
        return result
    kind = type(bare := result.problem._bare)

    def design(problem: Problem, context: Context) -> Solution:
        return attrs.evolve(result.design, problem=problem)

    given = Step(Oracle("given", design, (kind,)))
    bounds = load_registry().choose(kind).bounds
    graded = run(bare, Pipeline(name="proof", oracle=given, bounds=bounds), settings, progress)
    return attrs.evolve(
        result,
        lower_bound=_highest(result, graded),
        tree_bound=graded.tree_bound if result.tree_bound is None else result.tree_bound,
        proof=graded.proof,
        seconds=result.seconds + graded.seconds,
        notes=tuple(dict.fromkeys([*result.notes, *graded.notes])),
    )
