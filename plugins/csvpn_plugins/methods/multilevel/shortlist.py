"""The links that carry flows. A dense graph starts with its short ones, and gains others later."""

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.methods.multilevel.potentials import Links
from csvpn_plugins.methods.reduction import Core

NEAREST = 8
"""The links per node to start with. Fewer make a step cheaper, and leave more to be found."""
_NEW = 3
"""The most links that each node brings in at a time."""


def short_links(core: Core, tree: Ints) -> Ints:
    """Each node's cheapest links, those of a tree, and enough others to connect all nodes."""
    every, size = np.arange(len(core.costs)), len(core.weights)
    if len(every) <= NEAREST * size * 3 // 4:
        return every
    spanning, _ = kernels.steiner_tree(core.graph, core.costs, np.arange(size))
    nearest = _least_at_each_node(Links.of(core), every, core.costs, NEAREST)
    return np.union1d(nearest, np.concatenate([spanning, tree]))


def with_overcharged(core: Core, chosen: Ints, overcharge: Floats) -> Ints:
    """The chosen links, and those of the others that each node overcharges most."""
    wanted = np.setdiff1d(np.flatnonzero(overcharge), chosen)
    return np.union1d(chosen, _least_at_each_node(Links.of(core), wanted, -overcharge, _NEW))


def _least_at_each_node(links: Links, among: Ints, score: Floats, count: int) -> Ints:
    among = among[np.argsort(score[among], kind="stable")]
    nodes = np.column_stack([links.tails[among], links.heads[among]]).ravel()
    order = np.argsort(nodes, kind="stable")
    place = np.arange(len(order)) - np.searchsorted(nodes[order], nodes[order])
    return among[order[place < count] // 2]
