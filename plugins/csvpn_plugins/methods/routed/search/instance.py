"""A routed problem as the arrays that the search reads."""

from typing import NamedTuple, Self

import numpy as np

from csvpn_framework import RoutedVPN
from csvpn_framework.kernels import Adjacency, Flags, Floats, Ints, LinkCurves, helper, link_price
from csvpn_plugins.methods.prices import typical_load
from csvpn_plugins.methods.reach import bridges, open_after, parts, usable

HUB_SEND, HUB_RECEIVE, SPOKE_SEND, SPOKE_RECEIVE = range(ROLES := 4)
"""A *hub* is any site that is no spoke. A set of these roles is a number with a bit for each."""

NOTHING = -1
"""A *scenario* is this, or a link, or a node after all links, or a risk group after all nodes."""

LEAST_WEIGHT, MOST_WEIGHT = 20, 8000
"""The range of the part of a metric that is searched. In a narrower one, paths tie more often."""
_SURCHARGE = 28_000
"""Added to a metric for each end without transit. That changes no path but those through it."""


class RoutedInstance(NamedTuple):
    """By the places of nodes and links in the network."""

    graph: Adjacency
    """The links that may be used. A node's arcs to nodes with transit come first, by price."""
    transit_arcs: Ints
    tails: Ints
    amounts: Floats
    """For each node and role, its limit."""
    is_symmetric: bool
    """Whether each site sends what it receives, so that a link's two directions have one load."""
    roles: Ints
    required: Ints
    """The roles of the nodes that must stay joined after a failure."""
    barred: Flags
    """The nodes without transit."""
    surcharge: Ints
    delays: Floats
    max_delay: float
    curves: LinkCurves
    factors: Floats
    penalty: float
    """For each breach of a rule. It is above the cost of any layout."""
    least: Floats
    """The capacity that a link has once it is in use."""
    kept_start: Ints
    kept: Ints
    """Of the links `kept[kept_start[i]:kept_start[i + 1]]`, one must be in use."""
    is_kept: Flags
    links_fail: bool
    nodes_fail: bool
    risk_start: Ints
    risks: Ints
    """The links of the risk groups, in the same form."""
    at_risk: Flags
    is_bridge: Flags
    """Whether a link has no way round among those on offer."""
    parts_row: Ints
    """For each node and then each risk group: if its failure divides the network, a row below."""
    parts: Ints

    @classmethod
    def of(cls, problem: RoutedVPN) -> Self:
        """It reads the rules `no-transit`, `max-delay` and `keep`."""
        network, (send, receive, spokes) = problem.network, problem.limits
        size, count = len(network.nodes), len(network.costs)
        amounts = np.column_stack([send, receive] * 2) * (spokes[:, None] == [0, 0, 1, 1])
        roles = (amounts > 0) @ (1 << np.arange(ROLES))
        barred, delay = problem.nodes_of("no-transit"), problem.rule("max-delay")
        kept, least, pairs = np.zeros(0, np.int64), np.zeros(count), np.zeros(0, np.int64)
        if keep := problem.rule("keep"):
            kept, capacities, pairs = keep.least(problem)
            least[kept] = capacities
        groups = [failure for failure in problem.failures if len(failure.links) > 1]
        risks = np.array([link for group in groups for link in group.links], np.int64)
        everything = np.ones(count, np.bool_)
        whole = len(np.unique(parts(network, everything)))
        parts_row, rows = np.full(size + len(groups), -1), list[Ints]()
        nodes = [(failure.nodes[0], failure) for failure in problem.failures if failure.nodes]
        for place, failure in (*nodes, *enumerate(groups, size)):
            left = parts(network, open_after(network, failure))
            if left.max() + 1 > whole + len(failure.nodes):
                parts_row[place] = len(rows)
                rows.append(left)
        return cls(
            *_ranked_arcs(problem, barred),
            tails=network.tails.copy(),
            amounts=amounts,
            is_symmetric=np.array_equal(send, receive),
            roles=roles,
            required=roles * ~problem.single_homed * bool(problem.failures),
            barred=barred.copy(),
            surcharge=_SURCHARGE * (1 * barred[network.tails] + barred[network.heads]),
            delays=network.latencies.copy() if delay else np.zeros(count),
            max_delay=float(delay.limit if delay else np.inf),
            curves=problem.prices.curve(problem.total),
            factors=problem.prices.factors.copy(),
            penalty=2 * float(problem.prices.at(np.arange(count), problem.total).sum()) or 1.0,
            least=least,
            kept_start=np.searchsorted(pairs, np.arange(pairs.max(initial=-1) + 2)),
            kept=kept,
            is_kept=np.isin(np.arange(count), kept),
            links_fail=bool(problem.failures),
            nodes_fail=bool(nodes),
            risk_start=np.cumsum([0, *(len(group.links) for group in groups)]),
            risks=risks,
            at_risk=np.isin(np.arange(count), risks),
            is_bridge=bridges(network, everything) if problem.failures else ~everything,
            parts_row=parts_row,
            parts=np.array(rows, np.int64).reshape(-1, size),
        )


def _ranked_arcs(problem: RoutedVPN, barred: Flags) -> tuple[Adjacency, Ints]:
    graph, size = problem.network.adjacency, len(barred)
    sources = np.repeat(np.arange(size), np.diff(graph.start))
    prices = problem.prices.at(np.arange(len(graph.ends)), typical_load(problem))
    order = np.lexsort((prices[graph.link], barred[graph.target], sources))
    order = order[usable(problem)[graph.link[order]]]
    start = np.searchsorted(sources[order], np.arange(size + 1))
    to_transit = np.bincount(sources[order][~barred[graph.target[order]]], minlength=size)
    return Adjacency(start, graph.target[order], graph.link[order], graph.ends), to_transit


@helper
def partners(roles: int) -> int:
    """The roles that exchange traffic with one of these."""
    found = 0
    if roles >> HUB_SEND & 1:
        found |= 1 << HUB_RECEIVE | 1 << SPOKE_RECEIVE
    if roles >> HUB_RECEIVE & 1:
        found |= 1 << HUB_SEND | 1 << SPOKE_SEND
    return (
        found | (roles >> SPOKE_SEND & 1) << HUB_RECEIVE | (roles >> SPOKE_RECEIVE & 1) << HUB_SEND
    )


@helper
def most_traffic(near: Floats, far: Floats) -> float:
    """What some sites can send to others, given the sums of their limits by role."""
    sent, received = near[HUB_SEND] + near[SPOKE_SEND], far[HUB_RECEIVE] + far[SPOKE_RECEIVE]
    return min(min(sent, received), near[HUB_SEND] + far[HUB_RECEIVE])


@helper
def cost_of(curves: LinkCurves, factors: Floats, link: int, load: float) -> float:
    """What a link costs with a load."""
    return factors[link] * link_price(curves, link, load)
