"""`--max-delay`: how far apart two sites that talk may be."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from csvpn_framework import (
    VPN,
    Flag,
    InputError,
    Problem,
    RoutedDesign,
    Rule,
    TunnelDesign,
    VerificationError,
)
from csvpn_framework.kernels import Floats
from csvpn_framework.text import amount, counted, quote, some
from csvpn_plugins.rules.routed import as_routed

_ROUNDING = 1 + 1e-9


def _milliseconds(value: Any) -> float:
    if isinstance(value, str):
        try:
            value = float(value.strip().lower().removesuffix("ms"))
        except ValueError:
            raise ValueError("it is a number of milliseconds, such as 12") from None
    return amount(value, "--max-delay")


@attrs.frozen
class MaxDelay(Rule):
    """While nothing has failed, the delays on each path of a pair add up to no more than this."""

    name = "max-delay"
    flag = Flag("MS", "The longest delay between sites that talk, one way.")
    needs_metrics = knows_tunnels = True

    most: float = attrs.field(converter=_milliseconds)

    @property
    def limit(self) -> float:
        """`most`, with room for the rounding in a sum."""
        return self.most * _ROUNDING

    def attach(self, problem: Problem) -> Problem:
        """Refuse a link whose delay would be a guess, and a pair that is too far apart anyway."""
        from csvpn_plugins.methods.reach import distances

        problem, network = as_routed(self, problem), problem.network
        guessed = (link for link in network.lengths.guessed if link not in network.delays)
        if unknown := [*np.flatnonzero(np.isnan(network.latencies)).tolist(), *guessed]:
            raise InputError(
                f"--max-delay: there is no delay for {some(map(network.link_name, unknown))}; give "
                "a column 'delay' or 'latency', a length in km, or the positions of both ends"
            )
        least = distances(problem, network.latencies)[:, problem.sites]
        delay, pair = _slowest(problem, least)
        if delay > self.limit:
            way = " without transit at the sites of --no-transit" * bool(problem.rule("no-transit"))
            raise InputError(
                f"--max-delay {self.most:g} is proven impossible: the quickest path between "
                f"{pair}{way} takes {delay:.10g} ms"
            )
        return problem

    def notes(self, problem: Problem) -> Iterator[str]:
        network = problem.network
        if count := len(network.costs) - len(network.delays):
            yield (
                f"--max-delay: for {counted(count, 'link')} with no stated delay, it is 1 ms per "
                f"200 km, without equipment. {network.lengths.basis.rstrip('.')}"
            )

    def check(self, solution: RoutedDesign | TunnelDesign) -> None:
        delay, pair = _slowest_in(solution)
        if not delay <= self.limit:
            cause = f"takes {delay:.10g} ms, more than {self.most:g}"
            raise VerificationError(f"the path between {pair} {cause}")

    def describe(self, solution: RoutedDesign | TunnelDesign) -> str:
        delay, pair = _slowest_in(solution)
        return f"at most {self.most:g} ms while nothing has failed; {delay:.4g} ms between {pair}"


def _slowest_in(design: RoutedDesign | TunnelDesign) -> tuple[float, str]:
    problem, latencies = design.problem, design.problem.network.latencies
    if isinstance(design, RoutedDesign):
        return _slowest(problem, design.table.sums(latencies))
    delays = np.zeros((len(problem.sites),) * 2)
    for pair, own in design.tunnels.items():
        u, v = np.searchsorted(problem.sites, pair)
        delays[u, v] = max(latencies[list(tunnel.links)].sum() for tunnel in own)
    return _slowest(problem, delays)


def _slowest(problem: VPN, delays: Floats) -> tuple[float, str]:
    """Of the delays between all sites, the longest of a pair that talks; and that pair."""
    delays = np.where(problem.limits.talk(problem.sites), delays, 0.0)
    pair = problem.sites[list(np.unravel_index(delays.argmax(), delays.shape))]
    return float(delays.max()), " and ".join(quote(problem.network.labels[x]) for x in pair)
