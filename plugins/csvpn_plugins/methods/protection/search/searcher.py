"""The Python face of the search on protected designs."""

import numpy as np

from csvpn_framework import Design, ProtectedDesign, ProtectedVPN, kernels
from csvpn_plugins.methods.protection.outages import NONE
from csvpn_plugins.methods.protection.search.desk import Desk
from csvpn_plugins.methods.protection.search.ground import Ground
from csvpn_plugins.methods.protection.search.plan import WORKING, rows_for
from csvpn_plugins.methods.protection.search.tidy import tidy
from csvpn_plugins.methods.protection.search.walk import Walk, advance


def megabytes(ground: Ground) -> float:
    """The memory of one searcher, which holds four plans."""
    return 4 * 8 * rows_for(ground) * len(ground.tails) / 2**20


class Searcher:
    """One walk, which remembers the cheapest plan since it was last given a start."""

    def __init__(self, problem: ProtectedVPN, ground: Ground, rng: np.random.Generator) -> None:
        self._problem, self._ground = problem, ground
        self._desk, self._walk = Desk.of(ground), Walk.of(ground, kernels.new_dice(rng))
        self._places = {failure: place for place, failure in enumerate(problem.failures)}

    @property
    def cost(self) -> float:
        """That of the cheapest plan."""
        return float(self._walk.best.paid.sum())

    @property
    def kicks(self) -> int:
        """How many have been made in all."""
        return self._walk.kicks

    def load(self, design: ProtectedDesign) -> None:
        """Start from a design."""
        plan, steps = self._walk.best, self._desk.steps
        plan.loads[:], plan.failure[:] = 0.0, NONE
        usual = Design.from_tree(self._problem.unprotected, design.working)
        plan.loads[WORKING, usual.links], plan.failure[WORKING] = usual.loads, len(self._places)
        network, working = self._problem.network, plan.loads[WORKING]
        needed = (r for r in design.reroutings if working[r.failure.closes(network)].any())
        for row, rerouting in enumerate(needed, 1):
            links, loads = design.after(rerouting)
            plan.loads[row, links], plan.failure[row] = loads, self._places[rerouting.failure]
        steps += 1
        plan.stamp[:] = steps
        plan.peak[:] = plan.loads.max(axis=0)
        plan.paid[:] = self._problem.link_prices.at(np.arange(len(plan.peak)), plan.peak)
        self.go_back()

    def go_back(self) -> None:
        """Go on from the cheapest plan."""
        self._walk.go_back(self._desk)

    def advance(self, steps: int, heat: float) -> int:
        """Search for about that many steps, and return how many it took."""
        before = int(self._desk.steps[0])
        advance(self._ground, self._walk, self._desk, steps, heat)
        return int(self._desk.steps[0]) - before

    def design(self) -> ProtectedDesign:
        """The cheapest plan, with reroutings that change few links."""
        plan, failures = self._walk.best, self._problem.failures
        tidy(self._ground, plan, self._desk._replace(cap=np.full(len(plan.peak), np.inf)))
        trees = {
            failures[failure]: np.flatnonzero(loads)
            for failure, loads in zip(plan.failure[1:], plan.loads[1:], strict=True)
            if failure != NONE
        }
        return ProtectedDesign.from_trees(self._problem, np.flatnonzero(plan.loads[WORKING]), trees)
