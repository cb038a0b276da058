"""Random numbers inside kernels: SplitMix64, seeded from a stage's generator."""

import numpy as np
from numpy.typing import NDArray

from csvpn_framework.kernels.compiler import helper

Dice = NDArray[np.uint64]


def new_dice(rng: np.random.Generator) -> Dice:
    """The state that `uniform` advances."""
    return rng.integers(2**63, size=1, dtype=np.uint64)


@helper
def uniform(dice: Dice) -> float:
    """A number in [0, 1)."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53
