"""`--keep`: links that are in the design, whether or not traffic uses them."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Self

import attrs
import networkx as nx
import numpy as np

from csvpn_framework import (
    Design,
    Flag,
    InputError,
    Problem,
    Request,
    RoutedDesign,
    RoutedVPN,
    Rule,
    Solver,
    VerificationError,
)
from csvpn_framework.kernels import Floats, Ints
from csvpn_framework.text import quote
from csvpn_plugins.rules.links import Pairs, as_pairs, named

_STEPS, _SHARE = 6, 0.15
"""Updates of the multipliers, and the share of the limits left that each may take. More steps
raise the bound a little, and leave less to the last solve, which has all the rest."""
_MOST_EXCHANGED = 2_000_000
"""Links of trees that one repair may price. It trades time for exchanges tried."""


@attrs.frozen
class Keep(Rule):
    """Each link has at least its *least capacity*, and pays for that even if it carries nothing.

    That is what it has already, or else its smallest circuit, or else the smallest site's bound. A
    link in use has as much anyway. Of separate routes between two nodes, any one will do.
    """

    name = "keep"
    flag = Flag("LINKS", "Have these links, as A:B,C:D or COLUMN=VALUE.", repeats=True)

    links: Pairs = attrs.field(converter=as_pairs)

    @classmethod
    def stated(cls, value: Any, request: Request) -> Self:
        selection = request.links(value, "--keep")
        for ends in selection.partly:
            link = ":".join(str(request.graph.nodes[node].get("label", node)) for node in ends)
            raise InputError(
                f"--keep names only some of the offers on {quote(link)}, but keeps whole links: "
                "keep that link, and --avoid its other offers"
            )
        return cls(selection.whole)

    def attach(self, problem: Problem) -> Problem:
        self.least(problem)
        return problem

    def check(self, solution: Design) -> None:
        network = solution.problem.network
        for link in self._missing(solution)[0].tolist():
            cause = "has less than its least capacity" if link in solution.links else "is missing"
            raise VerificationError(f"link {network.link_name(link)} {cause}")

    def describe(self, solution: Design) -> str:
        network = solution.problem.network
        working = {frozenset((x.source, x.target)) for x in solution.purchases if x.working}
        idle = tuple(link for link in self.links if frozenset(link) not in working)
        unused = f"; no working path uses {named(network, idle)}" if idle else ""
        return f"has {named(network, self.links) or 'no link to keep'}{unused}"

    def repairs(self, solution: Design) -> Iterator[Design]:
        """Buy what is missing and leave it idle; or first exchange it into the tree."""
        is_routed = isinstance(solution, RoutedDesign)  # There, a further link may draw traffic.
        if not is_routed and not np.isin(self._missing(solution)[0], solution.links).any():
            yield self._completed(solution)
            if solution.is_tree and solution.working is None:
                yield self._exchanged(solution)

    def relax(self, problem: Problem, solve: Solver) -> None:
        """Lagrangian relaxation, with a bisection on each link's multiplier.

        A kept link costs `max(price(load), price(least))`, which is at least
        `(1 - λ) price(load) + λ price(least)` for any λ from 0 to 1. That is the same kind of
        problem with a cheaper link, plus a constant: so the search is drawn to the link, and the
        bounds count what it costs.
        """
        links, least, pairs = self.least(problem)
        floors = np.full(pairs.max(initial=-1) + 1, np.inf)
        np.minimum.at(floors, pairs, problem.prices.at(links, least))

        def relaxed(multipliers: Floats, share: float) -> Any:
            factors = np.ones(len(problem.network.costs))
            factors[links] -= multipliers[pairs]
            return solve(problem.scaled(factors), float(multipliers @ floors), share)

        low, high = np.zeros(len(floors)), (floors > 0).astype(np.float64)
        multipliers, highest, chosen = low, -np.inf, low
        for step in range(_STEPS * bool(floors.any()) * (not isinstance(problem, RoutedVPN))):
            if (design := relaxed(multipliers, _SHARE)) is None:
                break
            if (value := design.cost + multipliers @ floors) > highest:
                highest, chosen = value, multipliers
            loads = np.bincount(design.links, design.loads, len(problem.network.costs))[links]
            subgradient = floors - np.bincount(pairs, problem.prices.at(links, loads))
            if step == 0:  # The links that pay no more than their least are tried for free.
                moved = high * (subgradient >= 0) * (subgradient > 0).any()
            else:
                low = np.where(subgradient > 0, multipliers, low)
                high = np.where(subgradient < 0, multipliers, high)
                moved = np.where(subgradient, (low + high) / 2, multipliers)
            if np.array_equal(moved, multipliers):
                break
            multipliers = moved
        relaxed(chosen, 1.0)

    def least(self, problem: Problem) -> tuple[Ints, Floats, Ints]:
        """The kept links' places, the least capacity of each, and the number of its two nodes."""
        network, smallest = problem.network, problem.weights[problem.sites].min()
        links, least, pairs = [], [], []
        for pair, ends in enumerate({frozenset(ends): ends for ends in self.links}.values()):
            for link in network.links_between(*ends):
                price = problem.prices[link]
                offer: Any = price.offer
                if price.existing or offer:
                    own = price.existing or (offer[0].capacity if offer.stepped else smallest)
                    links.append(link)
                    least.append(min(own, smallest))
                    pairs.append(pair)
            if pair not in pairs[-1:]:
                name = named(network, (ends,))
                raise InputError(f"--keep: link {name} has no offer, or is avoided")
        return np.array(links, np.int64), np.array(least, np.float64), np.array(pairs, np.int64)

    def _missing(self, design: Design) -> tuple[Ints, Floats]:
        """For each pair of nodes that lacks its link, the cheapest."""
        links, least, pairs = self.least(design.problem)
        has = np.bincount(design.links, design.loads, len(design.problem.network.costs))[links]
        short = np.flatnonzero(~np.isin(pairs, pairs[has >= least * (1 - 1e-9)]))
        short = short[np.argsort(design.problem.prices.at(links[short], least[short]))]
        cheapest = short[np.unique(pairs[short], return_index=True)[1]]
        return links[cheapest], least[cheapest]

    def _completed(self, design: Design) -> Design:
        links, least = self._missing(design)
        return design.with_idle(links, least) if len(links) else design

    def _exchanged(self, tree: Design) -> Design:
        """Edge exchange: a missing link replaces one on its cycle, while that lowers the cost."""
        problem, network = tree.problem, tree.problem.network
        best, left = self._completed(tree), _MOST_EXCHANGED // (len(network.nodes) + 1000)
        while left > 0:
            graph, trees = tree.to_networkx(), list[Design]()
            for link in self._missing(tree)[0].tolist():
                u, v = network.ends(link)
                cycle = nx.shortest_path(graph, u, v) if u in graph and v in graph else []
                for ends in list(pairwise(cycle))[: max(left - len(trees), 0)]:
                    others = tree.links[tree.links != network.link_between(*ends)]
                    trees.append(Design.from_tree(problem, np.append(others, link)))
            left -= len(trees)
            tree = min(trees, key=lambda other: self._completed(other).cost, default=tree)
            if (completed := self._completed(tree)).cost >= best.cost:
                break
            best = completed
        return best
