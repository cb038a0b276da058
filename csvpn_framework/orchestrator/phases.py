"""Solves that take more than one run of a pipeline."""

from collections.abc import Callable

import attrs

from csvpn_framework.context import Progress
from csvpn_framework.model.problems import Problem
from csvpn_framework.model.protection import ProtectedVPN
from csvpn_framework.orchestrator.running import run
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.registry.files import load_registry
from csvpn_framework.registry.pipeline import Pipeline
from csvpn_framework.results.record import Unprotected
from csvpn_framework.results.result import Result

Listener = Callable[[Progress], None] | None

_UNPROTECTED_SHARE = 0.1
"""The most of the limits that go to finding the price of protection."""


def run_in_phases(
    problem: Problem, pipeline: Pipeline, settings: Settings, progress: Listener
) -> Result:
    """Solve a problem; a protected one also without protection, to compare."""
    if not isinstance(problem, ProtectedVPN):
        return run(problem, pipeline, settings, progress)
    usual = load_registry().choose(type(problem.unprotected))
    plain = run(problem.unprotected, usual, settings.share(_UNPROTECTED_SHARE))
    interrupted = plain.stopped == "interrupt"
    rest = settings.share(0) if interrupted else settings.after(plain.seconds, _UNPROTECTED_SHARE)
    result = run(problem, pipeline, rest, progress)
    return attrs.evolve(
        result,
        unprotected=Unprotected(plain.cost, plain.lower_bound),
        seconds=plain.seconds + result.seconds,
        stopped="interrupt" if interrupted else result.stopped,
        options={**result.options, **settings.record()},
    )
