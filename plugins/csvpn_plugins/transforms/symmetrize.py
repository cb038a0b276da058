"""Lemma 10: from csVPN to symmetric concave routing."""

from csvpn_framework import AsCR, Context, CsVPN, Mirrored, Subproblem


def symmetrize(problem: CsVPN, context: Context) -> list[Subproblem]:
    """Route from any one site with `h(x) = f(min(x, B - x))`. The optimum is the same."""
    cost = Mirrored(problem.cost, problem.total, spec=f"symmetrized {problem.cost.spec}")
    root = problem.network.nodes[problem.weights.argmax()]
    return [Subproblem(AsCR(problem.network, root, problem.bounds, cost), bound_factor=1)]
