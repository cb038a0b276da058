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
            raise _overload(bought, link, traffic)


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
        sent = _worst_traffic(users, amounts)
        if sum(sent.values()) / (2 * bought.scale) > bought.capacity.get(link, 0.0) * SLACK:
            traffic = {(sites[i], sites[j]): x / (2 * bought.scale) for (i, j), x in sent.items()}
            raise _overload(bought, link, traffic)


def _worst_traffic(partners: dict[int, int], amounts: list[int]) -> dict[tuple[int, int], int]:
    """Twice the heaviest valid traffic. Sites with equal partners count as one in the flow."""
    groups: dict[int, list[int]] = defaultdict(list)
    for site, mask in partners.items():
        groups[mask].append(site)
    cover = nx.DiGraph()
    for mask, members in groups.items():
        supply = sum(amounts[site] for site in members)
        cover.add_edge("source", ("from", mask), capacity=supply)
        cover.add_edge(("to", mask), "sink", capacity=supply)
        cover.add_edges_from(
            (("from", mask), ("to", other)) for other in groups if mask >> groups[other][0] & 1
        )
    _, flow = nx.maximum_flow(cover, "source", "sink", flow_func=nx.flow.edmonds_karp)
    unsent = {mask: {site: amounts[site] for site in groups[mask]} for mask in groups}
    unreceived = {mask: dict(members) for mask, members in unsent.items()}
    sent: dict[tuple[int, int], int] = defaultdict(int)
    for mask in groups:
        for (_, other), amount in flow["from", mask].items():
            for u, v, part in _pair_off(unsent[mask], unreceived[other], amount):
                sent[min(u, v), max(u, v)] += part
    return sent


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


def _overload(bought: Bought, link: Link, traffic: Matrix) -> OverloadError:
    lines = [f"  {bought.label(u)} – {bought.label(v)}: {x:.12g}" for (u, v), x in traffic.items()]
    return OverloadError(
        f"{bought.name(link)} has capacity {bought.capacity.get(link, 0.0):.12g}, but this valid "
        f"traffic puts {sum(traffic.values()):.12g} on it:\n" + "\n".join(map(printable, lines)),
        bought.ends(link),
        traffic,
    )
