"""One unit of flow between two nodes, which several models are made of."""

from collections import defaultdict

from csvpn_framework import Network, SingleSource
from csvpn_plugins.methods.milp.backend import Model, Variable

Arcs = dict[tuple[int, int], Variable]


def far_sites(problem: SingleSource) -> list[int]:
    """The sites other than the root."""
    return [site for site in problem.sites.tolist() if site != problem.source]


def link_ends(network: Network) -> list[tuple[int, int]]:
    """The two nodes of every link."""
    return list(zip(network.tails.tolist(), network.heads.tolist(), strict=True))


def unit_flow(model: Model, network: Network, source: int, site: int, whole: bool) -> Arcs:
    """A variable per arc that neither enters the source nor leaves the site."""
    arcs: Arcs = {}
    balance: dict[int, list[tuple[Variable, float]]] = defaultdict(list)
    for ends in link_ends(network):
        for tail, head in (ends, ends[::-1]):
            if head != source and tail != site:
                arcs[tail, head] = flow = model.variable(whole=whole)
                balance[tail].append((flow, -1))
                balance[head].append((flow, 1))
    for node, terms in balance.items():
        model.equal(terms, (node == site) - (node == source))
    return arcs


def either_way(
    arcs: Arcs, ends: tuple[int, int], factor: float = 1.0
) -> list[tuple[Variable, float]]:
    """The terms for a flow's use of a link."""
    return [(arcs[arc], factor) for arc in (ends, ends[::-1]) if arc in arcs]
