"""Counting work in elementary steps, and doing it in parallel."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from csvpn_framework import Context

CHUNK, BATCH = 200_000, 800_000
"""The steps of a search, and of a bound, between two looks at the limits. They trade Python's
overhead for a prompt stop."""
STEPS_PER_SECOND = 1e8
"""Roughly, for planning."""
CALL_STEPS = 2000
"""The steps counted for a call from Python."""
DIJKSTRA_STEPS = 8
"""Those counted per link for a run of Dijkstra's algorithm."""

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def run_within_limits(work: Iterable[int], context: Context) -> None:
    """Spend the steps that a method yields, until it ends or the context expires."""
    for steps in work:
        context.spend(steps)
        if context.expired:
            return


def in_parallel(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """Call a function on each item, in a thread of its own."""
    if len(items) == 1:
        return [function(items[0])]
    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(function, items))
