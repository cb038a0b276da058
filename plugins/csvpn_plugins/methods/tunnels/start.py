"""A design with tunnels to start from."""

import numpy as np

from csvpn_framework import Context, Design, InputError, ProtectedVPN, TunnelVPN
from csvpn_plugins.methods.tunnels.instance import MOST_LINKS
from csvpn_plugins.methods.tunnels.searcher import MOST_ENTRIES, TunnelSearcher, layers_for
from csvpn_plugins.methods.work import run_within_limits

_DESCENT_SHARE, _TREE_SHARE = 0.2, 0.6
"""Of the limits, what may go to the descent, and to the search for trees."""
_TREE_ROUNDS = 20
_MANY_SUBTREES = 2000
"""With more sites times failures, the search for a tree per failure gets further at first."""


def first_tunnels(problem: TunnelVPN, context: Context) -> Design:
    """Greedy subtrees for each scenario, or on a larger network good trees; and then a descent."""
    if not (layers := layers_for(problem)):
        raise InputError(
            f"the search for tunnels takes up to {MOST_ENTRIES:,} sites times nodes times "
            f"failures, and {MOST_LINKS:,} links; --routing trees has no such limit"
        )
    searcher = TunnelSearcher(problem, layers[:1], context.rng)
    has_trees = problem.limits.is_symmetric and not any(x.needs_metrics for x in problem.rules)
    if has_trees and len(problem.sites) * len(problem.failures) > _MANY_SUBTREES:
        start = searcher.load(_protected_trees(problem, context))
    else:
        start = searcher.fit(np.zeros(len(problem.network.costs)))
    context.spend(sum(start))
    run_within_limits(searcher.descend(), own := context.fork(0, _DESCENT_SHARE))
    context.work += own.work
    return searcher.solution()


def _protected_trees(problem: TunnelVPN, context: Context) -> Design:
    from csvpn_plugins.methods.protection.search.searcher import ProtectedSearcher
    from csvpn_plugins.methods.protection.start import mended_tree

    plain, own = problem.with_rules([problem.rule("protect")]), context.fork(1, _TREE_SHARE)
    assert isinstance(plain, ProtectedVPN)
    best = mended_tree(plain, own)
    searcher = ProtectedSearcher(plain, best, own.rng)
    for _ in range(_TREE_ROUNDS):
        run_within_limits(searcher.round(lambda: best), own)
        if own.expired:
            break
    context.work += own.work
    return min(best, searcher.solution(), key=lambda design: design.cost)
