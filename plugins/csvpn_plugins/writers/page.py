"""The report of a design."""

from typing import Any

from csvpn_framework import Purchase, Result, RoutedDesign, SingleSource, Solution, TunnelDesign
from csvpn_framework.text import printable
from csvpn_plugins.writers.contents import Contents
from csvpn_plugins.writers.contents.chart import price_chart
from csvpn_plugins.writers.contents.distances import paths_of
from csvpn_plugins.writers.contents.tables import failure_name
from csvpn_plugins.writers.contents.tunnels import PairTunnels
from csvpn_plugins.writers.contents.units import rate
from csvpn_plugins.writers.contents.usage import (
    idle_links,
    is_protected,
    pale_meaning,
    working_links,
)
from csvpn_plugins.writers.markup import render_page
from csvpn_plugins.writers.scene import Scene


def report(result: Result) -> str:
    """One HTML file."""
    design, problem, contents = result.design, result.problem, Contents.of(result)

    share = result.utilisation

    def style(row: Purchase) -> tuple[str, str]:
        name = " – ".join(map(problem.network.label, (row.source, row.target)))
        name += f" ({row.route})" * bool(row.route)
        return "" if row.working else "reserve", f"{name}: {rate(share * row.capacity)}"

    return render_page(
        "report.html",
        Scene.of(design),
        list(map(style, design.purchases)),
        {site: rate(share * problem.weights[site]) for site in problem.sites.tolist()},
        _script_data(design, contents, share),
        result=result,
        contents=contents,
        protected=is_protected(design),
        routed=isinstance(design, RoutedDesign),
        pale=pale_meaning(design),
        chart=price_chart(design),
    )


def _script_data(design: Solution, contents: Contents, share: float) -> dict[str, Any]:
    """Nodes and links go by their place in the network. Traffic is a `share` of what it needs."""
    problem, network, km = design.problem, design.problem.network, contents.distances.km
    ms, is_routed = contents.distances.ms, isinstance(design, RoutedDesign)
    links: dict[int, dict[str, Any]] = {
        link: {
            "ends": [int(network.tails[link]), int(network.heads[link])],
            "km": None if km is None else round(float(km[link]), 3),
            "ms": None if ms is None else round(float(ms[link]), 6),
            "working": share * row.working,
            "installed": row.installed,
        }
        | ({"route": printable(row.route)} if row.route else {})
        | ({"metric": row.metric} if row.metric else {})
        for link, row in zip(design.links.tolist(), design.purchases, strict=True)
    }
    outages = [
        {
            "name": printable(failure_name(outage, network)),
            "links": outage.failure.links,
            "nodes": outage.failure.nodes,
        }
        | ({"drop": x.drop, "add": x.add, "cutsOff": x.cuts_off} if (x := outage.rerouting) else {})
        | ({"tunnels": _listed(x.tunnels)} if x and x.tunnels else {})
        | (
            {}
            if outage.needs is None
            else {"needs": {k: share * y for k, y in outage.needs.items()}}
        )
        | ({"cutsOff": outage.named} if is_routed and outage.sites and is_protected(design) else {})
        for outage in contents.outages
    ]
    return {
        "bounds": {site: share * float(problem.weights[site]) for site in problem.sites.tolist()},
        "links": links,
        "working": working_links(design).tolist(),
        "idle": sorted(idle_links(design)),
        "against": problem.rule("protect").against if is_protected(design) else None,
        "routed": is_routed,
        "outages": outages,
        "root": problem.source if isinstance(problem, SingleSource) else None,
        "paths": None if isinstance(design, TunnelDesign) else paths_of(design),
        "tunnels": _listed(design.tunnels) if isinstance(design, TunnelDesign) else None,
    }


def _listed(tunnels: PairTunnels) -> list[Any]:
    return [[*pair, share, links] for pair, own in tunnels.items() for links, share in own]
