"""Iterated local search on protected designs."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

import attrs

from csvpn_framework import Context, ProtectedDesign, ProtectedVPN, Solution
from csvpn_plugins.improvers.workers import Patience, run_workers
from csvpn_plugins.methods.protection.search.searcher import ProtectedSearcher, megabytes

_REPORT_STEPS = 300
"""Per link and rerouting, since making a design takes a pass over the network for each."""


def protected_search(
    problem: ProtectedVPN,
    solution: ProtectedDesign,
    context: Context,
    *,
    patience: Patience = None,
    max_megabytes: Annotated[int, attrs.validators.ge(0)] = 1024,
) -> Iterator[Solution]:
    """Iterated local search that caps a link, and reroutes the failures that put more on it.

    With a `patience`, it ends after so many rounds in a row that find nothing cheaper.
    """
    room = max_megabytes / (megabytes(problem) or 1)
    if room < 1:
        context.note(
            f"the search for a protected design would take {megabytes(problem):.0f} MiB, above "
            f"{max_megabytes} (option max_megabytes), so the first design stands"
        )
        return
    yield from run_workers(
        partial(ProtectedSearcher, problem),
        solution,
        context,
        patience=patience,
        report_steps=lambda best: _REPORT_STEPS * len(best.reroutings) * len(problem.network.costs),
        most_workers=room,
    )
