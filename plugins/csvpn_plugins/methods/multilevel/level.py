"""The relaxation at one level of detail, solved by preconditioned primal-dual steps.

This is the method of Chambolle and Pock. Potentials move by the inverse of the cells' Laplacian, so
news crosses the whole network in one step, and the number of steps hardly grows with its size.
"""

from collections.abc import Generator, Iterator

import attrs
import numpy as np

from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.methods.multilevel import repair, steps
from csvpn_plugins.methods.multilevel.batches import BATCH, batches, starts
from csvpn_plugins.methods.multilevel.cells import (
    Cells,
    Groups,
    inherit_flows,
    inherit_values,
    laplacian,
)
from csvpn_plugins.methods.multilevel.clusters import Clusters
from csvpn_plugins.methods.multilevel.multigrid import Multigrid
from csvpn_plugins.methods.multilevel.potentials import Potentials, summable
from csvpn_plugins.methods.relaxation.task import Task

_STEP = 0.95
"""The share of the longest stable step that the potentials take."""
_LEAST_ODDS = -25.0
"""The logarithm of the least share of the root, from which a node can still come back."""
_SHORTEST = 0.1
"""No link is less stiff than one of this share of the usual cost."""


@attrs.frozen
class Legacy:
    """What a level hands to the next."""

    links: Ints
    cells: Cells
    flow: Floats
    potential: Floats
    odds: Floats
    share: Floats


