"""What designs and routings share: links with capacities, and their cost."""

import math
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import ClassVar

import attrs
import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework import kernels
from csvpn_framework.errors import VerificationError
from csvpn_framework.kernels import Floats, Forest, Ints
from csvpn_framework.model.cables import Order
from csvpn_framework.model.network import Node, Value, read_only
from csvpn_framework.model.problems import Problem
from csvpn_framework.text import some


@attrs.frozen
class Purchase:
    """The capacity bought on one link. With a catalogue, `cables` are the circuits to order."""

    source: Node
    target: Node
    capacity: float
    cost: float
    cables: Order = ()
    existing: float = 0.0
    """The capacity that is there already, and free."""
    reserve: float = 0.0
    """The part of `capacity` that only failures or rules need."""
    route: str = attrs.field(default="", kw_only=True)
    """Which of several links between the two nodes it is."""
    metric: int | None = attrs.field(default=None, kw_only=True)
    """Its length to the routers, if the design sets one."""

    @property
    def working(self) -> float:
        """What the link must carry while nothing has failed."""
        return self.capacity - self.reserve

    @property
    def installed(self) -> float:
        """All that the link has once the order is placed."""
        circuits = math.fsum(cable.capacity * count for cable, count in self.cables)
        return max(self.existing + circuits, self.capacity)

    @property
    def spare(self) -> float:
        """What stands idle while nothing has failed."""
        return self.installed - self.working

    @property
    def circuits(self) -> str:
        """The cables in words, such as `1 × GE + 3 × FE + keep C-17`."""
        return " + ".join(
            f"keep {x.reference}" if x.current else f"{count} × {x}" for x, count in self.cables
        )


