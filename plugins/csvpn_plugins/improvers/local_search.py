"""Iterated local search on trees, in one lane per core."""

from collections.abc import Iterator
from typing import Annotated

import attrs
import numpy as np

from csvpn_framework import Context, Problem, Solution
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.search import Lane
from csvpn_plugins.methods.threads import side_by_side

_ALONE, _SIDE_BY_SIDE = 200_000, 2_000_000
"""Steps between two reports. Threads need longer stretches to be worth starting."""
_ROUNDING = 1e-9
"""A proven bound is rounded down, so it misses an optimal cost by up to this share."""


def local_search(
    problem: Problem,
    solution: Solution,
    context: Context,
    *,
    patience: Annotated[int, attrs.validators.ge(1)] = 100,
) -> Iterator[Solution | None]:
    """Key-path exchanges with kicks, in rounds of annealing that grow longer.

    Where prices hardly depend on the load, swaps of nodes take turns with them.
    It ends after `patience` rounds in a row that find nothing cheaper, or once it is proven that
    no tree is cheaper by more than the gap.
    """
    core = Core.of(problem)
    if not len(core.costs):
        yield core.solution_on(problem, np.zeros(0, np.int64))
        return
    lanes = [Lane(problem, core, solution, context.fork(0).rng)]
    # Making a solution takes a pass over the network, so steps are longer on a large one.
    steps = _ALONE + 30 * len(problem.network.costs)
    gap = max(context.gap, _ROUNDING)
    while max(lane.idle_rounds for lane in lanes) < patience:
        best = context.best or solution
        if context.tree_bound is not None and best.cost * (1 - gap) <= context.tree_bound:
            return
        count = 1 if context.repeatable else context.jobs
        while len(lanes) < count:
            lanes.append(Lane(problem, core, best, context.fork(len(lanes)).rng))
        for lane in lanes:
            lane.shared = best
        quota = steps if count == 1 else max(steps, _SIDE_BY_SIDE)
        spent = side_by_side(lambda lane, quota=quota: lane.advance(quota, context), lanes[:count])  # type: ignore[misc]
        context.spend(sum(spent))
        found = [new for lane in lanes if (new := lane.news()) is not None]
        solution = min([best, *found], key=lambda candidate: candidate.cost)
        yield solution
