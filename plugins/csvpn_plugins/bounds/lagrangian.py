"""The Lagrangian bound as a stage: it picks the methods that fit the memory and the time."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import chain
from typing import Annotated, Any, Literal

import attrs
import numpy as np

from csvpn_framework import VPN, Context, Finding, Problem
from csvpn_plugins.methods.branch_and_bound import gap_to_close
from csvpn_plugins.methods.concave import as_concave, with_concave_minorants
from csvpn_plugins.methods.multilevel.budget import Budget
from csvpn_plugins.methods.multilevel.hierarchy import LEAST_REACH, Hierarchy
from csvpn_plugins.methods.multilevel.potentials import Potentials
from csvpn_plugins.methods.multilevel.rent_or_buy import RentOrBuyAscent
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation import evidence
from csvpn_plugins.methods.relaxation.branching import LagrangianBranching
from csvpn_plugins.methods.relaxation.chord import chord_bound, chord_share
from csvpn_plugins.methods.relaxation.dual import BYTES_PER_CELL, Dual
from csvpn_plugins.methods.relaxation.instance import RootedInstance
from csvpn_plugins.methods.relaxation.primal import Primal

# These decide which method runs when. Each method's bound holds by itself.
_SMALL = 100_000
"""Up to this many cells (arcs times sites), the full relaxation gives a good bound at once."""
_LEAST_BYTES, _BYTES_PER_LINK = 3 * 2**30, 1800
"""What "fit" means for the memory. On a huge network it is what the coarsest clusters need."""
_CHORD_STEPS, _CHORD_NEAR = (50, 200), 0.5
"""Per link, for the chord before the clusters start, whose first bound takes far longer. It gets
the second number of steps too if the first brings it to this share of the cost."""
_LARGE = 2000
"""From this many nodes the clusters' first bound is slow enough for the ascent to go before it."""
_NEARLY_STRAIGHT = 0.8
"""A chord with this share of a typical price is higher than the ascent, and goes instead."""
_HANDOVER_REACHES = 1.6, 1.8
"""After the ascent's second and third pass, the clusters start if they can afford this reach, which
just beats the passes left. Those add little, so little is lost if the clusters fail to finish."""
_CLUSTER_STEPS, _BRANCHING_STEPS = 100, 1000
"""Per cell. Only the full relaxation can branch, so it takes over once the clusters have had the
first number of steps, if the limits leave it the second."""

UNDER_THE_STEPS = (
    "circuits or existing capacity make the price a staircase: the bound on all designs comes "
    "from a concave price beneath it, and so is looser"
)

_FIT_OR_AMOUNT = attrs.validators.or_(attrs.validators.in_(["fit"]), attrs.validators.ge(0))


def lagrangian(
    problem: Problem,
    context: Context,
    *,
    max_megabytes: Annotated[int | Literal["fit"], _FIT_OR_AMOUNT] = 1024,
) -> Iterator[Finding | None]:
    """Bound the optimum by per-site flows, and close the last gap by branching or by subsets."""
    assert context.best is not None
    core = Core.of(problem)
    if problem.trees_suffice:
        concave = as_concave(problem)
    else:
        concave = with_concave_minorants(problem, context.best, by_circuit=context.proving)
        if not isinstance(problem, VPN):  # A VPN has a bound that keeps the steps too.
            context.note(UNDER_THE_STEPS)
    yield Finding(
        None,
        core.fixed_cost(concave),
        evidence=partial(evidence.of_reductions, problem, concave, core),
    )
    if not core.prices(concave).at(core.graph.link, problem.total).any():
        return
    instance = RootedInstance(concave, core, len(core.weights) if context.proving else None)
    if instance.linear and not context.proving:
        yield from (Finding(None, bound) for bound in chord_bound(instance, context))
        return
    if max_megabytes == "fit":
        most_bytes = max(_LEAST_BYTES, _BYTES_PER_LINK * len(core.costs))
    else:
        most_bytes = max_megabytes * 2**20
    yield from _LagrangianStage(problem, instance, context, most_bytes).findings()


