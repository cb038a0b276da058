"""A search tree over capacities, written as the evidence that the verifier checks."""

from typing import Any

import numpy as np

from csvpn_plugins.methods.branch_and_bound import SearchTree
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels


def of_capacities(tree: SearchTree[Any], levels: CapacityLevels) -> dict[str, Any]:
    """See docs/proofs.md. Each leaf's data is its certificate."""
    inequalities: dict[Any, int] = {}
    tables: dict[int, tuple[int, dict[str, Any]]] = {}
    steps: list[dict[str, Any]] = []
    for node in tree.root.preorder():
        if node.decision:
            link, level, _ = node.decision
            steps.append({"link": [link, level - int(levels.start[link])]})
        if node.children:
            continue
        if node.data is not None and id(node.data) not in tables:
            rows = [inequalities.setdefault(x, len(inequalities)) for x in node.data.derivations]
            table = {"inequalities": rows, "multipliers": node.data.multipliers.tolist()}
            tables[id(node.data)] = len(tables), table
        steps.append({"table": None if node.data is None else tables[id(node.data)][0]})
    return {
        "levels": [x.tolist() for x in np.split(levels.capacity * levels.unit, levels.start[1:-1])],
        "sloped": np.flatnonzero(levels.sloped).tolist(),
        "inequalities": [derivation() for derivation in inequalities],
        "steps": steps,
        "tables": [table for _, table in tables.values()],
    }
