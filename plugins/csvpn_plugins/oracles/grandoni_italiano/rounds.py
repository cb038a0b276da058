"""One trial: rounds of collecting, aggregating and redistributing packets.

Only the net flow on each link is kept, so opposite flows cancel.
"""

import math
from typing import NamedTuple

import numpy as np

from csvpn_framework import kernels
from csvpn_framework.kernels import (
    Adjacency,
    Dice,
    Floats,
    Forest,
    Ints,
    SteinerSpace,
    connect,
    hang,
    helper,
    kernel,
    spread,
    uniform,
)
from csvpn_plugins.methods.flows import send_to_roots
from csvpn_plugins.oracles.grandoni_italiano.packets import aggregate, redistribute


class Trial(NamedTuple):
    """The arrays that trials work in."""

    costs: Floats
    root: int
    dice: Dice
    steiner: SteinerSpace
    tree: Forest
    collected: Floats
    moved: Floats
    spare: Floats
    nodes: Ints


def new_trial(graph: Adjacency, costs: Floats, root: int, rng: np.random.Generator) -> Trial:
    """Room for `gather`."""
    size = len(graph.start) - 1
    spaces = kernels.new_dice(rng), kernels.new_steiner_space(graph), kernels.new_forest(graph)
    collected, moved, spare = np.zeros((3, size))
    return Trial(costs, root, *spaces, collected, moved, spare, np.empty(size, np.int64))


@kernel
def gather(
    graph: Adjacency, trial: Trial, held: Floats, sizes: Floats, chances: Floats, flow: Floats
) -> None:
    """Add the flow that takes what the nodes hold to the root, in packets of each of `sizes`."""
    _mark(trial, held, 1.0, 1.0)
    connect(graph, trial.costs, trial.steiner)
    _aggregate(graph, trial, held, sizes[0], flow)
    # Joining the marked nodes also leaves the regions of nodes that are nearest to each.
    order, via = trial.steiner.regions
    regions = Forest(order[: _count_finite(trial.steiner.distance)], via)
    collected = trial.collected
    for step in range(len(chances)):
        size = sizes[step + 1]
        _mark(trial, held, sizes[step], chances[step])
        connect(graph, trial.costs, trial.steiner)
        for node in regions.order:
            collected[node] = held[node]
        send_to_roots(graph, regions, collected, flow)
        _aggregate(graph, trial, collected, size, flow)
        for node in regions.order:
            collected[node] /= size
        redistribute(graph, regions, held, collected, trial.dice, trial.nodes, trial.spare)
        for node in regions.order:
            held[node] *= size
            collected[node] = -held[node]
        send_to_roots(graph, regions, collected, flow)
    _mark(trial, held, 1.0, 0.0)
    spread(graph, trial.costs, 1.0, trial.steiner.distance, regions, trial.steiner.heap)
    send_to_roots(graph, regions, held, flow)


@helper
def _mark(trial: Trial, held: Floats, size: float, chance: float) -> None:
    """Make terminals of the root and of each node with a marked packet, in one draw per node."""
    distance, unmarked = trial.steiner.distance, math.log1p(-chance)
    for node in range(len(held)):
        marked = held[node] > 0 and uniform(trial.dice) >= math.exp(held[node] / size * unmarked)
        distance[node] = 0.0 if marked or node == trial.root else np.inf


@helper
def _aggregate(graph: Adjacency, trial: Trial, held: Floats, size: float, flow: Floats) -> None:
    """Move residues on the Steiner tree until nodes hold whole packets. The root's are home."""
    reached = hang(graph, trial.steiner.chosen, trial.root, trial.tree, trial.nodes)
    tree, moved = Forest(trial.tree.order[:reached], trial.tree.via), trial.moved
    for node in tree.order:
        moved[node] = held[node] % size
    aggregate(tree, moved, size, trial.dice, trial.spare)
    for node in tree.order:
        moved[node] -= trial.spare[node]
        held[node] -= moved[node]
    held[trial.root] = 0.0
    send_to_roots(graph, tree, moved, flow)


@helper
def _count_finite(distance: Floats) -> int:
    count = 0
    for value in distance:
        count += value < np.inf
    return count
