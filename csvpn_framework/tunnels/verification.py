"""Whether each pair has tunnels that carry all its traffic, before and after each failure."""

import math
from collections.abc import Sequence
from operator import itemgetter

import networkx as nx
import numpy as np

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.failure import Failure, Rerouting
from csvpn_framework.model.tunnel import Pair, PairTunnels
from csvpn_framework.routed.cut_offs import cut_offs
from csvpn_framework.text import quote
from csvpn_framework.tunnels.design import TunnelDesign
from csvpn_framework.tunnels.loads import Numbers, TunnelLoads
from csvpn_framework.verifier import require_equal
from csvpn_framework.verifier.bought import SLACK, Bought
from csvpn_framework.verifier.hose import overload

_DIGIT = 1e-15


def check_working(design: TunnelDesign) -> None:
    """While nothing has failed."""
    verifier = _Verifier(design)
    verifier.require_tunnels(design.tunnels, design.tunnels, Failure())
    (needs,) = verifier.require_room([(Failure(), design.tunnels)])
    if design.working.tolist() != sorted(_links_of(design.tunnels)):
        raise VerificationError("its working links are not those of its tunnels")
    # A saved working capacity is the capacity less the reserve, and so has only their last digit.
    needs, digit = needs[design.links], _DIGIT * design.loads
    normal = np.where(np.abs(design.normal - needs) <= digit, needs, design.normal)
    for link, stated, need in zip(design.links.tolist(), normal, needs, strict=True):
        require_equal(f"the working capacity of {verifier.bought.name(link)}", stated, need)
    if design.reroutings and not design.problem.failures:
        raise VerificationError("it has a rerouting, but nothing may fail")


def check_reroutings(design: TunnelDesign) -> None:
    """Every failure that breaks a tunnel must have a rerouting that carries all."""
    problem, network, verifier = design.problem, design.problem.network, _Verifier(design)
    plans, working = {x.failure: x for x in design.reroutings}, _links_of(design.tunnels)
    if len(plans) < len(design.reroutings) or not plans.keys() <= set(problem.failures):
        raise VerificationError("a rerouting is listed twice, or is for no failure of the problem")
    nobody, routings = np.zeros(len(network.nodes), np.bool_), []
    apart = {x.failure: x.sites for x in cut_offs(network, problem.limits, plans, nobody)}
    for failure in problem.failures:
        try:
            if failure in plans:
                routings.append((failure, verifier.rerouted(plans[failure], working)))
                if {network.nodes[x] for x in plans[failure].cuts_off} != {*apart.get(failure, ())}:
                    raise VerificationError("the sites that are cut off are not those stated")
            elif not working.isdisjoint(failure.closes(network)):
                raise VerificationError("there is no rerouting")
        except VerificationError as error:
            raise verifier.in_case_of(failure, error) from None
    verifier.require_room(routings)


def _links_of(tunnels: PairTunnels) -> set[int]:
    return {link for own in tunnels.values() for links, _ in own for link in links}


class _Verifier:
    def __init__(self, design: TunnelDesign) -> None:
        self._design, self._problem = design, (problem := design.problem)
        self.bought, network = Bought(problem, design.purchases), problem.network
        self._ends = list(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
        talk = np.argwhere(np.triu(problem.limits.talk(problem.sites)))
        self._pairs = [(u, v) for u, v in problem.sites[talk].tolist()]

    def rerouted(self, plan: Rerouting, working: set[int]) -> PairTunnels:
        """The tunnels after a failure, once they have passed."""
        tunnels = self.require_tunnels(
            {**self._design.tunnels, **plan.tunnels}, plan.tunnels, plan.failure
        )
        used = _links_of(tunnels)
        for link in used.intersection(plan.failure.closes(self._problem.network)):
            raise VerificationError(f"a tunnel uses {self.bought.name(link)}, which has failed")
        if (set(plan.drop), set(plan.add)) != (working - used, used - working):
            raise VerificationError("the links to drop and to add are not those of its tunnels")
        return tunnels

    def require_tunnels(
        self, tunnels: PairTunnels, new: PairTunnels, failure: Failure
    ) -> PairTunnels:
        """Those of the pairs that the network still joins. The `new` ones are checked."""
        closed = set(failure.closes(self._problem.network))
        left = nx.Graph(ends for link, ends in enumerate(self._ends) if link not in closed)
        parts = enumerate(nx.connected_components(left))
        part = {node: number for number, nodes in parts for node in nodes}
        wanted = [(u, v) for u, v in self._pairs if part.get(u, -1) == part.get(v, -2)]
        for pair in new.keys() - set(wanted):
            raise VerificationError(f"{self._names(pair)} have a tunnel, but exchange no traffic")
        for pair in wanted:
            if not tunnels.get(pair):
                raise VerificationError(f"no path joins {self._names(pair)}")
        for pair, own in new.items():
            if len(own) > 1 and not self._problem.split:
                raise VerificationError(f"{self._names(pair)} have more than one path")
            shares = [share for _, share in own]
            if not (min(shares) > 0 and abs(math.fsum(shares) - 1) <= SLACK - 1):
                raise VerificationError(f"the shares of {self._names(pair)} do not add up to 1")
            for links, _ in own:
                self._require_path(pair, links)
        self.bought.require(_links_of(new))
        return {pair: tunnels[pair] for pair in wanted}

    def require_room(self, routings: Sequence[tuple[Failure, PairTunnels]]) -> Numbers:
        """What each routing needs on each link, which must be within its capacity."""
        loads, sites = TunnelLoads(self._problem), list(self._problem.bounds)
        capacities = np.zeros(len(self._ends))
        capacities[list(self.bought.capacity)] = list(self.bought.capacity.values())
        needs = loads.needs(tunnels for _, tunnels in routings)
        for (failure, tunnels), own in zip(routings, needs, strict=True):
            for link in np.flatnonzero(~(own <= capacities * SLACK)).tolist():
                links, shares = loads.usage(tunnels)
                load, matrix = max(
                    map(loads.worst_traffic, shares[links == link]), key=itemgetter(0)
                )
                traffic = {(sites[u], sites[v]): matrix[u, v] for u, v in np.argwhere(matrix > 0)}
                between = "–" if self._problem.limits.is_symmetric else "→"
                error = overload(self.bought, link, traffic, between=between, load=load)
                raise self.in_case_of(failure, error)
        return needs

    def in_case_of(self, failure: Failure, error: VerificationError) -> VerificationError:
        """The error with the failure that it needs."""
        if name := failure.name(self._problem.network):
            error.args = (f"if {name} fails: {error}", *error.args[1:])
        return error

    def _require_path(self, pair: Pair, links: Sequence[int]) -> None:
        nodes = [pair[0]]
        for link in links:
            if not (0 <= link < len(self._ends) and nodes[-1] in self._ends[link]):
                break
            nodes.append(sum(self._ends[link]) - nodes[-1])
        if nodes[-1] != pair[1] or len(set(nodes)) != len(links) + 1:
            raise VerificationError(
                f"a tunnel of {self._names(pair)} is no simple path between them"
            )

    def _names(self, pair: Pair) -> str:
        return " and ".join(quote(self._problem.network.labels[site]) for site in pair)
