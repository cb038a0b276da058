"""What a branch and bound asks about a region, and what is left when nothing is open."""

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import Floats, Ints
from csvpn_plugins.methods.reduction import Core
from csvpn_plugins.methods.relaxation.ledger import Choice, Region
from csvpn_plugins.methods.trees import links_of

# These only decide how soon the gap closes.
_TORN_ROOT = (0.25, 0.9)
"""While the likeliest root's share is in this range, it is a better question than any arc."""
_LEAST_DOUBT = 0.05
"""The same holds while no arc's use is further than this from a whole number."""


def question(
    region: Region, tails: Ints, twins: Ints, use: Floats, root_share: Floats, stakes: Floats
) -> Choice | None:
    """What a relaxation is least sure of, by what is at stake. None if nothing is open."""
    choices = np.bincount(tails, region.arcs)[tails] * region.arcs > 1
    doubt = np.minimum(use, 1 - np.minimum(use + use[twins], 1.0))
    shares = np.where(region.roots, root_share, -1.0)
    torn = _TORN_ROOT[0] < shares.max() < _TORN_ROOT[1]
    if region.roots.sum() > 1 and (torn or doubt[choices].max(initial=0) < _LEAST_DOUBT):
        return Choice("root", int(shares.argmax()))
    if not choices.any():
        return None
    # Where nothing is in doubt, an arc in use settles most.
    merit = (doubt + 1e-6 * use) * (np.sqrt(stakes) + 1e-9)
    return Choice("arc", int(np.where(choices, merit, -1.0).argmax()))


def only_tree(core: Core, region: Region) -> Ints | None:
    """The tree of a region where nothing is open, or None if it has none."""
    root = int(region.roots.argmax())
    forest = kernels.traverse(core.graph, core.graph.link[region.arcs & (core.tails != root)], root)
    return links_of(forest) if np.isin(np.flatnonzero(core.weights), forest.order).all() else None
