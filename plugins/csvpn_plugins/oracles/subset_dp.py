"""The optimum for few sites, from the dynamic program over their subsets."""

from typing import Annotated

import attrs
import numpy as np

from csvpn_framework import Context, Finding, InputError, Problem
from csvpn_plugins.methods import subsets
from csvpn_plugins.methods.concave import as_concave
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.starts import searched_tree


def subset_dp(
    problem: Problem,
    context: Context,
    *,
    max_megabytes: Annotated[int, attrs.validators.ge(1)] = 2048,
) -> Finding:
    """Exact in O(3^k n) time for k sites. At the limit it returns a searched tree and no bound."""
    core, concave = Core.of(problem), as_concave(problem)
    links = np.arange(len(core.costs))
    if (megabytes := subsets.effort(core, links)[0] / 2**20) > max_megabytes:
        raise InputError(
            f"subset-dp would need {megabytes:.3g} MiB of memory for {len(problem.sites)} sites, "
            f"above its limit of {max_megabytes} (option max_megabytes); use --pipeline auto"
        )
    program = subsets.best_tree(core, concave, links)
    try:
        while True:
            context.spend(next(program))
            if context.expired:
                return Finding(searched_tree(problem, context))
    except StopIteration as finished:
        tree, cost = finished.value
    return Finding(core.solution_on(problem, tree), (cost + core.fixed_cost(concave)) * (1 - 1e-12))
