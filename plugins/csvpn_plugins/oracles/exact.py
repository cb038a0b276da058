"""The optimum from a mixed-integer model."""

from typing import Annotated

import attrs

from csvpn_framework import Context, Finding, Problem
from csvpn_plugins.methods.milp import MAX_VARIABLES


def pulp_exact(
    problem: Problem,
    context: Context,
    *,
    solver: str = "HiGHS",
    max_variables: Annotated[int, attrs.validators.ge(1)] = MAX_VARIABLES,
    save: str = "",
) -> Finding:
    """Solve a model in PuLP. At the limit it returns its best solution and the solver's bound.

    `solver` is any name that `pulp.listSolvers()` gives. `save` names an .lp or .mps file for the
    last model. With protection or a staircase per link, the bound is on trees.
    """
    # PuLP is slow to import, and most runs never need it.
    from csvpn_plugins.methods.milp import backend, exact

    return exact.solve(problem, backend.Setup(context, solver, max_variables, save))
