"""Solutions of VPN problems."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import attrs
import numpy as np

from csvpn_framework import kernels
from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.kernels import Floats, Ints
from csvpn_framework.kernels.matching import max_b_matching
from csvpn_framework.kernels.trees import turned_to_centroid
from csvpn_framework.model.network import Node, read_only
from csvpn_framework.model.problems import VPN
from csvpn_framework.model.solution import Solution, spanning
from csvpn_framework.text import quote, unknown

PairPaths = Mapping[tuple[Node, Node], Sequence[Node]]

_FLOW_STEPS = 300
"""The verifier takes as long for a link's maximum flow as for so many links of a tree."""


@attrs.frozen(eq=False, slots=False, repr=False)
class Design(Solution):
    """A path for each pair of sites, and capacities that carry any traffic within the bounds.

    Build one with `from_tree` or `from_paths`, which find the least capacities.
    """

    problem: VPN = attrs.field()
    links: Ints = attrs.field(converter=read_only)
    loads: Floats = attrs.field(converter=read_only)
    paths: PairPaths | None = None
    """The path of each pair; None for a tree, whose paths are derived on demand."""
    working: Any = attrs.field(default=None, kw_only=True)
    """If more is bought than the tree that traffic follows: that tree's links. Else None."""

    @classmethod
    def from_tree(cls, problem: VPN, links: Ints) -> Self:
        """The design on a tree, given by its links' places, in linear time.

        A link with `x` on one side needs `min(x, B - x)`. Links that serve no site are dropped.
        """
        graph = problem.network.adjacency
        tree = spanning(problem, links, int(problem.sites[0]))
        # Seen from the centroid the lighter side is always below, so nothing is subtracted
        # and a small site keeps all its digits beside a large one.
        forest = turned_to_centroid(graph, tree, problem.weights)
        return cls(problem, *kernels.tree_loads(graph, forest, problem.weights))

    @classmethod
    def from_paths(cls, problem: VPN, paths: PairPaths) -> Self:
        """The design with one node sequence per pair of sites.

        Each link gets the maximum fractional b-matching on the pairs whose path uses it.
        """
        network = problem.network
        oriented = {pair: _path_of(paths, *pair) for pair in combinations(problem.bounds, 2)}
        walks = [network.links_along(path) for path in oriented.values()]
        steps = np.array([link for walk in walks for link in walk], np.int64)
        links, counts = np.unique(steps, return_counts=True)
        touched = np.unique([network.tails[links], network.heads[links]])
        if len(touched) == len(links) + 1 or not len(links):
            return cls.from_tree(problem, links)
        pair_of_step = np.repeat(np.arange(len(walks)), [len(walk) for walk in walks])
        users = np.split(pair_of_step[np.argsort(steps, kind="stable")], np.cumsum(counts)[:-1])
        firsts, seconds = np.triu_indices(len(problem.sites), 1)
        bounds = problem.weights[problem.sites]
        loads = [max_b_matching(bounds, firsts[pairs], seconds[pairs]) for pairs in users]
        return cls(problem, links, np.array(loads), oriented)

    def path(self, source: Node, target: Node) -> list[Node]:
        """The nodes that traffic passes from one site to another, while nothing has failed."""
        if self.working is not None:
            return self._working_tree.path(source, target)
        for site in (source, target):
            if site not in self.problem.bounds:
                raise InputError(unknown("site", site, self.problem.bounds))
        if self.paths is not None and source != target:
            return list(_path_of(self.paths, source, target))
        up, down = self._climb(source), self._climb(target)
        while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
            del up[-1], down[-1]
        return up + down[-2::-1]

    def with_idle(self, links: Ints, capacities: Floats) -> Self:
        """The design with further links, which are bought and carry nothing."""
        follows_all = self.working is None and self.paths is None
        return attrs.evolve(
            self,
            links=np.append(self.links, links),
            loads=np.append(self.loads, capacities),
            orders=None,
            working=self.links if follows_all else self.working,
        )

    @cached_property
    def _working_tree(self) -> "Design":
        return Design.from_tree(self.problem, self.working)

    @property
    def _follows_trees(self) -> bool:
        return self.working is not None or self.is_tree

    @property
    def _verified_steps(self) -> int:
        return self._scenarios if self.paths is None else _FLOW_STEPS + len(self.paths) // 4

    @property
    def _reserves(self) -> Floats:
        network, needs = self.problem.network, np.zeros(len(self.problem.network.costs))
        if self.working is not None:
            needs[self._working_tree.links] = self._working_tree.loads
        elif self.paths is not None and self.problem.rules:  # Only a rule buys an idle link.
            needs[[x for path in self.paths.values() for x in network.links_along(path)]] = np.inf
        else:
            return np.zeros(len(self.links))
        return np.maximum(self.loads - needs[self.links], 0.0)


def _path_of(paths: PairPaths, source: Node, target: Node) -> tuple[Node, ...]:
    path = tuple(paths.get((source, target), paths.get((target, source), ())))
    if path and path[0] != source:
        path = path[::-1]
    if not path or (path[0], path[-1]) != (source, target):
        raise VerificationError(f"no path joins the sites {quote(source)} and {quote(target)}")
    return path
