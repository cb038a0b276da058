"""Step 1 of Algorithm 1."""

from collections.abc import Sequence
from typing import Any

import attrs

from csvpn_framework import SSBB, CableVPN, Context, CsVPN, NdCR, Subproblem
from csvpn_framework.kernels import Ints
from csvpn_plugins.methods.medians import central_first


def each_root(problem: CsVPN | CableVPN, context: Context) -> Sequence[Subproblem]:
    """One single-source problem for every node as root, site or not, central nodes first.

    By Theorem 6 and Lemma 7, the least of their optima is the optimum of csVPN.
    """
    network = problem.network
    return _Roots(problem, central_first(network.adjacency, network.costs, problem.weights))


@attrs.frozen
class _Roots(Sequence[Subproblem]):
    """Makes each subproblem when its turn comes."""

    problem: CsVPN | CableVPN
    roots: Ints

    def __len__(self) -> int:
        return len(self.roots)

    def __getitem__(self, index: Any) -> Any:
        problem = self.problem
        root = problem.network.nodes[self.roots[index]]
        if isinstance(problem, CableVPN):
            # Trees need not be optimal with whole cables, so no bound carries over.
            return Subproblem(SSBB(problem.network, root, problem.bounds, problem.cables))
        return Subproblem(NdCR(problem.network, root, problem.bounds, problem.cost), bound_factor=1)
