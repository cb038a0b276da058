"""Step 4: the bound that any table of potentials gives.

Let site `t` have the potential `p[v, t]` at node `v`, and call `p[v, t] - p[w, t]` its *gain* on
the arc from `v` to `w`. Along its path to the root `r`, the gains add up to `p[t, t] - p[r, t]`. So

    a tree's cost = Σ_t (p[t, t] - p[r, t]) + Σ_arcs (the arc's price - the gains of its users)

Each node has at most one arc in the tree. The least of the first sum over all roots, plus the least
of the second term at each node, is therefore at most the cost of any tree.

Every rounding error is a small share of a term. So each term that helps the bound is made smaller
by the share `slack`, and each that harms it is made larger.
"""

import numpy as np
from numpy.typing import NDArray

from csvpn_framework.verifier.proof.prices import Function, Numbers
from csvpn_framework.verifier.proof.reductions import Graph
from csvpn_framework.verifier.proof.tables import FullTable, GroupedTable


def bound_from(
    graph: Graph, table: FullTable | GroupedTable, roots: NDArray[np.bool_], arcs: NDArray[np.bool_]
) -> float:
    """A lower bound on the trees with these roots and arcs."""
    less, more = 1 - graph.slack, 1 + graph.slack
    paths = table.to_roots()[roots].min()
    at_node = np.zeros(len(graph.weights))  # A node may also be off the tree, or its root.
    for kind in np.unique(graph.kinds[arcs]):
        chosen = np.flatnonzero(arcs & (graph.kinds == kind))
        for first in range(0, len(chosen), table.batch):
            batch = chosen[first : first + table.batch]
            gains, traffic = table.gains(graph.tails[batch], graph.heads[batch])
            factors, price = less * graph.factors[batch], graph.functions[kind]
            terms = _least_terms(more * np.maximum(gains, 0.0), traffic, factors, price)
            np.minimum.at(at_node, graph.tails[batch], terms)
    return float(less * graph.paid + paths + more * at_node.sum())


def _least_terms(gains: Numbers, weights: Numbers, factors: Numbers, price: Function) -> Numbers:
    """For each arc, the least over all sets of sites of its price less their gains.

    A concave price is the least of some lines. Under each line, the best set is that of the sites
    whose gain per unit of traffic is above its slope. So only such sets need to be tried.
    """
    order = np.argsort(-gains / weights, axis=1)
    gained = np.take_along_axis(gains, order, axis=1).cumsum(axis=1)
    return (factors[:, None] * price(weights[order].cumsum(axis=1)) - gained).min(axis=1, initial=0)
