"""Improvers and bounds, side by side in rounds."""

import math
from collections.abc import Callable, Iterator, Sequence

import attrs

from csvpn_framework.context import Context
from csvpn_framework.executors import Executor, open_executor
from csvpn_framework.kernels import clock
from csvpn_framework.orchestrator.incumbent import Incumbent, as_finding
from csvpn_framework.registry.discovery import blaming
from csvpn_framework.registry.pipeline import Pipeline, Step
from csvpn_framework.stages import Improver, Stage

_FIRST_QUOTA, _LAST_QUOTA = 0.004, 0.1
"""Work per stage and round. It starts small, so that an easy problem ends early."""
_REPEATABLE_WORK = 2.0
"""Under a time limit, rounds are measured in seconds after this much work: then no core waits."""
_REPEATABLE_LINKS = 100_000
"""With more links that is so from the start, since so little work would not end the solve."""
_SLICE = 0.1
_UNUSED_BY_BOUND, _UNUSED_BY_IMPROVER = 0.1, 0.02
"""The share of its time that a stage may leave unused, rather than begin a step that overruns.
A search can cut its step short, and a linear program cannot."""
_FADING = 0.9
"""What a step's length still counts after each further one. The first often sets much up."""


@attrs.define
class _Runner:
    """A stage between its turns."""

    stage: Stage
    context: Context
    answers: Iterator[object]
    may_improve: bool
    finished: bool = False
    busy_since: float = math.inf
    """When the step that it is taking began."""
    longest_step: float = 0.0
    """The seconds of its longest recent step."""
    seconds: float = attrs.Factory(lambda self: self.context.remaining, takes_self=True)
    """Its time in all."""

    @property
    def out_of_time(self) -> bool:
        """Whether another step may well end after the time limit."""
        share = _UNUSED_BY_IMPROVER if isinstance(self.stage, Improver) else _UNUSED_BY_BOUND
        return self.context.remaining < min(self.longest_step, share * self.seconds)

    def turn(
        self, incumbent: Incumbent, quota: float, until: float, others: Sequence["_Runner"] = ()
    ) -> Incumbent:
        """Advance until the quota of work is spent, or the clock passes `until`.

        It goes on past `until` while one of the `others` is in a longer step, rather than wait.
        """
        self.busy_since = clock()
        try:
            return self._advance(attrs.evolve(incumbent), quota, until, others)
        finally:
            self.busy_since = math.inf

    def _advance(
        self, found: Incumbent, quota: float, until: float, others: Sequence["_Runner"]
    ) -> Incumbent:
        context = self.context
        with blaming(self.stage):
            for answer in self._in_time():
                finding = as_finding(answer, self.stage)
                # A start that breaks a rule is no solution, even if it is handed back.
                handed_back = found.solution is None and finding.solution is context.best
                if handed_back or not self.may_improve:
                    finding = attrs.evolve(finding, solution=None)
                found.offer(finding, self.stage)
                context.best, context.lower_bound = (
                    found.solution or context.best,
                    found.lower_bound,
                )
                context.tree_bound = found.tree_bound
                context.spend(5000)  # Even a stage that counts nothing uses up its turn.
                held_up = any(other.busy_since < self.busy_since for other in others)
                self.longest_step = max(_FADING * self.longest_step, clock() - self.busy_since)
                self.busy_since = clock()
                due = context.work >= quota or (self.busy_since >= until and not held_up)
                if due or context.expired or found.within(context.gap):
                    return found
        self.finished = True
        return found

    def _in_time(self) -> Iterator[object]:
        """The stage's answers, while there is time for them."""
        while not self.out_of_time:
            try:
                yield next(self.answers)
            except StopIteration:
                return
        self.context.cut_short = True


def refine(
    pipeline: Pipeline, incumbent: Incumbent, context: Context, after_round: Callable[[], None]
) -> None:
    """Run the improvers and bounds until the gap closes, a limit is reached or all have ended.

    Stages see each other's progress only between rounds. While rounds are measured in work, the
    result therefore depends neither on timing nor on the number of cores. Until the incumbent has a
    solution, they start from `context.best`, which breaks a rule.
    """
    steps: list[Step[Stage]] = [*pipeline.improvers, *pipeline.bounds]
    runners = []
    for key, step in enumerate(steps, 1):
        fork = context.fork(key)
        # Without an improver, the gap is wanted for the oracle's own solution.
        runners.append(_Runner(step.stage, fork, _answers(step, fork), bool(pipeline.improvers)))

    def going_on() -> bool:
        return not context.expired and not incumbent.within(context.gap)

    for runner in runners:
        if not runner.stage.stepwise and going_on():
            _round([runner], math.inf, incumbent, context, Executor())
            after_round()
    runners = [runner for runner in runners if runner.stage.stepwise]
    quota = _FIRST_QUOTA
    with open_executor(min(context.jobs, len(runners) or 1)) as executor:
        while runners and going_on():
            _round(runners, quota, incumbent, context, executor)
            after_round()
            runners = [runner for runner in runners if not runner.finished]
            quota = min(quota * 1.25, _LAST_QUOTA)


def _round(
    runners: list[_Runner], quota: float, incumbent: Incumbent, context: Context, executor: Executor
) -> None:
    work_left = context.work_limit - context.work
    small = len(incumbent.problem.network.costs) <= _REPEATABLE_LINKS
    early = small and context.work < _REPEATABLE_WORK
    repeatable = quota == math.inf or work_left < math.inf or early
    improvers = sum(isinstance(runner.stage, Improver) for runner in runners)
    spare = max(context.jobs - (len(runners) - improvers), 1)
    for runner in runners:
        own = runner.context
        own.best, own.lower_bound = incumbent.solution or own.best, incumbent.lower_bound
        own.tree_bound = incumbent.tree_bound
        own.repeatable, own.work_limit = repeatable, work_left / len(runners)
        own.jobs = max(spare // improvers, 1) if isinstance(runner.stage, Improver) else 1

    def take_turn(runner: _Runner) -> Incumbent:
        if repeatable:
            return runner.turn(incumbent, quota, math.inf)
        return runner.turn(incumbent, math.inf, clock() + _SLICE, runners)

    turns = dict(executor.map(take_turn, runners))
    for number, runner in enumerate(runners):
        incumbent.merge(turns[number])
        context.join(runner.context)
    context.report(", ".join(runner.stage.name for runner in runners))


def _answers(step: Step[Stage], context: Context) -> Iterator[object]:
    """Start a stage at its first turn, with the best solution of that moment."""
    assert context.best is not None
    start = [context.best] if isinstance(step.stage, Improver) else []
    answer = step(context.best.problem, *start, context)
    yield from answer if isinstance(answer, Iterator) else [answer]
