"""Runs a pipeline: transforms, oracle, lift back, extractor, improvers and bounds, verify."""

import math
import platform
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from typing import Any

import attrs

from csvpn_framework.context import Context, Progress
from csvpn_framework.executors import open_executor
from csvpn_framework.kernels import clock
from csvpn_framework.model.problems import Problem
from csvpn_framework.model.solution import Solution
from csvpn_framework.orchestrator.descent import descend
from csvpn_framework.orchestrator.incumbent import Incumbent
from csvpn_framework.orchestrator.refinement import refine
from csvpn_framework.orchestrator.relaxing import RuleRelaxations
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.orchestrator.subclasses import for_subclass
from csvpn_framework.registry.discovery import installed
from csvpn_framework.registry.pipeline import Pipeline
from csvpn_framework.results.result import Result, Stop, Tried

_PER_LINK, _PER_PLAN, _PER_CANDIDATE = 1e-5, 3e-6, 1e-6
"""Seconds to verify a link of the design, and again under each rerouting; and for the stages to
stop, per link on offer. More keeps the limit more surely, and leaves the stages less."""


def run(
    problem: Problem,
    pipeline: Pipeline,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve a problem and return the verified result."""
    pipeline, notes = for_subclass(problem, pipeline.for_kind(type(problem)))
    best, stop = Incumbent(problem, settings.proving), threading.Event()
    tried: list[Tried | None] = []

    def report(activity: str) -> None:
        if progress:
            figures = clock() - began, best.cost, best.lower_bound
            progress(Progress(*figures, activity, best.tree_bound))

    def run_stages(
        stages: Pipeline,
        found: Incumbent,
        context: Context,
        start: Solution | None = None,
        after_round: Callable[[], None] = lambda: None,
    ) -> None:
        end, refining = clock() + context.remaining, bool(stages.improvers or stages.bounds)
        if start is None:
            first = attrs.evolve(context, end=end - _time_to_verify(problem))
            first = first.fork(0, 0.5 if refining else 1.0)
            outcome = descend(found.problem, stages, first, executor)
            first.cut_short |= first.expired and not refining
            context.join(first)
            found.offer(outcome.finding, outcome.author, prover=stages.oracle.stage)
            tried.append(outcome.tried)
            after_round()
            report("first design")
        if refining:
            start = found.solution or start
            rest = attrs.evolve(context, end=end - _time_to_verify(problem, start), best=start)
            refine(stages, found, rest, after_round)
            context.work, context.cut_short = rest.work, rest.cut_short or rest.expired

    with open_executor(settings.jobs, settings.scheduler) as executor, _catch_ctrl_c(stop):
        began = clock()
        context = Context(
            seed=settings.seed,
            gap=settings.gap,
            jobs=settings.jobs,
            proving=settings.proving,
            work_limit=settings.work_limit or math.inf,
            notes=notes,
            end=began + (settings.time_limit or math.inf),
            stop=stop,
            listener=report,
        )
        if all(rule.solution_class for rule in problem.rules):
            run_stages(pipeline, best, context)
        else:
            RuleRelaxations(best, run_stages).solve(pipeline, context)
        solution = best.verified()

    stopped: Stop = "finished"
    if stop.is_set():
        stopped = "interrupt"
    elif best.within(settings.gap):
        stopped = "gap"
    elif context.cut_short:
        by_work = context.work >= context.work_limit or settings.time_limit is None
        stopped = "work limit" if by_work else "time limit"
    return Result(
        design=solution,
        lower_bound=best.lower_bound,
        tree_bound=best.tree_bound,
        proof=best.evidence() if settings.proving else None,
        seconds=clock() - began,
        pipeline=pipeline.name,
        seed=settings.seed,
        stopped=stopped,
        subproblems=tried[0],
        notes=tuple(context.notes),
        options=settings.record() | {"stages": _stages(pipeline)},
        versions=versions_of(pipeline),
    )


def _time_to_verify(problem: Problem, like: Solution | None = None) -> float:
    """Seconds to keep back, since the time limit covers verification."""
    links = len(like.links) if like else len(problem.network.nodes)
    plans = like._verified_steps if like else 0
    return links * (_PER_LINK + _PER_PLAN * plans) + _PER_CANDIDATE * len(problem.network.costs)


@contextmanager
def _catch_ctrl_c(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C asks the stages to return what they have; the second aborts."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def handle(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    except BaseException:
        stop.set()  # Stages that still run in other threads should not go on.
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _stages(pipeline: Pipeline) -> list[dict[str, Any]]:
    def plain(value: object) -> object:
        finite = isinstance(value, float) and math.isfinite(value)
        return value if finite or isinstance(value, int | str | None) else repr(value)

    return [
        {
            "kind": step.stage.kind,
            "name": step.stage.name,
            "options": {name: plain(value) for name, value in step.options.items()},
        }
        for step in pipeline.steps
    ]


def versions_of(pipeline: Pipeline) -> dict[str, str]:
    """Those of Python, csvpn, its libraries and the pipeline's plugins."""
    entries = filter(None, (installed().package_of(step.stage) for step in pipeline.steps))
    return _core_versions() | {entry.package: entry.version for entry in entries}


@cache
def _core_versions() -> dict[str, str]:
    packages = ("csvpn", "numpy", "numba", "networkx", "pulp", "highspy")
    return {"python": platform.python_version()} | {p: metadata.version(p) for p in packages}
