"""Checks the proof of a lower bound. `docs/proofs.md` gives the argument and the file's format.

It trusts nothing in the proof. Of the solver's code it shares only the model's cost functions,
with the test that they are concave. The argument has four steps:

1. `prices`: each link gets a concave price that is never above its own. Some tree is then optimal.
2. `reductions`: leaves and chains are taken out, which leaves the cost of the best tree as it is.
3. `branches`: questions about the root and the arcs divide the trees into cases.
4. `potentials`: in each case, a table of numbers gives a bound on its trees.
"""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.problems import CR, AsCR, DirectedVPN, NdCR, Problem, SingleSource
from csvpn_framework.model.rounding import Allowance
from csvpn_framework.verifier.proof.branches import least_over_cases
from csvpn_framework.verifier.proof.prices import concave_prices
from csvpn_framework.verifier.proof.reductions import reduce

FORMAT = 1


def check_proof(problem: Problem, proof: Any, bound: float) -> None:
    """Raise `VerificationError` unless a proof is for this problem, and proves `bound`."""
    if not isinstance(proof, Mapping) or proof.get("csvpn_proof") != FORMAT:
        raise VerificationError(f"not a csvpn proof of format {FORMAT}")
    if proof.get("problem") != fingerprint(problem):
        raise VerificationError("the proof is for another problem")
    stated: Any = proof.get("lower_bound")
    if type(stated) not in (int, float) or "evidence" not in proof:
        raise VerificationError("the proof lacks its 'lower_bound' or its 'evidence'")
    proven = proven_bound(problem, proof["evidence"])
    for claim in (stated, bound):
        if not 0 <= claim <= proven:
            raise VerificationError(
                f"it proves the bound {proven:.12g}, and not {claim:.12g}; "
                "a result and its proof must come from one solve with --proof"
            )


def proven_bound(problem: Problem, evidence: Any) -> float:
    """The bound that follows from some evidence. Without any it is 0, as no price is negative."""
    if evidence is None:
        return 0.0
    falls = isinstance(problem, CR) and not isinstance(problem, NdCR | AsCR)
    if falls or isinstance(problem, DirectedVPN):
        raise VerificationError("the proof is about trees, and those need not be optimal here")
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            graph = reduce(problem, concave_prices(problem, evidence["beneath"]), evidence)
            bound = max(least_over_cases(graph, evidence), 0.0)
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
