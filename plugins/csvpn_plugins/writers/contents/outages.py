"""What each failure does to a design."""

from collections.abc import Iterator

import attrs
import networkx as nx
import numpy as np

from csvpn_framework import (
    Failure,
    ProtectedDesign,
    Rerouting,
    RoutedDesign,
    SingleSource,
    Solution,
    TunnelDesign,
    kernels,
)
from csvpn_framework.kernels import Floats
from csvpn_plugins.methods.trees import anchor
from csvpn_plugins.writers.contents.usage import working_links

_FEW_NAMES = 5
"""Sites named behind each link of a tree. All of them would take the square of its size."""
_MOST_PAIRS = 8_000_000
"""Of sites, over all failures that are worked out. So many take some seconds."""


@attrs.frozen
class Outage:
    """A failure, the sites that it cuts off, and the rerouting if the design has one."""

    failure: Failure
    sites: int = 0
    share: float = 0.0
    """The part of all bounds that those sites have."""
    named: tuple[int, ...] = ()
    """Those sites, or some of them."""
    rerouting: Rerouting | None = None
    needs: dict[int, float] | None = None
    """With metrics or tunnels: what each link then needs, if that is not its working capacity."""


def outages_of(design: Solution) -> list[Outage]:
    """The failures that touch traffic, the worst first."""
    if isinstance(design, ProtectedDesign):
        shares = design.problem.weights / design.problem.total
        outages = [
            Outage(x.failure, len(x.cuts_off), float(shares[[*x.cuts_off]].sum()), x.cuts_off, x)
            for x in design.reroutings
        ]
    elif isinstance(design, TunnelDesign) and design.problem.failures:
        outages = [_with_tunnels(design, plan) for plan in design.reroutings]
    elif isinstance(design, RoutedDesign) and design.failures:
        outages = list(_on_shortest_paths(design))
    else:
        outages = _unprotected(design)
    return sorted(outages, key=lambda outage: -outage.share)


def _on_shortest_paths(design: RoutedDesign) -> Iterator[Outage]:
    """A rerouting adds the links whose load rises.

    Past a size, only the failures that move paths are worked out, and past another, none.
    """
    problem, network = design.problem, design.problem.network
    cut_off = {cut.failure: [network.index[x] for x in cut.sites] for cut in design.cut_offs}
    most = _MOST_PAIRS // len(problem.sites) ** 2
    worked_out = next((set(x) for x in (design.failures, design.rerouted) if len(x) <= most), set())
    for failure in design.failures:
        sites = tuple(cut_off.get(failure, ()))
        share = float(problem.weights[list(sites)].sum() / problem.total)
        if failure not in worked_out:
            yield Outage(failure, len(sites), share, sites)
            continue
        rising, needs = _changes(design, design.after(failure))
        yield Outage(
            failure, len(sites), share, sites, Rerouting(failure, (), rising, sites), needs
        )


def _with_tunnels(design: TunnelDesign, plan: Rerouting) -> Outage:
    problem, loads = design.problem, np.zeros(len(design.problem.network.costs))
    np.put(loads, *design.after(plan))
    rising, needs = _changes(design, loads[design.links])
    share, sites = float(problem.weights[[*plan.cuts_off]].sum() / problem.total), plan.cuts_off
    return Outage(plan.failure, len(sites), share, sites, attrs.evolve(plan, add=rising), needs)


def _changes(
    design: RoutedDesign | TunnelDesign, loads: Floats
) -> tuple[tuple[int, ...], dict[int, float]]:
    """The links whose load rises, and the loads that are not the working ones."""
    changed = ~np.isclose(loads, design.normal, rtol=1e-9, atol=0)
    rising = tuple(design.links[changed & (loads > design.normal)].tolist())
    return rising, dict(zip(design.links[changed].tolist(), loads[changed].tolist(), strict=True))


def _unprotected(design: Solution) -> list[Outage]:
    """A bridge cuts off the side without the root, or else the side with less traffic."""
    problem, network = design.problem, design.problem.network
    graph, weights, used = network.adjacency, problem.weights, working_links(design)
    if isinstance(problem, SingleSource):
        tree = kernels.traverse(graph, used, problem.source)
    else:
        tree = kernels.from_centroid(graph, used, anchor(problem), weights)
    counts = kernels.subtree_sums(graph, tree, np.sign(weights)).astype(np.int64).tolist()
    shares = (kernels.subtree_sums(graph, tree, weights) / problem.total).tolist()
    # In preorder, the sites below a node follow it in one run.
    is_site = weights[tree.order] > 0
    sites, firsts = tree.order[is_site].tolist(), (is_site.cumsum() - is_site).tolist()
    bridges = set(used.tolist())
    if not design.is_tree:
        in_use = nx.MultiGraph([(*network.ends(link), link, {}) for link in used.tolist()])
        bridges = {link for u, v in nx.bridges(in_use) for link in in_use[u][v]}
    outages = {link: Outage(Failure((link,))) for link in used.tolist()}
    for node, first in zip(tree.order.tolist(), firsts, strict=True):
        if (link := int(tree.via[node])) in bridges:
            named = tuple(sites[first : first + min(counts[node], _FEW_NAMES)])
            outages[link] = Outage(Failure((link,)), counts[node], shares[node], named)
    return list(outages.values())
