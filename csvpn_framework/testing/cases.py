"""Small problems, written as the code that builds them."""

import random
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations, cycle
from typing import Any, Self

import attrs

from csvpn_framework.model.problems import (
    CR,
    PR,
    SSBB,
    SVPN,
    AsCR,
    CableVPN,
    CsVPN,
    PricedCsVPN,
    PricedNdCR,
    PricedSSBB,
    PricedVPN,
    Problem,
    SingleSource,
)
from csvpn_framework.model.rules import Rule
from csvpn_framework.protection.rule import ProtectedVPN
from csvpn_framework.routed.problem import RoutedVPN
from csvpn_framework.tunnels.problem import TunnelVPN

Link = tuple[Hashable, Hashable, float]

_RISING = (
    "csvpn.Power(0.5)",
    "csvpn.PiecewiseLinear([(2, 2), (3, 2)])",
    "csvpn.PiecewiseLinear([(1, 4)], jump=3)",
    "csvpn.PiecewiseLinear([(1, 1)], jump=1)",
    "csvpn.PiecewiseLinear([(1, 1)])",
    "csvpn.Logarithm()",
)
_CABLES = "[(1, 2), (3, 4), (4, 9), (8, 7)]"
_UNPROTECTED = (CsVPN, CsVPN, CableVPN, CsVPN, PricedVPN, PricedCsVPN)
_RING: list[Link] = [(0, 1, 2), (1, 2, 3), (2, 3, 2), (3, 0, 4)]
_EDGE_CASES: dict[str, tuple[list[Link], dict[Hashable, float]]] = {
    "one site, at the root": ([(0, 1, 1)], {0: 2}),
    "one site": ([(0, 1, 1)], {1: 3}),
    "two sites": ([(0, 1, 2), (1, 2, 1)], {0: 1, 2: 2}),
    "links of cost 0": ([(0, 1, 0), (1, 2, 0), (2, 0, 0), (2, 3, 1)], {0: 1, 1: 2, 3: 1}),
    "ties": ([(u, v, 1) for u, v in combinations(range(4), 2)], dict.fromkeys(range(4), 1)),
    "a part without sites": ([*_RING, (4, 5, 1)], {1: 1, 2: 2, 3: 1}),
    "a site with most of the traffic": (_RING, {0: 1, 1: 1, 2: 6}),
    "real amounts": (_RING, {0: 0.5, 1: 2.25, 3: 0.1}),
    "large amounts": (_RING, {0: 3, 1: 40_000, 2: 25_000}),
    "nodes of mixed types": ([(0, "a", 1), ("a", (1, 2), 2), ((1, 2), 0, 2)], {"a": 1, (1, 2): 2}),
}


