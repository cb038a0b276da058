"""What a map shows, of a design or of a check, and how large it is drawn."""

import math
from typing import Self

import attrs
import numpy as np

from csvpn_framework import CheckResult, Network, SingleSource, Solution
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.methods.trees import anchor

_CROWDED = 150
"""With more links than this, further dots and names would hide them."""


@attrs.frozen(eq=False)
class Shown:
    """Some links of a network with their capacities, and the sites."""

    network: Network
    links: Ints
    capacities: Floats
    weights: Floats
    """Each node's traffic."""
    anchor: int
    """A node in the part of the network that the map is laid out for."""
    root: int | None = None
    nodes_fail: bool = False
    """Whether every node in use needs a dot, since it can be made to fail."""

    @classmethod
    def of(cls, subject: Solution | CheckResult) -> Self:
        """The links in use, or all that were checked."""
        if isinstance(subject, CheckResult):
            network = subject.network
            weights = np.array([max(subject.limits.get(x, (0.0,))) for x in network.nodes])
            capacities = np.array([link.capacity for link in subject.links])
            main = max(
                np.flatnonzero(weights).tolist(), key=lambda node: network.reachable(node).sum()
            )
            return cls(network, np.arange(len(capacities)), capacities, weights, main, None, True)
        problem = subject.problem
        root = problem.source if isinstance(problem, SingleSource) else None
        about = problem.weights, anchor(problem), root, bool(problem.rule("protect"))
        return cls(problem.network, subject.links, subject.loads, *about)

    @property
    def nodes(self) -> Ints:
        """The ends of the links, link by link, and then the sites."""
        ends = np.column_stack([self.network.tails[self.links], self.network.heads[self.links]])
        return np.append(ends, np.flatnonzero(self.weights))

    @property
    def most_names(self) -> int:
        """How many names the map may have."""
        return 60 if len(self.links) <= _CROWDED else 24

    def line_widths(self, capacities: Floats) -> Floats:
        """Widths in pixels, which grow with the root of the capacity and shrink in a crowd."""
        widest = float(np.clip(90 / math.sqrt(len(self.links) + 1), 4.5, 10))
        return 0.9 + (widest - 0.9) * np.sqrt(capacities / self.capacities.max(initial=1e-300))

    def legend(self) -> list[tuple[float, float]]:
        """The least and the largest capacity, and one between if far apart; each with its width."""
        if not self.capacities.any():
            return []
        low, high = self.capacities.min(), self.capacities.max()
        keys = np.unique([low, high, *[float(f"{high / 4:.1g}")] * bool(high > 10 * low)])
        return list(zip(keys.tolist(), self.line_widths(keys).tolist(), strict=True))

    def dots(self) -> dict[int, float]:
        """The diameter in pixels of the root, the sites, and the other nodes in use if they are
        few or may be made to fail.

        They come in the order in which they get room for their names.
        """
        sites, labels = np.flatnonzero(self.weights).tolist(), self.network.labels
        largest = float(np.clip(68 / math.sqrt(len(sites)), 4.5, 16))
        sizes = largest * (0.45 + 0.55 * np.sqrt(self.weights / self.weights.max()))
        found = {} if self.root is None else {self.root: largest}
        for site in sorted(sites, key=lambda x: (-sizes[x], labels[x].isdigit())):
            found.setdefault(site, float(sizes[site]))
        if len(self.links) <= _CROWDED or self.nodes_fail:
            for node in np.unique(self.nodes).tolist():
                found.setdefault(node, 0.4 * largest)
        return found
