import threading
from itertools import islice
from typing import NamedTuple

import csvpn_framework as csvpn
from csvpn_plugins.improvers.workers import run_workers

ROUND_STEPS = 10**7


class Priced(NamedTuple):
    cost: float


class Countdown:
    """A search that takes 1 off the incumbent in each round, down to 5."""

    def __init__(self, start):
        self.cost, self.threads = start.cost, set()

    def solution(self):
        return Priced(self.cost)

    def round(self, incumbent):
        self.cost = max(incumbent().cost - 1, 5)
        self.threads.add(threading.current_thread())
        yield ROUND_STEPS


def start(context, **options):
    searches = []

    def new_search(solution, rng):
        searches.append(Countdown(solution))
        return searches[-1]

    found = run_workers(new_search, Priced(9), context, report_steps=lambda _: 0, **options)
    return (solution.cost for solution in found), searches


def test_workers_end_after_so_many_idle_rounds_and_spend_their_steps():
    costs, _ = start(context := csvpn.Context(), patience=3)
    # The last answer comes from the round that had begun when patience ran out.
    assert list(costs) == [8, 7, 6, 5, 5, 5, 5, 5]
    spent = csvpn.Context()
    spent.spend(8 * ROUND_STEPS)
    assert round(context.work, 9) == spent.work


def test_workers_go_on_from_what_another_stage_has_found():
    costs, _ = start(context := csvpn.Context(), patience=3)
    assert next(costs) == 8
    context.best = Priced(6.5)
    assert next(costs) == 5.5


def test_there_is_a_worker_per_core_unless_the_run_is_repeatable_or_memory_is_short():
    def workers(repeatable, **options):
        context = csvpn.Context(jobs=3, repeatable=repeatable)
        costs, searches = start(context, patience=3, **options)
        assert list(islice(costs, 2)) == [8, 7]
        return [threading.current_thread() not in search.threads for search in searches]

    assert workers(True) == [False]
    assert workers(False) == [True] * 3
    assert workers(False, most_workers=2.5) == [True] * 2


def test_one_workers_gain_is_reported_when_another_runs_out_of_patience():
    class Stuck(Countdown):
        def round(self, incumbent):
            yield ROUND_STEPS

    searches = iter([Stuck(Priced(5)), Stuck(Priced(9))])
    found = run_workers(
        lambda solution, rng: next(searches),
        Priced(9),
        csvpn.Context(jobs=2, repeatable=False),
        patience=3,
        report_steps=lambda _: 100 * ROUND_STEPS,
    )
    assert list(found)[-1].cost == 5
