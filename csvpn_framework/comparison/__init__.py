"""Running pipelines against each other."""

import logging
from collections.abc import Generator, Sequence
from functools import partial

import cloudpickle

from csvpn_framework import orchestrator
from csvpn_framework.comparison.ledger import Row, listed
from csvpn_framework.comparison.plan import Run
from csvpn_framework.errors import InputError
from csvpn_framework.executors import open_executor
from csvpn_framework.executors.isolation import Failure, end_children, run_isolated


def perform(
    runs: Sequence[Run], jobs: int, scheduler: str | None, timeout: float
) -> Generator[Row, None, None]:
    """Yield a row for each run as it ends, however it ends. Each run has one core."""
    tasks = ((cloudpickle.dumps(partial(_solve, run)), timeout) for run in runs)
    try:
        with open_executor(jobs, scheduler) as executor:
            for number, outcome in executor.map(run_isolated, tasks):
                if isinstance(outcome, Failure):
                    if outcome.trace:
                        logging.getLogger("csvpn").debug(outcome.trace)
                    outcome = runs[number].row(status=outcome.status, message=outcome.message)
                yield outcome
    finally:
        end_children()


def _solve(run: Run) -> Row:
    try:
        result = orchestrator.run(run.problem, run.pipeline, run.settings)
    except InputError as error:
        return run.row(status="refused", message=str(error))
    return run.row(
        status=result.status,
        cost=result.cost,
        lower_bound=result.lower_bound,
        tree_bound=result.tree_bound,
        seconds=result.seconds,
        versions=listed(result.versions),
        message="; ".join(result.notes),
    )
