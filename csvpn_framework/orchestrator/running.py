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

from csvpn_framework.context import Context, Progress
from csvpn_framework.executors import open_executor
from csvpn_framework.kernels.compiler import clock
from csvpn_framework.model.problems import Problem
from csvpn_framework.orchestrator.descent import descend
from csvpn_framework.orchestrator.incumbent import Incumbent
from csvpn_framework.orchestrator.refinement import refine
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.registry.discovery import installed
from csvpn_framework.registry.pipeline import Pipeline
from csvpn_framework.results.record import Stop
from csvpn_framework.results.result import Result


def run(
    problem: Problem,
    pipeline: Pipeline,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve a problem and return the verified result."""
    pipeline = pipeline.for_kind(type(problem))
    incumbent = Incumbent(problem, settings.proving)
    stop = threading.Event()

    def report(activity: str) -> None:
        if progress:
            figures = clock() - start, incumbent.cost, incumbent.lower_bound
            progress(Progress(*figures, activity, incumbent.tree_bound))

    with open_executor(settings.jobs, settings.scheduler) as executor, _catch_ctrl_c(stop):
        start = clock()
        context = Context(
            seed=settings.seed,
            gap=settings.gap,
            jobs=settings.jobs,
            proving=settings.proving,
            work_limit=settings.work_limit or math.inf,
            end=start + (settings.time_limit or math.inf) - _time_to_verify(problem),
            stop=stop,
            listener=report,
        )
        refining = bool(pipeline.improvers or pipeline.bounds)
        first = context.fork(0, 0.5 if refining else 1.0)
        outcome = descend(problem, pipeline, first, executor)
        cut_short = first.expired
        context.join(first)
        incumbent.offer(outcome.finding, outcome.author, prover=pipeline.oracle.stage)
        report("first design")
        if refining:
            refine(pipeline, incumbent, context)
            cut_short = context.expired
        solution = incumbent.verified()

    stopped: Stop = "finished"
    if stop.is_set():
        stopped = "interrupt"
    elif incumbent.within(settings.gap):
        stopped = "gap"
    elif cut_short or context.cut_short:
        by_work = context.work >= context.work_limit or settings.time_limit is None
        stopped = "work limit" if by_work else "time limit"
    return Result(
        design=solution,
        lower_bound=incumbent.lower_bound,
        tree_bound=incumbent.tree_bound,
        proof={"evidence": incumbent.evidence()} if settings.proving else None,
        seconds=clock() - start,
        pipeline=pipeline.name,
        seed=settings.seed,
        stopped=stopped,
        subproblems=outcome.tried,
        notes=tuple(context.notes),
        options=settings.record() | {"stages": _stages(pipeline)},
        versions=_versions(pipeline),
    )


def _time_to_verify(problem: Problem) -> float:
    """Seconds to keep back, since the time limit covers verification."""
    return 5e-6 * len(problem.network.costs)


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


def _versions(pipeline: Pipeline) -> dict[str, str]:
    entries = filter(None, (installed().package_of(step.stage) for step in pipeline.steps))
    return _core_versions() | {entry.package: entry.version for entry in entries}


@cache
def _core_versions() -> dict[str, str]:
    packages = ("csvpn", "numpy", "numba", "networkx", "pulp", "highspy")
    return {"python": platform.python_version()} | {p: metadata.version(p) for p in packages}
