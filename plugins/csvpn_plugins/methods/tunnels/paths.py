"""From brambles to the tunnels of pairs."""

import math
from collections import Counter

import numpy as np

from csvpn_framework import Tunnel
from csvpn_framework.kernels import Floats
from csvpn_plugins.methods.tunnels.instance import (
    FIRST_LINK,
    ROOT,
    WORKING,
    Brambles,
    Subtrees,
    TunnelInstance,
)

Path = tuple[int, ...]
Routing = dict[tuple[int, int], tuple[Tunnel, ...]]


def tunnels_of(instance: TunnelInstance, plan: Brambles, scenario: int) -> Routing:
    """Each pair gets a path from each layer."""
    part, nodes = instance.part[scenario], instance.node_of.tolist()
    pairs = np.argwhere(np.triu(instance.talk & np.equal.outer(part, part)))
    limit = instance.max_delay if scenario == WORKING else math.inf
    layers = [_paths(instance, own, pairs, limit) for own in plan.subtrees[scenario]]
    return {
        (nodes[u], nodes[v]): tuple(
            Tunnel(path, count / len(layers)) for path, count in Counter(paths).most_common()
        )
        if len(layers) > 1
        else (Tunnel(paths[0]),)
        for (u, v), *paths in zip(pairs.tolist(), *layers, strict=True)
    }


def _paths(
    instance: TunnelInstance, subtrees: Subtrees, pairs: np.ndarray, limit: float
) -> list[Path]:
    """Through the meeting node with the fewest links, which makes each path simple."""
    ends, latency = instance.graph.ends.tolist(), instance.latency.tolist()
    used = np.flatnonzero(subtrees.any(axis=0))
    hops, delays = np.full((2, len(subtrees), len(used)), np.inf)
    branches: list[dict[int, Path]] = []
    for site, subtree in enumerate(subtrees.tolist()):
        branches.append({})
        for place in np.flatnonzero(subtrees[site, used]).tolist():
            node, links = int(used[place]), []
            while subtree[node] != ROOT:
                links.append(subtree[node] - FIRST_LINK)
                node = ends[links[-1]] - node
            branches[site][place] = tuple(links)  # Towards the site.
            hops[site, place], delays[site, place] = len(links), sum(latency[x] for x in links)
    u, v = pairs.T
    lengths: Floats = hops[u] + hops[v]
    lengths[instance.barred[used] & (hops[u] > 0) & (hops[v] > 0)] = np.inf
    lengths[delays[u] + delays[v] > limit * (1 + 1e-12)] = np.inf
    meetings = zip(u.tolist(), v.tolist(), lengths.argmin(axis=1).tolist(), strict=True)
    return [branches[one][node][::-1] + branches[other][node] for one, other, node in meetings]
