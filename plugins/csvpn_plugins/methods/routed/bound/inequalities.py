"""Finding the inequalities that a mix of levels breaks."""

from collections import Counter
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from csvpn_framework import Catalogue, ConcaveCatalogue, InputError, RoutedVPN
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_framework.text import some
from csvpn_plugins.methods.branch_and_cut.cutting_planes import batch_for
from csvpn_plugins.methods.branch_and_cut.program import Point
from csvpn_plugins.methods.routed.bound import rounding
from csvpn_plugins.methods.routed.bound.cuts import (
    SHORT,
    Scenario,
    Scenarios,
    candidate_cuts,
    crossing_traffic,
)
from csvpn_plugins.methods.routed.bound.delays import Shortcuts
from csvpn_plugins.methods.routed.bound.levels import routed_levels

# These trade speed against the height of the bound. Soundness rests on none.
_QUICK, _THOROUGH = (4, 1), (16, 8)
"""Regions that are grown, and failures of nodes and risk groups that are tried."""
_UNITS = 3
"""The commonest sizes of circuit, by which the inequalities are rounded."""
_BROKEN, _SLIGHT = 1 - 2e-3, 1e-6
_BOUGHT = 0.5
"""With more than this share in capacity, a link counts as there for a pair's delay."""
_ENTRIES_PER_ROW = 1500
"""A round takes no more coefficients than a batch of rows with so many."""
_CALL_STEPS = 3000


class _Row(NamedTuple):
    """An inequality, and how far the mix gets it to 1."""

    reached: float
    kind: rounding.Kind
    links: Flags
    demand: Any
    heaviest: Any


