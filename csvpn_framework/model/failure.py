"""What may fail at one time, and what traffic then does."""

from collections.abc import Iterable, Mapping
from typing import Literal

import attrs

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.network import LinkName, Network
from csvpn_framework.model.tunnel import PairTunnels
from csvpn_framework.text import quote, unknown

Against = Literal["links", "nodes"]
Risks = Mapping[str, Iterable[LinkName]]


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
        links = (f"link {network.link_name(x)}" for x in self.links)
        return " and ".join([*nodes, *links])


@attrs.frozen
class Rerouting:
    """After `failure`, traffic uses the working links without `drop` and with `add`."""

    failure: Failure
    drop: tuple[int, ...]
    add: tuple[int, ...]
    cuts_off: tuple[int, ...] = ()
    """The sites that the failure parts from the heaviest part, since no way leads round it."""
    tunnels: PairTunnels = attrs.field(factory=dict, kw_only=True, hash=False, repr=False)
    """In a design with tunnels: the new ones of each pair that moves."""


def require_kind_of_failure(against: object) -> None:
    """Refuse anything but "links" and "nodes"."""
    if not isinstance(against, str):
        raise InputError(f"protect must be 'links' or 'nodes', not {quote(against)}")
    if against not in (known := ("links", "nodes")):
        raise InputError(unknown("kind of failure to --protect against", against, known))


def any_one(against: Against, has_risks: bool) -> str:
    """What may fail in words, such as "any one link or node"."""
    return "any one link" + " or node" * (against == "nodes") + " or risk group" * has_risks


def single_failures(network: Network, against: Against, risks: Risks) -> tuple[Failure, ...]:
    """Each link in the network's order, then each node if they count, then the risk groups."""
    links = (Failure((link,)) for link in range(len(network.costs)))
    nodes = (Failure((), (node,)) for node in range(len(network.nodes) * (against == "nodes")))
    return tuple(dict.fromkeys([*links, *nodes, *risk_groups(network, risks)]))


def risk_groups(network: Network, risks: Risks) -> list[Failure]:
    """The groups that have a link. Two nodes mean all their routes."""
    groups = []
    for name, pairs in risks.items():
        try:
            links = {
                link
                for own in pairs
                for link in network.links_between(*own) or [network.link_named(*own)]
            }
        except (VerificationError, TypeError, ValueError) as error:
            raise InputError(f"risk group {quote(name)}: {error}") from None
        groups += [Failure(tuple(sorted(links)), (), name)] * bool(links)
    return groups
