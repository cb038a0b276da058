"""Whether a design's shortest paths are unique, and carry all traffic before and after failures."""

from fractions import Fraction
from typing import SupportsIndex

import numpy as np
from scipy import sparse

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.failure import Failure
from csvpn_framework.routed.design import RoutedDesign
from csvpn_framework.routed.paths import PathTable
from csvpn_framework.text import quote
from csvpn_framework.verifier.bought import SLACK, Bought
from csvpn_framework.verifier.hose import overload, worst_traffic

_ROUNDING = 1 + 2e-12
"""A sum of floats this near a capacity is within `SLACK` of it. Others are added exactly."""
_DIGIT = 4e-16
"""A saved working capacity is the capacity less the reserve, and so has only their last digit."""


def check_paths(design: RoutedDesign) -> None:
    """Each pair that talks has one shortest path, and no traffic on these overloads a link."""
    _require_figures(design)
    network, loads = design.problem.network, _Loads(design)
    talk = design.problem.limits.talk(design.problem.sites)
    for u, v in np.argwhere(talk & np.isinf(design.table.distance[:, : len(talk)]))[:1]:
        raise VerificationError(f"no path joins {_pair(design, u, v)}")
    for failure in (Failure(), *design.rerouted):
        table = design.table_after(failure)
        try:
            for row, column in table.ties():
                for other in np.flatnonzero(table.passes(np.array([row]), column)[0] & talk[row]):
                    raise VerificationError(f"two paths tie between {_pair(design, row, other)}")
            loads.check(table, is_normal=failure == Failure())
        except VerificationError as error:
            if name := failure.name(network):
                error.args = (f"if {name} fails: {error}", *error.args[1:])
            raise


def check_survival(design: RoutedDesign) -> None:
    """A failure parts two sites that talk only if one is single-homed, or no way leads round."""
    problem, network = design.problem, design.problem.network
    sites = problem.sites
    must = np.flatnonzero(~problem.single_homed[sites])
    talk = problem.limits.talk(sites[must])

    def together(links: np.ndarray, failure: Failure) -> np.ndarray:
        links = np.setdiff1d(links, failure.closes(network))
        ends = network.tails[links], network.heads[links]
        graph = sparse.coo_array((np.ones(len(links)), ends), (len(network.nodes),) * 2)
        parts = sparse.csgraph.connected_components(graph, directed=False)[1][sites[must]]
        return np.equal.outer(parts, parts)

    for failure in design.failures:
        if (parted := talk & ~together(design.links, failure)).any():
            parted &= together(np.arange(len(network.costs)), failure)
            for u, v in must[np.argwhere(parted)[:1]]:
                raise VerificationError(
                    f"if {failure.name(network)} fails, no path joins {_pair(design, u, v)}, "
                    "though a way leads round"
                )


def _require_figures(design: RoutedDesign) -> None:
    metrics, normal = design.metrics, design.normal
    if not metrics.shape == normal.shape == design.links.shape:
        raise VerificationError("each link needs a metric and a working capacity")
    fits = (metrics >= 1) & (metrics <= design.MOST_METRIC) & (metrics == np.floor(metrics))
    within = (normal >= 0) & (normal <= design.loads * SLACK)
    for place in np.flatnonzero(~(fits & within)).tolist():
        cause = f"has the metric {metrics[place]}, and none from 1 to {design.MOST_METRIC}"
        cause = "has a working capacity outside its capacity" if fits[place] else cause
        name = design.problem.network.link_name(design.links[place])
        raise VerificationError(f"link {name} {cause}")


def _pair(design: RoutedDesign, *rows: SupportsIndex) -> str:
    labels, sites = design.problem.network.labels, design.problem.sites
    return " and ".join(quote(labels[sites[row]]) for row in rows)


class _Loads:
    """A link's worst load is a maximum flow among the pairs whose path takes it."""

    def __init__(self, design: RoutedDesign) -> None:
        problem = design.problem
        self._design, self._bought = design, Bought(problem, design.purchases)
        self._sends_to = problem.limits.sends_to(problem.sites)
        send, receive = (column[problem.sites] for column in problem.limits[:2])
        hubs = ~problem.limits.spokes[problem.sites]
        self._sums = np.array([send, receive, send * hubs, receive * hubs])
        exact = [list(map(Fraction, limits.tolist())) for limits in (send, receive)]
        self._scale = max(x.denominator for limits in exact for x in limits)
        self._send, self._receive = ([int(x * self._scale) for x in limits] for limits in exact)
        self._passed: set[tuple[int, bytes, bytes, bytes]] = set()

    def check(self, table: PathTable, is_normal: bool) -> None:
        """The limits on a link's two sides bound its load, and mostly spare the flow."""
        design, capacities = self._design, np.zeros(len(self._design.problem.network.costs))
        capacities[design.links] = design.loads
        if is_normal:
            capacities[design.links] = np.minimum(
                design.normal + _DIGIT * design.loads, design.loads
            )
        send, _, of_hubs, _ = behind = self._sums @ table.tight
        _, receive, _, to_hubs = np.roll(behind, len(table.links) // 2, axis=1)
        most = np.minimum(np.minimum(send, receive), of_hubs + to_hubs)
        for arc in np.flatnonzero(most > capacities[table.links] * _ROUNDING).tolist():
            link = int(table.links[arc])
            near, far, pairs = table.users(arc)
            pairs &= self._sends_to[np.ix_(near, far)]
            near, far, pairs = (
                near[pairs.any(1)],
                far[pairs.any(0)],
                pairs[pairs.any(1)][:, pairs.any(0)],
            )
            key = link, near.tobytes(), far.tobytes(), np.packbits(pairs).tobytes()
            if len(near) and key not in self._passed:
                self._require_room(link, capacities[link], near.tolist(), far.tolist(), pairs)
                self._passed.add(key)

    def _require_room(
        self, link: int, capacity: float, near: list[int], far: list[int], pairs: np.ndarray
    ) -> None:
        masks = (int.from_bytes(x, "little") for x in np.packbits(pairs, 1, "little"))
        limits = [self._send[row] for row in near], [self._receive[row] for row in far]
        sent = worst_traffic(dict(enumerate(masks)), *limits)
        if sum(sent.values()) / self._scale > capacity * SLACK:
            sites = list(self._design.problem.bounds)
            traffic = {
                (sites[near[u]], sites[far[v]]): x / self._scale for (u, v), x in sent.items()
            }
            working = f"the working capacity {capacity:.12g}"
            has = working * bool(capacity != self._bought.capacity[link])
            raise overload(self._bought, link, traffic, has, "→")
