"""Finding the inequalities that a mix of levels breaks."""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from csvpn_framework import VPN, Catalogue, ConcaveCatalogue, InputError, ProtectedVPN, RoutedVPN
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_framework.text import quote, some
from csvpn_plugins.methods.branch_and_cut.inequalities import Broken, batch_for, together
from csvpn_plugins.methods.cuts import rounding
from csvpn_plugins.methods.cuts.delays import Shortcuts
from csvpn_plugins.methods.cuts.levels import capacity_levels
from csvpn_plugins.methods.cuts.oriented import OrientedCuts
from csvpn_plugins.methods.cuts.scenarios import (
    SHORT,
    Scenario,
    Scenarios,
    candidate_cuts,
    crossing_traffic,
)
from csvpn_plugins.methods.protection.bound.hubs import HubInequalities
from csvpn_plugins.methods.traffic import may_split

# These trade speed against the height of the bound. Soundness rests on none.
_QUICK, _THOROUGH = (4, 1), (16, 8)
"""Regions that are grown, and failures of nodes and risk groups that are tried."""
_GRAINS, _THOROUGH_GRAINS = 6, 3
"""The largest limits of sites that serve as grains, and how many a thorough round tries."""
_UNITS = 3
"""The commonest sizes of circuit, by which the inequalities are rounded."""
_BROKEN, _SLIGHT = 1 - 2e-3, 1e-6
_BOUGHT = 0.5
"""With more than this share in capacity, a link counts as there for a pair's delay."""
_ENTRIES_PER_ROW = 1500
"""A round takes no more coefficients than a batch of rows with so many."""
_CALL_STEPS, _MOST_NAMES = 3000, 8


class _Row(NamedTuple):
    """An inequality, and how far the mix gets it to 1."""

    reached: float
    kind: rounding.Kind
    links: Flags
    demand: Any
    heaviest: Any
    side: Flags | None = None
    scenario: Scenario | None = None
    failure: int | None = None


