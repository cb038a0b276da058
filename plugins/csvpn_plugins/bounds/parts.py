"""The parts that the bounds for protected and for routed designs are made of."""

from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

from csvpn_framework import Context, Problem
from csvpn_plugins.bounds.lagrangian import lagrangian
from csvpn_plugins.methods.starts import quick_tree

if TYPE_CHECKING:
    from csvpn_plugins.methods.branch_and_cut.cutting_planes import Inequalities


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
    inequalities: "Inequalities", context: Context, share: float = 1.0
) -> Iterator[float]:
    """The bound on all capacities that meet some inequalities. It is infinite if none do."""
    from csvpn_plugins.methods.branch_and_cut.branching import CapacityBranching

    assert context.best is not None
    branching, own = CapacityBranching(inequalities, context.best.cost), context.fork(1, share)
    for steps in chain(branching.steps(), [0]):
        context.spend(steps)
        own.spend(steps)
        yield branching.tree.bound
        if share < 1 and own.expired:
            return
