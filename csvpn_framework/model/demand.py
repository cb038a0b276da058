"""The traffic that a design must carry."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from csvpn_framework.errors import InputError
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_framework.model.network import Network, Node, Value, read_only
from csvpn_framework.text import amount, quote, some

REMEDY = "; add links, or keep one part with --largest-component"


@attrs.frozen(eq=False, slots=False, repr=False)
class Traffic(Value, Mapping[Node, float]):
    """A read-only mapping from the sites, and only those, to their positive amounts."""

    network: Network
    weights: Floats = attrs.field(converter=read_only)

    @classmethod
    def of(cls, network: Network, values: Mapping[Node, float], what: str) -> Self:
        """Check a user's mapping. `what` is the word for its values in messages."""
        if isinstance(values, cls) and values.network.nodes is network.nodes:
            return values if values.network is network else cls(network, values.weights)
        if not isinstance(values, Mapping):
            raise InputError(f"the {what}s must map sites to numbers, not be {quote(values)}")
        weights = np.zeros(len(network.nodes))
        for site, value in values.items():
            place = network.place(site, "site")
            weights[place] = amount(value, f"the {what} of site {quote(network.labels[place])}")
        if not weights.any():
            raise InputError(f"there are no sites: no node has a {what} above 0")
        return cls(network, weights)

    @cached_property
    def sites(self) -> Ints:
        """The sites' places in the network."""
        return read_only(np.flatnonzero(self.weights))

    @cached_property
    def total(self) -> float:
        """The sum over all sites."""
        return math.fsum(self.weights[self.sites].tolist())

    def require_connected(self, place: int, remedy: str = REMEDY) -> None:
        """Refuse sites that the node at `place` cannot reach."""
        lost = self.sites[~self.network.reachable(place)[self.sites]]
        if len(lost):
            labels = self.network.labels
            raise InputError(
                f"no path leads from {quote(labels[place])} to "
                f"{some(labels[site] for site in lost)}{remedy}"
            )

    def __getitem__(self, site: Node) -> float:
        if value := float(self.weights[self.network.index[site]]):
            return value
        raise KeyError(site)

    def __iter__(self) -> Iterator[Node]:
        return (self.network.nodes[site] for site in self.sites.tolist())

    def __len__(self) -> int:
        return len(self.sites)

    def __repr__(self) -> str:
        return repr(dict(self))


class SiteLimits(NamedTuple):
    """The traffic that must fit, by the places of the nodes."""

    send: Floats
    receive: Floats
    spokes: Flags
    """These exchange nothing with each other."""

    @property
    def sites(self) -> Flags:
        """The nodes that send or receive."""
        return (self.send > 0) | (self.receive > 0)

    @property
    def is_symmetric(self) -> bool:
        """Whether each site has one bound, and any two may talk."""
        return np.array_equal(self.send, self.receive) and (self.spokes & self.sites).sum() < 2

    def pairs_within(self, nodes: Flags) -> int:
        """How many ordered pairs of these nodes talk."""

        def pairs(among: Flags) -> int:
            senders, receivers = among & (self.send > 0), among & (self.receive > 0)
            return int(senders.sum()) * int(receivers.sum()) - int((senders & receivers).sum())

        return pairs(nodes) - pairs(nodes & self.spokes)

    def sends_to(self, nodes: Ints) -> Flags:
        """For each two of these nodes, whether the first may send to the second."""
        spokes = self.spokes[nodes]
        pairs = np.outer(self.send[nodes] > 0, self.receive[nodes] > 0) & ~np.outer(spokes, spokes)
        np.fill_diagonal(pairs, False)
        return pairs

    def talk(self, nodes: Ints) -> Flags:
        """The same for traffic in either direction."""
        return (pairs := self.sends_to(nodes)) | pairs.T


@attrs.frozen(eq=False)
class Hose:
    """Any traffic between sites in which each exchanges at most its bound.

    In place of a bound, a site may have a pair of limits, `(send, receive)`.
    """

    bounds: Mapping[Node, Any]
    spokes: tuple[Node, ...] = attrs.field(default=(), kw_only=True, converter=tuple[Node, ...])
    """These exchange nothing with each other."""

    def at(self, network: Network) -> Traffic:
        """The bounds, checked against a network. Of two limits, it has the larger."""
        if not self._has_pairs:
            return Traffic.of(network, self.bounds, "bound")
        larger = np.maximum(*self.limits(network)[:2]).tolist()
        return Traffic.of(network, dict(zip(network.nodes, larger, strict=True)), "bound")

    def limits(self, network: Network) -> SiteLimits:
        """The limits and the spokes, checked against a network."""
        spokes = np.zeros(len(network.nodes), np.bool_)
        spokes[[network.place(spoke, "spoke") for spoke in self.spokes]] = True
        if not self._has_pairs:
            return SiteLimits(bounds := self.at(network).weights, bounds, read_only(spokes))
        limits = np.zeros((2, len(spokes)))
        for site, value in self.bounds.items():
            place, what = network.place(site, "site"), f"a limit of site {quote(site)}"
            limits[:, place] = [amount(x, what) for x in (value if is_pair(value) else [value] * 2)]
        return SiteLimits(read_only(limits)[0], limits[1], read_only(spokes))

    @property
    def _has_pairs(self) -> bool:
        is_plain = isinstance(self.bounds, Traffic) or not isinstance(self.bounds, Mapping)
        return not is_plain and any(map(is_pair, self.bounds.values()))


def is_pair(value: object) -> bool:
    """Whether a user's value for a site is two limits."""
    return isinstance(value, tuple | list) and len(value) == 2


@attrs.frozen(eq=False)
class Rooted:
    """Each site's demand, from one root."""

    root: Node
    demands: Mapping[Node, float]

    def at(self, network: Network) -> Traffic:
        """The demands, checked against a network."""
        return Traffic.of(network, self.demands, "demand")
