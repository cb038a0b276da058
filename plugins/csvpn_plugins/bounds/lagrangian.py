"""The bound as a stage: it picks the methods that fit the memory and the time."""

from collections.abc import Iterator
from typing import Annotated

import attrs

from csvpn_framework import SSBB, CableVPN, Context, CsVPN, Finding, NdCR, Problem
from csvpn_plugins.methods.concave import as_concave, relax_cables
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation.branching import Proof
from csvpn_plugins.methods.relaxation.chord import chord_bound
from csvpn_plugins.methods.relaxation.dual import BYTES_PER_CELL, Dual
from csvpn_plugins.methods.relaxation.primal import Primal
from csvpn_plugins.methods.relaxation.task import Task

_SMALL = 100_000
"""Up to this many cells, the relaxation gives its first bound at once."""
_CELLS_PER_SECOND = 600_000
"""The size at which the relaxation needs about a second to overtake the chord."""
_LAST_UNIT_WORK = 4.0


def lagrangian(
    problem: Problem,
    context: Context,
    *,
    max_megabytes: Annotated[int, attrs.validators.ge(0)] = 1024,
) -> Iterator[Finding | None]:
    """Bound the optimum by per-site flows, and close the last gap by branching or by subsets."""
    assert context.best is not None
    core = Core.of(problem)
    if not isinstance(problem, CableVPN | SSBB):
        concave = as_concave(problem)
    else:
        concave = relax_cables(problem, context.best)
        context.note(
            "whole cables make the price a staircase: the bound comes from a concave price "
            "beneath it, and so is looser"
        )
    task = Task.of(concave, core)
    yield Finding(None, task.fixed)
    if not len(core.costs) or not concave.cost(problem.total):
        return
    cells = len(task.tails) * int((core.weights > 0).sum())
    hindrance = None
    if cells * BYTES_PER_CELL > max_megabytes * 2**20:
        hindrance = f"would take {cells * BYTES_PER_CELL >> 20} MiB, above {max_megabytes}"
    elif cells > _SMALL + _CELLS_PER_SECOND * min(context.remaining, context.work_limit * 20):
        hindrance = "would need a longer time limit"
    linear = concave.cost.shape(task.top).linear
    if hindrance and not linear:
        context.note(f"the strong bound {hindrance}, so a weaker one is used")
    exact = _Exactness(task, context)
    if hindrance or linear or cells > _SMALL:
        for bound in chord_bound(task, context):
            yield Finding(None, exact.to_report(bound))
        if hindrance or linear:
            yield Finding(None, bound)
            return
    yield from _strong_bound(problem, concave, task, exact, context)


class _Exactness:
    """Steiner trees with whole costs have an exact answer, which is worth a few seconds more.

    Where fixed costs dwarf the rest, many trees lie within the default gap. For a while the bound
    is therefore understated, so that the solve does not stop at the first of them.
    """

    def __init__(self, task: Task, context: Context) -> None:
        self._context, self._half_time = context, context.remaining / 2
        self.wanted = bool(task.grain) and context.gap <= 1e-4
        self.steps = 0

    def to_report(self, bound: float) -> float:
        context = self._context
        assert context.best is not None
        cost = context.best.cost
        early = self.steps < _LAST_UNIT_WORK * 1e8 and context.remaining >= self._half_time
        if self.wanted and early and bound < cost and context.work_limit > 0.2:
            return min(bound, cost * (1 - 10 * context.gap))
        return bound


def _strong_bound(
    problem: Problem, concave: CsVPN | NdCR, task: Task, exact: _Exactness, context: Context
) -> Iterator[Finding | None]:
    primal = Primal(problem, concave, task.core, context.rng)
    assert context.best is not None
    primal.follow(context.best)
    gap = 0.0 if exact.wanted else 0.99 * context.gap
    proof = Proof(Dual(task, context.rng), primal, max(gap, 5e-10))
    for steps in proof.steps():
        context.spend(steps)
        exact.steps += steps
        primal.follow(context.best)
        yield Finding(primal.found, exact.to_report(proof.bound))
    yield Finding(primal.found, proof.bound)
