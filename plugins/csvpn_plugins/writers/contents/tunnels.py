"""The paths to pin: those of each pair, and those of the pairs that each failure moves."""

from collections.abc import Iterator, Mapping
from itertools import islice

from csvpn_framework import Design, Solution, Tunnel, TunnelDesign
from csvpn_plugins.writers.contents.outages import Outage
from csvpn_plugins.writers.contents.tables import ReportTable, failure_name

_MOST_ROWS = 300_000
"""A sheet holds about a million, and takes long to write well before that."""

PairTunnels = Mapping[tuple[int, int], tuple[Tunnel, ...]]


def working_tunnels(design: Solution) -> PairTunnels:
    """None if traffic follows a tree, or metrics."""
    if isinstance(design, TunnelDesign):
        return design.tunnels
    if not isinstance(design, Design) or design.paths is None:
        return {}
    network, paths = design.problem.network, design.paths.values()
    return {
        (network.index[path[0]], network.index[path[-1]]): (
            Tunnel(tuple(network.links_along(path))),
        )
        for path in paths
    }


def tunnel_table(design: Solution, outages: list[Outage]) -> ReportTable:
    """A row for each tunnel. After a failure, the pairs that are not listed keep theirs."""
    network = design.problem.network
    moved = [(failure_name(x, network), x.rerouting.tunnels) for x in outages if x.rerouting]

    def rows() -> Iterator[tuple[str, str, str, float | None, str]]:
        for failure, tunnels in [("Nothing", working_tunnels(design)), *moved]:
            for (source, target), own in tunnels.items():
                for tunnel in own:
                    steps = zip(tunnel.nodes(network, source)[1:], tunnel.links, strict=True)
                    path = "".join(
                        f" → {network.labels[node]}"
                        + f" ({network.routes.get(link)})" * (link in network.routes)
                        for node, link in steps
                    )
                    ends = network.labels[source], network.labels[target]
                    yield failure, *ends, tunnel.share, ends[0] + path

    listed = list(islice(rows(), _MOST_ROWS + 1))
    if len(listed) > _MOST_ROWS:
        listed[-1] = "", "", "", None, "and more; -o design.json lists all"
    failures, sources, targets, shares, paths = zip(*listed, strict=True) if listed else [()] * 5
    return ReportTable.of(
        ("What has failed", "text", failures if moved else None),
        ("From", "text", sources),
        ("To", "text", targets),
        ("Share", "share", shares if set(shares) - {1, None} else None),
        ("Path", "text", paths),
    )
