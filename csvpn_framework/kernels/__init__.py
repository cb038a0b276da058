"""Compiled graph primitives on arrays, shared by plugins.

Nodes and links are indices into a `Network`. Every function releases the GIL.
"""

from csvpn_framework.kernels.arrays import Adjacency, Flags, Floats, Ints, adjacency
from csvpn_framework.kernels.chance import Dice, new_dice, uniform
from csvpn_framework.kernels.compiler import helper, inlined, kernel
from csvpn_framework.kernels.curves import Curve, price
from csvpn_framework.kernels.geometry import in_space, metres, metres_along
from csvpn_framework.kernels.heap import Heap, new_heap, pop, push
from csvpn_framework.kernels.link_curves import (
    Curves,
    LinkCurves,
    curve_of,
    link_price,
    price_again,
)
from csvpn_framework.kernels.load_table import update_loads
from csvpn_framework.kernels.paths import (
    Dijkstra,
    Forest,
    new_dijkstra,
    new_forest,
    next_distance,
    relax,
    restart,
    settle,
    shortest_paths,
    spread,
)
from csvpn_framework.kernels.steiner import (
    SteinerSpace,
    connect,
    leader,
    new_steiner_space,
    steiner_tree,
)
from csvpn_framework.kernels.trees import (
    from_centroid,
    hang,
    subtree_sums,
    traverse,
    tree_cost,
    tree_loads,
)
from csvpn_framework.kernels.waiting import clock
from csvpn_framework.kernels.worst_loads import WorstLoads

__all__ = [
    "Adjacency",
    "Curve",
    "Curves",
    "Dice",
    "Dijkstra",
    "Flags",
    "Floats",
    "Forest",
    "Heap",
    "Ints",
    "LinkCurves",
    "SteinerSpace",
    "WorstLoads",
    "adjacency",
    "clock",
    "connect",
    "curve_of",
    "from_centroid",
    "hang",
    "helper",
    "in_space",
    "inlined",
    "kernel",
    "leader",
    "link_price",
    "metres",
    "metres_along",
    "new_dice",
    "new_dijkstra",
    "new_forest",
    "new_heap",
    "new_steiner_space",
    "next_distance",
    "pop",
    "price",
    "price_again",
    "push",
    "relax",
    "restart",
    "settle",
    "shortest_paths",
    "spread",
    "steiner_tree",
    "subtree_sums",
    "traverse",
    "tree_cost",
    "tree_loads",
    "uniform",
    "update_loads",
]
