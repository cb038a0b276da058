"""Random rounding of amounts to whole packets."""

import numpy as np

from csvpn_framework.kernels import Adjacency, Dice, Floats, Forest, Ints, helper, kernel, uniform


@kernel
def aggregate(tree: Forest, residues: Floats, size: float, dice: Dice, packets: Floats) -> None:
    """Give each node of a tree 0 or `size`, for whole residues in [0, size); the root pads the sum.

    It walks the tree in preorder from a random offset, and drops a packet whenever the running sum
    passes a multiple. Each node keeps its residue in expectation, and as a subtree is one stretch
    of the walk, no link carries more than `size`.
    """
    root, total = tree.order[0], 0.0
    for node in tree.order[1:]:
        total += residues[node]
        total -= size if total >= size else 0.0
    residues[root] = size - total if total else 0.0
    running = np.floor(uniform(dice) * size)
    for node in tree.order:
        running += residues[node]
        packets[node] = size if running >= size else 0.0
        running -= packets[node]


@helper
def redistribute(
    graph: Adjacency,
    regions: Forest,
    held: Floats,
    packets: Floats,
    dice: Dice,
    owner: Ints,
    left: Floats,
) -> None:
    """Replace what each node `held` by its share of the `packets` at its region's root.

    Each packet goes to a node with probability in proportion to what the node held. A node
    takes one draw, so the work does not grow with the number of packets.
    """
    for node in regions.order:
        link = regions.via[node]
        owner[node] = node if link < 0 else owner[graph.ends[link] - node]
        left[node] = 0.0
        left[owner[node]] += held[node]
    for node in regions.order:
        root = owner[node]
        if held[node] > 0:
            expected = packets[root] * (held[node] / left[root])
            dealt = min(np.floor(expected + uniform(dice)), packets[root])
            left[root] -= held[node]
            packets[root] -= dealt
            held[node] = dealt
