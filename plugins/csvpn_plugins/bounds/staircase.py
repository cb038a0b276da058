"""A bound on trees for prices that rise in steps."""

from collections.abc import Iterator
from itertools import chain
from typing import Annotated

import attrs
import numpy as np

from csvpn_framework import Context, Finding, Problem
from csvpn_plugins.methods.reduction import Core

_SMALL, _CELLS_PER_SECOND, _CELLS_PER_STEP = 100_000, 100_000, 0.02
"""Up to so many arcs times sites, and more as the limits allow, it can pass the concave bound."""
_MOST_CELLS = 10**7
"""A limit on the memory, at some tens of bytes each."""


def staircase(
    problem: Problem,
    context: Context,
    *,
    max_subtrees: Annotated[int, attrs.validators.ge(0)] = 50_000,
) -> Iterator[Finding]:
    """Bound the cheapest tree at the true prices, by Lagrangian relaxation and branching.

    Light subtrees are listed with their exact costs, up to `max_subtrees` of them.
    """
    if problem.trees_suffice:
        return
    from csvpn_plugins.methods.branch_and_bound import gap_to_close
    from csvpn_plugins.methods.relaxation.evidence import of_trees
    from csvpn_plugins.methods.relaxation.primal import Primal
    from csvpn_plugins.methods.staircase.branching import StaircaseBranching

    assert context.best is not None
    core = Core.of(problem)
    yield Finding(
        tree_bound=core.fixed_cost(problem), evidence=lambda: of_trees(core) | {"ends": []}
    )
    if len(core.terminals) == 1:
        return
    more = min(_CELLS_PER_SECOND * context.remaining, _CELLS_PER_STEP * context.steps_left)
    cells = len(core.graph.link) * np.count_nonzero(core.weights)
    if cells > min(_SMALL + more, _MOST_CELLS):
        reason = "more memory" if cells > _MOST_CELLS else "a longer time limit"
        context.note(f"a bound on trees that keeps the price's steps would need {reason}")
        return
    primal = Primal(problem, problem, core, context.rng)
    primal.follow(context.best)
    gap, proving = gap_to_close(context), context.proving
    branching = StaircaseBranching(problem, core, primal, gap, max_subtrees, proving)
    evidence = branching.evidence if proving else None
    for steps in chain(branching.steps(), [0]):
        context.spend(steps)
        primal.follow(context.best)
        yield Finding(primal.found, tree_bound=branching.tree.bound, evidence=evidence)
