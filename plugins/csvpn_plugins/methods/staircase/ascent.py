"""The Python face of the Lagrangian and the volume algorithm."""

from collections.abc import Generator

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Floats
from csvpn_plugins.methods.relaxation.polymatroid import new_pools
from csvpn_plugins.methods.staircase.relaxed import Answer, Options, Space, evaluate
from csvpn_plugins.methods.staircase.terrain import Terrain
from csvpn_plugins.methods.staircase.trunk import Ranking
from csvpn_plugins.methods.staircase.volume import MEMORY, VALUE, Volume, climb

# These decide how fast the bound rises.
_STEPS = 25
"""Between two evaluations with all twigs, which alone give a bound."""
_ACTIVE = 1500
"""The twigs that the steps look at: those nearest to being chosen."""
_MISLED = 0.1
"""They are doubled if the others take away this share of the gap, and the steps are taken back."""
_STRIDE = 0.1
_FIRST_MEMORY, _FADING, _LAST_MEMORY = 0.1, 0.93, 0.01
"""A short memory starts quickly, and a long one ends higher. It fades with each evaluation."""
_OVERSHOOT = 1.01
"""Steps aim this far past the best tree's cost, so that they do not vanish near it."""
_BATCH = 500_000
"""Arcs times sites times steps between two yields."""

_CANCELLATION = 2.0**-48
"""Soundness rests on this: per site, the share of all distances that is taken off for rounding."""


class Ascent:
    """Raises the bound of one region at a time. Its methods yield the steps that they spend."""

    def __init__(self, terrain: Terrain) -> None:
        self._terrain, self._tails = terrain, terrain.graph.target[terrain.twin]
        nodes, sites, arcs = len(terrain.site_at), len(terrain.homes), len(terrain.twin)
        order = np.tile(np.arange(sites, dtype=np.uint32), (arcs, 1))
        self._ranking = Ranking(order, np.empty(sites), new_pools(sites))
        average, latest = (
            Answer(np.zeros((nodes, sites)), np.zeros(arcs), np.zeros(arcs), np.zeros(nodes))
            for _ in range(2)
        )
        self.volume = Volume(
            np.empty((nodes, sites)), np.empty((nodes, sites)), average, latest, np.zeros(4)
        )

    def linear_distances(self, rates: Floats) -> Floats:
        """Distances that would be the best ones if each link had a price per unit."""
        graph, homes = self._terrain.graph, self._terrain.homes
        columns = [kernels.shortest_paths(graph, rates, home)[0] for home in homes]
        return np.column_stack(columns) * self._terrain.weights

    def start(self, options: Options, distances: Floats) -> Generator[int, None, Floats]:
        """Take up a region. Returns a bound on its trees for each node as root."""
        nodes, volume = len(distances), self.volume
        self._all, self._active_count = options, _ACTIVE
        stack = np.empty(len(options.subtrees.top) + 2, np.int64)
        values = np.empty(len(options.twigs.arc)), np.empty(nodes), np.empty(nodes, np.int64)
        self._space = Space(self._ranking, *values, stack)
        volume.centre[:], volume.numbers[:] = distances, (0.0, _STRIDE, _FIRST_MEMORY, 0)
        by_root = yield from self._certify()
        for old, new in zip(volume.average, volume.latest, strict=True):
            old[:] = new
        return by_root

    def improve(self, best_cost: float) -> Generator[int, None, Floats]:
        """Take some steps, and return a new bound for each node as root."""
        cells, numbers = self._ranking.order.size, self.volume.numbers
        batch = min(_BATCH // cells + 1, _STEPS)
        before, value = self.volume.centre.copy(), numbers[VALUE]
        for _ in range(_STEPS // batch):
            climb(
                self._terrain, self._active, self._space, self.volume, _OVERSHOOT * best_cost, batch
            )
            yield batch * (2 * cells + 2 * len(self._active.twigs.arc)) + 10_000
        numbers[MEMORY] = max(numbers[MEMORY] * _FADING, _LAST_MEMORY)
        by_root = yield from self._certify()
        if numbers[VALUE] < value - _MISLED * abs(best_cost - value):
            self._active_count *= 2
            self.volume.centre[:] = before
            by_root = yield from self._certify()
        return by_root

    def _certify(self) -> Generator[int, None, Floats]:
        options, space, volume = self._all, self._space, self.volume
        volume.numbers[VALUE] = evaluate(
            self._terrain, options, volume.centre, space, volume.latest
        )
        twigs = options.twigs
        if len(twigs.arc) > (count := self._active_count):
            dearer = space.twig_values - space.node_values[self._tails[twigs.arc]]
            twigs = twigs.only(np.sort(np.argpartition(dearer, count)[:count]))
        self._active = options._replace(twigs=twigs)
        rounding = _CANCELLATION * (len(self._terrain.homes) + 10) * np.abs(volume.centre).sum()
        by_root = volume.centre.sum(axis=1) + space.node_values.sum() - rounding
        yield 2 * self._ranking.order.size + 4 * len(options.twigs.arc) + 10_000
        return np.where(options.roots, by_root, np.inf)
