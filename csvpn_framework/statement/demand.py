"""From the sites' attributes and the traffic terms to the demand of a problem."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import networkx as nx

from csvpn_framework.errors import InputError, about
from csvpn_framework.model.demand import REMEDY, Hose, Rooted, Traffic, is_pair
from csvpn_framework.model.network import Network, Node
from csvpn_framework.reading.names import Names
from csvpn_framework.reading.site_limits import lacks_bound, overridden, stated_limits
from csvpn_framework.routed.rule import FLAG
from csvpn_framework.statement.limits import as_growth, as_utilisation, site_limits
from csvpn_framework.statement.request import Request
from csvpn_framework.text import quote, some

TRAFFIC_TERMS = ("spokes", "growth", "utilisation", "utilization")


@attrs.frozen
class StatedDemand:
    """The traffic as the user gave it, before there is a network."""

    root: Node | None
    given: Mapping[Node, Any] | None
    """None for the bounds of the graph's nodes."""
    spokes: tuple[Node, ...]
    growth: float
    utilisation: float
    beyond_bounds: str = ""
    """What it has that one bound per site cannot state, in words."""

    @classmethod
    def of(
        cls,
        request: Request,
        root: Node | None,
        given: Mapping[Node, Any] | None,
        keywords: Mapping[str, Any],
        is_routed: bool,
    ) -> Self:
        """A site's bound counts before its limits, unless the design has metrics anyway."""
        graph = request.graph
        factors = (
            as_growth(keywords.get("growth")),
            as_utilisation(*map(keywords.get, TRAFFIC_TERMS[2:])),
        )
        spokes = (
            () if (named := keywords.get("spokes")) is None else request.sites(named, "--spokes")
        )
        root, given = _by_label(graph, root, given)
        stated = cls(root, given, spokes, *factors)
        lacking = lacks_bound(graph) if given is None else None
        has_pairs = isinstance(given, Mapping) and any(map(is_pair, given.values()))
        if root is not None:
            _require_one_amount(graph, lacking, bool(spokes))
        elif has_pairs or spokes or lacking is not None or (is_routed and given is None):
            return stated._with_limits(request)
        if given is None and (names := overridden(graph)) and "inputs" in graph.graph:
            remedy = f"; with {FLAG}, these count" * (root is None)
            request.note(f"each site's bound counts, and not its {some(names)}{remedy}")
        return stated

    def on(self, graph: nx.Graph, network: Network, files: str) -> Hose | Rooted:
        """A link at a utilisation below 100% needs as much as for that much more traffic."""
        given, factor = self.given, self.growth / self.utilisation
        if given is None:
            given = {node: bound for node, bound in graph.nodes(data="bound") if bound is not None}
            if not any(given.values()):
                remedy = "--sites FILE or --bound X" if files else "bounds={site: bound, ...}"
                raise InputError(f"no node has a bound above 0; give {remedy}")
        if self.beyond_bounds:
            pairs = {
                site: (send * factor, receive * factor) for site, (send, receive) in given.items()
            }
            demand: Hose | Rooted = Hose(pairs, spokes=self.spokes)
        else:
            traffic = Traffic.of(network, given, "bound" if self.root is None else "demand")
            if factor != 1:
                traffic = Traffic.of(
                    network, {site: x * factor for site, x in traffic.items()}, "bound"
                )
            demand = Hose(traffic) if self.root is None else Rooted(self.root, traffic)
        apart = graph.graph.get("apart")  # What the reader of a map knows of its parts.
        remedy = REMEDY + f"; {apart}" * bool(apart and isinstance(apart, str))
        (traffic := demand.at(network)).require_connected(int(traffic.sites[0]), remedy)
        return demand

    def _with_limits(self, request: Request) -> Self:
        graph = request.graph
        if self.given is None and not (self.spokes or overridden(graph)):
            return self
        with about(", ".join(graph.graph.get("inputs", ()))):
            limits = site_limits(graph, self.given, (), self.spokes, 1.0)
        rows = zip(graph, limits.send.tolist(), limits.receive.tolist(), strict=True)
        if limits.is_symmetric:
            return attrs.evolve(self, given={node: send for node, send, _ in rows})
        words = "--spokes" if self.spokes else "unequal limits to send and to receive"
        given = {node: (send, receive) for node, send, receive in rows if send or receive}
        return attrs.evolve(self, given=given, beyond_bounds=words)


def _require_one_amount(graph: nx.Graph, lacking: Node | None, has_spokes: bool) -> None:
    if has_spokes:
        raise InputError("--spokes goes with `csvpn solve`, not with a single root")
    if lacking is not None:
        site = f"the site {quote(graph.nodes[lacking].get('label', lacking))}"
        with about(site):
            stated_limits(graph.nodes[lacking])  # A fault in them is the nearer cause.
        raise InputError(
            f"{site} has a limit to send and another to receive, but a routing from one root has "
            "one demand per site: put that under 'bound'"
        )


def _by_label(
    graph: nx.Graph, root: Node | None, traffic: Mapping[Node, float] | None
) -> tuple[Node | None, Mapping[Node, float] | None]:
    """As on the command line, text that is no node may be a node's label."""
    sites = traffic if isinstance(traffic, Mapping) else {}
    if not (texts := [x for x in (root, *sites) if isinstance(x, str) and x not in graph]):
        return root, traffic
    names, labels = Names(graph), nx.get_node_attributes(graph, "label")
    nodes: dict[Any, Node] = {x: names.find(x, "node") for x in texts if labels and names.has(x)}
    named = {nodes.get(site, site): bound for site, bound in sites.items()}
    if len(named) < len(sites):
        raise InputError("a site is given twice, under different names")
    return nodes.get(root, root), named or traffic
