"""Solutions of routed VPN problems."""

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import attrs
import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.kernels import Floats, Ints
from csvpn_framework.model.design import Design
from csvpn_framework.model.failure import Failure
from csvpn_framework.model.network import Node, read_only
from csvpn_framework.model.solution import Purchase, link_places
from csvpn_framework.results.check import CutOff
from csvpn_framework.routed.loads import loads_on
from csvpn_framework.routed.problem import RoutedVPN
from csvpn_framework.text import quote

if TYPE_CHECKING:
    from csvpn_framework.routed.paths import PathTable

_SITES_PER_STEP, _TABLE_STEPS = 20, 10
"""The verifier takes as long for so many sites' paths as for one tree, and for a table as such."""


@attrs.frozen(eq=False, slots=False, repr=False)
class RoutedDesign(Design):
    """Links with whole metrics, and capacities for all traffic on their shortest paths.

    Build one with `from_metrics`.
    """

    MOST_METRIC: ClassVar[int] = 65535
    """The largest that OSPF allows."""

    problem: RoutedVPN = attrs.field()
    links: Ints = attrs.field(converter=read_only)
    loads: Floats = attrs.field(converter=read_only)
    paths: None = None
    working: None = attrs.field(default=None, kw_only=True)
    metrics: Ints = attrs.field(kw_only=True, converter=read_only)
    """That of each of `links`."""
    normal: Floats = attrs.field(kw_only=True, converter=read_only)
    """The capacity that each of `links` needs while nothing has failed."""

    @classmethod
    def from_metrics(cls, problem: RoutedVPN, links: ArrayLike, metrics: ArrayLike) -> Self:
        """The design with the least capacities on some links, by their places in the network.

        Links that never carry traffic are dropped.
        """
        links, metrics = link_places(links), np.asarray(metrics)
        loads = loads_on(problem, links, metrics, problem.failures)
        worst, normal = loads.worst, loads.working
        used = worst > 0
        whole = metrics[used].astype(np.int64)
        return cls(problem, links[used], worst[used], metrics=whole, normal=normal[used])

    def path(self, source: Node, target: Node) -> list[Node]:
        """The nodes that traffic passes from one site to another, while nothing has failed."""
        table, network = self.table, self.problem.network
        for site in (source, target):
            if site not in self.problem.bounds:
                raise InputError(f"{quote(site)} is no site")
        row, column = (int(table.column[network.index[site]]) for site in (source, target))
        if np.isinf(table.distance[row, column]):
            raise VerificationError(f"no path joins the sites {quote(source)} and {quote(target)}")
        nodes = table.nodes[table.heads[table.between(row, column)]].tolist()
        return [source, *(network.nodes[node] for node in nodes)]

    def after(self, failure: Failure) -> Floats:
        """The capacity that each of `links` needs after a failure."""
        if failure not in self._after:
            is_closed = np.isin(self.links, failure.closes(self.problem.network))
            metrics = np.where(is_closed, np.inf, self.metrics)
            self._after[failure] = read_only(loads_on(self.problem, self.links, metrics).working)
        return self._after[failure]

    @cached_property
    def table(self) -> "PathTable":
        """The shortest paths between the sites, while nothing has failed."""
        return self.table_after(Failure())

    def table_after(self, failure: Failure, sites: Ints | None = None) -> "PathTable":
        """The same after a failure, and if wanted only from some sites."""
        from csvpn_framework.routed.paths import PathTable  # SciPy is slow to load.

        network, sites = self.problem.network, self.problem.sites if sites is None else sites
        return PathTable(network, sites, self.links, self.metrics, failure.closes(network))

    @cached_property
    def rerouted(self) -> tuple[Failure, ...]:
        """The failures that take a link on a cycle. After any other, no path that is left moves."""
        network, links = self.problem.network, self.links.tolist()
        bridges = set(map(frozenset, nx.bridges(nx.MultiGraph(list(map(network.ends, links))))))
        on_cycles = {link for link in links if frozenset(network.ends(link)) not in bridges}
        return tuple(x for x in self.failures if not on_cycles.isdisjoint(x.closes(network)))

    @cached_property
    def failures(self) -> tuple[Failure, ...]:
        """Those of the problem's that take one of `links`."""
        own, network = set(self.links.tolist()), self.problem.network
        return tuple(x for x in self.problem.failures if not own.isdisjoint(x.closes(network)))

    @cached_property
    def cut_offs(self) -> tuple[CutOff, ...]:
        """The failures that part sites which talk."""
        return self._cut_offs(np.zeros_like(self.problem.single_homed))

    @cached_property
    def weak_points(self) -> tuple[CutOff, ...]:
        """The same among the sites that are not single-homed. No way leads round these."""
        return self._cut_offs(self.problem.single_homed)

    @cached_property
    def purchases(self) -> tuple[Purchase, ...]:
        """What to buy, link by link, with the metric to set."""
        rows = zip(super().purchases, self.metrics.tolist(), strict=True)
        return tuple(attrs.evolve(row, metric=metric) for row, metric in rows)

    @cached_property
    def delays(self) -> tuple[float | None, ...]:
        """For each of `links`, its milliseconds: as stated, else by its length, if known."""
        known = self.problem.network.latencies[self.links].tolist()
        return tuple(None if np.isnan(delay) else delay for delay in known)

    @cached_property
    def _after(self) -> dict[Failure, Floats]:
        return {}

    def _limits_of(self, place: int) -> dict[str, float]:
        send, receive, spokes = limits = self.problem.limits
        own = {"send": float(send[place]), "receive": float(receive[place])}
        return {} if limits.is_symmetric else own | {"spoke": bool(spokes[place])}

    def _cut_offs(self, excused: ArrayLike) -> tuple[CutOff, ...]:
        from csvpn_framework.routed.cut_offs import cut_offs

        network, limits = self.problem.network, self.problem.limits
        return cut_offs(network, limits, self.failures, np.asarray(excused), self.links)

    @property
    def _has_detours(self) -> bool:
        return not self.is_tree

    @property
    def _follows_trees(self) -> bool:
        return False

    @property
    def _reserves(self) -> Floats:
        return np.maximum(self.loads - self.normal, 0.0)

    @property
    def _verified_steps(self) -> int:
        return (1 + len(self.rerouted)) * (
            len(self.problem.sites) // _SITES_PER_STEP + _TABLE_STEPS
        )
