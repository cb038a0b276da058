"""Any problem with optimal trees as one with a concave, non-decreasing price."""

from csvpn_framework import (
    AsCR,
    CsVPN,
    Mirrored,
    Problem,
)


def as_concave(problem: Problem) -> Problem:
    """A problem with the same optimum and the same trees."""
    if not isinstance(problem, AsCR):
        assert problem.trees_suffice
        return problem
    # Lemma 10 backwards. The function's lower half is all that a VPN uses.
    cost, half = problem.cost, problem.total / 2
    if isinstance(cost, Mirrored) and cost.function.shape(problem.total).falls_at is None:
        return CsVPN(problem.network, problem.demands, cost.function)
    return CsVPN(problem.network, problem.demands, lambda load: cost(min(load, half)))
