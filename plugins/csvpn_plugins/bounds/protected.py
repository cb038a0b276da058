"""The bound on all protected designs with one path per pair, before and after each failure."""

from collections.abc import Iterator
from typing import Annotated

import attrs

from csvpn_framework import Context, ProtectedVPN
from csvpn_plugins.bounds.parts import branch_and_cut, relaxed_bound

_UNPROTECTED_SHARE = 0.1
"""The most of the limits that go to the bound without protection, before the stronger one."""


def protected_cuts(
    problem: ProtectedVPN,
    context: Context,
    *,
    max_links: Annotated[int, attrs.validators.ge(0)] = 5000,
) -> Iterator[float]:
    """Find inequalities that all protected capacities meet, then branch on the capacities.

    The bound holds for one path per pair: traffic that is split over several can need less.
    With more than `max_links` links, it gives the bound without protection.
    """
    assert context.best is not None
    if len(problem.network.costs) > max_links:
        context.note(
            f"with more than {max_links:,} links (option max_links), the bound is that without "
            "protection, and so is loose"
        )
        yield from relaxed_bound(problem.unprotected, context, 1.0)
        return
    yield from relaxed_bound(problem.unprotected, context, _UNPROTECTED_SHARE)
    if context.best.cost == 0:
        return
    from csvpn_plugins.methods.protection.bound.inequalities import ProtectedInequalities

    yield from branch_and_cut(ProtectedInequalities(problem, context.rng), context)
