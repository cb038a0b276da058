"""What a check of a network in service returns."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs

from csvpn_framework.model.failure import Against, Failure
from csvpn_framework.model.network import Network, Node
from csvpn_framework.results.check_summary import (
    check_summary,
    failures_in_words,
    traffic_in_words,
    verdict,
)
from csvpn_framework.results.document import saved_ids, saved_number

_TOLERANCE = 1e-9
"""A load that rounding puts this share above its limit is not above it."""


@attrs.frozen(kw_only=True)
class CheckedLink:
    """One link's loads, each in its busier direction."""

    source: Node
    target: Node
    capacity: float
    metric: float
    working: float
    """The most that any allowed traffic puts on it while nothing has failed."""
    worst: float
    """The same under any one failure, or none."""
    failure: Failure | None
    """What fails for `worst`, by places in the network; None if it needs no failure."""
    traffic: tuple[tuple[Node, Node, float], ...]
    """From, to and amount: a matrix that gives `worst`, the largest amount first."""
    direction: tuple[Node, Node]
    """The way in which that load runs."""
    overloaded: bool
    """Whether `worst` is above the share of `capacity` that may be used."""
    route: str = ""
    """Which of several links between the two nodes it is."""
    circuits: tuple[str, ...] = ()
    """The ids of its circuits in service."""
    measured: float | None = None
    """The most that a measured matrix puts on it while nothing has failed."""
    measured_worst: float | None = None
    """The same under any one failure, or none."""

    @property
    def full(self) -> float:
        """The share of its capacity that `worst` takes."""
        return self.worst / self.capacity


@attrs.frozen
class CutOff:
    """The sites that a failure parts from the heaviest part. The failure may be of nothing."""

    failure: Failure
    sites: tuple[Node, ...]


def is_over(load: float, limit: float) -> bool:
    """Whether a load is above a limit by more than rounding."""
    return load > limit * (1 + _TOLERANCE)


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class CheckResult:
    """Whether a network carries all allowed traffic on its shortest paths, and where not."""

    network: Network
    links: tuple[CheckedLink, ...]
    """In the network's order."""
    cuts_off: tuple[CutOff, ...]
    limits: Mapping[Node, tuple[float, float]]
    """What each site may send and receive, with the growth."""
    spokes: frozenset[Node]
    growth: float
    utilisation: float
    protect: Against | None
    failures: tuple[Failure, ...]
    """All that were checked."""
    matrices: int
    """How many measured matrices the limits come from."""
    seconds: float
    notes: tuple[str, ...]
    inputs: tuple[str, ...] = ()
    title: str = ""

    @property
    def holds(self) -> bool:
        """Whether no link can be overloaded and no site cut off."""
        return not self.cuts_off and not any(link.overloaded for link in self.links)

    @cached_property
    def headroom(self) -> float | None:
        """The largest factor on all limits that overloads no link; None if no link has a load."""
        loaded = (link for link in self.links if link.worst)
        factor = min((self.utilisation * x.capacity / x.worst for x in loaded), default=None)
        return (
            factor if factor is None or any(x.overloaded for x in self.links) else max(factor, 1.0)
        )

    @cached_property
    def fullest(self) -> list[int]:
        """The places of the links, the fullest first."""
        return sorted(range(len(self.links)), key=lambda link: -self.links[link].full)

    @property
    def verdict(self) -> str:
        """`holds` and why, in words."""
        return verdict(self)

    @property
    def traffic_label(self) -> str:
        """The traffic that was checked, in words."""
        return traffic_in_words(self)

    @property
    def failures_label(self) -> str:
        """What was made to fail, in words."""
        return failures_in_words(self)

    def to_json(self) -> str:
        """The result for other programs."""
        return json.dumps(_document(self), allow_nan=False)

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return check_summary(self)

    def __repr__(self) -> str:
        return f"<CheckResult: {self.verdict}>"


def _document(result: CheckResult) -> dict[str, Any]:
    network = result.network
    ids = saved_ids(network.nodes)

    def failed(failure: Failure) -> dict[str, Any]:
        routes = [network.routes.get(link, "") for link in failure.links]
        return (
            {"links": [[ids[end] for end in network.ends(link)] for link in failure.links]}
            | {"nodes": [ids[network.nodes[node]] for node in failure.nodes]}
            | ({"routes": routes} if any(routes) else {})
            | ({"risk": failure.risk} if failure.risk else {})
        )

    def link(own: CheckedLink) -> dict[str, Any]:
        figures = ("capacity", "metric", "working", "worst", "measured", "measured_worst")
        return (
            {"source": ids[own.source], "target": ids[own.target]}
            | {key: value for key in ("route", "circuits") if (value := getattr(own, key))}
            | {key: saved_number(x) for key in figures if (x := getattr(own, key)) is not None}
            | {"overloaded": own.overloaded, "direction": [ids[end] for end in own.direction]}
            | {"failure": own.failure and failed(own.failure)}
            | {"traffic": [[ids[u], ids[v], saved_number(x)] for u, v, x in own.traffic]}
        )

    def site(node: Node, send: float, receive: float) -> dict[str, Any]:
        named = {"id": ids[node], "label": network.label(node), "spoke": node in result.spokes}
        return named | {"send": saved_number(send), "receive": saved_number(receive)}

    cuts = (failed(x.failure) | {"sites": [ids[site] for site in x.sites]} for x in result.cuts_off)
    return {
        **{key: getattr(result, key) for key in ("holds", "headroom", "seconds")},
        "links": list(map(link, result.links)),
        "cuts_off": list(cuts),
        "sites": [site(node, *limits) for node, limits in result.limits.items()],
        **{key: getattr(result, key) for key in ("protect", "growth", "utilisation", "notes")},
        **({"title": result.title} if result.title else {}),
    }
