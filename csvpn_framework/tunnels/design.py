"""Solutions of tunnel VPN problems."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.kernels import Floats, Ints
from csvpn_framework.model.design import Design
from csvpn_framework.model.failure import Failure, Rerouting
from csvpn_framework.model.network import Node, read_only
from csvpn_framework.model.tunnel import PairTunnels
from csvpn_framework.text import quote, unknown
from csvpn_framework.tunnels.problem import TunnelVPN

_LINK_STEPS, _PAIRS_PER_STEP = 50, 12
"""The verifier takes as long for a link's program as for so many links of a tree, and for so many
pairs as for one."""
_SPLIT_FACTOR = 8
"""Shares make its programs so much larger."""


@attrs.frozen(eq=False, slots=False, repr=False)
class TunnelDesign(Design):
    """Tunnels for each pair that talks, others after each failure, and capacities for them all.

    Links and nodes are places in the network. Build one with `from_tunnels`.
    """

    problem: TunnelVPN = attrs.field()
    links: Ints = attrs.field(converter=read_only)
    loads: Floats = attrs.field(converter=read_only)
    paths: None = None
    working: Ints = attrs.field(kw_only=True, converter=read_only)
    """The links in use while nothing has failed."""
    normal: Floats = attrs.field(kw_only=True, converter=read_only)
    """The capacity that each of `links` then needs."""
    tunnels: PairTunnels = attrs.field(kw_only=True)
    """Those that each pair then has."""
    reroutings: tuple[Rerouting, ...] = attrs.field(default=(), kw_only=True)

    @classmethod
    def from_tunnels(
        cls,
        problem: TunnelVPN,
        tunnels: PairTunnels,
        after: Mapping[Failure, PairTunnels] | None = None,
    ) -> Self:
        """The design with the least capacities.

        `after` has, for each of `problem.failures` that breaks a tunnel, the tunnels of the pairs
        that then move. A pair that the failure parts needs none.
        """
        from csvpn_framework.routed.cut_offs import cut_offs  # SciPy is slow to load.
        from csvpn_framework.tunnels.loads import TunnelLoads

        network, working = problem.network, links_in(tunnels)
        failures = [x for x in problem.failures if not working.isdisjoint(x.closes(network))]
        nobody = np.zeros(len(network.nodes), np.bool_)
        apart = {x.failure: x.sites for x in cut_offs(network, problem.limits, failures, nobody)}
        reroutings, routings = [], [tunnels]
        for failure in failures:
            given = (after or {}).get(failure, {})
            moved = {pair: own for pair, own in given.items() if own != tunnels.get(pair)}
            routings.append(in_use(problem, tunnels, failure, moved))
            used = links_in(routings[-1])
            drop, add = (tuple(sorted(links)) for links in (working - used, used - working))
            cut = tuple(network.index[site] for site in apart.get(failure, ()))
            reroutings.append(Rerouting(failure, drop, add, cut, tunnels=moved))
        needs = TunnelLoads(problem).needs(routings)
        links = np.flatnonzero(needs.any(axis=0))
        design = cls(
            problem,
            links,
            needs.max(axis=0)[links],
            working=np.array(sorted(working), np.int64),
            normal=needs[0, links],
            tunnels=tunnels,
            reroutings=tuple(reroutings),
        )
        vars(design)["_needs_after"] = dict(zip(failures, needs[1:], strict=True))
        return design

    def path(self, source: Node, target: Node) -> list[Node]:
        """The nodes from one site to another while nothing has failed; the fullest of several."""
        network = self.problem.network
        for site in (source, target):
            if site not in self.problem.bounds:
                raise InputError(unknown("site", site, self.problem.bounds))
        if source == target:
            return [source]
        u, v = sorted((network.index[source], network.index[target]))
        if (u, v) not in self.tunnels:
            raise VerificationError(f"the sites {quote(source)} and {quote(target)} do not talk")
        fullest = max(self.tunnels[u, v], key=lambda tunnel: tunnel.share)
        nodes = [network.nodes[place] for place in fullest.nodes(network, u)]
        return nodes if nodes[0] == source else nodes[::-1]

    def tunnels_after(self, rerouting: Rerouting) -> PairTunnels:
        """Those of all the pairs that a failure leaves joined."""
        return in_use(self.problem, self.tunnels, rerouting.failure, rerouting.tunnels)

    def after(self, rerouting: Rerouting) -> tuple[Ints, Floats]:
        """The links that carry traffic after a failure, and the capacity that each then needs."""
        needs = self._needs_after[rerouting.failure]
        return np.flatnonzero(needs), needs[needs > 0]

    def with_idle(self, links: Ints, capacities: Floats) -> Self:
        design = super().with_idle(links, capacities)
        return attrs.evolve(design, normal=np.append(self.normal, np.zeros(len(links))))

    @property
    def weak_points(self) -> list[Rerouting]:
        """The failures that cut sites off. With any, the design is not fully protected."""
        return [rerouting for rerouting in self.reroutings if rerouting.cuts_off]

    @cached_property
    def _needs_after(self) -> dict[Failure, Floats]:
        from csvpn_framework.tunnels.loads import TunnelLoads

        needs = TunnelLoads(self.problem).needs(map(self.tunnels_after, self.reroutings))
        return {plan.failure: own for plan, own in zip(self.reroutings, needs, strict=True)}

    @property
    def _has_detours(self) -> bool:
        return any(plan.tunnels and not plan.cuts_off for plan in self.reroutings)

    @property
    def _follows_trees(self) -> bool:
        return False

    @property
    def _reserves(self) -> Floats:
        return np.maximum(self.loads - self.normal, 0.0)

    @property
    def _verified_steps(self) -> int:
        count = len(self.tunnels) * (_SPLIT_FACTOR if self.problem.split else 1)
        return (1 + len(self.reroutings)) * (_LINK_STEPS + count // _PAIRS_PER_STEP)


def links_in(tunnels: PairTunnels) -> set[int]:
    """The links that some tunnel takes."""
    return set().union(*(tunnel.links for own in tunnels.values() for tunnel in own))


def in_use(
    problem: TunnelVPN, working: PairTunnels, failure: Failure, moved: PairTunnels
) -> PairTunnels:
    """The tunnels of the pairs that move, and of the others unless the failure breaks one."""
    closed = set(failure.closes(problem.network))
    whole = (x for x in working.items() if all(closed.isdisjoint(links) for links, _ in x[1]))
    return {**dict(whole), **moved}
