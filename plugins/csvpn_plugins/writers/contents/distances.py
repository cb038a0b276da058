"""How long a design's links and paths are. A cheap tree can be slow."""

from typing import NamedTuple, Self

import attrs
import numpy as np

from csvpn_framework import Network, Routing, Solution, kernels
from csvpn_framework.kernels import Floats, metres
from csvpn_framework.text import KILOMETRES
from csvpn_plugins.methods.polylines import lengths
from csvpn_plugins.writers.contents.usage import working_links

MS_PER_KM = 0.005
"""Light in fibre covers about 200 km in a millisecond."""
_SAME_LENGTH = 0.006
"""The share by which a distance may differ between two models of the Earth."""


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
        km, basis = _link_lengths(network)
        steps = np.ones(len(network.costs)) if km is None else km
        paths, ms = paths_of(design), _link_delays(design, km)

        def measure(steps: Floats) -> tuple[Floats, int, int]:
            return (
                _over_tree(design, steps) if paths is None else _over_paths(network, paths, steps)
            )

        farthest, source, target = measure(steps)
        slowest = None if ms is None else measure(ms)[0] if network.delays else farthest * MS_PER_KM
        if source == target:
            return cls(km, basis, farthest, None, ms, slowest)
        shortest = kernels.shortest_paths(network.adjacency, steps, [source])[0][target]
        longest = LongestPath(source, target, float(farthest[target]), float(shortest))
        return cls(km, basis, farthest, longest, ms, slowest)


def paths_of(design: Solution) -> list[list[int]] | None:
    """The places along each path, the fullest first; None if traffic follows a tree."""
    if design.is_tree or getattr(design, "working", None) is not None:
        return None
    if isinstance(design, Routing):
        paths = [flow.path for flow in sorted(design.flows, key=lambda flow: -flow.amount)]
    else:
        paths = list(design.paths.values())  # type: ignore[attr-defined]
    return [[design.problem.network.index[node] for node in path] for path in paths]


def _link_lengths(network: Network) -> tuple[Floats | None, str]:
    """Costs in a unit of length may themselves have been measured on the map."""
    given = None
    if network.length_unit in KILOMETRES:
        given = network.costs * KILOMETRES[network.length_unit]
    if network.geographic and (points := network.coordinates) is not None:
        km = metres(points[network.tails], points[network.heads], True) / 1000
        km[list(network.shapes)] = lengths(list(network.shapes.values()), True) / 1000
        if given is None or np.allclose(given, km, rtol=_SAME_LENGTH):
            how = "straight lines between the nodes, so real routes are longer"
            if network.shapes:
                how = "measured along the routes on the map"
                how += ", or else as straight lines" * (len(network.shapes) < len(km))
            return km if given is None else given, f"Lengths are {how}."
    if given is None:
        return None, "The input gives no lengths in a known unit, so links are counted."
    return given, "Lengths are as the input gives them."


def _link_delays(design: Solution, km: Floats | None) -> Floats | None:
    """None if a link in use has neither a delay nor a length."""
    network = design.problem.network
    ms = np.full(len(network.costs), np.nan) if km is None else km * MS_PER_KM
    ms[list(network.delays)] = list(network.delays.values())
    is_known = km is not None or (network.delays and not np.isnan(ms[design.links]).any())
    return ms if is_known else None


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


def _over_paths(network: Network, paths: list[list[int]], steps: Floats) -> tuple[Floats, int, int]:
    farthest, longest = np.zeros(len(network.nodes)), (0.0, 0, 0)
    for path in paths:
        length = float(steps[network.links_along([network.nodes[node] for node in path])].sum())
        farthest[[path[0], path[-1]]] = farthest[[path[0], path[-1]]].clip(length)
        longest = max(longest, (length, path[0], path[-1]))
    return farthest, *longest[1:]
