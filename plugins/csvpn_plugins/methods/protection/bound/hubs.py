"""Hub inequalities, which hold for one path per pair and one bound per site."""

from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np

from csvpn_framework import VPN
from csvpn_framework.kernels import Floats
from csvpn_plugins.methods.branch_and_cut.inequalities import Broken, batch_for
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.protection.bound.metrics import Metrics, separate_metric
from csvpn_plugins.methods.protection.bound.rows import Rows
from csvpn_plugins.methods.protection.outages import NONE
from csvpn_plugins.methods.traffic import most_load

_MOST_LINKS = 200
"""With more, packing trees takes too long, and cuts have to do. At a linear price, these
inequalities raise the bound on the small SNDlib networks by 0.6 to 2.5%."""


class HubInequalities:
    """At any lengths, the capacities cost no less than the paths to the best hub."""

    def __init__(self, problem: VPN, levels: CapacityLevels, rng: np.random.Generator) -> None:
        self._levels, self._rng, self._failures = levels, rng, len(problem.failures)
        self._scale, links = levels.unit / most_load(problem), len(problem.network.costs)
        self._metrics = Metrics.of(problem) if links <= _MOST_LINKS else None
        self._rows = Rows.empty(batch_for(levels), _MOST_LINKS)

    def broken(self, values: Floats, ample: Any = ()) -> Generator[int, None, Broken | None]:
        """Pack trees for each failure. The `ample` links have all that any tree needs."""
        if (metrics := self._metrics) is None:
            return None
        first, outages, rows = len(self._levels.link), metrics.outages, self._rows
        capacities = values[first : first + len(metrics.lengths)] * self._scale
        lost = np.append(0.0, np.cumsum(capacities[outages.closed]))[outages.start]
        # A failure that takes no capacity and no site is no different from none.
        matters = (np.diff(lost) > 1e-6) | (outages.node != NONE)
        matters[-1] = True
        capacities[list(ample)] = 2.0  # So they get no length.
        failures: list[int] = []
        for failure in self._rng.permutation(np.flatnonzero(matters))[: len(rows.ends)].tolist():
            yield separate_metric(metrics, failure, capacities, first, rows)
            failures += [failure] * (int(rows.filled[0]) - len(failures))
        if not failures:
            return None
        found = rows.take(self._levels.width) * self._scale
        return Broken(found, [partial(self._derivation, found, *x) for x in enumerate(failures)])

    def _derivation(self, found: Any, row: int, failure: int) -> dict[str, Any]:
        first = len(self._levels.link)
        lengths = found[[row]].toarray()[0, first : first + len(self._levels.start) - 1]
        failed = failure if failure < self._failures else None
        return {"kind": "hub", "failure": failed, "lengths": (lengths / self._levels.unit).tolist()}
