"""What the report says beyond the result itself."""

import networkx as nx
import numpy as np

import csvpn_framework as csvpn
from csvpn_framework import Result, SingleSource, Solution, kernels
from csvpn_framework.kernels import Floats
from csvpn_framework.text import figure
from csvpn_plugins.methods.trees import anchor


def proof(result: Result) -> str:
    """The bound and the gap in plain words."""
    if result.lower_bound is None or result.gap is None:
        return "No lower bound was computed, so nothing is proven about how near the best this is."
    floor = f"No design can cost less than {figure(result.lower_bound)}"
    if result.status == "optimal":
        rest = ", so at most 0.01% could be saved" if result.gap > 1e-8 else ""
        return f"This design is proven optimal. {floor}{rest}."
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
    if isinstance(problem, SingleSource):
        tree = kernels.traverse(graph, solution.links, problem.source)
    else:
        tree = kernels.from_centroid(graph, solution.links, anchor(problem), problem.weights)
    sites, traffic = np.zeros((2, len(network.costs)))
    nodes = tree.order[1:]
    sites[tree.via[nodes]] = kernels.subtree_sums(graph, tree, np.sign(problem.weights))[nodes]
    traffic[tree.via[nodes]] = kernels.subtree_sums(graph, tree, problem.weights)[nodes]
    parted = np.ones(len(solution.links))
    if not solution.is_tree:
        bridges = set(map(frozenset, nx.bridges(solution.to_networkx())))
        parted = np.array([frozenset(network.ends(link)) in bridges for link in solution.links])
    return sites[solution.links] * parted, traffic[solution.links] * parted


def price_chart(solution: Solution) -> dict[str, object] | None:
    """The price curve and the purchased capacities, in shares of the chart's sides."""
    pricing, bought = solution.problem.pricing, np.unique(solution.loads)
    if not bought.any():
        return None
    width = min(1.15 * bought[-1], max(solution.problem.total, bought[-1]))
    loads = np.union1d(np.linspace(0, width, 800), bought[:: len(bought) // 300 + 1])
    prices = pricing.at(loads)
    height = 1.08 * prices.max() or 1.0
    dots = np.column_stack([bought / width, pricing.at(bought) / height])
    return {
        "curve": np.column_stack([loads / width, prices / height]).tolist(),
        "dots": np.unique(dots.round(3), axis=0).tolist(),
        "across": _ticks(width),
        "up": _ticks(height),
    }


def _ticks(end: float) -> list[tuple[float, str]]:
    """Round values below `end`, each with its share of it."""
    unit = 10 ** np.floor(np.log10(end / 6))
    step = next((unit * n for n in (1, 2, 5) if end / (unit * n) <= 6), 10 * unit)
    return [(float(value / end), f"{value:g}") for value in np.arange(0, end, step)]
