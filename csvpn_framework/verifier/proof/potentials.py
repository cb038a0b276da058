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
from csvpn_framework.verifier.proof.reductions import Graph, Places

_BATCH = 2**18
"""Numbers at a time. It only limits the memory."""


def bound_from(
    graph: Graph, sites: Places, table: Numbers, roots: NDArray[np.bool_], arcs: NDArray[np.bool_]
) -> float:
    """A lower bound on the trees with these roots and arcs. Other sites have the potential 0."""
    less, more = 1 - graph.slack, 1 + graph.slack
    to_root = table[sites, np.arange(len(sites))] - table[roots]
    paths = (to_root.sum(axis=1) - graph.slack * np.abs(to_root).sum(axis=1)).min()
    at_node = np.zeros(len(graph.weights))  # A node may also be off the tree, or its root.
    for kind in np.unique(graph.kinds[arcs]):
        chosen = np.flatnonzero(arcs & (graph.kinds == kind))
        for batch in np.array_split(chosen, len(chosen) * len(sites) // _BATCH + 1):
            tails, heads = graph.tails[batch], graph.heads[batch]
            gains = more * np.maximum(table[tails] - table[heads], 0.0)
            terms = _least_terms(
                gains, graph.weights[sites], less * graph.factors[batch], graph.functions[kind]
            )
            np.minimum.at(at_node, tails, terms)
    return float(less * graph.paid + paths + more * at_node.sum())


def _least_terms(gains: Numbers, weights: Numbers, factors: Numbers, price: Function) -> Numbers:
    """For each arc, the least over all sets of sites of its price less their gains.

    A concave price is the least of some lines. Under each line, the best set is that of the sites
    whose gain per unit of traffic is above its slope. So only such sets need to be tried.
    """
    order = np.argsort(-gains / weights, axis=1)
    gained = np.take_along_axis(gains, order, axis=1).cumsum(axis=1)
    return (factors[:, None] * price(weights[order].cumsum(axis=1)) - gained).min(axis=1, initial=0)
