"""How long a network's links are, and how long a signal takes over them."""

from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Floats, metres, metres_along
from csvpn_framework.text import KILOMETRES

if TYPE_CHECKING:
    from csvpn_framework.model.network import Network

KM_PER_MS = 200
"""The speed of light in fibre."""
_SAME_LENGTH = 0.006
"""The share by which a distance may differ between two models of the Earth."""


class LinkLengths(NamedTuple):
    """By the places of the links."""

    km: Floats | None
    basis: str
    """Where those come from, in a sentence."""
    guessed: tuple[int, ...] = ()
    """The links that are measured to a node whose position is taken from its neighbours'."""

    @classmethod
    def of(cls, network: "Network") -> Self:
        """Costs in a unit of length may themselves have been measured on the map."""
        given = None
        if network.length_unit in KILOMETRES:
            given = network.costs * KILOMETRES[network.length_unit]
        if network.geographic and (points := network.coordinates) is not None:
            km = metres(points[network.tails], points[network.heads], True) / 1000
            km[list(network.shapes)] = metres_along(list(network.shapes.values()), True) / 1000
            how = "straight lines between the nodes, so real routes are longer"
            if network.shapes:
                how = "measured along the routes on the map"
                how += ", or else as straight lines" * (len(network.shapes) < len(km))
            if given is None:
                unplaced = np.array([place is None for place in network.positions])
                links = np.flatnonzero(unplaced[network.tails] | unplaced[network.heads]).tolist()
                guessed = tuple(link for link in links if link not in network.shapes)
                return cls(km, f"Lengths are {how}.", guessed)
            if np.allclose(given, km, rtol=_SAME_LENGTH):
                return cls(given, f"Lengths are {how}.")
        if given is None:
            return cls(None, "The input gives no lengths in a known unit, so links are counted.")
        return cls(given, "Lengths are as the input gives them.")