@attrs.frozen(eq=False, slots=False, repr=False)
class Solution(Value):
    """A `Design` or a `Routing`."""

    _tree_words: ClassVar[str] = "tree"
    """What a `tree_bound` is a bound on."""

    problem: Problem
    links: Ints = attrs.field(converter=read_only)
    """The places in the network of the links in use."""
    loads: Floats = attrs.field(converter=read_only)
    """The capacity of each of `links`."""
    orders: tuple[Order, ...] | None = attrs.field(default=None, kw_only=True)
    """The cables on each of `links`; None installs the cheapest."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.links)} links, cost {self.cost:.10g}>"

    @cached_property
    def _link_costs(self) -> list[float]:
        prices = self.problem.prices
        costs = prices.at(self.links, self.loads).tolist()
        for place, order in enumerate(self.orders or ()):
            link = self.links[place]
            if prices.offers[prices.choice[link]].stepped:
                costs[place] = float(prices.factors[link] * sum(c.price * n for c, n in order))
        return costs

    @cached_property
    def cost(self) -> float:
        """The sum over links of link cost times the price of the capacity."""
        return math.fsum(self._link_costs)

    @cached_property
    def purchases(self) -> tuple[Purchase, ...]:
        """What to buy, link by link."""
        network, prices = self.problem.network, self.problem.prices
        orders = self.orders or prices.orders(self.links, self.loads)
        sources, targets = (
            [network.nodes[place] for place in ends[self.links].tolist()]
            for ends in (network.tails, network.heads)
        )
        columns = (
            self.loads.tolist(),
            self._link_costs,
            orders,
            prices.existing[self.links].tolist(),
        )
        rows = map(Purchase, sources, targets, *columns, self._reserves.tolist())
        if not network.routes:
            return tuple(rows)
        named = zip(rows, self.links.tolist(), strict=True)
        return tuple(attrs.evolve(row, route=network.routes.get(x, "")) for row, x in named)

    @cached_property
    def capacities(self) -> Mapping[tuple[Node, Node], float]:
        """The capacity of each link in use. A link is listed once and found by either order.

        Separate routes between two nodes are added up.
        """
        capacities = _EitherWay()
        for row in self.purchases:
            ends = row.source, row.target
            capacities[ends] = dict.get(capacities, ends, 0.0) + row.capacity
        return MappingProxyType(capacities)

    @cached_property
    def delays(self) -> tuple[float | None, ...]:
        """For each of `links`, the milliseconds of its slowest circuit, if its offers say."""
        usual = map(self.problem.network.delays.get, self.links.tolist())
        return tuple(
            max((x.delay for x, _ in row.cables if x.delay is not None), default=delay)
            for row, delay in zip(self.purchases, usual, strict=True)
        )

    @cached_property
    def is_tree(self) -> bool:
        """Whether the links in use form a tree."""
        return len(self._forest.order) == len(self.links) + 1

    def to_networkx(self) -> nx.Graph:
        """A new graph of the sites and the links in use, with `capacity` and `cost` on links.

        It is a multigraph if two nodes have several routes in use, each with its `route`.
        """
        network = self.problem.network
        is_simple = not network.routes or len(self.capacities) == len(self.links)
        graph = nx.Graph() if is_simple else nx.MultiGraph()
        ends = (network.tails[self.links], network.heads[self.links])
        for place in np.unique(np.concatenate([self.problem.sites, *ends, [self._anchor]])):
            node, weight = network.nodes[place], float(self.problem.weights[place])
            graph.add_node(node, label=network.labels[place], bound=weight)
            graph.nodes[node].update(self._limits_of(place))
            if network.positions[place]:
                graph.nodes[node]["pos"] = network.positions[place]
        for row in self.purchases:
            route = {"route": row.route} if row.route else {}
            graph.add_edge(row.source, row.target, capacity=row.capacity, cost=row.cost, **route)
        return graph

    def _limits_of(self, place: int) -> dict[str, float]:
        """What a node has beyond its bound."""
        return {}

    @property
    def _reserves(self) -> Floats:
        return np.zeros(len(self.links))

    @property
    def _follows_trees(self) -> bool:
        """Whether a `tree_bound` holds for it."""
        return self.is_tree

    @property
    def _scenarios(self) -> int:
        """How many further routings the verifier must check."""
        return 0

    @property
    def _verified_steps(self) -> int:
        """For each link, the steps that these take."""
        return self._scenarios

    @property
    def _anchor(self) -> int:
        """A node that every solution touches."""
        return int(self.problem.sites[0])

    @cached_property
    def _forest(self) -> Forest:
        return kernels.traverse(self.problem.network.adjacency, self.links, self._anchor)

    def _climb(self, node: Node) -> list[Node]:
        """The tree's path from a node to the anchor."""
        network, via = self.problem.network, self._forest.via
        places = [network.index[node]]
        while (link := via[places[-1]]) >= 0:
            places.append(int(network.adjacency.ends[link]) - places[-1])
        return [network.nodes[place] for place in places]


class _EitherWay(dict[tuple[Node, Node], float]):
    def __missing__(self, link: tuple[Node, Node]) -> float:
        if (capacity := self.get(link)) is None:
            raise KeyError(link)
        return capacity

    def __contains__(self, link: object) -> bool:
        return isinstance(link, tuple) and self.get(link) is not None

    def get(self, link: tuple[Node, Node], default: float | None = None) -> float | None:  # type: ignore[override]
        return super().get(link, super().get(link[::-1], default))


def link_places(links: ArrayLike) -> Ints:
    """Links by their places in the network. Pairs of nodes would be misread, and are refused."""
    places = np.asarray(links)
    if places.size and (places.size != len(places) or places.dtype.kind in "SU"):
        raise TypeError(
            "links go by their places in the network, not by their ends; "
            "problem.network.links_along((u, v)) gives the place"
        )
    return places.astype(np.int64, copy=False).ravel()


def spanning(problem: Problem, links: Ints, root: int) -> Forest:
    """Hang `links` from `root`, and refuse them unless they reach every site."""
    network = problem.network
    links = link_places(links)
    if len(links) and not 0 <= links.min() <= links.max() < len(network.costs):
        raise VerificationError("a link is not in the network")
    forest = kernels.traverse(network.adjacency, links, root)
    sites = problem.sites
    if len(lost := sites[(forest.via[sites] < 0) & (sites != root)]):
        raise VerificationError(f"the links do not reach {some(network.labels[s] for s in lost)}")
    return forest
