"""Parallel workers, one per core, that each run a search and share the incumbent."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Generic, Protocol, TypeVar

import attrs
import numpy as np

from csvpn_framework import Context, Solution
from csvpn_framework.kernels import clock
from csvpn_plugins.methods.work import CHUNK, STEPS_PER_SECOND, in_parallel

_IN_THREADS = 2_000_000
"""The least steps between two reports of several workers, so that threads are worth starting."""
_LONGEST_TURN = 5_000_000
"""After so many steps the other stages get their turn, with a report or without."""
_GAIN = 1e-9
"""A smaller share of the cost is rounding."""

_PATIENCE = 100
"""Of a search that has no limit to end it."""

Patience = Annotated[int | None, attrs.validators.optional(attrs.validators.ge(1))]
"""The rounds in a row without gain that end a search. With None it uses all of its limits."""
Kind = TypeVar("Kind", bound=Solution)


class Search(Protocol[Kind]):
    """What a worker runs."""

    @property
    def cost(self) -> float:
        """That of `solution`."""

    def solution(self) -> Kind:
        """The best that this search has found."""

    def round(self, incumbent: Callable[[], Kind]) -> Iterator[int]:
        """Search for a while, from the incumbent where that helps. Yields the steps spent."""


class _Worker(Generic[Kind]):
    """Runs one search's rounds without end, and counts those in a row that gain nothing."""

    def __init__(self, search: Search[Kind], incumbent: Callable[[], Kind]) -> None:
        self.search, self.idle_rounds = search, 0
        self._steps = self._rounds(incumbent)

    def advance(self, quota: int, context: Context, kept_back: float) -> int:
        """Search for about `quota` steps or until `kept_back` seconds are left. Gives the steps."""
        spent = next(self._steps)
        while spent < quota and context.remaining > kept_back:
            spent += next(self._steps)
        return spent

    def _rounds(self, incumbent: Callable[[], Kind]) -> Iterator[int]:
        while True:
            before = incumbent().cost
            yield from self.search.round(incumbent)
            gained = _cheaper(min(self.search.cost, incumbent().cost), before)
            self.idle_rounds = 0 if gained else self.idle_rounds + 1


def run_workers(
    new_search: Callable[[Kind, np.random.Generator], Search[Kind]],
    start: Kind,
    context: Context,
    *,
    patience: int | None,
    report_steps: Callable[[Kind], int],
    most_workers: float = np.inf,
) -> Iterator[Kind]:
    """Yield the incumbent again and again, until `patience` rounds in a row leave it as it is.

    Making a solution takes time, so a worker searches for `report_steps` more between two, and
    stops early enough to make the last one within the time limit.
    """
    if patience is None:
        patience = _PATIENCE if context.remaining == context.work_limit == math.inf else sys.maxsize
    best, making, waited = start, 0.0, 0
    workers: list[_Worker[Kind]] = []
    is_last = False
    while not is_last:
        if isinstance(context.best, type(start)):
            best = context.best
        count = 1 if context.repeatable else int(min(context.jobs, most_workers))
        while len(workers) < count:
            search = new_search(best, context.fork(len(workers)).rng)
            workers.append(_Worker(search, lambda: best))  # noqa: B023 (The latest is meant.)
        wait, least = report_steps(best), CHUNK if count == 1 else _IN_THREADS
        quota, making = least + min(wait, _LONGEST_TURN), making or wait / STEPS_PER_SECOND
        in_time = context.remaining >= making
        advance = partial(_Worker.advance, quota=quota, context=context, kept_back=making)
        context.spend(sum(in_parallel(advance, workers[:count])))
        waited += quota
        is_last = any(worker.idle_rounds >= patience for worker in workers)
        ends_soon = context.remaining < 2 * making or context.steps_left < quota
        is_due = waited >= wait or ends_soon or is_last
        leader = min((worker.search for worker in workers), key=lambda search: search.cost)
        if in_time and is_due and _cheaper(leader.cost, best.cost):
            began = clock()
            best = min(best, leader.solution(), key=lambda solution: solution.cost)
            making, waited = max(clock() - began, wait / STEPS_PER_SECOND), 0
        yield best


def _cheaper(cost: float, other: float) -> bool:
    return cost < other * (1 - _GAIN)
