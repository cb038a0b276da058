"""The trees that the bound prunes against."""

from collections.abc import Iterator

import numpy as np

from csvpn_framework import CsVPN, NdCR, Problem, Solution, kernels
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.search import Searcher


class Primal:
    """The cheapest known tree under the concave price, which for cables is not the real one."""

    def __init__(
        self, problem: Problem, concave: CsVPN | NdCR, core: Core, rng: np.random.Generator
    ) -> None:
        self._problem, self._concave, self._core, self._rng = problem, concave, core, rng
        self._searcher = Searcher(core, concave.curve, rng)
        self.cost = np.inf
        self.links: Ints = np.zeros(0, np.int64)
        self.found: Solution | None = None
        """The latest improvement, as a solution of the real problem."""
        self._followed: Solution | None = None

    def follow(self, solution: Solution) -> None:
        """Take note of the pipeline's best solution."""
        if solution is not self._followed:
            self._followed = solution
            links = self._core.links_of(solution)
            if self._concave is not self._problem or not solution.is_tree:
                self.consider(links)
            elif solution.cost < self.cost:
                self.cost, self.links = solution.cost, links

    def consider(self, links: Ints) -> float:
        """Keep a tree if it is the cheapest, and return its cost."""
        solution = self._core.solution_on(self._concave, links)
        if solution.cost < self.cost:
            self.cost, self.links = solution.cost, links
            same = self._concave is self._problem
            self.found = solution if same else self._core.solution_on(self._problem, links)
        return solution.cost

    def round(self, arc_use: Floats) -> Iterator[int]:
        """Build a tree from the links that the relaxation uses, and descend from it."""
        core, searcher = self._core, self._searcher
        lengths = core.costs.copy()
        lengths[core.graph.link] *= 1.01 - np.minimum(arc_use, 1.0)
        lengths *= self._rng.uniform(0.9, 1.1, len(lengths))
        searcher.load(kernels.steiner_tree(core.graph, lengths, core.terminals)[0])
        yield from searcher.descend(lengths)
        yield from searcher.descend()
        self.consider(searcher.links)
        yield 30_000 + 20 * len(lengths)
