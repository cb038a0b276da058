"""The Lagrangian: each node chooses its own way out, whether or not the flows fit together.

Site `t` has a `distance[v, t]` to each node, 0 at its own. It *gains* its rise along an arc,
so on its way to the root `r` it gains `distance[r, t]`. A tree costs the sum of these, plus for
each of its twigs and trunk arcs the cost less the gains. A node is the top of at most one of those.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags, Floats, Ints, helper, kernel
from csvpn_plugins.methods.staircase.subtrees import Subtrees
from csvpn_plugins.methods.staircase.terrain import Terrain
from csvpn_plugins.methods.staircase.trunk import Ranking, best_load, send
from csvpn_plugins.methods.staircase.twigs import Twigs, price_twigs


class Options(NamedTuple):
    """What the nodes can choose from."""

    arcs: Flags
    roots: Flags
    light: float
    """Subtrees up to this load are twigs, and heavier ones hang from trunk arcs."""
    subtrees: Subtrees
    twigs: Twigs


class Answer(NamedTuple):
    """What the nodes chose, or an average of such choices."""

    missing: Floats
    """For each node and site, what leaves or stays there less what arrives."""
    use: Floats
    carried: Floats
    root_share: Floats


class Space(NamedTuple):
    """What `evaluate` works in, and leaves behind."""

    ranking: Ranking
    twig_values: Floats
    node_values: Floats
    """The value of each node's choice, which is at most 0."""
    node_twigs: Ints
    stack: Ints


@kernel
def evaluate(
    terrain: Terrain, options: Options, distance: Floats, space: Space, answer: Answer
) -> float:
    """The bound that the distances give if `options` has all twigs. Fills in the `answer`."""
    graph, twigs, values = terrain.graph, options.twigs, space.node_values
    answer.missing[:], answer.root_share[:] = 0.0, 0.0
    answer.use[:], answer.carried[:] = 0.0, 0.0
    values[:], space.node_twigs[:] = 0.0, -1
    price_twigs(terrain, twigs, distance, space.twig_values)
    for twig in range(len(twigs.arc)):
        node = graph.target[terrain.twin[twigs.arc[twig]]]
        if space.twig_values[twig] < values[node]:
            values[node], space.node_twigs[node] = space.twig_values[twig], twig
    total = _choose_root(options.roots, distance, answer)
    for node in range(len(values)):
        chosen, load = -1, 0.0
        for arc in range(graph.start[node], graph.start[node + 1]):
            if options.arcs[arc]:
                value, at = best_load(
                    terrain, space.ranking, distance, node, arc, options.light, values[node]
                )
                if value < values[node]:
                    values[node], chosen, load = value, arc, at
        if chosen >= 0:
            _use(answer, chosen, load)
            send(terrain, space.ranking, node, chosen, load, answer.missing)
        elif space.node_twigs[node] >= 0:
            _take_twig(terrain, options, space.node_twigs[node], space.stack, answer)
        total += values[node]
    for site in range(len(terrain.homes)):
        answer.missing[terrain.homes[site], site] -= 1.0
    return total


@helper
def _use(answer: Answer, arc: int, load: float) -> None:
    answer.use[arc] += 1.0
    answer.carried[arc] += load


@helper
def _choose_root(roots: Flags, distance: Floats, answer: Answer) -> float:
    root, least = -1, np.inf
    for node in range(len(roots)):
        if roots[node]:
            total = 0.0
            for site in range(distance.shape[1]):
                total += distance[node, site]
            if total < least:
                root, least = node, total
    answer.root_share[root] = 1.0
    answer.missing[root] = 1.0
    return least


@helper
def _take_twig(terrain: Terrain, options: Options, twig: int, stack: Ints, answer: Answer) -> None:
    twigs, made_of = options.twigs, options.subtrees.made_of
    head = terrain.graph.target[twigs.arc[twig]]
    for site in twigs.members[twigs.start[twig] : twigs.end[twig]]:
        answer.missing[terrain.homes[site], site] += 1.0
        answer.missing[head, site] -= 1.0
    _use(answer, twigs.arc[twig], options.subtrees.load[twigs.entry[twig]])
    stack[0], height = twigs.entry[twig], 1
    while height:
        height -= 1
        upper, lower, arc = made_of[stack[height]]
        if arc >= 0:
            _use(answer, arc, options.subtrees.load[lower])
            stack[height], stack[height + 1] = upper, lower
            height += 2
