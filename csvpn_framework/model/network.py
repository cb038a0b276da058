"""Networks."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import attrs
import networkx as nx
import numpy as np
from numpy.typing import NDArray

from csvpn_framework import kernels
from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.kernels import Floats, Ints
from csvpn_framework.model.frozen_graph import frozen_graph
from csvpn_framework.model.geometry import distances, fill_in
from csvpn_framework.model.lengths import KM_PER_MS, LinkLengths
from csvpn_framework.text import amount, length_unit, quote, unknown

Node = Hashable
Position = tuple[float, float]
LinkName = tuple[Any, ...]
"""A link's two nodes, and its route if there are several between them."""

ROUTE = "@route"
"""Under this attribute an edge may name its route, which keeps it apart from parallel ones."""


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock an array that an immutable value holds."""
    array.flags.writeable = False
    return array


class Value:
    """A frozen attrs class whose cached properties stay behind when it is pickled."""

    def __getstate__(self) -> dict[str, Any]:
        fields = attrs.fields(type(self))  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields}


@attrs.frozen(eq=False, slots=False, repr=False)
class Network(Value):
    """An undirected graph with link costs, without loops.

    It has parallel links only under a rule that tells `routes` apart, as protection does.

    Build one with `from_networkx` or `from_links`. Arrays and kernels address nodes by their
    place in `nodes`, and links by their place in `tails`, `heads` and `costs`.
    """

    nodes: tuple[Node, ...]
    tails: Ints = attrs.field(converter=read_only)
    heads: Ints = attrs.field(converter=read_only)
    costs: Floats = attrs.field(converter=read_only)
    labels: tuple[str, ...]
    positions: tuple[Position | None, ...]
    name: str = ""
    geographic: bool = False
    """Whether positions are (longitude, latitude) rather than points in a plane."""
    shapes: Mapping[int, Floats] = attrs.field(factory=dict, kw_only=True)
    """For the links that follow a route on the map: its points, from the tail to the head."""
    length_unit: str = attrs.field(default="", kw_only=True)
    """If the costs are known to be lengths: km, m, mi or ft."""
    routes: Mapping[int, str] = attrs.field(factory=dict, kw_only=True)
    """For the links that are one of several between their nodes: a name, such as the carrier's."""
    delays: Mapping[int, float] = attrs.field(factory=dict, kw_only=True)
    """For the links whose offers state one: the longest delay, one way and in milliseconds."""

    @classmethod
    def from_links(cls, nodes: Iterable[Node], links: Iterable[tuple[Any, ...]]) -> Self:
        """A network of `(u, v, cost)` links. Loops are dropped; the cheapest parallel counts.

        Links `(u, v, cost, route)` on different routes all stay.
        """
        nodes = tuple(nodes)
        index = {node: place for place, node in enumerate(nodes)}
        if len(index) < len(nodes):
            raise InputError("two nodes of the network are equal")
        cheapest: dict[tuple[Any, ...], float] = {}
        ends: tuple[Any, ...]
        for link in links:
            u, v, cost = link[:3]
            if type(cost) is not float or not 1e-100 <= cost <= 1e100:
                cost = amount(cost, f"the cost of link {quote(u)}–{quote(v)}")
            try:
                ends = (index[u], index[v]) if index[u] < index[v] else (index[v], index[u])
            except KeyError as error:
                raise InputError(unknown("node", error.args[0], nodes)) from None
            if len(link) > 3 and link[3]:
                ends += (str(link[3]),)
            if ends[0] != ends[1] and cost < cheapest.get(ends, math.inf):
                cheapest[ends] = cost
        routes = {link: ends[2] for link, ends in enumerate(cheapest) if len(ends) > 2}
        pairs = [ends[:2] for ends in cheapest] if routes else list(cheapest)
        tails, heads = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        costs = np.fromiter(cheapest.values(), np.float64)
        labels, positions = tuple(map(str, nodes)), (None,) * len(nodes)
        return cls(nodes, tails, heads, costs, labels, positions, routes=routes)

    @classmethod
    def from_networkx(cls, graph: nx.Graph, weight: str | None = "cost") -> Self:
        """Copy a graph. `weight` names the link attribute with the cost; None counts hops."""
        if not isinstance(graph, nx.Graph):
            raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")

        def cost(u: Node, v: Node, data: dict[str, Any]) -> float:
            if weight is None:
                return 1.0
            if weight not in data:
                raise InputError(
                    f"link {quote(u)}–{quote(v)}: {unknown('attribute', weight, data)} "
                    "(weight= names the link cost; weight=None counts hops)"
                )
            return data[weight]

        links = ((u, v, cost(u, v, x), x.get(ROUTE)) for u, v, x in graph.edges(data=True))
        network = attrs.evolve(
            cls.from_links(graph, links),
            labels=tuple(str(data.get("label", node)) for node, data in graph.nodes(data=True)),
            positions=tuple(position(pos) for _, pos in graph.nodes(data="pos")),
            name=str(graph.name),
            geographic=bool(graph.graph.get("geographic")),
            length_unit=length_unit(graph.graph.get("length_unit") if weight == "cost" else ""),
        )
        drawn = (link for link in graph.edges(data=True) if "shape" in link[2])
        return network.with_shapes(
            (u, v, data["shape"], data.get(ROUTE))
            for u, v, data in drawn
            for link in network.links_between(u, v, data.get(ROUTE))[:1]
            if cost(u, v, data) == network.costs[link]
        )

    def with_shapes(self, shapes: Iterable[tuple[Any, ...]]) -> Self:
        """The network with lines `(u, v, points)` or `(u, v, points, route)`, either way round.

        What is no sequence of positions is left out, as it is for a node's `pos`.
        """
        kept = {}
        for u, v, stated, *route in shapes:
            if (points := _line(stated)) is not None:
                link = self.link_named(u, v, *route)
                if tail := self.positions[self.tails[link]]:
                    first, last = distances(points[[0, -1]], np.array([tail] * 2), self.geographic)
                    points = points[::-1] if last < first else points
                kept[link] = read_only(points)
        return attrs.evolve(self, shapes=kept) if kept else self

    def without(self, links: Iterable[int]) -> Self:
        """The network without some links. The others keep their order."""
        kept = np.setdiff1d(np.arange(len(self.costs)), np.fromiter(links, np.int64))
        changed: dict[str, Any] = {x: getattr(self, x)[kept] for x in ("tails", "heads", "costs")}
        for name in ("shapes", "routes", "delays"):
            known, places = getattr(self, name), enumerate(kept.tolist())
            changed[name] = {new: known[old] for new, old in places if old in known}
        return attrs.evolve(self, **changed)

    def _merged(self) -> Self:
        """The network with the cheapest of each pair's routes, as a plain link."""
        chosen = {min(links, key=self.costs.__getitem__) for links in self._parallel.values()}
        others = {link for links in self._parallel.values() for link in links} - chosen
        return attrs.evolve(self.without(others), routes={})

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.nodes)} nodes, {len(self.costs)} links>"

    @cached_property
    def index(self) -> dict[Node, int]:
        """Each node's place in `nodes`."""
        return {node: place for place, node in enumerate(self.nodes)}

    @cached_property
    def adjacency(self) -> kernels.Adjacency:
        """The form that kernels take."""
        return kernels.adjacency(len(self.nodes), self.tails, self.heads)

    @cached_property
    def graph(self) -> nx.Graph:
        """A read-only NetworkX graph with `cost` on its links; of parallel ones, the cheapest."""
        if self.routes:
            return self._merged().graph
        links = ((*self.ends(link), cost) for link, cost in enumerate(self.costs.tolist()))
        return frozen_graph(self.nodes, links)

    @cached_property
    def coordinates(self) -> Floats | None:
        """A position for every node, the missing ones from their neighbours; None if all are."""
        if len(set(self.positions) - {None}) < min(2, len(self.nodes)):
            return None
        return read_only(fill_in(self.positions, self.tails, self.heads, self.geographic))

    @cached_property
    def lengths(self) -> LinkLengths:
        """The links' `km`, if they are known, and the `basis` of these in words."""
        return LinkLengths.of(self)

    @cached_property
    def latencies(self) -> Floats:
        """Each link's delay in milliseconds: as stated, else by its length, else NaN."""
        km = self.lengths.km
        ms = np.full(len(self.costs), np.nan) if km is None else km / KM_PER_MS
        ms[list(self.delays)] = list(self.delays.values())
        return read_only(ms)

    @cached_property
    def _link_between(self) -> dict[tuple[Node, Node], int]:
        nodes, ends = self.nodes, zip(self.tails.tolist(), self.heads.tolist(), strict=True)
        forward = {(nodes[u], nodes[v]): link for link, (u, v) in enumerate(ends)}
        return forward | {(v, u): link for (u, v), link in forward.items()}

    @cached_property
    def _parallel(self) -> dict[frozenset[Node], list[int]]:
        """The links of each pair of nodes that has named routes."""
        groups: dict[frozenset[Node], list[int]] = {
            frozenset(self.ends(x)): [] for x in self.routes
        }
        for link in range(len(self.costs) if groups else 0):
            groups.get(frozenset(self.ends(link)), []).append(link)
        return groups

    @cached_property
    def _components(self) -> list[Any]:
        return []

    def reachable(self, place: int) -> kernels.Flags:
        """Which nodes are connected to the node at `place`."""
        for component in self._components:
            if component[place]:
                return component
        component = np.zeros(len(self.nodes), np.bool_)
        component[kernels.traverse(self.adjacency, np.arange(len(self.costs)), place).order] = True
        self._components.append(read_only(component))
        return component

    def place(self, node: Node, what: str = "node") -> int:
        """The place of a node that a user names. `what` is the word for it in the error."""
        if node not in self.index:
            raise InputError(unknown(what, node, self.nodes))
        return self.index[node]

    def ends(self, link: int) -> tuple[Node, Node]:
        """The two nodes of a link."""
        return self.nodes[self.tails[link]], self.nodes[self.heads[link]]

    def label(self, node: Node) -> str:
        """The name to show for a node."""
        return self.labels[self.index[node]]

    def link_name(self, link: int) -> str:
        """The name to show for a link, such as `Bern–Basel` or `Bern–Basel (Albion)`."""
        route = f" ({self.routes[link]})" if link in self.routes else ""
        return "–".join(map(self.label, self.ends(link))) + route

    def links_between(self, u: Node, v: Node, route: str | None = None) -> list[int]:
        """The places of the links between two nodes, or of the one on a route."""
        link = self._link_between.get((u, v))
        links = self._parallel.get(frozenset((u, v)), [] if link is None else [link])
        return [x for x in links if not route or self.routes.get(x) == route]

    def link_named(self, u: Node, v: Node, route: str | None = None) -> int:
        """The place of a link, which needs its route if the nodes have several."""
        links = self.links_between(u, v, route)
        if len(links) > 1 and not route:
            links = [link for link in links if link not in self.routes]
        if len(links) != 1:
            on = (
                f" on the route {quote(route)}" if route else " without a route" * bool(self.routes)
            )
            raise VerificationError(f"there is no link {quote(u)}–{quote(v)}{on}")
        return links[0]

    def link_between(self, u: Node, v: Node) -> int | None:
        """The place of the link between two nodes, if there is one; any one of several."""
        return self._link_between.get((u, v))

    def links_along(self, path: Sequence[Node]) -> list[int]:
        """The links of a simple path, given as a sequence of nodes."""
        if len(set(path)) < len(path):
            raise VerificationError(f"the path {quote(list(path))} visits a node twice")
        try:
            return [self._link_between[step] for step in pairwise(path)]
        except KeyError as error:
            u, v = error.args[0]
            raise VerificationError(f"there is no link {quote(u)}–{quote(v)}") from None


def position(value: Any) -> Position | None:
    """A pair of finite coordinates, or None if `value` is anything else."""
    if value is None or isinstance(value, str):
        return None
    try:
        x, y = map(float, value)
    except (TypeError, ValueError, OverflowError):
        return None
    return (x, y) if math.isfinite(x) and math.isfinite(y) else None


def node_from_json(saved: Any) -> Any:
    """A saved node, or a tuple of them. JSON has made lists of tuples."""
    return tuple(map(node_from_json, saved)) if isinstance(saved, list) else saved


def _line(value: Any) -> Floats | None:
    try:
        points = np.array(value, np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    is_line = points.shape[1:] == (2,) and len(points) > 1 and np.isfinite(points).all()
    return points if is_line else None


def as_network(value: Network | nx.Graph) -> Network:
    """Let problems take either form."""
    return value if isinstance(value, Network) else Network.from_networkx(value)
