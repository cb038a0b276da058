"""Turning a stage's evidence into a checked proof."""

import json
from typing import Any

import attrs

from csvpn_framework.errors import PluginError, VerificationError
from csvpn_framework.results.document import problem_document
from csvpn_framework.results.result import Result
from csvpn_framework.storage.loading import load_problem
from csvpn_framework.text import figure
from csvpn_framework.verifier.proof import FORMAT, fingerprint, proven_bound

_OTHER_MACHINES = 1 - 1e-12
"""Another machine's powers and logarithms may differ in the last digit, and must agree too."""
_WORTH_A_NOTE = 1 + 1e-5


def with_checked_bound(result: Result, evidence: Any, claimed: float | None) -> Result:
    """The result with the bound that the checker accepts. `claimed` is the highest one given."""
    # The proof must hold for the problem as it is saved, where a callable is a table of points.
    saved = problem_document(result.problem._bare, result.design.loads, finely=True)
    problem = load_problem(json.loads(json.dumps(saved)))._merged()
    try:
        bound = proven_bound(problem, evidence) * _OTHER_MACHINES
    except VerificationError as error:
        raise PluginError(
            f"a bound of pipeline {result.pipeline!r} gave bad evidence: {error}"
        ) from error
    bound, notes = min(bound, result.cost), result.notes
    if claimed is not None and claimed > bound * _WORTH_A_NOTE:
        notes += (
            f"the bound {figure(claimed)} cannot be written as a proof, so the result has the one "
            f"that can, {figure(bound)}",
        )
    proof = {"csvpn_proof": FORMAT, "problem": fingerprint(problem), "lower_bound": bound}
    return attrs.evolve(
        result, lower_bound=bound, notes=notes, proof=proof | {"evidence": evidence}
    )
