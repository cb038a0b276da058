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
from csvpn_framework.orchestrator.proving import with_checked_bound
from csvpn_framework.orchestrator.running import run
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.registry.files import load_registry
from csvpn_framework.registry.pipeline import Pipeline, Step
from csvpn_framework.results.result import Result, Unprotected
from csvpn_framework.stages import Oracle

Listener = Callable[[Progress], None] | None

_USUAL_SHARE, _MOST_SHARE, _LEAST_SECONDS = 0.1, 0.5, 2.0
"""Of the limits, what may go to finding the price of a rule. It is more where that would be
too few seconds to load the solvers, and where this run also gives the proof."""
_BASELINE_WORK = 4
"""The work limit for the shortest-path trees to compare with. It trades time for roots tried."""


def run_in_phases(
    problem: Problem, pipeline: Pipeline, settings: Settings, progress: Listener
) -> Result:
    """Solve a problem, and also without a rule that needs a plan. A proof is checked."""
    problem = problem._merged()
    if settings.proving and isinstance(problem._bare, DirectedVPN):
        raise InputError(
            "--proof rests on trees being optimal, which they are not with unequal limits or "
            "--spokes; without it, the result still has a proven bound"
        )
    if any(rule._sets_paths for rule in problem.rules):
        result = _routed(problem, pipeline, settings, progress)
    elif rule := next(iter(problem._planning), None):
        easier = problem._keeping(other for other in problem.rules if other is not rule)
        result = _with_and_without(easier, problem, pipeline, settings, progress)
    else:
        result = _graded(run(problem, pipeline, settings, progress), settings, progress)
    if result.proof is None:
        return result
    return with_checked_bound(result, result.proof["evidence"], result.lower_bound)


def with_baseline(result: Result, settings: Settings) -> Result:
    """Add what the best shortest-path tree costs, where one keeps the rules and can be had."""
    pipeline, problem = load_registry().get("shortest-path-tree"), result.problem
    if result.stopped != "interrupt" and pipeline.solves(type(problem)):
        with suppress(InputError):
            limits = Settings.of(work_limit=_BASELINE_WORK, jobs=settings.jobs)
            return attrs.evolve(result, baseline=run(problem, pipeline, limits).cost)
    return result


def _routed(problem: Problem, pipeline: Pipeline, settings: Settings, progress: Listener) -> Result:
    """Only a proof needs a run without the rules."""
    if not settings.proving:
        return run(problem, pipeline, settings, progress)
    result = _with_and_without(problem._bare, problem, pipeline, settings, progress)
    return attrs.evolve(result, unprotected=None)


def _with_and_without(
    easier: Problem, problem: Problem, pipeline: Pipeline, settings: Settings, progress: Listener
) -> Result:
    """The run without the rule tells its price. Its bound holds with the rule, and has a proof."""
    easier = easier._merged()
    usual, began = load_registry().choose(type(easier)), clock()
    share = max(_USUAL_SHARE, _LEAST_SECONDS / (settings.time_limit or math.inf))
    share = _MOST_SHARE if settings.proving else min(share, _MOST_SHARE)
    try:
        plain = _graded(run(easier, usual, first := settings.share(share)), first, None)
    except InputError:  # Another rule may be met only with this one's links.
        result = run(problem, pipeline, settings.after(clock() - began, share), progress)
        return attrs.evolve(result, options={**result.options, **settings.record()})
    interrupted = plain.stopped == "interrupt"
    rest = settings.share(0) if interrupted else settings.after(plain.seconds, share)
    result = run(problem, pipeline, attrs.evolve(rest, proving=False), progress)
    return attrs.evolve(
        result,
        lower_bound=_highest(result, plain),
        unprotected=Unprotected(plain.cost, plain.lower_bound, plain.tree_bound),
        proof=plain.proof,
        seconds=plain.seconds + result.seconds,
        stopped="interrupt" if interrupted else result.stopped,
        options={**result.options, **settings.record()},
    )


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
