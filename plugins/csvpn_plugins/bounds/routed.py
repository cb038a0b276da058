"""The bound on all designs whose traffic follows unique shortest paths."""

import math
from collections.abc import Iterator
from typing import Annotated

import attrs

from csvpn_framework import Context, InputError, RoutedVPN
from csvpn_plugins.bounds.parts import branch_and_cut, relaxed_bound

_TREE_SHARE, _PROTECTED_SHARE = 0.1, 0.3
"""The most of the limits that go to each easier problem, before the bound by cuts."""
_MOST_PROTECTED_LINKS = 5000
_MOST_TRANSIT_NODES = 2000
"""Cuts are sought in a matrix with a row and a column for each."""


def routed_cuts(
    problem: RoutedVPN,
    context: Context,
    *,
    max_links: Annotated[int, attrs.validators.ge(0)] = 50_000,
) -> Iterator[float]:
    """Bound easier problems, and then branch on capacities that must carry the traffic of each cut.

    Unique shortest paths are one path per pair, so the bounds for those hold. With more than
    `max_links` links, it gives only those of the easier problems.
    """
    from csvpn_plugins.methods.protection.bound.inequalities import ProtectedInequalities
    from csvpn_plugins.methods.routed import relaxations
    from csvpn_plugins.methods.routed.bound.inequalities import RoutedInequalities

    assert context.best is not None
    links, barred = len(problem.network.costs), problem.nodes_of("no-transit")
    is_large = links > max_links or (~barred).sum() > _MOST_TRANSIT_NODES
    is_plain = problem.limits.is_symmetric and all(
        x.name in ("routing", "protect") for x in problem.rules
    )
    if is_large or not problem.failures or problem.prices.concave:
        plain = list(relaxations.unprotected(problem))
        is_all = is_large or (is_plain and problem.prices.concave and not problem.failures)
        for number, easier in enumerate(plain):
            yield from relaxed_bound(
                easier, context, 1 / (len(plain) - number) if is_all else _TREE_SHARE
            )
    if is_large:
        context.note(
            f"with more than {max_links:,} links (option max_links) or {_MOST_TRANSIT_NODES:,} "
            "nodes, the bound is that without the rules, and so is loose"
        )
        return
    if context.best.cost == 0:
        yield 0.0
        return
    # Its prices slope between the levels, which suits all but whole circuits.
    if not problem.prices.sells_circuits and links <= _MOST_PROTECTED_LINKS:
        for protected in relaxations.protected(problem):
            share = 1.0 if is_plain else _PROTECTED_SHARE
            yield from branch_and_cut(ProtectedInequalities(protected, context.rng), context, share)
    for bound in branch_and_cut(RoutedInequalities(problem, context.rng), context):
        if bound == math.inf:
            raise InputError(
                "a design is proven impossible: the links without an offer have too little "
                "capacity for these rules; add quotes"
            )
        yield bound