class Level:
    """Flows and potentials on some cells. Its methods yield the steps that they spend.

    It works in units in which all sites weigh 1, and pay 1 together on a link of cost `usual`.
    """

    def __init__(
        self, task: Task, clusters: Clusters, links: Ints, cells: Cells, usual: float
    ) -> None:
        self._task, self._clusters, self.links = task, clusters, links
        self._before = np.append(0.0, np.cumsum(summable(task.weights)[clusters.sites]))
        total = float(self._before[-1])
        self._unit = usual * task.function(total) / total
        self._curve = task.curve._replace(unit=task.curve.unit * total)
        self._stiffness = (cells.links.costs / usual).clip(_SHORTEST, 1e12)
        scaled = cells.links._replace(costs=cells.links.costs / (self._unit * total))
        self.cells = cells._replace(links=scaled)
        size, count = len(task.weights), len(cells.views.end)
        self._groups = Groups(np.empty(count), *np.empty((2, count), np.float32))
        flow, order = np.zeros(cells.start[-1], np.float32), np.empty(cells.start[-1], np.uint16)
        self._state = steps.State(flow, order, np.zeros(count), np.zeros(count))
        self._desk = steps.new_desk(int(np.diff(cells.start).max()))
        self._roots = np.arange(size) if task.root is None else np.array([task.root])
        self._odds, self._appeal = np.zeros(len(self._roots)), np.zeros(size)
        self.share = np.zeros(size)
        """Each node's share of the root."""
        self.share[self._roots] = 1 / len(self._roots)
        self._multigrid = Multigrid()

    def inherit(self, old: Legacy) -> Iterator[int]:
        """Start where another level has ended."""
        cells, state = self.cells, self._state
        was = np.full(len(self._task.core.costs), -1)
        was[old.links] = np.arange(len(old.links))
        yield from inherit_values(old.cells.views, old.potential, cells.views, state.potential)
        yield from inherit_flows(old.cells, old.flow, cells, state.flow, was[self.links])
        self._odds, self.share = old.odds, old.share

    def legacy(self) -> Legacy:
        """All that is worth keeping of this level."""
        state = self._state
        return Legacy(self.links, self.cells, state.flow, state.potential, self._odds, self.share)

    def prepare(self) -> Iterator[int]:
        """Work out what the steps need."""
        cells = self.cells
        yield from self._weigh_groups()
        for first, last, count in batches(cells.start, 4 * BATCH):
            start = cells.start[first : last + 1]
            own = np.repeat(start[:-1], np.diff(start))
            self._state.order[start[0] : start[-1]] = np.arange(start[0], start[-1]) - own
            yield count // 2
        self._matrix = yield from laplacian(cells, self._groups, self._stiffness)
        yield from self._multigrid.build(self._matrix)
        # The root's share may move as fast as the potentials of a usual node can answer it.
        nodes = np.linspace(0, len(self.share) - 1, min(len(self.share), 200)).astype(np.int64)
        spans = (slice(*cells.views.start[node : node + 2]) for node in nodes)
        weight, matrix = self._groups.weight, self._matrix
        answers = [(weight[s] ** 2 / matrix.value[matrix.start[s]]).sum() for s in spans]
        self._root_pace = 1 / float(np.median(answers))

    def _weigh_groups(self) -> Iterator[int]:
        """A group's pace is its rate times the width of its land, were that a square."""
        views, clusters, function = self.cells.views, self._clusters, self._task.function
        land, total = starts(np.bincount(clusters.owner)), self._before[-1]
        place = np.full(len(self.share), -1)
        place[clusters.sites] = np.arange(len(clusters.sites))
        self._sources = np.empty(len(clusters.sites), np.int64)
        self._supply = np.diff(self._before) / total
        for first, last, count in batches(views.start):
            start = views.start[first : last + 1]
            span = slice(start[0], start[-1])
            end = views.end[span]
            begin = np.roll(end, 1) % len(clusters.sites)
            weight = self._before[end] - self._before[begin]
            rate = function.at(weight) / weight * (total / function(total))
            self._groups.weight[span], self._groups.rate[span] = weight / total, rate
            self._groups.pace[span] = rate * np.sqrt(land[end] - land[begin])
            site = np.repeat(place[first:last], np.diff(start))
            home = np.flatnonzero((begin <= site) & (site < end))
            self._sources[site[home]] = start[0] + home
            yield 3 * count

    def step(self, heat: float) -> Iterator[int]:
        """Move the root, the flows and the potentials. More heat moves the potentials further."""
        cells, groups, state = self.cells, self._groups, self._state
        start, ahead = cells.views.start, self._move_root(heat)
        nodes = list(batches(start, 8 * BATCH))
        for first, last, count in nodes:
            steps.absorb(start[first:], groups, ahead[first:last], state.surplus)
            yield count // 8
        state.surplus[self._sources] += self._supply
        for first, last, _ in batches(cells.start):
            yield steps.move_flows(
                cells, groups, self._curve, self._stiffness, heat, state, self._desk, first, last
            )
        step = yield from self._multigrid.solve(state.surplus)
        length = heat * _STEP * steps.OVERSHOOT
        for first, last, count in nodes:
            appeal = self._appeal[first:last]
            steps.move_potentials(start[first:], groups, step, length, state.potential, appeal)
            yield count // 8 + 10_000

    def _move_root(self, heat: float) -> Floats:
        """A step of multiplicative weights. Returns the shares that the root is heading for."""
        odds = self._odds + self._appeal[self._roots] * (self._root_pace / heat)
        self._odds = (odds - odds.max()).clip(_LEAST_ODDS)
        new = np.zeros(len(self.share))
        new[self._roots] = np.exp(self._odds)
        change = new / new.sum() - self.share
        ahead = self.share + 2 * change
        self.share = self.share + steps.OVERSHOOT * change
        return ahead

    def potentials(self) -> Generator[int, None, Potentials]:
        """Return potentials that overcharge none of this level's links."""
        cells, groups, state = self.cells, self._groups, self._state
        start, values = cells.views.start, np.empty(len(state.potential))
        slack = np.full(len(self.share), np.inf)
        slack[self._roots] = self._appeal[self._roots].max() - self._appeal[self._roots]
        for first, last, count in batches(start, 8 * BATCH):
            repair.raise_to_roots(start[first:], groups, state.potential, slack[first:last], values)
            yield count // 4
        yield from repair.lower_to_fair(
            cells, groups, self._curve, state, self._desk, self._matrix, values
        )
        values *= self._unit
        return Potentials(self._clusters.sites, self._before, cells.views, values)

    def flows(self) -> Generator[int, None, Floats]:
        """Return the largest flow and the weight that flows, for each direction and link."""
        totals = np.zeros((2, 2, len(self.links)))
        for first, last, count in batches(self.cells.start, 2 * BATCH):
            steps.measure_flows(
                self.cells, self._groups, self._state, self._desk, first, last, totals
            )
            yield count // 2
        totals[1] *= self._before[-1]
        return totals
