"""Which sites can reach each other over the links on offer, with no transit where it is barred."""

import networkx as nx
import numpy as np
from scipy import sparse

from csvpn_framework import VPN, Failure, Network
from csvpn_framework.kernels import Flags, Floats, Ints


def parts(network: Network, is_open: Flags) -> Ints:
    """The number of each node's connected part, over some links."""
    ends = network.tails[is_open], network.heads[is_open]
    graph = sparse.coo_array((np.ones(len(ends[0])), ends), (len(network.nodes),) * 2)
    return sparse.csgraph.connected_components(graph, directed=False)[1]


def open_after(network: Network, failure: Failure) -> Flags:
    """The links that a failure leaves."""
    is_open = np.ones(len(network.costs), np.bool_)
    is_open[failure.closes(network)] = False
    return is_open


def bridges(network: Network, among: Flags) -> Flags:
    """Those of some links that lie on no cycle of them."""
    ends = list(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    graph = nx.MultiGraph([ends[link] for link in np.flatnonzero(among).tolist()])
    found = set(map(frozenset, nx.bridges(graph)))
    return among & np.array([frozenset(pair) in found for pair in ends], np.bool_)


def usable(problem: VPN) -> Flags:
    """The links that can lie on the path of some pair."""
    network, barred = problem.network, problem.nodes_of("no-transit")
    send, receive, spokes = problem.limits
    u, v, is_site = network.tails, network.heads, problem.limits.sites
    talk = ((send[u] > 0) & (receive[v] > 0) | (send[v] > 0) & (receive[u] > 0)) & ~(
        spokes[u] & spokes[v]
    )
    return (is_site | ~barred)[u] & (is_site | ~barred)[v] & (talk | ~(barred[u] & barred[v]))


def distances(problem: VPN, lengths: Floats) -> Floats:
    """From each site to each node, on paths that pass no node without transit."""
    network, sites, size = problem.network, problem.sites, len(problem.network.nodes)
    tails, heads = np.append(network.tails, network.heads), np.append(network.heads, network.tails)
    # The arcs of a node without transit leave from a copy of it, at which only its own paths start.
    origin = np.arange(size) + size * problem.nodes_of("no-transit")
    tails, lengths = origin[tails], np.tile(lengths, 2).clip(1e-300)
    order = np.argsort(lengths)  # A matrix would add up parallel links.
    arcs = order[np.unique((tails * size + heads)[order], return_index=True)[1]]
    places = tails[arcs].astype(np.int32), heads[arcs].astype(np.int32)
    graph = sparse.csr_array((lengths[arcs], places), (2 * size, 2 * size))
    found = sparse.csgraph.dijkstra(graph, indices=origin[sites])[:, :size]
    found[np.arange(len(sites)), sites] = 0.0
    return found


def first_stranded(problem: VPN) -> tuple[Failure, int, int] | None:
    """A failure, or none, and two sites that must then be joined, but only can be with transit."""
    network, barred = problem.network, problem.nodes_of("no-transit")
    for failure in (Failure(), *_critical(problem, barred)):
        sites = problem.sites
        sites = sites if failure == Failure() else sites[~problem.nodes_of("single-homed")[sites]]
        is_open = open_after(network, failure)
        stranded = problem.limits.talk(sites) & ~_joined(network, is_open, barred, sites)
        if stranded.any():
            whole = parts(network, is_open)[sites]
            for u, v in sites[np.argwhere(stranded & np.equal.outer(whole, whole))[:1]].tolist():
                return failure, u, v
    return None


def _critical(problem: VPN, barred: Flags) -> list[Failure]:
    """All failures but those of a link with a plain way round."""
    network, u, v = problem.network, problem.network.tails, problem.network.heads
    if not problem.failures:
        return []
    inner = ~barred[u] & ~barred[v]
    part = parts(network, inner)  # A node without transit is a part by itself.
    pairs = np.minimum(part[u], part[v]) * len(part) + np.maximum(part[u], part[v])
    _, pair, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    is_only = np.where(inner, bridges(network, inner), counts[pair] == 1) & usable(problem)
    excused = problem.nodes_of("single-homed") & barred
    is_only &= ~excused[u] & ~excused[v]
    return [x for x in problem.failures if len(x.links) != 1 or is_only[x.links[0]]]


def _joined(network: Network, is_open: Flags, barred: Flags, sites: Ints) -> Flags:
    """For each two sites: whether they are neighbours, or touch one part of the other nodes."""
    u, v, size = network.tails[is_open], network.heads[is_open], len(barred)
    part = parts(network, is_open & ~barred[network.tails] & ~barred[network.heads])
    ends, others = np.append(u, v), np.append(v, u)

    def matrix(rows: Ints, columns: Ints) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (size, size))[sites]

    touches = matrix(ends[~barred[others]], part[others[~barred[others]]])
    return (touches @ touches.T + matrix(ends, others)[:, sites]).toarray() > 0
