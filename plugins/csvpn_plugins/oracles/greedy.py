"""Sites join one at a time, each along the path of least marginal cost."""

from typing import Annotated, NamedTuple

import attrs
import numpy as np

from csvpn_framework import Context, Routing, SingleSource, Walks, kernels
from csvpn_framework.kernels import (
    Adjacency,
    Curve,
    Floats,
    Heap,
    Ints,
    helper,
    kernel,
    pop,
    price,
    push,
)

_BATCH = 2_000_000
"""Links to scan between two looks at the clock."""


class _Search(NamedTuple):
    costs: Floats
    loads: Floats
    paid: Floats
    """The price of each link's load so far."""
    distance: Floats
    via: Ints
    heap: Heap


def greedy(
    problem: SingleSource, context: Context, *, trials: Annotated[int, attrs.validators.ge(1)] = 2
) -> Routing:
    """The best of `trials` orders: by falling demand times distance, by demand, then random.

    Each takes one run of Dijkstra's algorithm per site. At the time limit, the sites that are
    left take their shortest paths.
    """
    network = problem.network
    distance, forest = kernels.shortest_paths(network.adjacency, network.costs, problem.source)
    sites = problem.sites[problem.sites != problem.source]
    demands = problem.weights[sites]
    ranks = [
        np.argsort(-demands * distance[sites], kind="stable"),
        np.lexsort((distance[sites], -demands)),
    ]
    routings: list[Routing] = []
    while not routings or (len(routings) < trials and not context.expired):
        order = sites[ranks.pop(0)] if ranks else context.rng.permutation(sites)
        routings.append(_route(problem, order, forest.via, context))
    return min(routings, key=lambda routing: routing.cost)


def _route(problem: SingleSource, sites: Ints, shortest: Ints, context: Context) -> Routing:
    graph, costs = problem.network.adjacency, problem.network.costs
    size = len(problem.weights)
    search = _Search(
        costs.copy(),
        np.zeros(len(costs)),
        np.zeros(len(costs)),
        np.empty(size),
        np.empty(size, np.int64),
        kernels.new_heap(graph),
    )
    demands = problem.weights[sites]
    batch = max(_BATCH // (len(costs) + 1), 1)
    buffer, lengths = np.empty(min(batch, len(sites)) * size, np.int64), np.zeros_like(sites)
    parts = [np.empty(0, np.int64)]
    for first in range(0, len(sites), batch):
        part, hurried = slice(first, first + batch), context.expired
        if hurried:
            search.via[:] = shortest
        arguments = (sites[part], demands[part], hurried, buffer, lengths[part])
        parts.append(
            buffer[: _join(graph, problem.curve, search, problem.source, *arguments)].copy()
        )
        context.spend(0 if hurried else 3 * len(costs) * len(sites[part]))
    walks = Walks(sites, demands, np.cumsum([0, *lengths]), np.concatenate(parts))
    return Routing.from_walks(problem, walks)


@kernel
def _join(
    graph: Adjacency,
    curve: Curve,
    search: _Search,
    root: int,
    sites: Ints,
    demands: Floats,
    hurried: bool,
    links: Ints,
    lengths: Ints,
) -> int:
    """Route the sites in turn, and write their paths one after the other into `links`."""
    count = 0
    for place in range(len(sites)):
        node = sites[place]
        if not hurried:
            _cheapest_path(graph, curve, search, root, node, demands[place])
        while node != root:
            link = search.via[node]
            search.loads[link] += demands[place]
            search.paid[link] = price(curve, search.loads[link])
            links[count] = link
            count += 1
            lengths[place] += 1
            node = graph.ends[link] - node
    return count


@helper
def _cheapest_path(
    graph: Adjacency, curve: Curve, search: _Search, root: int, site: int, demand: float
) -> None:
    distance, heap = search.distance, search.heap
    alone = price(curve, demand)
    distance[:] = np.inf
    distance[root] = 0.0
    size = push(heap, 0, 0.0, root)
    while heap.items[0] != site:
        key, node = heap.keys[0], heap.items[0]
        size = pop(heap, size)
        if key > distance[node]:
            continue
        for arc in range(graph.start[node], graph.start[node + 1]):
            other, link = graph.target[arc], graph.link[arc]
            if distance[other] <= key:
                continue
            load = search.loads[link]
            extra = max(price(curve, load + demand) - search.paid[link], 0.0) if load else alone
            through = key + search.costs[link] * extra
            if through < distance[other]:
                distance[other] = through
                search.via[other] = link
                size = push(heap, size, through, other)
