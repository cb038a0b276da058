"""Turning a stage's evidence into a checked proof."""

import json
from collections.abc import Sequence
from typing import Any

import attrs

from csvpn_framework.errors import PluginError, VerificationError
from csvpn_framework.results.document import problem_document
from csvpn_framework.results.result import Result
from csvpn_framework.storage.loading import load_problem
from csvpn_framework.text import figure
from csvpn_framework.verifier.proof import (
    FORMATS,
    fingerprint,
    is_on_capacities,
    proven_bound,
    proven_tree_bound,
)

_OTHER_MACHINES = 1 - 1e-12
"""Another machine's powers and logarithms may differ in the last digit, and must agree too."""
_WORTH_A_NOTE = 1 + 1e-5


def with_checked_bounds(result: Result, others: Sequence[Any] = ()) -> Result:
    """The result with the bounds that the checker accepts, from its evidence or from `others`."""
    assert result.proof is not None
    # The proof must hold for the problem as it is saved, where a callable is a table of points.
    planned = result.problem._keeping(result.problem._planning)
    saved = problem_document(planned, result.design.loads, finely=True)
    problem, tree_evidence = (
        load_problem(json.loads(json.dumps(saved))),
        result.proof["tree_evidence"],
    )
    try:
        checked = [(proven_bound(problem, x), x) for x in (result.proof["evidence"], *others)]
        on_trees = proven_tree_bound(problem, tree_evidence) * _OTHER_MACHINES
    except VerificationError as error:
        raise PluginError(
            f"a bound of pipeline {result.pipeline!r} gave bad evidence: {error}"
        ) from error
    bound, evidence = max(checked, key=lambda found: found[0])
    bound, tree_bound = min(bound * _OTHER_MACHINES, result.cost), None
    notes = result.notes + _shortfall("the bound", result.lower_bound, bound)
    proof = {"problem": fingerprint(problem._bare._merged()), "lower_bound": bound}
    if result.tree_bound is not None:
        tree_bound = max(min(on_trees, result.tree_bound), bound)
        notes += _shortfall("the tree bound", result.tree_bound, tree_bound)
        proof |= {"tree_bound": tree_bound, "tree_evidence": tree_evidence}
    version = FORMATS[tree_bound is not None or is_on_capacities(evidence)]
    proof = {"csvpn_proof": version, **proof, "evidence": evidence}
    return attrs.evolve(result, lower_bound=bound, tree_bound=tree_bound, notes=notes, proof=proof)


def _shortfall(what: str, claimed: float | None, proven: float) -> tuple[str, ...]:
    if claimed is None or claimed <= proven * _WORTH_A_NOTE:
        return ()
    return (
        f"{what} {figure(claimed)} cannot be written as a proof, so the result has the one "
        f"that can, {figure(proven)}",
    )
