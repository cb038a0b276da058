"""The volume algorithm of Barahona and Anbil: steps along an average of the nodes' answers.

Nothing here bears on soundness, since a bound is taken only from `evaluate` with all twigs.
"""

from typing import NamedTuple

import numpy as np

from csvpn_framework.kernels import Floats, helper, kernel
from csvpn_plugins.methods.staircase.relaxed import Answer, Options, Space, evaluate
from csvpn_plugins.methods.staircase.terrain import Terrain

VALUE, STRIDE, MEMORY, FAILURES = range(4)
"""Places in `Volume.numbers`: the centre's value, the share of the way to the target that a step
aims for, the most that one answer counts in the average, and the steps since the last gain."""
_LONGER, _SHORTER, _PATIENCE = 1.1, 0.66, 10
"""The stride grows after a good step, and shrinks after so many without gain. Patience ends higher,
and later."""
_LEAST_STRIDE, _MOST_STRIDE = 1e-6, 2.0
_LEAST_WEIGHT = 0.1
"""Of `MEMORY`: what even an answer counts that would lengthen the average."""


class Volume(NamedTuple):
    """The best distances so far, and the average answer around them."""

    centre: Floats
    trial: Floats
    average: Answer
    latest: Answer
    numbers: Floats


@kernel
def climb(
    terrain: Terrain, options: Options, space: Space, volume: Volume, target: float, steps: int
) -> None:
    """Take some steps towards a value of `target`."""
    numbers, average, latest = volume.numbers, volume.average, volume.latest
    for _ in range(steps):
        length = _product(terrain, average.missing, average.missing)
        if length == 0:
            return
        _step(terrain, volume, numbers[STRIDE] * (target - numbers[VALUE]) / length)
        value = evaluate(terrain, options, volume.trial, space, latest)
        agreement = _product(terrain, average.missing, latest.missing)
        apart = _product(terrain, latest.missing, latest.missing) + length - 2 * agreement
        shortest = (length - agreement) / apart if apart > 0 else 1.0
        _blend(
            average, latest, min(max(shortest, _LEAST_WEIGHT * numbers[MEMORY]), numbers[MEMORY])
        )
        if value > numbers[VALUE]:
            _mix(volume.centre.reshape(-1), volume.trial.reshape(-1), 1.0)
            numbers[VALUE], numbers[FAILURES] = value, 0
            if agreement >= 0:
                numbers[STRIDE] = min(numbers[STRIDE] * _LONGER, _MOST_STRIDE)
        else:
            numbers[FAILURES] += 1
            if numbers[FAILURES] >= _PATIENCE:
                numbers[STRIDE], numbers[FAILURES] = (
                    max(numbers[STRIDE] * _SHORTER, _LEAST_STRIDE),
                    0,
                )


@helper
def _product(terrain: Terrain, first: Floats, second: Floats) -> float:
    total = 0.0
    for node in range(len(first)):
        for site in range(len(terrain.pace)):
            total += terrain.pace[site] * first[node, site] * second[node, site]
    return total


@helper
def _step(terrain: Terrain, volume: Volume, size: float) -> None:
    """A site's distance grows where its flow is missing, and stays 0 at its own node."""
    missing, homes = volume.average.missing, terrain.homes
    for node in range(len(missing)):
        for site in range(len(homes)):
            change = missing[node, site] - missing[homes[site], site]
            volume.trial[node, site] = (
                volume.centre[node, site] + size * terrain.pace[site] * change
            )


@helper
def _blend(average: Answer, latest: Answer, weight: float) -> None:
    _mix(average.missing.reshape(-1), latest.missing.reshape(-1), weight)
    _mix(average.use, latest.use, weight)
    _mix(average.carried, latest.carried, weight)
    _mix(average.root_share, latest.root_share, weight)


@helper
def _mix(old: Floats, new: Floats, weight: float) -> None:
    for place in range(np.uint64(len(old))):
        old[place] = (1 - weight) * old[place] + weight * new[place]
