"""The links that a solution buys, what they cost, and the problem's traffic as exact integers."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.cables import Catalogue
from csvpn_framework.model.network import Node
from csvpn_framework.model.problems import Problem
from csvpn_framework.model.solution import Purchase
from csvpn_framework.text import quote

SLACK = 1 + 1e-11
"""A capacity may fall short by this factor, since solvers add floats."""

Link = int
"""A place in the network."""


class Bought:
    """A solution's links, checked against the network."""

    def __init__(self, problem: Problem, rows: Sequence[Purchase]) -> None:
        self.problem, self._rows = problem, rows
        network = problem.network
        self._links = self._places([(row.source, row.target, row.route) for row in rows])
        self._between: dict[frozenset[Node], Link] = {}
        self.capacity: dict[Link, float] = {}
        self._ends: dict[Link, tuple[Node, Node]] = {}
        for link, row in zip(self._links, rows, strict=True):
            if link in self.capacity:
                raise VerificationError(f"{self.name(link)} is listed twice")
            if not 0 <= row.capacity < math.inf:
                raise VerificationError(f"{self.name(link)} has capacity {row.capacity}")
            self.capacity[link], self._ends[link] = row.capacity, (row.source, row.target)
        ratios = {network.nodes[s]: problem.weights[s].as_integer_ratio() for s in problem.sites}
        self.scale = max(below for _, below in ratios.values())
        self.units = {site: above * self.scale // below for site, (above, below) in ratios.items()}
        """Each site's traffic times `scale`, which is a whole number."""

    def _places(self, links: Sequence[tuple[Node, Node, str]]) -> list[Link]:
        """The place of each link in the network, which must have it on that route."""
        network, size = self.problem.network, len(self.problem.network.nodes)
        if network.routes:
            return [network.link_named(*link) for link in links]
        ends = np.array([network.index.get(x, -1) for link in links for x in link[:2]], np.int64)
        wanted = np.sort(ends.reshape(-1, 2)) @ [size, 1]
        offered = np.sort(np.column_stack([network.tails, network.heads])) @ [size, 1]
        order = np.argsort(offered)
        offered = np.append(offered[order], size * size)
        places = np.searchsorted(offered, wanted)
        if len(missing := np.flatnonzero(offered[places] != wanted)):
            u, v, _ = links[missing[0]]
            raise VerificationError(f"the network has no link {quote(u)}–{quote(v)}")
        return order[places].tolist()

    def label(self, node: Node) -> str:
        """A node's name in messages."""
        return self.problem.network.label(node)

    def ends(self, link: Link) -> tuple[Node, Node]:
        """A link's two nodes."""
        return self._ends.get(link) or self.problem.network.ends(link)

    def name(self, link: Link) -> str:
        """A link's name in messages."""
        route = self.problem.network.routes.get(link)
        ends = "–".join(sorted(map(self.label, self.ends(link))))
        return f"link {ends} ({route})" if route else f"link {ends}"

    def require(self, links: set[Link]) -> set[Link]:
        """Links that are in use, which must be among those bought."""
        for link in links - self.capacity.keys():
            raise VerificationError(f"{self.name(link)} is in use, but is not bought")
        return links

    def steps(self, path: Sequence[Node]) -> Iterator[Link]:
        """The links of a path, which must be simple and in the network."""
        if len(set(path)) < len(path):
            raise VerificationError(f"the path {quote(list(path))} visits a node twice")
        for step in pairwise(path):
            if (ends := frozenset(step)) not in self._between:
                self._between[ends] = self.problem.network.link_named(*step)
            yield self._between[ends]

    def hang(
        self, root: Node, links: Iterable[Link] | None = None, units: dict[Node, int] | None = None
    ) -> tuple[dict[Node, tuple[Node, Link]], dict[Node, int]]:
        """Each node's parent, with the link to it, and the traffic below it.

        The links must be a tree over all sites.
        """
        neighbours: dict[Node, list[tuple[Node, Link]]] = {root: []}
        units = units or self.units
        for link in self.capacity if links is None else links:
            u, v = self.ends(link)
            neighbours.setdefault(u, []).append((v, link))
            neighbours.setdefault(v, []).append((u, link))
        parent, order = {root: (root, -1)}, [root]
        for node in order:
            for other, link in neighbours[node]:
                if other not in parent:
                    parent[other] = node, link
                    order.append(other)
                elif link != parent[node][1]:
                    cause = "closes a cycle, but no paths are given"
                    raise VerificationError(f"{self.name(link)} {cause}")
        for node in (*units, *neighbours):
            if node not in parent:
                raise VerificationError(
                    f"the links do not join {quote(self.label(node))} to {quote(self.label(root))}"
                )
        below = {node: units.get(node, 0) for node in order}
        del parent[root]
        for node in reversed(parent):
            below[parent[node][0]] += below[node]
        return parent, below

    def cost(self) -> float:
        """Circuits are priced as they are listed, and other capacity by its link's function."""
        prices = self.problem.prices
        costs, by_function = [], {}
        for link, row in zip(self._links, self._rows, strict=True):
            offer = prices.offers[prices.choice[link]]
            if offer.stepped or not offer.on_offer:
                self._require_cover(link, row, prices.existing[link])
            else:
                by_function[link] = row.capacity
            kept = Counter(cable for cable, _ in row.cables if cable.current)
            for cable, count in row.cables:
                offered = isinstance(offer, Catalogue) and cable in offer
                if not offered or not isinstance(count, int) or count < 1:
                    raise VerificationError(
                        f"{self.name(link)}: the catalogue does not offer {count} × {cable}"
                    )
                if count * kept[cable] > 1:
                    cause = f"the circuit {quote(cable.reference)} is kept more than once"
                    raise VerificationError(f"{self.name(link)}: {cause}")
                costs.append(prices.factors[link] * cable.price * count)
        return math.fsum(
            [*costs, *prices.at(list(by_function), list(by_function.values())).tolist()]
        )

    def _require_cover(self, link: Link, row: Purchase, existing: float) -> None:
        installed = math.fsum([existing, *(cable.capacity * count for cable, count in row.cables)])
        if installed * SLACK < row.capacity:
            what = "cables and its existing capacity" if existing else "cables"
            raise VerificationError(
                f"{self.name(link)} has capacity {row.capacity:.12g}, "
                f"but its {what} carry {installed:.12g}"
            )
