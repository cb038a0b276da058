"""Whether capacities carry all traffic within the bounds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import TypeVar

import networkx as nx

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.network import Node
from csvpn_framework.text import printable, quote
from csvpn_framework.verifier.bought import SLACK, Bought, Link

Site = TypeVar("Site")
Matrix = dict[tuple[Node, Node], float]


class OverloadError(VerificationError):
    """A link has too little capacity: `traffic` is within the bounds and overloads `link`."""

    def __init__(self, message: str, link: tuple[Node, ...], traffic: Matrix) -> None:
        super().__init__(message, link, traffic)
        self.link, self.traffic = link, traffic

    def __str__(self) -> str:
        return str(self.args[0])


def check_tree(
    bought: Bought, links: Iterable[Link] | None = None, units: dict[Node, int] | None = None
) -> None:
    """On a tree, the sites on one side of a link can send it all that the other side takes.

    By default the tree is all that is bought, and the `units` are those of all sites.
    """
    units = units or bought.units
    parent, below = bought.hang(next(iter(units)), links, units)
    total = sum(units.values())
    for node, (_, link) in parent.items():
        if min(below[node], total - below[node]) / bought.scale > bought.capacity[link] * SLACK:
            side = {node}
            for other in parent:
                if parent[other][0] in side:
                    side.add(other)
            near = {site: amount for site, amount in units.items() if site in side}
            far = {site: amount for site, amount in units.items() if site not in side}
            traffic = {(u, v): sent / bought.scale for u, v, sent in _pair_off(near, far)}
            raise overload(bought, link, traffic)


def check_pair_paths(bought: Bought, paths: Mapping[tuple[Node, Node], Sequence[Node]]) -> None:
    """For any paths, a link's worst traffic is a maximum flow between the pairs that use it."""
    sites = list(bought.units)
    # For each link and site, a bit for every site that it reaches over the link.
    partners: dict[Link, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for (i, u), (j, v) in combinations(enumerate(sites), 2):
        path = paths.get((u, v)) or paths.get((v, u))
        if not path or {path[0], path[-1]} != {u, v}:
            raise VerificationError(
                f"no path joins {quote(bought.label(u))} and {quote(bought.label(v))}"
            )
        bit_u, bit_v = 1 << i, 1 << j
        for link in bought.steps(path):
            users = partners[link]
            users[i] |= bit_v
            users[j] |= bit_u
    amounts = list(bought.units.values())
    for link, users in partners.items():
        sent: dict[tuple[int, int], int] = defaultdict(int)
        for (i, j), part in worst_traffic(users, amounts, amounts).items():
            sent[min(i, j), max(i, j)] += part  # That is twice the heaviest valid traffic.
        if sum(sent.values()) / (2 * bought.scale) > bought.capacity.get(link, 0.0) * SLACK:
            traffic = {(sites[i], sites[j]): x / (2 * bought.scale) for (i, j), x in sent.items()}
            raise overload(bought, link, traffic)


def worst_traffic(
    partners: Mapping[int, int], send: Sequence[int], receive: Sequence[int]
) -> dict[tuple[int, int], int]:
    """The most that senders can send, each with a bit for every receiver that it reaches.

    It is a maximum flow, in which sites with equal partners count as one.
    """
    unsent: dict[int, dict[int, int]] = defaultdict(dict)
    for site, mask in partners.items():
        unsent[mask][site] = send[site]
    unreceived: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)
    for site, amount in enumerate(receive):
        if masks := tuple(mask for mask in unsent if mask >> site & 1):
            unreceived[masks][site] = amount
    flows = nx.DiGraph()
    for mask, members in unsent.items():
        flows.add_edge("source", mask, capacity=sum(members.values()))
    for masks, members in unreceived.items():
        flows.add_edge(masks, "sink", capacity=sum(members.values()))
        flows.add_edges_from((mask, masks) for mask in masks)
    _, flow = nx.maximum_flow(flows, "source", "sink", flow_func=nx.flow.edmonds_karp)
    return {
        (u, v): part
        for mask, senders in unsent.items()
        for masks, amount in flow[mask].items()
        for u, v, part in _pair_off(senders, unreceived[masks], amount)
    }


def _pair_off(
    senders: dict[Site, int], receivers: dict[Site, int], limit: float = math.inf
) -> Iterator[tuple[Site, Site, int]]:
    """Match senders with receivers greedily, using up both, until `limit` is sent."""
    while senders and receivers and limit > 0:
        u, v = next(reversed(senders)), next(reversed(receivers))
        part = int(min(senders[u], receivers[v], limit))
        yield u, v, part
        if limit != math.inf:
            limit -= part
        for side, site in ((senders, u), (receivers, v)):
            side[site] -= part
            if not side[site]:
                del side[site]


def overload(
    bought: Bought, link: Link, traffic: Matrix, has: str = "", between: str = "–", load: float = 0
) -> OverloadError:
    """The error for traffic that a link cannot carry with what it `has`, or with its capacity.

    The `load` is given where only a share of the traffic takes the link.
    """
    label, has = bought.label, has or f"capacity {bought.capacity.get(link, 0.0):.12g}"
    lines = [f"  {label(u)} {between} {label(v)}: {x:.12g}" for (u, v), x in traffic.items()]
    return OverloadError(
        f"{bought.name(link)} has {has}, but this valid traffic puts "
        f"{load or sum(traffic.values()):.12g} on it:\n" + "\n".join(map(printable, lines)),
        bought.ends(link),
        traffic,
    )