@attrs.frozen
class Case:
    """A problem of some kind. Node 0 is its root, if it has one."""

    about: str
    kind: type[Problem]
    links: list[Link]
    traffic: dict[Hashable, float]
    variant: int
    """Chooses the price."""
    rule: Callable[[Problem], Rule] | None = None

    def code(self) -> str:
        """Python that sets `problem`."""
        return (
            "import networkx as nx\nimport csvpn_framework as csvpn\n"
            "graph = nx.Graph()\n"
            "graph.add_node(0)\n"
            f"graph.add_weighted_edges_from({self.links}, 'cost')\n"
            f"problem = {self._statement()}\n"
        )

    def problem(self) -> Problem:
        """A new problem, with the rule if there is one."""
        plain = self.plain()
        return plain.with_rules([*plain.rules, self.rule(plain)]) if self.rule else plain

    def plain(self) -> Problem:
        """A new problem, from the very code that a failure shows."""
        names: dict[str, Any] = {}
        exec(self.code(), names)
        return names["problem"]

    def smaller(self) -> Iterator[Self]:
        """The case without one site or one link."""
        for site in self.traffic:
            yield attrs.evolve(self, traffic={s: x for s, x in self.traffic.items() if s != site})
        for link in self.links:
            yield attrs.evolve(self, links=[other for other in self.links if other != link])

    def _statement(self) -> str:
        if self.kind is ProtectedVPN:
            plain = attrs.evolve(self, kind=_UNPROTECTED[self.variant % len(_UNPROTECTED)])
            against = "nodes" if self.variant % 4 > 1 else "links"
            risks = {"duct": [link[:2] for link in self.links[::3]]} if self.variant % 5 > 2 else {}
            return f"csvpn.ProtectedVPN({plain._statement()}, {against!r}, {risks})"
        if self.kind in (RoutedVPN, TunnelVPN):
            return self._routed()
        root = "0, " if issubclass(self.kind, SingleSource) else ""
        return f"csvpn.{self.kind.__name__}(graph, {root}{self.traffic}{self._price()})"

    def _routed(self) -> str:
        """Often protected, and often with sites that receive more than they send, or spokes."""
        plain = attrs.evolve(self, kind=_UNPROTECTED[self.variant % len(_UNPROTECTED)])
        limits = {site: (x, x * (1 + self.variant % 3)) for site, x in self.traffic.items()}
        spokes = list(self.traffic)[1:] * (self.variant % 4 == 3)
        hose = (
            f"csvpn.Hose({limits}, spokes={spokes})"
            if len(limits) > 1
            else f"csvpn.Hose({self.traffic})"
        )
        protection = f", csvpn.Protection({('links', 'nodes')[self.variant % 4 > 1]!r})"
        routing = (
            "ShortestPaths()" if self.kind is RoutedVPN else f"Tunnels({self.variant % 5 > 2})"
        )
        rules = f"[csvpn.{routing}{protection * (self.variant % 2)}]"
        return f"csvpn.Problem(graph, {hose}{plain._price()}, {rules})"

    def _link_prices(self) -> str:
        """Own functions; unless they must be concave, also circuits and existing capacity."""
        rows, concave = [], self.kind in (PricedCsVPN, PricedNdCR)
        for number, (u, v, cost) in enumerate(self.links, self.variant):
            offer = _RISING[number % len(_RISING)] if concave or number % 2 else _CABLES
            existing = "" if concave or number % 3 else ", existing=2"
            rows.append(f"    {(u, v)}: csvpn.LinkPrice({offer}, {cost}{existing}),\n")
        return "{\n" + "".join(rows) + "}"

    def _price(self) -> str:
        if issubclass(self.kind, PricedVPN | PricedSSBB):
            return f", {self._link_prices()}"
        rising, total = _RISING[self.variant % len(_RISING)], sum(self.traffic.values())
        whole = all(amount == int(amount) for amount in self.traffic.values())
        if self.kind in (SVPN, PR):
            return ""
        if self.kind is SSBB and whole and self.variant % 4:
            return f", csvpn.ConcaveCatalogue({rising}, {int(total)})"
        if self.kind in (SSBB, CableVPN):
            return f", {_CABLES}"
        if self.kind is AsCR:
            return f", csvpn.Mirrored({rising}, {total})"
        if self.kind is CR:
            return f", csvpn.PiecewiseLinear([({total * 0.7}, 5), ({total}, 1)])"
        return f", {rising}"


def cases(kinds: Sequence[type[Problem]], count: int, seed: int) -> Iterator[Case]:
    """The edge cases for each kind, then random problems of growing size."""
    for variant, (about, (links, traffic)) in enumerate(_EDGE_CASES.items()):
        for kind in kinds:
            yield Case(about, kind, links, traffic, variant)
    rng = random.Random(seed)
    for number, kind in zip(range(count), cycle(kinds)):
        size = 3 + 4 * number // count
        pairs = {(rng.randrange(node), node) for node in range(1, size)}
        pairs |= set(rng.sample(list(combinations(range(size), 2)), min(size, 4)))
        links = [(u, v, rng.randint(1, 9)) for u, v in sorted(pairs)]
        sites = sorted(rng.sample(range(size), rng.randint(2, min(size, 4))))
        yield Case(
            "random", kind, links, {site: rng.randint(1, 3) for site in sites}, rng.randrange(12)
        )
