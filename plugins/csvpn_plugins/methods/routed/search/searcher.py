"""Runs of annealing, each from a new layout or from the best one."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from csvpn_framework import Context, InputError, RoutedDesign, RoutedVPN, VerificationError, verify
from csvpn_framework.kernels import Ints, new_dice
from csvpn_plugins.methods.routed.search.annealing import BEST, COST, Accepted, accept, anneal
from csvpn_plugins.methods.routed.search.evaluation import (
    MOST_VERTICES,
    STEPS,
    LayoutLoads,
    evaluate,
)
from csvpn_plugins.methods.routed.search.instance import (
    LEAST_WEIGHT,
    MOST_WEIGHT,
    NOTHING,
    RoutedInstance,
)
from csvpn_plugins.methods.routed.search.layout import USED, Layout
from csvpn_plugins.methods.routed.search.mesh import EXCESS, OTHER_SLOW_SITE, SLOW_SITE, Mesh
from csvpn_plugins.methods.routed.search.repair import PathChoice, Repair, join, repair
from csvpn_plugins.methods.routed.search.trees import TIES
from csvpn_plugins.methods.work import CALL_STEPS, CHUNK

_LEAST_HEAT, _MOST_HEAT, _COOLING = 0.04, 0.4, 12.0
"""A run starts between these shares of a link's mean cost, and ends so many times colder."""
_CONCAVE_SHARE = 0.3
"""Of the highest heats. A concave price has no steps to climb, and does best with a cool start."""
_LATE_HEAT = 2.5
"""Once the runs have their full length, there is time to try without a large circuit."""
_STAGES = 20
_FIRST_MOVES, _MOST_MOVES, _GROWTH = 10, 400, 1.5
"""A run has so many moves per link in use. Each is longer than the last."""
_FRESH, _FIRST_RUNS = 0.25, 3
"""The chance that a run starts from a new layout, after so many have improved the first."""
_MOST_UNTYING = 30
"""Rounds in which the weights of the links with ties change a little."""
_TRIES = 40
"""Runs for a first design, before the search gives up."""


