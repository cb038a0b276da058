"""The VPN problem in which the design must survive a failure."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Literal

import attrs

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.network import Network, Node
from csvpn_framework.model.problems import VPN
from csvpn_framework.text import quote, unknown

AGAINST = ("links", "nodes")


@attrs.frozen
class Failure:
    """What fails at one time, by places in the network. A node takes its links with it."""

    links: tuple[int, ...] = ()
    nodes: tuple[int, ...] = ()
    risk: str = attrs.field(default="", eq=False)
    """The name of the risk group, if it is one."""

    def closes(self, network: Network) -> list[int]:
        """All links that cannot be used."""
        start, link = network.adjacency.start, network.adjacency.link
        around = (x for node in self.nodes for x in link[start[node] : start[node + 1]].tolist())
        return [*self.links, *around]

    def name(self, network: Network) -> str:
        """The failure in words, such as `link Bern–Basel`."""
        if self.risk:
            return f"risk group {self.risk}"
        nodes = (f"node {network.labels[node]}" for node in self.nodes)
        links = ("link " + "–".join(map(network.label, network.ends(x))) for x in self.links)
        return " and ".join([*nodes, *links])


@attrs.frozen(eq=False, slots=False)
class ProtectedVPN(VPN):
    """Choose one set of capacities that carries all traffic after any one of the `failures`.

    The routing may change with the failure. A failed site's traffic is gone, and where the network
    itself falls apart, each part carries its own.
    """

    _name: ClassVar[str] = "protected VPN"
    _rules: ClassVar[str] = "protection"

    network: Network = attrs.field(init=False)
    bounds: Mapping[Node, float] = attrs.field(init=False)
    unprotected: VPN
    """The same network, bounds and prices, of any kind."""
    against: Literal["links", "nodes"] = "links"
    """Any one link may fail; with "nodes", any one node too."""
    risks: Mapping[str, Iterable[tuple[Node, Node]]] = attrs.field(factory=dict)
    """Groups of links that may also fail together, by name."""

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.unprotected, VPN) or isinstance(self.unprotected, ProtectedVPN):
            raise InputError(f"expected a VPN problem to protect, not {quote(self.unprotected)}")
        if self.against not in AGAINST:
            raise InputError(unknown("kind of failure to --protect against", self.against, AGAINST))
        object.__setattr__(self, "network", self.unprotected.network)
        object.__setattr__(self, "bounds", self.unprotected.bounds)
        object.__setattr__(self, "risks", {str(k): tuple(v) for k, v in dict(self.risks).items()})
        _ = self._groups

    @property
    def pricing(self) -> Any:
        return self.unprotected.pricing

    @property
    def trees_suffice(self) -> bool:
        return False

    @cached_property
    def failures(self) -> tuple[Failure, ...]:
        """Each link in the network's order, then each node if they count, then the risk groups."""
        links = (Failure((link,)) for link in range(len(self.network.costs)))
        count = len(self.network.nodes) * (self.against == "nodes")
        nodes = (Failure((), (node,)) for node in range(count))
        return tuple(dict.fromkeys([*links, *nodes, *self._groups]))

    @cached_property
    def _groups(self) -> list[Failure]:
        groups = []
        for name, pairs in self.risks.items():
            try:
                links = {self.network.links_along((u, v))[0] for u, v in pairs}
            except (VerificationError, TypeError, ValueError) as error:
                raise InputError(f"risk group {quote(name)}: {error}") from None
            groups += [Failure(tuple(sorted(links)), (), name)] * bool(links)
        return groups
