"""The bound on trees at the true prices, steps and all. It replaces steps 1 and 4.

The argument is that of `potentials`. But on each arc the price is no longer concave, so the sites
are taken by falling gain per unit of traffic, the last one in part. No set of sites gains more at
the same load. A site at the arc's tail must take it, and one at its head cannot.
"""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from csvpn_framework.model.problems import VPN, Problem
from csvpn_framework.verifier.proof.branches import least_over_cases
from csvpn_framework.verifier.proof.prices import PAST, Function, Numbers, Prices, numbers
from csvpn_framework.verifier.proof.reductions import Graph, Places, reduce
from csvpn_framework.verifier.proof.tables import FullTable, GroupedTable

_ROOM = 1 + 1e-10
"""A load may pass the end of a step by the verifier's slack, and still have that step's price."""
_BATCH = 2**21
"""Arcs times sites times loads at a time. It only limits the memory."""


def least_over_trees(problem: Problem, evidence: dict[str, Any]) -> float:
    """The proof lists the loads at which some price steps up. Too few only weaken the bound."""
    unscaled = attrs.evolve(problem.prices, factors=np.ones(len(problem.prices.factors)))
    keys = np.column_stack([unscaled.choice, unscaled.existing])
    _, links, kinds = np.unique(keys, axis=0, return_index=True, return_inverse=True)

    def price_on(link: int) -> Function:
        return lambda loads: unscaled.at(np.full(loads.size, link), loads.ravel() / _ROOM).reshape(
            loads.shape
        )

    rooted, factors = not isinstance(problem, VPN), problem.prices.factors.tolist()
    prices = Prices(list(map(price_on, links)), kinds.ravel().tolist(), factors, rooted)
    graph = reduce(problem, prices, evidence)
    # A tree hangs from its centroid, and a node with half of all traffic is that of every tree.
    is_halved = graph.root is None or (
        not rooted and 2 * graph.weights[graph.root] >= problem.total
    )
    top = problem.total / (1 + is_halved)
    ends = np.union1d(
        np.append(numbers(evidence["ends"]), unscaled.existing).clip(0, top), [0, top]
    )
    stepped = [unscaled.offers[unscaled.choice[link]].stepped for link in links]
    sites = np.array(evidence["sites"], np.int64)

    def bound(
        graph: Graph,
        table: FullTable | GroupedTable,
        roots: NDArray[np.bool_],
        arcs: NDArray[np.bool_],
    ) -> float:
        if not isinstance(table, FullTable):
            raise TypeError("a bound on trees has full tables")
        at_node, batch = np.zeros(len(graph.weights)), _BATCH // (len(sites) + len(ends)) ** 2 + 1
        for kind in np.unique(graph.kinds[arcs]):
            chosen = np.flatnonzero(arcs & (graph.kinds == kind))
            for some in np.split(chosen, range(batch, len(chosen), batch)):
                terms = _least_terms(graph, table, some, ends, stepped[kind])
                np.minimum.at(at_node, graph.tails[some], terms)
        paths = table.to_roots()[roots].min()
        return float((1 - graph.slack) * graph.paid + paths + (1 + graph.slack) * at_node.sum())

    return least_over_cases(graph, evidence, bound)


def _least_terms(
    graph: Graph, table: FullTable, arcs: Places, ends: Numbers, is_stepped: bool
) -> Numbers:
    """For some arcs of one kind, the least over all loads of the price less the gains."""
    tails, heads, price = (
        graph.tails[arcs],
        graph.heads[arcs],
        graph.functions[graph.kinds[arcs[0]]],
    )
    gains, weights = table.gains(tails, heads)
    gains = gains + graph.slack * np.abs(gains)
    is_own, own_load = table.sites == tails[:, None], graph.weights[tails, None]
    rates = np.where(is_own | (table.sites == heads[:, None]), 0.0, gains.clip(0) / weights)
    order = np.argsort(-rates, axis=1)
    rates, weights = np.take_along_axis(rates, order, axis=1), weights[order]
    filled = own_load + weights.cumsum(axis=1)
    loads = np.tile(ends, (len(arcs), 1))
    if is_stepped:  # Up to each end, the price is at least that just past the end before.
        lightest = np.maximum(own_load, graph.weights[graph.weights > 0].min())
        paid = price(np.maximum(np.append(0.0, ends[:-1] * PAST * _ROOM), lightest))
    else:  # Between two of these loads, the gain is linear and the price concave.
        loads = np.hstack([loads, own_load, filled]).clip(0, ends[-1])
        paid = price(loads)
    taken = ((loads * _ROOM)[:, None] - (filled - weights)[:, :, None]).clip(0, weights[:, :, None])
    gained = (1 + graph.slack) * (rates[:, :, None] * taken).sum(axis=1)
    terms = (1 - graph.slack) * graph.factors[arcs, None] * paid - gained
    least = np.where(loads * _ROOM >= own_load, terms, np.inf).min(axis=1)
    return least - (gains * is_own).sum(axis=1)
