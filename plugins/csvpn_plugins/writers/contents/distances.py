"""How long a design's links and paths are. A cheap tree can be slow."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import attrs
import numpy as np

from csvpn_framework import Network, RoutedDesign, Routing, Solution, TunnelDesign, kernels
from csvpn_framework.kernels import Floats
from csvpn_plugins.writers.contents.usage import working_links


class LongestPath(NamedTuple):
    """Between two places of the network, in km, or in links where lengths are unknown."""

    source: int
    target: int
    length: float
    shortest: float
    """The shortest way between them over all links on offer."""


@attrs.frozen(eq=False)
class Distances:
    """The lengths that traffic travels while nothing has failed."""

    km: Floats | None
    """For each link of the network, if known."""
    basis: str
    """Where those come from, in a sentence."""
    farthest: Floats
    """For each node that is a site, its longest path to another site, or from the root."""
    longest: LongestPath | None
    ms: Floats | None
    """For each link of the network, the delay that its offers state, else that of its length."""
    slowest: Floats | None
    """As `farthest`, in milliseconds."""

    @classmethod
    def of(cls, design: Solution) -> Self:
        """Measure a design; a tree takes four passes, whatever the number of sites."""
        network = design.problem.network
        km, basis, _ = network.lengths
        steps = np.ones(len(network.costs)) if km is None else km
        paths, ms = paths_of(design), network.latencies
        is_timed = km is not None or (network.delays and not np.isnan(ms[design.links]).any())

        def measure(steps: Floats) -> tuple[Floats, int, int]:
            if isinstance(design, RoutedDesign):
                return _over_metrics(design, steps)
            if isinstance(design, TunnelDesign):
                return _over_tunnels(design, steps)
            return (
                _over_tree(design, steps) if paths is None else _over_paths(network, paths, steps)
            )

        farthest, source, target = measure(steps)
        delays = (ms, measure(ms)[0]) if is_timed else (None, None)
        if source == target:
            return cls(km, basis, farthest, None, *delays)
        shortest = kernels.shortest_paths(network.adjacency, steps, [source])[0][target]
        longest = LongestPath(source, target, float(farthest[target]), float(shortest))
        return cls(km, basis, farthest, longest, *delays)


def paths_of(design: Solution) -> list[list[int]] | None:
    """The places along each path, the fullest first; None if traffic follows a tree, or metrics."""
    if (
        isinstance(design, RoutedDesign)
        or design.is_tree
        or getattr(design, "working", None) is not None
    ):
        return None
    if isinstance(design, Routing):
        paths = [flow.path for flow in sorted(design.flows, key=lambda flow: -flow.amount)]
    else:
        paths = list(design.paths.values())  # type: ignore[attr-defined]
    return [[design.problem.network.index[node] for node in path] for path in paths]


def _over_tree(design: Solution, steps: Floats) -> tuple[Floats, int, int]:
    """In a tree, the farthest site from anywhere is an end of the longest path."""
    problem = design.problem
    used = working_links(design)
    on_tree = np.full(len(steps), np.inf)
    on_tree[used] = steps[used]

    def sweep(start: int) -> tuple[Floats, int]:
        distance = kernels.shortest_paths(problem.network.adjacency, on_tree, [start])[0]
        return distance, int(problem.sites[distance[problem.sites].argmax()])

    if isinstance(design, Routing):
        distance, target = sweep(design.problem.source)
        return distance, design.problem.source, target
    _, source = sweep(int(problem.sites[0]))
    from_source, target = sweep(source)
    return np.maximum(from_source, sweep(target)[0]), source, target


def _over_metrics(design: RoutedDesign, steps: Floats) -> tuple[Floats, int, int]:
    """Only the pairs that talk count."""
    problem, sites = design.problem, design.problem.sites
    lengths = design.table.sums(steps) * problem.limits.talk(sites)
    farthest = np.zeros(len(problem.network.nodes))
    farthest[sites] = lengths.max(axis=1)
    source, target = sites[list(np.unravel_index(lengths.argmax(), lengths.shape))].tolist()
    return farthest, source, target


def _over_tunnels(design: TunnelDesign, steps: Floats) -> tuple[Floats, int, int]:
    lengths = (
        (float(steps[list(tunnel.links)].sum()), *pair)
        for pair, own in design.tunnels.items()
        for tunnel in own
    )
    return _longest(design.problem.network, lengths)


def _over_paths(network: Network, paths: list[list[int]], steps: Floats) -> tuple[Floats, int, int]:
    links = (network.links_along([network.nodes[node] for node in path]) for path in paths)
    listed = zip(links, paths, strict=True)
    return _longest(network, ((float(steps[own].sum()), x[0], x[-1]) for own, x in listed))


def _longest(network: Network, paths: Iterable[tuple[float, int, int]]) -> tuple[Floats, int, int]:
    """Of some lengths with their ends: the most at each node, and the ends of the longest."""
    farthest, longest = np.zeros(len(network.nodes)), (0.0, 0, 0)
    for length, *ends in paths:
        farthest[ends] = farthest[ends].clip(length)
        longest = max(longest, (length, ends[0], ends[1]))
    return farthest, *longest[1:]
