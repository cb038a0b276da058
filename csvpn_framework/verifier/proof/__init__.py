"""Checks the proof of a lower bound. `docs/proofs.md` gives the argument and the file's format.

It trusts nothing in the proof. Of the solver's code it shares only the model's cost functions,
with the test that they are concave. An argument by potentials has four steps:

1. `prices`: each link gets a concave price that is never above its own. Some tree is then optimal.
2. `reductions`: leaves and chains are taken out, which leaves the cost of the best tree as it is.
3. `branches`: questions about the root and the arcs divide the trees into cases.
4. `potentials`: in each case, a table of numbers gives a bound on its trees.

`staircases` argues likewise for the bound on trees alone, at the true prices. The other argument is
in `capacities`, with `levels` and `inequalities`. It knows circuits, failures and split traffic.
"""

import hashlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.problems import CR, VPN, AsCR, DirectedVPN, NdCR, Problem, SingleSource
from csvpn_framework.model.rounding import Allowance
from csvpn_framework.verifier.proof.branches import least_over_cases
from csvpn_framework.verifier.proof.prices import concave_prices
from csvpn_framework.verifier.proof.reductions import reduce
from csvpn_framework.verifier.proof.staircases import least_over_trees

FORMATS = (1, 2)
"""The second adds evidence on capacities, and the bound on trees."""


def check_proof(
    problem: Problem, proof: Any, bound: float, tree_bound: float | None = None
) -> bool:
    """Raise `VerificationError` unless a proof is for this problem, and proves `bound`.

    Returns whether it covers the bound on trees. If so, it must prove `tree_bound` too.
    """
    if not isinstance(proof, Mapping) or proof.get("csvpn_proof") not in FORMATS:
        raise VerificationError("not a csvpn proof of format 1 or 2")
    if proof.get("problem") != fingerprint(problem._bare._merged()):
        raise VerificationError("the proof is for another problem")
    stated: Any = proof.get("lower_bound")
    if type(stated) not in (int, float) or "evidence" not in proof:
        raise VerificationError("the proof lacks its 'lower_bound' or its 'evidence'")
    proven = proven_bound(problem, proof["evidence"])
    claims = [("the bound", proven, stated), ("the bound", proven, bound)]
    if covers_trees := "tree_evidence" in proof:
        if type(stated := proof.get("tree_bound")) not in (int, float):
            raise VerificationError("the proof lacks its 'tree_bound'")
        on_trees = max(proven_tree_bound(problem, proof["tree_evidence"]), proven)
        claims += [("the tree bound", on_trees, claim) for claim in (stated, tree_bound or 0.0)]
    for what, highest, claim in claims:
        if not 0 <= claim <= highest:
            raise VerificationError(
                f"it proves {what} {highest:.12g}, and not {claim:.12g}; "
                "a result and its proof must come from one solve with --proof"
            )
    return covers_trees


def is_on_capacities(evidence: Any) -> bool:
    """Whether some evidence has inequalities, or else potentials."""
    return isinstance(evidence, Mapping) and "inequalities" in evidence


def proven_bound(problem: Problem, evidence: Any) -> float:
    """The bound that follows from some evidence. Without any it is 0, as no price is negative."""
    if evidence is None:
        return 0.0
    split, bare = bool(getattr(problem, "split", False)), problem._bare._merged()
    if is_on_capacities(evidence) and isinstance(problem, VPN):
        from csvpn_framework.verifier.proof.capacities import least_over_capacities  # And SciPy.

        return _guarded(problem, lambda: least_over_capacities(problem, evidence, split))
    falls = isinstance(bare, CR) and not isinstance(bare, NdCR | AsCR)
    if falls or split or isinstance(bare, DirectedVPN):
        raise VerificationError("the proof is about trees, and those need not be optimal here")

    def least() -> float:
        graph = reduce(bare, concave_prices(bare, evidence["beneath"]), evidence)
        return least_over_cases(graph, evidence)

    return _guarded(bare, least)


def proven_tree_bound(problem: Problem, evidence: Any) -> float:
    """The same for the designs that are trees."""
    if evidence is None:
        return 0.0
    if isinstance(bare := problem._bare._merged(), CR | DirectedVPN):
        raise VerificationError("a bound on trees needs a rising price, and one bound per site")
    return _guarded(bare, lambda: least_over_trees(bare, evidence))


def _guarded(problem: Problem, least: Callable[[], float]) -> float:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            bound = max(least(), 0.0)
        # A table of prices may dip below a concave one by rounding. All that this could save goes.
        return max(Allowance.of(problem).taken_from(bound), 0.0)
    except KeyError as error:
        raise VerificationError(f"the proof lacks {error}, or names it wrongly") from None
    except (TypeError, ValueError, IndexError, AttributeError, ArithmeticError) as error:
        raise VerificationError(f"the proof is malformed: {error}") from None


def fingerprint(problem: Problem) -> str:
    """Tells a proof for other links, traffic or prices. Soundness does not rest on it."""
    network, prices = problem.network, problem.prices
    root = problem.source if isinstance(problem, SingleSource) else -1
    ends = np.sort([network.tails, network.heads], axis=0)
    digest = hashlib.sha256()
    for numbers in ([root], problem.weights, ends, prices.factors, prices.existing, prices.choice):
        digest.update(np.asarray(numbers, "<f8").tobytes())
    for offer in prices.offers:
        # Few digits, since machines may differ in the last one of a power or a logarithm.
        samples = offer.at(problem.total * np.array([1 / 256, 1 / 16, 1 / 2]))
        digest.update(" ".join(f"{price:.6e}" for price in samples).encode())
    return digest.hexdigest()