class CutInequalities:
    """The `Inequalities` of cuts, of hubs, of kept links, and of the limit on delay."""

    def __init__(self, problem: VPN, rng: np.random.Generator, proving: bool = False) -> None:
        self._problem, self._rng, self._scenarios = problem, rng, Scenarios(problem, proving)
        self.levels = levels = capacity_levels(problem, proving)
        self._capacity, self._split = levels.capacity * levels.unit, may_split(problem)
        self._tops = self._capacity[levels.start[1:] - 1]
        units, has_slopes = _common_sizes(problem), levels.sloped.any()
        self._plain = [rounding.ENOUGH] if has_slopes else rounding.plain_kinds(units)
        self._surviving = [] if has_slopes else rounding.surviving_kinds(units)
        limits = np.unique(problem.limits[:2])
        self._grains = limits[limits > 0][-_GRAINS:][: 0 if self._split else None]
        is_timed = problem.rule("max-delay") and not self._split
        self._shortcuts = Shortcuts(problem) if is_timed else None
        hubs = problem.limits.receive * ~problem.limits.spokes
        self.is_oriented = bool(not self._split and not problem.failures and hubs.any())
        self._oriented = OrientedCuts(problem, levels, units, rng) if self.is_oriented else None
        # Only where it makes designs of its own do they raise the bound enough for their time.
        has_hubs = problem.limits.is_symmetric and not isinstance(problem, RoutedVPN | ProtectedVPN)
        self._hubs = HubInequalities(problem, levels, rng) if has_hubs and not self._split else None

    def cuts(self, values: Floats, thorough: bool) -> tuple[Broken | None, int]:
        """For each cut and scenario, the plain and the surviving kind that are broken most."""
        levels, rng, (starts, failures) = self.levels, self._rng, _THOROUGH if thorough else _QUICK
        mix = values[: len(levels.link)]
        used = np.flatnonzero((mix > _SLIGHT) & (levels.capacity > 0))
        scale = rng.choice(self._capacity[used]) if len(used) else 1.0
        shares = mix[used] * np.minimum(self._capacity[used] / scale, 1.0)
        strengths = np.bincount(levels.link[used], shares, len(levels.start) - 1).astype(np.float64)
        sides = candidate_cuts(self._problem, strengths, starts, thorough, rng)
        scenarios = [*self._scenarios.usual, *self._scenarios.others(failures, rng)]
        grains = rng.permutation(self._grains)[: _THOROUGH_GRAINS if thorough else 1].tolist()
        scenarios += [scenarios[rng.integers(len(scenarios))]._replace(grain=x) for x in grains]
        rows = [row for x in scenarios for row in self._broken(x, sides, used, mix[used])]
        others = [*self._kept(), *self._quick(mix)] if thorough else []
        rows = [*self._most_broken(rows), *others]
        found = Broken(self._matrix(rows), [partial(self._derivation, row) for row in rows])
        kinds = len(scenarios) * (len(self._plain) + len(self._surviving))
        steps = kinds * (len(sides) * len(used) + 2 * _CALL_STEPS) + 4 * found.rows.nnz
        oriented, more = self._oriented.broken(values, thorough) if self._oriented else (None, 0)
        return together([found, oriented]), steps + more + _CALL_STEPS * (len(rows) + 20)

    def slow_ones(self, values: Floats) -> Generator[int, None, Broken | None]:
        """The hub inequalities, where they hold."""
        return (yield from self._hubs.broken(values)) if self._hubs else None

    def _broken(self, scenario: Scenario, sides: Flags, used: Ints, mix: Floats) -> Iterator[_Row]:
        network, links = self._problem.network, self.levels.link[used]
        if not scenario.sites.any():
            return
        demand, heaviest = crossing_traffic(self._problem, scenario, sides)
        sides, heaviest = sides[demand > 0], heaviest[demand > 0, None] * (not self._split)
        demand = demand[demand > 0, None]
        across = (sides[:, network.tails] != sides[:, network.heads]) & scenario.links
        self._require_room(sides & scenario.sites, across, demand)
        weights, own, firsts = across[:, links] * mix, *np.unique(links, return_index=True)
        survives = ~(across & ~scenario.may_fail & (self._tops > 0)).any(axis=1)
        for kinds in filter(None, (self._plain, self._surviving * bool(survives.any()))):
            sums = np.zeros((len(kinds), len(sides), len(own) + 1))
            for place, kind in enumerate(kinds if len(own) else ()):
                terms = self._terms(kind, used, demand, heaviest, scenario.grain) * weights
                sums[place, :, 1:] = np.add.reduceat(terms, firsts, axis=1)
            lost = sums * np.append(False, scenario.may_fail[own] & (kinds is self._plain))
            reached = sums.sum(axis=2) - lost.max(axis=2)
            reached[:, ~survives & (kinds is not self._plain)] = 1.0
            for cut in np.flatnonzero(reached.min(axis=0) < _BROKEN).tolist():
                best, left = int(reached[:, cut].argmin()), across[cut].copy()
                failure = scenario.failure
                if failed := lost[best, cut].argmax():  # The first failures are the links.
                    left[failure := int(own[failed - 1])] = False
                inequality = kinds[best], left, demand[cut], heaviest[cut]
                yield _Row(reached[best, cut], *inequality, sides[cut].copy(), scenario, failure)

    def _terms(
        self, kind: rounding.Kind, levels: Ints, demand: Any, heaviest: Any, grain: float
    ) -> Floats:
        """Within a slope the terms are interpolated, so there they must not stop rising at 1."""
        if grain:
            return kind(np.floor(self._capacity[levels] / grain / SHORT) * grain, demand, heaviest)
        terms = kind(self._capacity[levels], demand, heaviest)
        if (sloped := self.levels.sloped[levels]).any():
            is_inside = sloped & (self._capacity[levels - 1] < demand)
            return np.where(is_inside, self._capacity[levels] / demand, terms)
        return terms

    def _derivation(self, row: _Row) -> dict[str, Any]:
        assert row.side is not None
        assert row.scenario is not None
        return {
            "kind": row.kind.name,
            "unit": row.kind.unit,
            "side": np.flatnonzero(row.side).tolist(),
            "failure": row.failure,
            "protected": row.scenario.sites is not self._scenarios.usual[0].sites,
            "grain": row.scenario.grain,
        }

    def _require_room(self, sides: Flags, across: Flags, demand: Floats) -> None:
        most = across @ self._tops
        if len(short := np.flatnonzero(most < demand[:, 0])):
            cut = short[sides[short].sum(axis=1).argmin()]
            raise InputError(_shortage(self._problem, sides[cut], across[cut], demand[cut, 0]))

    def _most_broken(self, rows: list[_Row]) -> Iterator[_Row]:
        """Short rows go first among equals, since they are quick to solve with."""
        counts, batch = np.diff(self.levels.start), batch_for(self.levels)
        sized = [(row, int(counts @ row.links)) for row in rows]
        sized.sort(key=lambda item: (item[0].reached - 1) / (item[1] + 1) ** 0.25)
        room = batch * _ENTRIES_PER_ROW
        for row, size in sized[:batch]:
            if (room := room - size) >= 0:
                yield row

    def _kept(self) -> Iterator[_Row]:
        if keep := self._problem.rule("keep"):
            links, least, pairs = keep.least(self._problem)
            kind = rounding.ENOUGH if self.levels.sloped.any() else rounding.ONE_PATH
            for pair in np.unique(pairs):
                among = np.isin(np.arange(len(self.levels.start) - 1), links[pairs == pair])
                capacity = least[pairs == pair].min() * SHORT
                yield _Row(0.0, kind, among, capacity, capacity)

    def _quick(self, mix: Floats) -> Iterator[_Row]:
        levels = self.levels
        bought = np.bincount(levels.link, mix * (levels.capacity > 0)) > _BOUGHT
        for links, traffic in self._shortcuts.needed(bought, self._rng) if self._shortcuts else ():
            yield _Row(0.0, rounding.ONE_PATH, links, None, traffic * SHORT)

    def _matrix(self, rows: list[_Row]) -> Any:
        levels, columns, values = self.levels, [np.zeros(0, np.int64)], [np.zeros(0)]
        for row in rows:
            own = np.flatnonzero(row.links[levels.link] & (levels.capacity > 0))
            grain = row.scenario.grain if row.scenario else 0.0
            terms = self._terms(row.kind, own, row.demand, row.heaviest, grain)
            columns.append(own[terms > 0])
            values.append(terms[terms > 0])
        parts = np.concatenate(values), np.concatenate(columns), np.cumsum(list(map(len, values)))
        return sparse.csr_array(parts, (len(values) - 1, levels.width))


def _shortage(problem: VPN, side: Flags, across: Flags, demand: float) -> str:
    """It names the links of a cut on which no more can be bought."""
    network, named, most = problem.network, [], 0.0
    for link in np.flatnonzero(across).tolist():
        offer, existing = problem.prices[link].offer, problem.prices[link].existing
        if (limit := getattr(offer, "limit", math.inf) if offer else 0.0) < math.inf:
            named.append("–".join(quote(network.label(node)) for node in network.ends(link)))
            most += existing + limit
    sites = some(network.labels[x] for x in np.flatnonzero(side))
    cause = f"the links from {sites} to the others may have to carry {demand:.6g}"
    if 0 < len(named) <= _MOST_NAMES and most < demand:
        cause += f": {' with '.join(named)} would need {demand:.6g} and has {most:.6g}"
    return f"a design is proven impossible: {cause}, and no more is on offer; add quotes"


def _common_sizes(problem: VPN) -> list[float]:
    listed = (x for x in problem.prices.offers if isinstance(x, Catalogue))
    sizes = Counter(y.capacity for x in listed if not isinstance(x, ConcaveCatalogue) for y in x)
    return [size for size, _ in sizes.most_common(_UNITS)]
