"""Solves that take more than one run of a pipeline."""

import math
from collections.abc import Callable

import attrs

from csvpn_framework.context import Progress
from csvpn_framework.model.problems import Problem
from csvpn_framework.model.protection import ProtectedVPN
from csvpn_framework.orchestrator.proving import with_checked_bound
from csvpn_framework.orchestrator.running import run
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.registry.files import load_registry
from csvpn_framework.registry.pipeline import Pipeline, Step
from csvpn_framework.results.record import Unprotected
from csvpn_framework.results.result import Result
from csvpn_framework.stages import Oracle

Listener = Callable[[Progress], None] | None

_UNPROTECTED_SHARE, _MOST_SHARE, _LEAST_SECONDS = 0.1, 0.5, 2.0
"""Of the limits, what may go to finding the price of protection. It is more where that would be
too few seconds to load the solvers, and where this run also gives the proof."""


def run_in_phases(
    problem: Problem, pipeline: Pipeline, settings: Settings, progress: Listener
) -> Result:
    """Solve a problem. A protected one is also solved unprotected, and a proof is checked."""
    if isinstance(problem, ProtectedVPN):
        result = _with_protection(problem, pipeline, settings, progress)
    else:
        result = run(problem, pipeline, settings, progress)
        if result.proof and result.proof["evidence"] is None and result.stopped != "interrupt":
            result = _graded(result, settings, progress)
    if result.proof is None:
        return result
    return with_checked_bound(result, result.proof["evidence"], result.lower_bound)


def _with_protection(
    problem: ProtectedVPN, pipeline: Pipeline, settings: Settings, progress: Listener
) -> Result:
    """What bounds the unprotected designs bounds the protected ones, and it has a proof."""
    usual = load_registry().choose(type(problem.unprotected))
    share = max(_UNPROTECTED_SHARE, _LEAST_SECONDS / (settings.time_limit or math.inf))
    share = _MOST_SHARE if settings.proving else min(share, _MOST_SHARE)
    plain = run(problem.unprotected, usual, settings.share(share))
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
    """Add the default pipeline's bounds, with limits of their own so that the design stays."""
    kind = type(result.problem)
    given = Step(Oracle("given", lambda problem, context: result.design, (kind,)))
    bounds = load_registry().choose(kind).bounds
    graded = run(
        result.problem, Pipeline(name="proof", oracle=given, bounds=bounds), settings, progress
    )
    return attrs.evolve(
        result,
        lower_bound=_highest(result, graded),
        tree_bound=graded.tree_bound if result.tree_bound is None else result.tree_bound,
        proof=graded.proof,
        seconds=result.seconds + graded.seconds,
        notes=tuple(dict.fromkeys([*result.notes, *graded.notes])),
    )