class _LagrangianStage:
    """The methods in the order of their strength: chord or ascent, clusters, and branching."""

    def __init__(
        self, problem: Problem, instance: RootedInstance, context: Context, most_bytes: int
    ) -> None:
        self._problem, self._instance, self._context = problem, instance, context
        self._primal = Primal(problem, instance.problem, instance.core, context.rng)
        self._follow()
        most_groups = evidence.MOST_GROUPS if context.proving else math.inf
        self._budget = Budget(context, most_bytes, most_groups)
        self._sites = int(np.count_nonzero(instance.weights))
        self._cells = len(instance.arcs.costs) * self._sites
        self._room = most_bytes // BYTES_PER_CELL // len(instance.arcs.costs)
        """For how many sites the full relaxation has room."""
        if context.proving:
            self._room = min(self._room, evidence.MOST_NUMBERS // len(instance.weights))

    def findings(self) -> Iterator[Finding]:
        """Ever higher bounds, and the trees found on the way."""
        instance, context, fits = self._instance, self._context, self._sites <= self._room
        if fits and (self._cells <= _SMALL or instance.linear):
            yield from self._branch(instance)
            return
        chord = iter(()) if context.proving else chord_bound(instance, context)
        levels = Hierarchy(instance, self._primal, self._budget)
        large = len(instance.weights) >= _LARGE
        # A proof cannot state the ascent's bound.
        if large and not context.proving and chord_share(instance) < _NEARLY_STRAIGHT:
            start = yield from self._ascend_and_cluster(levels, fits)
        else:
            for steps in _CHORD_STEPS:
                yield from self._chord(chord, steps * len(instance.core.costs))
                if (context.lower_bound or 0.0) < _CHORD_NEAR * self._primal.cost:
                    break
            start = yield from self._cluster(levels, fits)
        del levels  # Its tables go before those of the full relaxation come.
        if start is None and context.proving:
            yield from self._branch(self._with_heaviest_sites())
            return
        if start is None:
            self._note_the_lack()
        if start is not None and fits and self._budget.left > _CLUSTER_STEPS * self._cells:
            yield from self._branch(instance, start)
        else:
            yield from self._chord(chord, math.inf)

    def _chord(self, bounds: Iterator[float], steps: float) -> Iterator[Finding]:
        while steps > 0:
            before = self._context.steps
            if (bound := next(bounds, None)) is None:
                return
            steps -= self._context.steps - before
            yield Finding(None, bound)

    def _ascend_and_cluster(
        self, levels: Hierarchy, may_branch: bool
    ) -> Generator[Finding, None, Potentials | None]:
        """The ascent also measures the machine's speed, by which the budget plans the clusters."""
        ascent = RentOrBuyAscent(self._instance)
        yield from self._ascend(ascent)
        for least_reach in _HANDOVER_REACHES:
            yield from self._ascend(ascent)
            if (start := (yield from self._cluster(levels, may_branch, least_reach))) is not None:
                return start
            self._note_the_lack()
        yield from self._ascend(ascent)
        # Even coarse flows round to good trees.
        return (yield from self._cluster(levels, may_branch))

    def _ascend(self, ascent: RentOrBuyAscent) -> Iterator[Finding]:
        for steps in ascent.next_pass():
            self._budget.spend(steps)
            yield Finding(None, ascent.bound)

    def _note_the_lack(self) -> None:
        lack = "more memory" if self._budget.short_of_memory else "a longer time limit"
        self._context.note(f"the strong bound would need {lack}, so a weaker one is used")

    def _cluster(
        self, levels: Hierarchy, may_branch: bool, least_reach: float = LEAST_REACH
    ) -> Generator[Finding, None, Potentials | None]:
        budget = self._budget
        for steps in levels.steps(least_reach):
            budget.spend(steps)
            yield self._finding(levels.bound, partial(self._in_groups, levels.witness))
            had_its_turn = levels.witness and budget.spent > _CLUSTER_STEPS * self._cells
            if may_branch and had_its_turn and budget.left > _BRANCHING_STEPS * self._cells:
                break
        return levels.witness

    def _in_groups(self, witness: Potentials | None) -> dict[str, Any]:
        problem, instance = self._problem, self._instance
        if witness is None:
            return evidence.of_reductions(problem, instance.problem, instance.core)
        return evidence.of_cases(problem, instance, witness.partitions.sites, [witness.in_groups()])

    def _branch(
        self, instance: RootedInstance, start: Potentials | None = None
    ) -> Iterator[Finding]:
        context, dual = self._context, Dual(instance, self._context.rng)
        branching = LagrangianBranching(dual, self._primal, gap_to_close(context), context.proving)

        def written() -> dict[str, Any]:
            return evidence.of_cases(self._problem, instance, dual.sites, branching.cases())

        for steps in chain(branching.steps(start and start.in_full(dual.sites)), [0]):
            context.spend(steps)
            yield self._finding(branching.tree.bound, written)

    def _with_heaviest_sites(self) -> RootedInstance:
        """The instance without those sites whose potentials a proof has no room or time for."""
        in_time = self._budget.left / _CLUSTER_STEPS / len(self._instance.arcs.costs)
        most = max(int(min(self._room, in_time)), 1)
        if most < self._sites:
            self._context.note(
                f"a proof for all sites would be too large, so it counts the {most} heaviest"
            )
        return RootedInstance(self._instance.problem, self._instance.core, most)

    def _finding(self, bound: float, written: Callable[[], Any]) -> Finding:
        self._follow()
        proving = self._context.proving
        return Finding(self._primal.found, bound, evidence=written if proving else None)

    def _follow(self) -> None:
        assert self._context.best is not None
        self._primal.follow(self._context.best)
