"""The inequalities that all protected capacities meet: cuts, and lengths."""

import math
from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np

from csvpn_framework import VPN
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.methods.branch_and_cut.inequalities import Broken, Derivation, batch_for
from csvpn_plugins.methods.protection.bound.capacities import protected_levels
from csvpn_plugins.methods.protection.bound.cuts import MOST_LINKS, MOST_TERMS
from csvpn_plugins.methods.protection.bound.hubs import HubInequalities
from csvpn_plugins.methods.protection.bound.rows import Rows
from csvpn_plugins.methods.protection.bound.separation import Regions, separate_cuts

# These trade speed against the height of the bound. Soundness rests on none.
_QUICK, _THOROUGH, _MOST_STARTS = 0.3, 8, 100
"""Regions that are grown per site in one round and in many, and the most sites that count."""


class ProtectedInequalities:
    """The `Inequalities` for one path per pair, before and after each failure."""

    is_oriented = False

    def __init__(self, problem: VPN, rng: np.random.Generator, proving: bool = False) -> None:
        self.levels = levels = protected_levels(problem, proving)
        self._regions, self._proving = Regions.of(problem, levels.fixed(), rng), proving
        self._hubs = HubInequalities(problem, levels, rng)
        longest, nodes = MOST_LINKS * int(np.diff(levels.start).max()), len(problem.network.nodes)
        self._rows = Rows.empty(2 * batch_for(levels), longest, nodes, MOST_TERMS * proving)

    def cuts(self, values: Floats, thorough: bool) -> tuple[Broken | None, int]:
        """Grow regions around some sites."""
        starts, rows = min(len(self._regions.seeds), _MOST_STARTS), self._rows
        count = math.ceil((_THOROUGH if thorough else _QUICK) * starts)
        mix = values[: len(self.levels.link)]
        steps = separate_cuts(self._regions, self.levels, mix, count, rows)
        derivations = list(map(self._kept, range(rows.filled[0])))
        return Broken(rows.take(self.levels.width), derivations) if derivations else None, steps

    def slow_ones(self, values: Floats) -> Generator[int, None, Broken | None]:
        """The hub inequalities."""
        return self._hubs.broken(values, self.levels.fixed())

    def _kept(self, row: int) -> Derivation:
        if not self._proving:
            return None
        terms = self._rows.terms[row]
        terms = terms[terms[:, 2] > 0] * [1, self.levels.unit, 1]
        return partial(_derivation, np.flatnonzero(self._rows.sides[row]), terms)


def _derivation(side: Ints, terms: Floats) -> dict[str, Any]:
    listed = [[int(link), bend, weight] for link, bend, weight in terms.tolist()]
    return {"kind": "patterns", "side": side.tolist(), "terms": listed}
