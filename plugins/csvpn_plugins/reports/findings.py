"""What the report says beyond the result itself."""

import attrs
import networkx as nx
import numpy as np

import csvpn_framework as csvpn
from csvpn_framework import Catalogue, Result, SingleSource, Solution, kernels
from csvpn_framework.kernels import Floats
from csvpn_framework.text import figure
from csvpn_plugins.common.trees import anchor


def proof(result: Result) -> str:
    """The bound and the gap in plain words."""
    if result.lower_bound is None or result.gap is None:
        return "No lower bound was computed, so nothing is proven about how near the best this is."
    floor = f"No design can cost less than {figure(result.lower_bound)}"
    if result.status == "optimal":
        return f"This design is proven optimal. {floor}, so at most 0.01% could be saved."
    return f"{floor}, so at most {result.gap:.2%} could still be saved."


def saving(result: Result) -> tuple[float, str]:
    """The share saved against the best shortest-path tree, and that in words."""
    plain = csvpn.solve(
        result.problem, pipeline="shortest-path-tree", time_limit=None, work_limit=4
    )
    share = 1 - result.cost / plain.cost if plain.cost else 0.0
    tried = "" if plain.stopped != "work limit" else " from the most central roots"
    text = (
        f"The best shortest-path tree{tried}, which ignores the volume discount, "
        f"costs {figure(plain.cost)}. "
    )
    if abs(share) < 1e-9:
        return 0.0, text + "This design costs the same."
    if share < 0:
        return share, text + f"This design costs {-share:.1%} more."
    return share, text + f"This design saves {figure(plain.cost - result.cost)}, or {share:.1%}."


def cut_off(solution: Solution) -> tuple[Floats, Floats]:
    """For each link in use, the sites and the traffic that its failure parts from the rest.

    The rest is the side with the root, or else the side with more traffic.
    """
    problem = solution.problem
    network, graph = problem.network, problem.network.adjacency
    tree = kernels.traverse(graph, solution.links, anchor(problem))
    if not isinstance(problem, SingleSource):
        below = kernels.subtree_sums(graph, tree, problem.weights)[tree.order]
        tree = kernels.traverse(graph, solution.links, tree.order[below > below[0] / 2][-1])
    sites, traffic = np.zeros((2, len(network.costs)))
    nodes = tree.order[1:]
    sites[tree.via[nodes]] = kernels.subtree_sums(graph, tree, np.sign(problem.weights))[nodes]
    traffic[tree.via[nodes]] = kernels.subtree_sums(graph, tree, problem.weights)[nodes]
    parted = np.ones(len(solution.links))
    if not solution.is_tree:
        bridges = set(map(frozenset, nx.bridges(solution.to_networkx())))
        parted = np.array([frozenset(network.ends(link)) in bridges for link in solution.links])
    return sites[solution.links] * parted, traffic[solution.links] * parted


@attrs.frozen
class Axis:
    """Maps values to shares of a chart's side: logarithmically if they span a wide range."""

    low: float
    high: float

    def share(self, values: Floats) -> Floats:
        """Where the values lie, from 0 to 1."""
        if not self.low:
            return values / self.high
        return np.log(np.maximum(values, self.low) / self.low) / np.log(self.high / self.low)

    def ticks(self) -> list[tuple[float, str]]:
        """Round values with their places."""
        if self.low:
            powers = np.arange(np.ceil(np.log10(self.low)), np.log10(self.high))
            values = 10.0 ** powers[:: len(powers) // 7 + 1]
        else:
            unit = 10 ** np.floor(np.log10(self.high / 6))
            step = next(unit * n for n in (1, 2, 5, 10) if self.high / (unit * n) <= 6)
            values = np.arange(0, self.high, step)
        return list(
            zip(
                self.share(values.astype(np.float64)).tolist(),
                (f"{x:g}" for x in values),
                strict=True,
            )
        )


def price_chart(solution: Solution) -> dict[str, object] | None:
    """The price curve and the purchased capacities, in shares of the chart's sides."""
    pricing, bought = solution.problem.pricing, np.unique(solution.loads[solution.loads > 0])
    if not len(bought):
        return None
    high = min(1.15 * bought[-1], max(solution.problem.total, bought[-1]))
    wide = bought[-1] > 100 * bought[0]
    across = Axis(bought[0] / 1.5 * wide, high)
    loads = np.geomspace(across.low, high, 600) if wide else np.linspace(0, high, 600)
    if isinstance(pricing, Catalogue):  # Keep the steps at the purchases sharp.
        loads = np.union1d(loads, bought[:: len(bought) // 300 + 1])
    prices = pricing.at(loads)
    up = Axis(0.0, 1.08 * prices.max() or 1.0)
    dots = np.column_stack([across.share(bought), up.share(pricing.at(bought))])
    return {
        "curve": np.column_stack([across.share(loads), up.share(prices)]).tolist(),
        "dots": np.unique(dots.round(3), axis=0).tolist(),
        "across": across.ticks(),
        "up": up.ticks(),
        "logarithmic": wide,
    }
