"""Cuts in one direction, for one path per pair and no failures.

Take the paths from all sites to one *root*. A link with the root's own limit may carry all of them,
and a smaller one only as many as fit. So these links carry a flow to the root, in which a large
link has no limit. Opposite flows cancel, which leaves each link one direction. Only the links that
point out of a set of nodes then carry its traffic. That is far stronger than a plain cut: on
germany50 with three cables, the first linear program's bound rises by 15%.

The sets are found by simulated annealing.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from csvpn_framework import VPN, kernels
from csvpn_framework.kernels import Adjacency, Dice, Flags, Floats, Ints, helper, kernel, uniform
from csvpn_plugins.methods.branch_and_cut.inequalities import Broken, batch_for
from csvpn_plugins.methods.branch_and_cut.levels import CapacityLevels
from csvpn_plugins.methods.cuts.rounding import ENOUGH, Kind
from csvpn_plugins.methods.cuts.scenarios import SHORT

# These trade the time of a separation against what it finds. Soundness rests on none.
_QUICK, _THOROUGH = 0.5, 3
"""Runs of annealing per site, up to a batch of rows or two."""
_FLIPS = 150
_COLD, _HOT = 0.02, 0.2
_BROKEN, _SLIGHT = 1 - 5e-3, 1e-6


class _Mix(NamedTuple):
    """The levels that each arc has a share of, and the traffic to the root."""

    graph: Adjacency
    tails: Ints
    start: Ints
    """Arc `a` has the entries `start[a]:start[a + 1]`. Link `e` has the arcs `2e` and `2e + 1`."""
    level: Ints
    share: Floats
    sizes: Floats
    """The distinct capacities below the root's limit, and infinity."""
    units: Floats
    amounts: Floats
    root: int
    leaving: Floats
    """The shares of each size on the arcs out of the set in hand."""
    members: Ints
    dice: Dice


class OrientedCuts:
    """Separates them."""

    def __init__(
        self, problem: VPN, levels: CapacityLevels, units: list[float], rng: np.random.Generator
    ) -> None:
        network, (send, receive, spokes) = problem.network, problem.limits
        root = int((receive * ~spokes).argmax())
        self._network, self._levels, self._batch = network, levels, batch_for(levels)
        self._kinds = [ENOUGH, *(Kind("rounded", x) for x in units if x < receive[root])]
        capacity = levels.capacity * levels.unit
        self._capacity = np.where(capacity >= receive[root] * SHORT, np.inf, capacity)
        sizes, self._size_of = np.unique(self._capacity, return_inverse=True)
        self._sites, nothing = len(problem.sites), np.zeros(0, np.int64)
        self._mix = _Mix(
            graph=network.adjacency,
            tails=network.tails.copy(),
            start=nothing,
            level=nothing,
            share=np.zeros(0),
            sizes=sizes,
            units=np.array([kind.unit or 0.0 for kind in self._kinds]),
            amounts=send * SHORT,
            root=root,
            leaving=np.zeros(len(sizes)),
            members=np.zeros(len(send), np.int64),
            dice=kernels.new_dice(rng),
        )

    def broken(self, values: Floats, thorough: bool) -> tuple[Broken | None, int]:
        """Some rows, and the steps."""
        levels, count = self._levels, len(self._levels.link)
        shares = np.append(values[-count:], values[:count] - values[-count:])
        arcs = np.append(2 * levels.link, 2 * levels.link + 1)
        used = np.flatnonzero((shares > _SLIGHT) & np.tile(levels.capacity > 0, 2))
        used = used[np.argsort(arcs[used], kind="stable")]
        start = np.searchsorted(arcs[used], np.arange(2 * len(levels.start) - 1))
        mix = self._mix._replace(start=start, level=self._size_of[used % count], share=shares[used])
        runs = min(int((_THOROUGH if thorough else _QUICK) * self._sites) + 1, 2 * self._batch)
        sides, kinds = np.zeros((runs + 1, len(mix.amounts)), np.bool_), np.zeros(runs, np.int64)
        found = _anneal(mix, sides, kinds)
        steps = runs * (_FLIPS * (40 + 2 * len(mix.sizes)) + 10 * len(mix.amounts)) + 20_000
        if not found:
            return None, steps
        distinct = list({side.tobytes(): row for row, side in enumerate(sides[:found])}.values())
        sides, chosen = sides[distinct], [self._kinds[kind] for kind in kinds[distinct]]
        derivations = [partial(self._derivation, *x) for x in zip(sides, chosen, strict=True)]
        return Broken(self._matrix(sides, chosen), derivations), steps + 3000 * len(sides)

    def _matrix(self, sides: Flags, kinds: list[Kind]) -> Any:
        """A link that points in counts with its share less the part that is oriented forwards."""
        levels, network, sizes = self._levels, self._network, self._mix.sizes
        finite, demands = np.where(sizes < np.inf, sizes, 0.0), sides @ self._mix.amounts
        by_size = np.array([kind(finite, x, 0.0) for kind, x in zip(kinds, demands, strict=True)])
        by_size[:, sizes == np.inf] = 1.0
        out = sides[:, network.tails].astype(np.int8) - sides[:, network.heads]
        row, level = np.nonzero(out[:, levels.link] * (levels.capacity > 0))
        terms, sign = by_size[row, self._size_of[level]], out[row, levels.link[level]]
        columns = np.append(level + levels.width - len(levels.link), level[sign < 0])
        entries = np.append(terms * sign, terms[sign < 0]), (np.append(row, row[sign < 0]), columns)
        return sparse.csr_array(entries, (len(sides), levels.width))

    def _derivation(self, side: Flags, kind: Kind) -> dict[str, Any]:
        listed = np.flatnonzero(side).tolist()
        return {"kind": kind.name, "unit": kind.unit, "side": listed, "root": self._mix.root}


