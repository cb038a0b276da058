"""The oracles that also take a problem whose design must survive a failure."""

from typing import Annotated

import attrs

from csvpn_framework import Context, Finding, Problem, ProtectedDesign, ProtectedVPN
from csvpn_plugins.methods.milp.exact import pulp_exact
from csvpn_plugins.methods.protection.search.ground import Ground
from csvpn_plugins.methods.protection.search.searcher import Searcher
from csvpn_plugins.methods.protection.start import mended_tree
from csvpn_plugins.methods.starts import quick_tree

_KICKS, _HEAT, _STRETCH = 5, 0.1, 200_000
"""The search before the exact model: kicks per link, their temperature as a share of the cost per
site, and the steps between two looks at the limits. More finds a better start, later."""


def first_design(problem: Problem, context: Context) -> Finding:
    """The cheaper of a central shortest-path tree and a Steiner tree; linear costs are exact.

    With protection, each failure gets the shortest detours.
    """
    if not isinstance(problem, ProtectedVPN):
        return quick_tree(problem, context)
    design = mended_tree(problem, context)
    return Finding(design, 0.0 if design.cost == 0 else None)


def exact_design(
    problem: Problem,
    context: Context,
    *,
    solver: str = "HiGHS",
    max_variables: Annotated[int, attrs.validators.ge(1)] = 300_000,
) -> Finding:
    """Solve a model in PuLP. At the limit it returns its best solution and the solver's bound.

    `solver` is any name that `pulp.listSolvers()` gives. With protection, the bound is on designs
    with a tree for each failure.
    """
    if not isinstance(problem, ProtectedVPN):
        return pulp_exact(problem, context, solver=solver, max_variables=max_variables)
    from csvpn_plugins.methods.milp import backend, protected, refining

    setup, model = backend.Setup(context, solver, max_variables), protected.ProtectedModel(problem)
    setup.require_room(model.size())
    start = _searched(problem, mended_tree(problem, context), context.fork(0, 0.2), context)
    model.start_from(start)
    found = refining.solve(model, start, setup)
    assert isinstance(found.solution, ProtectedDesign)
    design = _searched(problem, found.solution, context.fork(1, 0.0), context)
    return Finding(design, 0.0 if design.cost == 0 else None, tree_bound=found.lower_bound)


def _searched(
    problem: ProtectedVPN, design: ProtectedDesign, share: Context, context: Context
) -> ProtectedDesign:
    """The design after a short search within a `share` of the limits, with tidy reroutings."""
    searcher = Searcher(problem, Ground.of(problem), share.rng)
    searcher.load(design)
    while searcher.kicks < _KICKS * len(problem.network.costs) and not share.expired:
        share.spend(searcher.advance(_STRETCH, _HEAT * design.cost / len(problem.sites)))
    context.join(share)
    return searcher.design()
