"""Solutions of protected VPN problems."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import attrs
import numpy as np
from networkx.utils import UnionFind

from csvpn_framework import kernels
from csvpn_framework.errors import VerificationError
from csvpn_framework.kernels import Floats, Ints
from csvpn_framework.kernels.trees import turned_to_centroid
from csvpn_framework.model.design import Design
from csvpn_framework.model.failure import Failure, Rerouting
from csvpn_framework.model.network import read_only
from csvpn_framework.model.solution import link_places
from csvpn_framework.protection.plain_routers import fullest_link
from csvpn_framework.results.check import is_over
from csvpn_framework.routed.loads import is_too_large
from csvpn_framework.routed.rule import FLAG
from csvpn_framework.text import fullness

if TYPE_CHECKING:
    from csvpn_framework.protection.rule import ProtectedVPN

_PAIRS_PER_STEP = 64
"""Pairs of sites that take `on_plain_routers` as long as one rerouting takes the verifier."""


@attrs.frozen(eq=False, slots=False, repr=False)
class ProtectedDesign(Design):
    """A working tree, a rerouting for each failure that touches it, and capacities for them all.

    Links and nodes are places in the network. Build one with `from_trees`.
    """

    _tree_words: ClassVar[str] = "design with a tree for each failure"

    problem: "ProtectedVPN" = attrs.field()
    links: Ints = attrs.field(converter=read_only)
    loads: Floats = attrs.field(converter=read_only)
    paths: None = None
    working: Ints = attrs.field(kw_only=True, converter=read_only)
    """The links in use while nothing has failed."""
    reroutings: tuple[Rerouting, ...] = attrs.field(kw_only=True)
    _saves_verdict: bool = attrs.field(default=True, kw_only=True)
    """False if it comes from a file without `on_plain_routers`, which is saved again as it was."""

    @classmethod
    def from_trees(
        cls, problem: "ProtectedVPN", working: Ints, trees: Mapping[Failure, Ints]
    ) -> Self:
        """The design with the least capacities, in linear time per failure.

        `trees` maps each of `problem.failures` that touches the working tree to the links then in
        use: a tree on each part that is left. Failures share the spare capacity, so a link needs
        the maximum.
        """
        network, usual = problem.network, Design.from_tree(problem, working)
        needs, in_use = np.zeros(len(network.costs)), set(usual.links.tolist())
        needs[usual.links] = usual.loads
        reroutings = []
        for failure in problem.failures:
            if in_use.isdisjoint(closed := failure.closes(network)):
                continue
            if failure not in trees:
                raise VerificationError(f"there is no tree for {failure.name(network)}")
            tree = _without(link_places(trees[failure]), closed, len(needs))
            links, loads, cut = carried(problem, failure, tree)
            needs[links] = np.maximum(needs[links], loads)
            idle = _without(usual.links, links, len(needs))
            drop = _in_the_way(problem, idle, links, set(closed))
            add = _without(links, usual.links, len(needs))
            reroutings.append(Rerouting(failure, drop, tuple(add.tolist()), tuple(cut.tolist())))
        links = np.flatnonzero(needs)
        return cls(problem, links, needs[links], working=usual.links, reroutings=tuple(reroutings))

    def after(self, rerouting: Rerouting) -> tuple[Ints, Floats]:
        """The links that carry traffic after a failure, and the capacity that each then needs."""
        in_use = np.zeros(len(self.problem.network.costs), np.bool_)
        in_use[self.working] = True
        in_use[list(rerouting.drop)], in_use[list(rerouting.add)] = False, True
        return carried(self.problem, rerouting.failure, np.flatnonzero(in_use))[:2]

    @property
    def weak_points(self) -> list[Rerouting]:
        """The failures that cut sites off. With any, the design is not fully protected."""
        return [rerouting for rerouting in self.reroutings if rerouting.cuts_off]

    @cached_property
    def on_plain_routers(self) -> str:
        """In words, whether the links would do with no pinned paths and the usual metrics."""
        if (fullest := fullest_link(self, self.problem.failures)) is None:
            return f"is not tried at this size; `csvpn check` tells, and {FLAG} makes sure of it"
        load = (
            f"with metrics inverse to capacity, a link gets up to {fullness(fullest)} of its limit"
        )
        if is_over(fullest, 1.0):
            return f"would not hold: {load}; {FLAG} gives a design that holds"
        return f"would hold too: {load}"

    @property
    def _has_detours(self) -> bool:
        return any(plan.add and not plan.cuts_off for plan in self.reroutings)

    @property
    def _scenarios(self) -> int:
        return len(self.reroutings)

    @property
    def _verified_steps(self) -> int:
        """They include `on_plain_routers`, since every summary waits for it."""
        problem = self.problem
        per_link = len(problem.failures) / max(len(problem.network.costs), 1)
        pairs = 0 if is_too_large(self) else len(problem.sites) ** 2 * per_link
        return self._scenarios + int(pairs / _PAIRS_PER_STEP)


def carried(problem: "ProtectedVPN", failure: Failure, links: Ints) -> tuple[Ints, Floats, Ints]:
    """The loaded links of a forest, their loads, and the sites off its heaviest tree."""
    graph, weights = problem.network.adjacency, problem.weights.copy()
    weights[list(failure.nodes)] = 0.0
    sites = waiting = np.flatnonzero(weights)
    used, loads, main = [links[:0]], [np.zeros(0)], sites[:0]
    while len(waiting):
        tree = kernels.traverse(graph, links, waiting[0])
        own = np.zeros(len(weights))
        own[tree.order] = weights[tree.order]
        carrying, amounts = kernels.tree_loads(graph, turned_to_centroid(graph, tree, own), own)
        used.append(carrying)
        loads.append(amounts)
        if own.sum() > weights[main].sum():
            main = np.flatnonzero(own)
        waiting = waiting[own[waiting] == 0]
    return np.concatenate(used), np.concatenate(loads), _without(sites, main, len(weights))


def _without(places: Ints, others: Ints | list[int], size: int) -> Ints:
    """`np.setdiff1d` for places below `size`. That one would take most of a design's time."""
    kept = np.zeros(size, np.bool_)
    kept[places] = True
    kept[others] = False
    return np.flatnonzero(kept)


def _in_the_way(
    problem: "ProtectedVPN", idle: Ints, used: Ints, closed: set[int]
) -> tuple[int, ...]:
    """The idle working links that have failed or would close a cycle. The others can stay."""
    network, parts, drop = problem.network, UnionFind(), []
    busy = np.zeros(len(network.nodes), np.bool_)
    busy[network.tails[used]] = busy[network.heads[used]] = busy[problem.sites] = True
    for link in idle.tolist():
        # A working link cannot join two parts, so all the nodes in use count as one.
        u, v = (-1 if busy[end] else int(end) for end in (network.tails[link], network.heads[link]))
        if link in closed or parts[u] == parts[v]:
            drop.append(link)
        else:
            parts.union(u, v)
    return tuple(drop)
