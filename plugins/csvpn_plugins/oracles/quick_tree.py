"""A first design in near-linear time."""

from itertools import chain

from csvpn_framework import Context, Finding, Problem, SingleSource, Solution, kernels
from csvpn_plugins.common.medians import central_first
from csvpn_plugins.common.reduction import Core
from csvpn_plugins.common.trees import shortest_path_tree, solution_on, terminals
from csvpn_plugins.oracles.shortest_paths import solve_linear
from csvpn_plugins.search import Searcher


def quick_tree(problem: Problem, context: Context) -> Finding:
    """The cheaper of a central shortest-path tree and a Steiner tree; linear costs are exact."""
    if (finding := solve_linear(problem, context)) is not None:
        return finding
    graph, costs = problem.network.adjacency, problem.network.costs
    if isinstance(problem, SingleSource):
        root = problem.source
    else:
        root = int(central_first(graph, costs, problem.weights, samples=8)[0])
    steiner, _ = kernels.steiner_tree(graph, costs, terminals(problem))
    context.spend(100 * len(costs))
    trees = shortest_path_tree(problem, root), solution_on(problem, steiner)
    best = min(trees, key=lambda tree: tree.cost)
    return Finding(best, 0.0 if best.cost == 0 else None)


def searched_tree(problem: Problem, context: Context) -> Solution:
    """`quick_tree` after a short local search: what exact methods start from or fall back on."""
    start = quick_tree(problem, context).solution
    assert start is not None
    core = Core.of(problem)
    if not len(core.costs):
        return core.solution_on(problem, core.graph.link)
    searcher = Searcher(core, problem.curve, context.rng)
    searcher.load(core.links_of(start))
    for steps in chain(searcher.descend(), searcher.anneal(20 * len(problem.sites), 0.1)):
        context.spend(steps)
        if context.expired:
            break
    return min(start, core.solution_on(problem, searcher.links), key=lambda tree: tree.cost)
