"""Showing that some capacities do not carry a scenario, in a way that a proof can hold.

For one bound per site. Let each link carry a traffic matrix of its own, which is within the bounds
times the link's weight. To a pair, a link is as long as that matrix has traffic for it. The
weighted capacities of any design are then at least the sum of the pairs' distances.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from csvpn_framework.kernels import Flags, Floats
from csvpn_plugins.methods.tunnels.program import ROOM, SLIGHT, PairProgram

_ROUNDING = 1 + 1e-9


class Refutation(NamedTuple):
    """Its `steps` are as a proof has them."""

    limits: Floats
    """No capacities within these carry it. Those of the links that play no part are infinite."""
    steps: list[dict[str, Any]]
    weights: Floats | None
    """If it holds for any capacities: by these weights they must reach 1."""


def refute(program: PairProgram, most: int) -> Generator[int, None, Refutation | None]:
    """What the program was posed, in at `most` so many cases. Yields the steps that it spends.

    Where a flow that must be whole divides, one case has it leave by its fullest arc alone, and
    the other by the rest.
    """
    capacities, is_small = program.capacities, program.is_open & ~program.usable
    waiting, steps = [np.repeat(program.usable, 2, axis=1)], list[dict[str, Any]]()
    limits = np.full(len(capacities), np.inf)
    for _ in range(most):
        traffic, flows = _matrices(program, arcs := waiting.pop())
        yield program.spent()
        paying = np.flatnonzero(traffic.any(axis=1)).tolist()
        least = sum(_distance(program, pair, arcs[pair], traffic[pair]) for pair in paying)
        weights = _weights(program, traffic) * (least < np.inf)
        if weights @ capacities < least * (1 - SLIGHT):
            below = np.where(is_small[paying], program.amounts[paying, None] / ROOM, np.inf)
            limits = np.minimum(limits, np.where(weights > 0, capacities, below.min(axis=0)))
            steps.append({"traffic": _listed(program, traffic / least, paying[0])})
            if not waiting:
                is_linear = len(steps) == 1 and least < np.inf and not is_small[paying].any()
                return Refutation(limits, steps, weights / least * _ROUNDING if is_linear else None)
        elif program.is_whole and (fork := _first_fork(program, flows)):
            pair, arc = fork
            node, (yes, no) = int(program.arcs[arc, 0]), np.tile(arcs, (2, 1, 1))
            yes[pair] &= (program.arcs[:, 0] != node) | (np.arange(len(program.arcs)) == arc)
            no[pair, arc] = False
            steps.append({"leaves": [*program.pairs[pair].tolist(), node, arc // 2]})
            waiting += [no, yes]
        else:
            break
    return None


def _matrices(program: PairProgram, arcs: Flags) -> tuple[Floats, Floats]:
    """Each pair's traffic on each link, and the flows. A pair without a path pays for all."""
    if (found := program.least_overload(arcs)) is not None:
        duals, flows = found
        return duals * (duals > SLIGHT**2) * program.is_joined[:, None] * program.usable, flows
    traffic = np.zeros(program.usable.shape)
    joined = np.flatnonzero(program.is_joined).tolist()
    traffic[[x for x in joined if _distance(program, x, arcs[x], traffic[x]) > 0][:1]] = 1.0
    return traffic, np.zeros(arcs.shape)


def _weights(program: PairProgram, traffic: Floats) -> Floats:
    bounds, sites = program.problem.weights, program.problem.sites
    used = np.zeros((len(bounds), traffic.shape[1]))
    for ends in program.pairs.T:
        np.add.at(used, ends, traffic)
    return (used[sites] / bounds[sites, None]).max(axis=0)


def _distance(program: PairProgram, pair: int, arcs: Flags, lengths: Floats) -> float:
    """By Bellman and Ford's algorithm."""
    (source, target), (tails, heads) = program.pairs[pair], program.arcs[arcs].T
    distances, lengths = np.full(len(program.problem.weights), np.inf), np.repeat(lengths, 2)[arcs]
    distances[source] = 0.0
    while ((reached := distances[tails] + lengths) < distances[heads]).any():
        np.minimum.at(distances, heads, reached)
    return float(distances[target])


def _listed(program: PairProgram, traffic: Floats, stranded: int) -> list[list[Any]]:
    """Without any traffic, it names the pair that has no path."""
    entries = np.argwhere(traffic).tolist() or [[stranded, 0]]
    return [[*program.pairs[pair].tolist(), x, float(traffic[pair, x])] for pair, x in entries]


def _first_fork(program: PairProgram, flows: Floats) -> tuple[int, int] | None:
    """The heaviest pair whose flow divides, and the fullest arc where it first does."""
    for pair in np.argsort(-program.amounts, kind="stable").tolist():
        node, target = program.pairs[pair]
        for _ in program.problem.weights:
            leaving = flows[pair] * (program.arcs[:, 0] == node)
            if node == target or not leaving.any():
                break
            if np.count_nonzero(leaving > SLIGHT) > 1:
                return pair, int(leaving.argmax())
            node = program.arcs[leaving.argmax(), 1]
    return None
