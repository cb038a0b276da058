"""Tunnels in a saved result: `paths` if they are pinned, with `shares` if traffic splits."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.network import Node, node_from_json
from csvpn_framework.model.tunnel import Pair, PairTunnels, Tunnel
from csvpn_framework.storage.loading import load_figure
from csvpn_framework.text import quote
from csvpn_framework.tunnels.problem import TunnelVPN


def tunnels_document(
    problem: TunnelVPN, tunnels: PairTunnels, ids: Mapping[Node, Any]
) -> dict[str, Any]:
    """The keys for some pairs' tunnels."""
    network, names = problem.network, [ids[node] for node in problem.network.nodes]
    listed = [(source, tunnel) for (source, _), own in tunnels.items() for tunnel in own]
    paths = [[names[x] for x in tunnel.nodes(network, source)] for source, tunnel in listed]
    saved: dict[str, Any] = {"paths": paths}
    if problem.split:
        shares = (tunnel.share for _, tunnel in listed)
        saved = {"tunnels": [{"path": x, "share": y} for x, y in zip(paths, shares, strict=True)]}
    if network.routes:
        saved["path_routes"] = [[network.routes.get(x, "") for x in y.links] for _, y in listed]
    return saved


def load_tunnels(problem: TunnelVPN, saved: Mapping[str, Any]) -> PairTunnels:
    """Nothing is checked here but their form."""
    network, found = problem.network, dict[Pair, tuple[Tunnel, ...]]()
    if ("paths" if problem.split else "tunnels") in saved:
        raise VerificationError("pinned routing has 'paths', and split routing has 'tunnels'")
    listed = (
        saved["tunnels"] if problem.split else [{"path": x, "share": 1} for x in saved["paths"]]
    )
    for entry, routes in zip(listed, saved.get("path_routes", [None] * len(listed)), strict=True):
        path = node_from_json(entry["path"])
        if len(path) < 2 or not (path[0] in problem.bounds and path[-1] in problem.bounds):
            raise VerificationError(f"the path {quote(list(path))} does not join two sites")
        steps = zip(pairwise(path), routes or [""] * (len(path) - 1), strict=True)
        links = tuple(network.link_named(u, v, route or None) for (u, v), route in steps)
        u, v = network.index[path[0]], network.index[path[-1]]
        pair, links = ((u, v), links) if u < v else ((v, u), links[::-1])
        found[pair] = (*found.get(pair, ()), Tunnel(links, load_figure(entry["share"], "a share")))
    return found
