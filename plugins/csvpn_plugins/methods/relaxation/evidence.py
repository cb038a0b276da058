"""Bounds, written as the evidence that the verifier checks. See docs/proofs.md."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from csvpn_framework import PiecewiseLinear, Problem
from csvpn_framework.kernels import Ints
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation.instance import RootedInstance
from csvpn_plugins.methods.relaxation.rooted_trees import Decision

MOST_NUMBERS, MOST_GROUPS = 10**7, 7 * 10**6
"""In all full tables, and in a table of groups. They take up to 24 and 32 bytes each in a file,
whose limit is 256 MiB."""


def of_reductions(problem: Problem, concave: Problem, core: Core) -> dict[str, Any]:
    """Evidence for what the links outside the core cost."""
    return {"beneath": _minorants(problem, concave)} | of_trees(core)


def of_cases(
    problem: Problem, instance: RootedInstance, sites: Ints, cases: Iterable[Any]
) -> dict[str, Any]:
    """Evidence for a concave price. The `cases` are as for `of_trees`."""
    listed = of_trees(instance.core, instance.root, sites, cases)
    return {"beneath": _minorants(problem, instance.problem)} | listed


def of_trees(
    core: Core, root: int | None = None, sites: Iterable[int] = (), cases: Iterable[Any] = (None,)
) -> dict[str, Any]:
    """`cases` is a search tree in preorder: decisions, and leaves with a table or with None."""
    steps: list[dict[str, Any]] = []
    tables: dict[int, tuple[int, Any]] = {}
    tails, heads = core.tails, core.graph.target
    for case in cases:
        if isinstance(case, Decision):
            what, number = case
            named = number if what == "root" else [int(tails[number]), int(heads[number])]
            steps.append({what: named})
        else:
            place = None if case is None else tables.setdefault(id(case), (len(tables), case))[0]
            steps.append({"table": place})
    return {
        "removed": core.removed.tolist(),
        "nodes": core.nodes.tolist(),
        "root": root,
        "sites": list(map(int, sites)),
        "steps": steps,
        "tables": [table for _, table in tables.values()],
    }


def _minorants(problem: Problem, concave: Problem) -> list[Any]:
    """For each offer of circuits, the lines of the function that took its place."""
    true, relaxed = problem.prices, concave.prices
    lines: list[Any] = [None] * len(true.offers)
    buying = np.flatnonzero(true.existing == 0)
    for offer, first in zip(*np.unique(true.choice[buying], return_index=True), strict=True):
        function = relaxed.offers[relaxed.choice[buying[first]]]
        if true.offers[offer].stepped and isinstance(function, PiecewiseLinear):
            lines[offer] = function.curve(problem.total).table[:, 1:].clip(0).tolist()
    return lines
