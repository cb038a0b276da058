"""The bound as a stage: it picks the methods that fit the memory and the time."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

import attrs
import numpy as np

from csvpn_framework import Context, Finding, Problem
from csvpn_plugins.methods.beneath import relax
from csvpn_plugins.methods.concave import as_concave
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation import evidence
from csvpn_plugins.methods.relaxation.branching import Branching
from csvpn_plugins.methods.relaxation.chord import chord_bound
from csvpn_plugins.methods.relaxation.dual import BYTES_PER_CELL, Dual
from csvpn_plugins.methods.relaxation.ledger import gap_to_close
from csvpn_plugins.methods.relaxation.primal import Primal
from csvpn_plugins.methods.relaxation.task import Task

_SMALL = 100_000
"""Up to this many cells, the relaxation gives its first bound at once."""
_CELLS_PER_SECOND = 600_000
"""The size at which the relaxation needs about a second to overtake the chord."""


def lagrangian(
    problem: Problem,
    context: Context,
    *,
    max_megabytes: Annotated[int, attrs.validators.ge(0)] = 1024,
) -> Iterator[Finding | None]:
    """Bound the optimum by per-site flows, and close the last gap by branching or by subsets."""
    assert context.best is not None
    core = Core.of(problem)
    if problem.trees_suffice:
        concave = as_concave(problem)
    else:
        concave = relax(problem, context.best, by_circuit=context.proving)
        context.note(
            "circuits or existing capacity make the price a staircase: the bound on all designs "
            "comes from a concave price beneath it, and so is looser"
        )
    yield Finding(
        None,
        core.fixed_cost(concave),
        evidence=partial(evidence.of_reductions, problem, concave, core),
    )
    if not core.prices(concave).at(core.graph.link, problem.total).any():
        return
    task = Task.of(concave, core)
    cells = len(task.tails) * int((core.weights > 0).sum())
    hindrance = None
    if cells * BYTES_PER_CELL > max_megabytes * 2**20:
        hindrance = f"would take {cells * BYTES_PER_CELL >> 20} MiB, above {max_megabytes}"
    elif cells > _affordable_cells(context):
        hindrance = "would need a longer time limit"
    linear = task.linear
    if context.proving:
        yield from _strong_bound(problem, _provable(task, max_megabytes, context), context)
        return
    if hindrance and not linear:
        context.note(f"the strong bound {hindrance}, so a weaker one is used")
    if hindrance or linear or cells > _SMALL:
        yield from (Finding(None, bound) for bound in chord_bound(task, context))
    if not (hindrance or linear):
        yield from _strong_bound(problem, task, context)


def _provable(task: Task, max_megabytes: int, context: Context) -> Task:
    """Leave out the lightest sites, if the potentials of all would not fit."""
    cells = min(max_megabytes * 2**20 // BYTES_PER_CELL, _affordable_cells(context))
    most = int(max(min(cells // len(task.tails), evidence.MOST_NUMBERS // len(task.weights)), 1))
    if most < np.count_nonzero(task.weights):
        context.note(f"a proof for all sites would be too large, so it counts the {most} heaviest")
    return task.for_proof(most)


def _affordable_cells(context: Context) -> float:
    return _SMALL + _CELLS_PER_SECOND * min(context.remaining, context.work_limit * 20)


def _strong_bound(problem: Problem, task: Task, context: Context) -> Iterator[Finding]:
    primal = Primal(problem, task.problem, task.core, context.rng)
    assert context.best is not None
    primal.follow(context.best)
    dual = Dual(task, context.rng)
    branching = Branching(dual, primal, gap_to_close(context), context.proving)
    written = partial(evidence.of_branching, problem, task, dual.sites, branching.ledger)
    for steps in branching.steps():
        context.spend(steps)
        primal.follow(context.best)
        yield Finding(
            primal.found, branching.ledger.bound, evidence=written if context.proving else None
        )
    yield Finding(
        primal.found, branching.ledger.bound, evidence=written if context.proving else None
    )
