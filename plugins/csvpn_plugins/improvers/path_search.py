"""Iterated local search on designs in which each pair has paths of its own."""

from collections.abc import Iterator
from typing import Annotated

import attrs

from csvpn_framework import VPN, Context, Design, Solution, TunnelVPN
from csvpn_plugins.improvers.workers import run_workers

_PER_REPORT = 3
"""The search takes so many times the steps that it takes to make its designs."""


def path_search(
    problem: VPN,
    solution: Design,
    context: Context,
    *,
    patience: Annotated[int, attrs.validators.ge(1)] = 100,
) -> Iterator[Solution]:
    """Iterated local search that caps a link, and finds other paths for what no longer fits.

    It does nothing where some tree is optimal. It ends after `patience` rounds in a row that find
    nothing cheaper.
    """
    if problem.prices.concave and not isinstance(problem, TunnelVPN):
        return
    from csvpn_plugins.methods.tunnels.searcher import TunnelSearcher, layers_for

    if not (layers := layers_for(problem)):
        context.note("the network is too large to search the designs that are no trees")
        return
    yield from run_workers(
        lambda _, rng: TunnelSearcher(problem, layers, rng),
        solution,
        context,
        patience=patience,
        report_steps=lambda best: 0,
    )