@kernel
def _anneal(mix: _Mix, sides: Flags, kinds: Ints) -> int:
    """Fill `sides` with sets whose inequality is broken. Its last row is the workspace."""
    inside, nodes, found, graph = sides[len(kinds)], sides.shape[1], 0, mix.graph
    for _ in range(len(kinds)):
        for node in range(nodes):
            inside[node] = False
        for size in range(len(mix.leaving)):
            mix.leaving[size] = 0.0
        heat, growing = _COLD + _HOT * uniform(mix.dice), int(uniform(mix.dice) ** 2 * nodes * 0.7)
        value, least, demand, count = np.inf, _BROKEN, 0.0, 0
        for _ in range(_FLIPS + 2 * growing):
            node = int(uniform(mix.dice) * nodes)
            if count:  # A member, or one of its neighbours.
                place = int(uniform(mix.dice) * count)
                node = mix.members[place]
                arc = graph.start[node] + int(
                    uniform(mix.dice) * (graph.start[node + 1] - graph.start[node])
                )
                if arc < graph.start[node + 1] and not inside[graph.target[arc]]:
                    node = graph.target[arc]
                elif count == 1 or growing > 0:
                    continue
            if node == mix.root:
                continue
            other = demand + (-mix.amounts[node] if inside[node] else mix.amounts[node])
            _flip(mix, inside, node)
            reached, kind = _least_sum(mix, other)
            if growing <= 0 and reached > value - heat * np.log(1 - uniform(mix.dice)):
                _flip(mix, inside, node)
                continue
            if inside[node]:
                mix.members[count] = node
                count += 1
            else:
                count -= 1
                mix.members[place] = mix.members[count]
            value, demand, growing = reached, other, growing - 1
            if value < least:
                least, kinds[found] = value, kind
                for member in range(nodes):
                    sides[found, member] = inside[member]
        found += least < _BROKEN and _has_traffic(mix, sides[found])
    return found


@helper
def _has_traffic(mix: _Mix, inside: Flags) -> bool:
    """A running sum may be above 0 by rounding alone."""
    has = False
    for node in range(len(inside)):
        has |= inside[node] and mix.amounts[node] > 0
    return has


@helper
def _flip(mix: _Mix, inside: Flags, node: int) -> None:
    graph, sign = mix.graph, -1.0 if inside[node] else 1.0
    inside[node] = not inside[node]
    for place in range(graph.start[node], graph.start[node + 1]):
        link, is_inner = graph.link[place], inside[graph.target[place]]
        arc = 2 * link + ((mix.tails[link] != node) != is_inner)
        for entry in range(mix.start[arc], mix.start[arc + 1]):
            mix.leaving[mix.level[entry]] += (-sign if is_inner else sign) * mix.share[entry]


@helper
def _least_sum(mix: _Mix, demand: float) -> tuple[float, int]:
    """The lowest left-hand side of the kinds, and that kind. It only guides the search."""
    least, best = np.inf, 0
    for kind in range(len(mix.units) if demand > 1e-300 else 0):
        unit = mix.units[kind] if mix.units[kind] else demand
        count, total = np.ceil(demand / unit), 0.0
        rest = demand - (count - 1) * unit
        for size in range(len(mix.sizes)):
            if mix.leaving[size] > _SLIGHT:
                capacity = min(mix.sizes[size], count * unit)
                whole = np.floor(capacity / unit)
                total += mix.leaving[size] * (whole + min((capacity - whole * unit) / rest, 1.0))
        if total / count < least:
            least, best = total / count, kind
    return least, best