class MetricSearcher:
    """One worker's search. It has a `solution` once it `is_feasible`."""

    def __init__(
        self, problem: RoutedVPN, instance: RoutedInstance, rng: np.random.Generator
    ) -> None:
        self._problem, self._instance, self._rng, self._dice = problem, instance, rng, new_dice(rng)
        count = len(instance.tails)
        self._mesh, self._room = Mesh.of(instance), Repair.of(instance)
        self._found = LayoutLoads.of(instance)
        in_mesh, best = np.zeros((2, count), np.int64)
        self._state = Accepted(np.full(2, np.inf), np.zeros(count), in_mesh, best)
        self._layout, self._moves, self._runs = Layout.of(best), float(_FIRST_MOVES), 0

    @property
    def cost(self) -> float:
        """That of the best layout, with its penalties."""
        return float(self._state.costs[BEST])

    @property
    def is_feasible(self) -> bool:
        """Whether that layout keeps the rules."""
        return self.cost < self._instance.penalty

    def solution(self) -> RoutedDesign:
        """The best layout with its exact loads. The search's own state stays as it is."""
        instance, found, layout = self._instance, self._found, Layout.of(self._state.best)
        self._evaluate(layout, exact=True)
        links = np.flatnonzero(layout.weights)
        links = links[(found.loads[links] > 0) | instance.is_kept[links]]
        return RoutedDesign(
            self._problem,
            links,
            np.maximum(found.loads, instance.least)[links],
            metrics=(layout.weights + instance.surcharge)[links],
            normal=found.normal[links],
        )

    def round(self, incumbent: Callable[[], RoutedDesign]) -> Iterator[int]:
        """One run. Yields the steps spent."""
        self._runs += 1
        most = _MOST_HEAT if self._moves < _MOST_MOVES else _LATE_HEAT
        most *= _CONCAVE_SHARE if self._problem.prices.concave else 1.0
        heat = _LEAST_HEAT * (most / _LEAST_HEAT) ** (self._rng.random() * (self._runs > 1))
        if self._runs > _FIRST_RUNS and self._rng.random() < _FRESH:
            yield from self.start_anew(by_delay=self._rng.random() < 0.5)
        else:
            yield from self.load(incumbent())
        yield from self._cool(heat)
        self._moves = min(self._moves * _GROWTH, _MOST_MOVES)

    def load(self, design: RoutedDesign) -> Iterator[int]:
        """Go on from a design, which is repaired if it breaks a rule."""
        weights = np.zeros_like(self._state.best)
        own = design.metrics - self._instance.surcharge[design.links]
        if own.size and not 0 < own.min() <= own.max() <= MOST_WEIGHT:  # Another stage made it.
            own = np.ceil(design.metrics * min(MOST_WEIGHT / design.metrics.max(), LEAST_WEIGHT))
        weights[design.links] = own
        yield from self._settle(weights)

    def start_anew(self, by_delay: bool) -> Iterator[int]:
        """Join the sites to a hub one by one, the heavy ones first.

        `by_delay`, the weights follow the delays, and pairs that are too far apart get their
        quickest path. That keeps the limit on delay if anything does, but for rounding.
        """
        instance, rng, sites = self._instance, self._rng, self._problem.sites
        layout = Layout.of(np.zeros_like(self._state.best))
        noise = float(rng.random()) * bool(self._runs)
        choice = PathChoice(0.0, float(rng.uniform(0.05, 0.5)), noise, False)
        ranks = self._problem.weights[sites] * (1 + noise * rng.random(len(sites)))
        hub, *others = sites[np.lexsort((-ranks, self._problem.limits.spokes[sites]))].tolist()
        for site in others:
            yield CALL_STEPS + join(
                instance, layout, self._room, site, hub, NOTHING, choice, self._dice
            )
        yield repair(instance, layout, self._mesh, self._room, choice, self._dice)
        weights = layout.weights
        if by_delay and instance.max_delay < np.inf:
            weights = yield from self._hasten(layout)
        yield from self._settle(weights)

    def _cool(self, heat: float) -> Iterator[int]:
        """Anneal the current layout."""
        state, found, layout = self._state, self._found, self._layout
        links = max(int(layout.counts[USED]), 1)
        parts = self._instance, layout, self._mesh, self._room, found, state
        for share in np.geomspace(heat, min(heat, _MOST_HEAT) / _COOLING, _STAGES).tolist():
            moves = int(self._moves * links / _STAGES) + 1
            while moves > 0:
                temperature = (
                    share
                    * min(state.costs[COST], state.costs[BEST], self._instance.penalty)
                    / links
                )
                moves -= anneal(*parts, temperature, moves, CHUNK, self._dice)
                yield CALL_STEPS + int(found.counts[STEPS])

    def _hasten(self, layout: Layout) -> Generator[int, None, Ints]:
        instance, mesh = self._instance, self._mesh
        unit = MOST_WEIGHT / (min(instance.delays.max(), instance.max_delay) or 1.0)
        by_delay = (instance.delays * unit).round().clip(1, MOST_WEIGHT).astype(np.int64)
        quickest = PathChoice(0.0, 0.0, 0.0, True)
        while True:
            layout = Layout.of(by_delay * (layout.weights > 0))
            used = layout.counts[USED]
            self._evaluate(layout)
            if mesh.delay[EXCESS] > 0:
                u, v = mesh.counts[[SLOW_SITE, OTHER_SLOW_SITE]].tolist()
                join(instance, layout, self._room, u, v, NOTHING, quickest, self._dice)
            yield self._steps
            if layout.counts[USED] == used:
                return layout.weights

    def _settle(self, weights: Ints) -> Iterator[int]:
        """Make some weights the current layout, with their ties broken if that is easy."""
        instance, found = self._instance, self._found
        for _ in range(_MOST_UNTYING):
            self._layout = layout = Layout.of(weights)
            cost = self._evaluate(layout)
            if cost == np.inf or not found.trees.counts[TIES]:
                break
            yield self._steps
            change = self._rng.integers(-LEAST_WEIGHT, LEAST_WEIGHT + 1, len(weights)) * found.tied
            weights = (layout.weights + change).clip(1, MOST_WEIGHT) * (layout.weights > 0)
        else:
            cost = self._evaluate(layout)
        if cost < np.inf:
            accept(instance, layout, self._mesh, found, self._state, cost)
        self._state.costs[COST] = cost
        yield self._steps

    def _evaluate(self, layout: Layout, exact: bool = False) -> float:
        instance, mesh, found = self._instance, self._mesh, self._found
        choice, found.counts[STEPS] = PathChoice(0.0, 0.1, 0.0, False), 0
        steps = repair(instance, layout, mesh, self._room, choice, self._dice)
        cost = evaluate(instance, layout, mesh, found, np.inf, 0.0, exact) if steps else np.inf
        self._steps = CALL_STEPS + steps + int(found.counts[STEPS])
        return cost


def first_metrics(problem: RoutedVPN, context: Context) -> RoutedDesign:
    """A design that keeps the rules. Two new layouts are tried whatever the limits say."""
    searcher = MetricSearcher(problem, RoutedInstance.of(problem), context.rng)
    for by_delay in (False, True):
        if not searcher.is_feasible:
            context.spend(sum(searcher.start_anew(by_delay)))
    if searcher.cost == np.inf:
        raise InputError(
            f"the search for metrics takes designs with up to {MOST_VERTICES} nodes on cycles, "
            "and this needs more: use fewer nodes, or --single-homed"
        )
    for steps in until_feasible(searcher):
        context.spend(steps)
        if context.expired:
            break
    return searcher.solution() if searcher.is_feasible else refuse(searcher)


def until_feasible(searcher: MetricSearcher) -> Iterator[int]:
    """Search until a layout keeps the rules, or the tries are used up. Yields the steps spent."""
    for _ in range(_TRIES):
        if searcher.is_feasible:
            return
        for steps in searcher.round(searcher.solution):
            yield steps
            if searcher.is_feasible:
                return


def refuse(searcher: MetricSearcher) -> RoutedDesign:
    """Let the verifier name the rule and the sites. A design that passes it is given back."""
    try:
        verify(design := searcher.solution())
    except VerificationError as error:
        raise InputError(
            "no design was found that keeps every rule, though one may exist; a longer limit may "
            f"find it. The best one tried fails {str(error).splitlines()[0]}"
        ) from None
    return design
