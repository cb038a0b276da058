"""Iterated local search on designs in which each pair has paths of its own."""

from collections.abc import Iterator

from csvpn_framework import VPN, Context, Design, Solution, TunnelVPN
from csvpn_plugins.improvers.workers import Patience, run_workers


def path_search(
    problem: VPN,
    solution: Design,
    context: Context,
    *,
    patience: Patience = None,
) -> Iterator[Solution]:
    """Iterated local search that caps a link, and finds other paths for what no longer fits.

    It does nothing where some tree is optimal.
    With a `patience`, it ends after so many rounds in a row that find nothing cheaper.
    """
    if problem.prices.concave and not isinstance(problem, TunnelVPN):
        return
    from csvpn_plugins.methods.tunnels.designs import report_steps
    from csvpn_plugins.methods.tunnels.searcher import TunnelSearcher, layers_for

    if not (layers := layers_for(problem)):
        context.note("the network is too large to search the designs that are no trees")
        return
    yield from run_workers(
        lambda _, rng: TunnelSearcher(problem, layers, rng),
        solution,
        context,
        patience=patience,
        report_steps=lambda best: int(min(report_steps(best), context.steps_left)),
    )
