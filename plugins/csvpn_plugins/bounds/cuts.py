"""The stages that bound the optimum by branch and cut on the links' capacities."""

from collections.abc import Iterator
from typing import Annotated

import attrs

from csvpn_framework import VPN, Context, Finding, ProtectedVPN, RoutedVPN, TunnelVPN
from csvpn_plugins.bounds.lagrangian import UNDER_THE_STEPS
from csvpn_plugins.bounds.parts import branch_and_cut, relaxed_bound
from csvpn_plugins.methods.traffic import may_split

_TREE_SHARE, _PATTERN_SHARE = 0.1, 0.3
"""The most of the limits that go to each easier problem, and to patterns before other cuts."""
_MOST_PATTERN_LINKS = 5000
_MOST_TRANSIT_NODES = 2000
"""Cuts are sought in a matrix with a row and a column for each."""

_Links = Annotated[int, attrs.validators.ge(0)]
_Findings = Iterator[Finding | float]


def circuit_cuts(problem: VPN, context: Context, *, max_links: _Links = 1000) -> _Findings:
    """Branch and cut over whole circuits, for all designs with one path per pair.

    Its solutions start a search for designs that are no trees. It does nothing for a concave price,
    or with more than `max_links` links.
    """
    if problem.prices.concave:
        return
    if len(problem.network.costs) > max_links or len(problem.network.nodes) > _MOST_TRANSIT_NODES:
        context.note(UNDER_THE_STEPS)
    else:
        yield from _by_cuts(problem, context, rounds=True)


def protected_cuts(
    problem: ProtectedVPN, context: Context, *, max_links: _Links = 5000
) -> _Findings:
    """Find inequalities that all protected capacities meet, then branch on the capacities.

    The bound holds for one path per pair: traffic that is split over several can need less.
    With more than `max_links` links, it gives the bound without protection.
    """
    if len(problem.network.costs) > max_links:
        context.note(
            f"with more than {max_links:,} links (option max_links), the bound is that without "
            "protection, and so is loose"
        )
        yield from relaxed_bound(problem.unprotected, context, 1.0)
    else:
        yield from relaxed_bound(problem.unprotected, context, _TREE_SHARE)
        yield from _by_patterns_and_cuts(problem, context)


def routed_cuts(
    problem: RoutedVPN | TunnelVPN, context: Context, *, max_links: _Links = 50_000
) -> _Findings:
    """Bound easier problems, and then branch on capacities that must carry the traffic of each cut.

    Unique shortest paths are one path per pair, so the bounds for those hold. Split traffic gets
    the cuts alone. With more than `max_links` links, it gives only those of the easier problems.
    """
    from csvpn_plugins.methods import relaxations

    links, barred = len(problem.network.costs), problem.nodes_of("no-transit")
    is_large = links > max_links or (~barred).sum() > _MOST_TRANSIT_NODES
    if not may_split(problem) and (is_large or not problem.failures or problem.prices.concave):
        plain = list(relaxations.unprotected(problem))
        is_easy = _is_plain(problem) and problem.prices.concave and not problem.failures
        for number, easier in enumerate(plain):
            share = 1 / (len(plain) - number) if is_large or is_easy else _TREE_SHARE
            yield from relaxed_bound(easier, context, share)
    if is_large:
        context.note(
            f"with more than {max_links:,} links (option max_links) or {_MOST_TRANSIT_NODES:,} "
            "nodes, the bound is that without the rules, and so is loose"
        )
    else:
        yield from _by_patterns_and_cuts(problem, context)


def _is_plain(problem: VPN) -> bool:
    names = {rule.name for rule in problem.rules}
    return problem.limits.is_symmetric and names <= {"routing", "protect"}


def _by_patterns_and_cuts(problem: VPN, context: Context) -> _Findings:
    """Patterns have prices that slope between the levels, which suits all but whole circuits."""
    from csvpn_plugins.methods import relaxations
    from csvpn_plugins.methods.cuts.levels import has_every_step
    from csvpn_plugins.methods.protection.bound.inequalities import ProtectedInequalities

    assert context.best is not None
    if context.best.cost == 0:
        yield 0.0
        return
    is_plain, in_circuits = _is_plain(problem), problem.prices.sells_circuits
    fits = not may_split(problem) and len(problem.network.costs) <= _MOST_PATTERN_LINKS
    is_provable = problem.limits.is_symmetric and not (in_circuits or problem.rule("single-homed"))
    is_large = (~problem.nodes_of("no-transit")).sum() > _MOST_TRANSIT_NODES
    if fits and (is_large or not has_every_step(problem)) and (is_provable or not context.proving):
        for protected in relaxations.protected(problem):
            is_all = is_plain and (is_large or not in_circuits)
            patterns = ProtectedInequalities(protected, context.rng, context.proving)
            yield from branch_and_cut(patterns, context, 1.0 if is_all else _PATTERN_SHARE)
            if is_all and isinstance(problem, ProtectedVPN):
                return
    if not is_large:
        yield from _by_cuts(problem, context, rounds=isinstance(problem, TunnelVPN))


def _by_cuts(problem: VPN, context: Context, rounds: bool) -> _Findings:
    """With `rounds`, it makes designs of its solutions."""
    from csvpn_plugins.methods.cuts.inequalities import CutInequalities

    assert context.best is not None
    if context.best.cost == 0:
        yield 0.0
        return
    known = problem
    if context.proving:  # The checker knows only the rules that need a plan.
        known = problem.with_rules(x for x in problem.rules if x.solution_class)  # type: ignore[assignment]
    inequalities, rounding = CutInequalities(known, context.rng, context.proving), None
    if rounds:
        from csvpn_plugins.methods.tunnels.rounding import Rounding
        from csvpn_plugins.methods.tunnels.searcher import layers_for

        rounding = Rounding(problem, inequalities.levels, context) if layers_for(problem) else None
    yield from branch_and_cut(inequalities, context, rounding=rounding)
