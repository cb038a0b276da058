"""The optimum from a mixed-integer model; for a staircase per link, the cheapest tree."""

from typing import TYPE_CHECKING, Annotated

import attrs

from csvpn_framework import (
    CR,
    SSBB,
    ConcaveCatalogue,
    Context,
    Finding,
    NdCR,
    Problem,
    Routing,
)
from csvpn_plugins.methods.concave import as_concave
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.starts import searched_tree
from csvpn_plugins.methods.trees import shortest_path_tree, terminals

if TYPE_CHECKING:
    from csvpn_plugins.methods.milp.backend import Setup


def pulp_exact(
    problem: Problem,
    context: Context,
    *,
    solver: str = "HiGHS",
    max_variables: Annotated[int, attrs.validators.ge(1)] = 300_000,
    save: str = "",
) -> Finding:
    """Solve a model in PuLP. At the limit it returns its best solution and the solver's bound.

    `solver` is any name that `pulp.listSolvers()` gives. `save` names an .lp or .mps file for the
    last model, whose optimum is the problem's once the gap has closed.
    """
    from csvpn_plugins.methods.milp import backend, cables, paths, refining

    setup = backend.Setup(context, solver, max_variables, save)
    if len(terminals(problem)) == 1:
        return refining.settled(shortest_path_tree(problem, int(problem.sites[0])), setup)
    if problem.trees_suffice:
        return _solve_for_tree(problem, setup)
    if not isinstance(problem, CR | SSBB):
        found = _solve_for_tree(problem, setup)
        return Finding(found.solution, tree_bound=found.lower_bound)
    if isinstance(problem, CR):
        model: refining.Formulation = paths.PathModel(problem)
        setup.require_room(model.size(), instead="shortest-path-tree")
        return refining.solve(model, shortest_path_tree(problem, problem.source), setup)
    if isinstance(problem.cables, ConcaveCatalogue) and not (problem.weights % 1).any():
        return _solve_lemma_4(problem, problem.cables, setup)
    model = cables.CableModel(problem)
    setup.require_room(model.size())
    return refining.solve(model, context.best or searched_tree(problem, context), setup)


def _solve_for_tree(problem: Problem, setup: "Setup") -> Finding:
    from csvpn_plugins.methods.milp import refining, trees

    context = setup.context
    core = Core.of(problem)
    if len(core.terminals) == 1:
        return refining.settled(core.solution_on(problem, core.graph.link[:0]), setup)
    model = trees.TreeModel(
        problem, as_concave(problem) if problem.trees_suffice else problem, core
    )
    setup.require_room(model.size())
    start = searched_tree(problem, context)
    model.start_from(start)
    setup.require_room(model.size())
    return refining.solve(model, start, setup)


def _solve_lemma_4(problem: SSBB, cables: ConcaveCatalogue, setup: "Setup") -> Finding:
    """With the cables `(i, f(i))`, SSBB has the optimum of ndCR, whose model is far smaller."""
    demands = {site: units * cables.unit for site, units in problem.demands.items()}
    found = _solve_for_tree(NdCR(problem.network, problem.root, demands, cables.function), setup)
    assert found.solution is not None
    return Finding(Routing.from_tree(problem, found.solution.links), found.lower_bound)
