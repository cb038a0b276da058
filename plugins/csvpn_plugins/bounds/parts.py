"""The parts that the bounds on capacities are made of."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from csvpn_framework import Context, Finding, InputError, Problem
from csvpn_plugins.bounds.lagrangian import lagrangian
from csvpn_plugins.methods.branch_and_bound import gap_to_close
from csvpn_plugins.methods.starts import quick_tree

if TYPE_CHECKING:
    from csvpn_plugins.methods.branch_and_cut.inequalities import Inequalities
    from csvpn_plugins.methods.tunnels.rounding import Rounding


def relaxed_bound(plain: Problem, context: Context, share: float) -> Iterator[float]:
    """That of an easier problem without rules. On a large network, it is the first to come."""
    own, known = context.fork(0, share), 0.0
    best = quick_tree(plain, own).solution
    assert best is not None
    own.best, own.lower_bound, own.tree_bound = best, None, None
    for finding in filter(None, lagrangian(plain, own)):
        own.best = best = min(best, finding.solution or best, key=lambda tree: tree.cost)
        own.lower_bound = known = max(known, finding.lower_bound or 0.0)
        # Only the work counts here: the notes and the limit are those of another problem.
        own.notes, own.cut_short, own.work_limit = [], False, own.work_limit - own.work
        context.join(own)
        yield known
        if own.expired or known >= best.cost * (1 - context.gap):
            return


def branch_and_cut(
    inequalities: "Inequalities",
    context: Context,
    share: float = 1.0,
    rounding: "Rounding | None" = None,
) -> Iterator[Finding]:
    """The bound on all capacities that meet some inequalities, and the designs found on the way."""
    from csvpn_plugins.methods.branch_and_cut.branching import CapacityBranching
    from csvpn_plugins.methods.branch_and_cut.evidence import of_capacities

    def cutoff() -> float:
        """Only a search that makes designs itself can be sure that the best one keeps the rules."""
        assert context.best is not None
        return context.best.cost * (1 - gap_to_close(context)) if rounding else math.inf

    assert context.best is not None
    branching = CapacityBranching(
        inequalities, context.best.cost, cutoff, rounding, context.proving
    )
    evidence = (
        partial(of_capacities, branching.tree, inequalities.levels) if context.proving else None
    )
    own = context.fork(1, share)
    for steps in chain(branching.steps(), [0]):
        context.spend(steps)
        own.spend(steps)
        if branching.tree.bound == math.inf:
            raise InputError(
                "a design is proven impossible: the links without an offer have too little "
                "capacity; add quotes"
            )
        yield Finding(rounding.found if rounding else None, branching.tree.bound, evidence=evidence)
        if share < 1 and own.expired:
            return