class RoutedInequalities:
    """The `Inequalities` of cuts, of kept links, and of the limit on delay."""

    def __init__(self, problem: RoutedVPN, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._scenarios = problem, rng, Scenarios(problem)
        self.levels, unit = routed_levels(problem)
        self._capacity = self.levels.capacity * unit
        units = _common_sizes(problem)
        self._plain = list(rounding.plain_kinds(units))
        self._surviving = list(rounding.surviving_kinds(units))
        self._shortcuts = Shortcuts(problem) if problem.rule("max-delay") else None

    def cuts(self, mix: Floats, thorough: bool) -> tuple[Any, int]:
        """For each cut and scenario, the plain and the surviving kind that are broken most."""
        levels, rng, (starts, failures) = self.levels, self._rng, _THOROUGH if thorough else _QUICK
        used = np.flatnonzero((mix > _SLIGHT) & (levels.capacity > 0))
        scale = rng.choice(self._capacity[used]) if len(used) else 1.0
        shares = mix[used] * np.minimum(self._capacity[used] / scale, 1.0)
        strengths = np.bincount(levels.link[used], shares, len(levels.start) - 1).astype(np.float64)
        sides = candidate_cuts(self._problem, strengths, starts, thorough, rng)
        scenarios = [*self._scenarios.usual, *self._scenarios.others(failures, rng)]
        rows = [row for x in scenarios for row in self._broken(x, sides, used, mix[used])]
        others = [*self._kept(), *self._quick(mix)] if thorough else []
        found = self._matrix([*self._most_broken(rows), *others])
        kinds = len(scenarios) * (len(self._plain) + len(self._surviving))
        steps = kinds * (len(sides) * len(used) + 2 * _CALL_STEPS) + 4 * found.nnz
        return found if found.shape[0] else None, steps + _CALL_STEPS * (found.shape[0] + 20)

    def slow_ones(self, point: Point) -> Generator[int, None, Any]:
        """There are none."""
        yield 0

    def _broken(self, scenario: Scenario, sides: Flags, used: Ints, mix: Floats) -> Iterator[_Row]:
        network, links = self._problem.network, self.levels.link[used]
        if not scenario.sites.any():
            return
        demand, heaviest = crossing_traffic(self._problem, scenario.sites, sides)
        sides, demand, heaviest = (
            sides[demand > 0],
            demand[demand > 0, None],
            heaviest[demand > 0, None],
        )
        across = (sides[:, network.tails] != sides[:, network.heads]) & scenario.links
        self._require_room(sides & scenario.sites, across, demand)
        weights, own, firsts = across[:, links] * mix, *np.unique(links, return_index=True)
        survives = ~(across & ~scenario.may_fail & (np.diff(self.levels.start) > 1)).any(axis=1)
        for kinds in (self._plain, self._surviving) if survives.any() else (self._plain,):
            sums = np.zeros((len(kinds), len(sides), len(own) + 1))
            for place, kind in enumerate(kinds if len(own) else ()):
                terms = kind(self._capacity[used], demand, heaviest) * weights
                sums[place, :, 1:] = np.add.reduceat(terms, firsts, axis=1)
            lost = sums * np.append(False, scenario.may_fail[own] & (kinds is self._plain))
            reached = sums.sum(axis=2) - lost.max(axis=2)
            reached[:, ~survives & (kinds is not self._plain)] = 1.0
            for cut in np.flatnonzero(reached.min(axis=0) < _BROKEN).tolist():
                best, left = int(reached[:, cut].argmin()), across[cut].copy()
                if failed := lost[best, cut].argmax():
                    left[own[failed - 1]] = False
                yield _Row(reached[best, cut], kinds[best], left, demand[cut], heaviest[cut])

    def _require_room(self, sides: Flags, across: Flags, demand: Floats) -> None:
        most = across @ self._capacity[self.levels.start[1:] - 1]
        if len(short := np.flatnonzero(most < demand[:, 0])):
            cut = short[sides[short].sum(axis=1).argmin()]
            names = some(self._problem.network.labels[x] for x in np.flatnonzero(sides[cut]))
            raise InputError(
                f"a design is proven impossible: the links from {names} to the others may have "
                f"to carry {demand[cut, 0]:.6g}, and so much is not on offer; add quotes"
            )

    def _most_broken(self, rows: list[_Row]) -> Iterator[_Row]:
        """Short rows go first among equals, since they are quick to solve with."""
        counts, batch = np.diff(self.levels.start) - 1, batch_for(self.levels)
        sized = [(row, int(counts @ row.links)) for row in rows]
        sized.sort(key=lambda item: (item[0].reached - 1) / (item[1] + 1) ** 0.25)
        room = batch * _ENTRIES_PER_ROW
        for row, size in sized[:batch]:
            if (room := room - size) >= 0:
                yield row

    def _kept(self) -> Iterator[_Row]:
        if keep := self._problem.rule("keep"):
            links, least, pairs = keep.least(self._problem)
            for pair in np.unique(pairs):
                among = np.isin(np.arange(len(self.levels.start) - 1), links[pairs == pair])
                yield _Row(0.0, rounding.one_path, among, None, least[pairs == pair].min() * SHORT)

    def _quick(self, mix: Floats) -> Iterator[_Row]:
        levels = self.levels
        bought = np.bincount(levels.link, mix * (levels.capacity > 0)) > _BOUGHT
        for links, traffic in self._shortcuts.needed(bought, self._rng) if self._shortcuts else ():
            yield _Row(0.0, rounding.one_path, links, None, traffic * SHORT)

    def _matrix(self, rows: list[_Row]) -> Any:
        levels, columns, values = self.levels, [np.zeros(0, np.int64)], [np.zeros(0)]
        for row in rows:
            own = np.flatnonzero(row.links[levels.link] & (levels.capacity > 0))
            terms = row.kind(self._capacity[own], row.demand, row.heaviest)
            columns.append(own[terms > 0])
            values.append(terms[terms > 0])
        parts = np.concatenate(values), np.concatenate(columns), np.cumsum(list(map(len, values)))
        return sparse.csr_array(parts, (len(values) - 1, len(levels.link) + len(levels.start) - 1))


def _common_sizes(problem: RoutedVPN) -> list[float]:
    listed = (x for x in problem.prices.offers if isinstance(x, Catalogue))
    sizes = Counter(y.capacity for x in listed if not isinstance(x, ConcaveCatalogue) for y in x)
    return [size for size, _ in sizes.most_common(_UNITS)]
