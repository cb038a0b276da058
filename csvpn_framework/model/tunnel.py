"""A pinned path between two sites."""

from collections.abc import Mapping
from typing import NamedTuple

from csvpn_framework.model.network import Network

Pair = tuple[int, int]
"""The places of two sites in the network, the lower first."""


class Tunnel(NamedTuple):
    """A path that takes a share of a pair's traffic, in both directions."""

    links: tuple[int, ...]
    """Their places in the network, from the pair's first site on."""
    share: float = 1.0

    def nodes(self, network: Network, source: int) -> list[int]:
        """The places along the path, which starts at `source`."""
        places = [source]
        for link in self.links:
            places.append(int(network.tails[link] + network.heads[link]) - places[-1])
        return places


PairTunnels = Mapping[Pair, tuple[Tunnel, ...]]
