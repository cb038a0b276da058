"""The tables of the report and the workbook. A column that would say nothing is left out."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from csvpn_framework import (
    VPN,
    Cable,
    CutOff,
    Network,
    ProtectedDesign,
    Purchase,
    Result,
    RoutedDesign,
    Routing,
    Solution,
)
from csvpn_plugins.writers.contents.distances import Distances
from csvpn_plugins.writers.contents.outages import Outage
from csvpn_plugins.writers.contents.units import Kind, listed, rate
from csvpn_plugins.writers.contents.usage import idle_links, is_protected
from csvpn_plugins.writers.rows import ordered

MOST_NAMES = 500
"""Names in one cell. A spreadsheet's cell holds 32,767 characters."""


class ReportColumn(NamedTuple):
    """A heading, and the values below it. Rates are in Mbit/s, and None is an empty cell."""

    title: str
    kind: Kind
    values: list[Any]


@attrs.frozen
class ReportTable:
    """Columns of equal length."""

    columns: list[ReportColumn]
    keys: list[int] = attrs.field(factory=list)
    """For each row, the link, the node or the outage that it is about."""
    total: list[Any] = attrs.field(factory=list)
    """A last row with the sums, if it has one."""

    @classmethod
    def of(
        cls, *columns: tuple[str, Kind, Iterable[Any] | None], keys: Iterable[int] = ()
    ) -> "ReportTable":
        """A table of the columns that have values."""
        kept = [ReportColumn(title, kind, list(x)) for title, kind, x in columns if x is not None]
        return cls(kept, list(keys))

    def with_total(self) -> "ReportTable":
        """The table with the sum of each column but the first."""
        sums = (math.fsum(column.values) for column in self.columns[1:])
        return attrs.evolve(self, total=["Total", *sums])

    def without(self, *titles: str) -> "ReportTable":
        """The other columns of a table that has no total."""
        return attrs.evolve(self, columns=[x for x in self.columns if x.title not in titles])

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.values for column in self.columns), strict=True)


def links(result: Result, distances: Distances) -> ReportTable:
    """The design's links, the largest first. Their traffic has no margin for utilisation."""
    design, share = result.design, result.utilisation
    places, rows = by_capacity(design)
    label, protected = design.problem.network.label, is_protected(design)
    owned, circuits = any(row.existing for row in rows), any(row.cables for row in rows)
    idle, delays = idle_links(design), dict(zip(design.links.tolist(), design.delays, strict=True))
    kept = [", ".join(x.reference for x, _ in row.cables if x.current) for row in rows]
    loads = [
        share * row.capacity * (link not in idle) for link, row in zip(places, rows, strict=True)
    ]
    full = [load and load / row.installed for load, row in zip(loads, rows, strict=True)]
    working = [share * row.working for row in rows]
    spare = [row.installed - load for row, load in zip(rows, working, strict=True)]
    spare_title, full_title = (
        ("Spare normally", "Full at worst") if protected else ("Spare", "Full")
    )

    def rates(key: str, shown: bool) -> list[float] | None:
        return [getattr(row, key) for row in rows] if shown else None

    return ReportTable.of(
        ("From", "text", (label(row.source) for row in rows)),
        ("To", "text", (label(row.target) for row in rows)),
        ("Route", "text", [row.route for row in rows] if any(x.route for x in rows) else None),
        ("Length", "km", _lengths(distances, places)),
        ("Delay", "ms", map(delays.get, places) if any(delays.values()) else None),
        ("Metric", "count", rates("metric", isinstance(design, RoutedDesign))),
        ("Must carry", "rate", loads),
        ("Working", "rate", working if protected else None),
        ("Already there", "rate", rates("existing", owned)),
        ("To keep", "text", kept if any(kept) else None),
        ("To order", "text", map(_in_words, rows))
        if circuits
        else ("To order", "rate", map(ordered, rows) if owned or idle else None),
        ("Installed", "rate", rates("installed", owned or circuits or share < 1)),
        (spare_title, "rate", spare if owned or circuits or protected or idle else None),
        (full_title, "share", full),
        ("Cost", "money", (row.cost for row in rows)),
        keys=places,
    )


def sites(result: Result, distances: Distances) -> ReportTable:
    """The sites, the largest first, each with its grown limits and what ends there."""
    design, problem, network = result.design, result.problem, result.problem.network
    places = problem.sites[np.argsort(-problem.weights[problem.sites], kind="stable")]
    ends = np.concatenate([network.tails[design.links], network.heads[design.links]])
    installed = np.tile([row.installed for row in design.purchases], 2)
    routed, size = isinstance(design, Routing), len(network.nodes)
    km = None if distances.km is None else distances.farthest[places]
    limits = {"Demand" if routed else "Bound": problem.weights}
    if isinstance(problem, VPN) and not np.array_equal(*problem.limits[:2]):
        limits = {"Sends": problem.limits.send, "Receives": problem.limits.receive}
    return ReportTable.of(
        ("Site", "text", (network.labels[place] for place in places)),
        *((key, "rate", (result.utilisation * x[places]).tolist()) for key, x in limits.items()),
        ("Share of traffic", "share", (problem.weights[places] / problem.total).tolist()),
        ("Links", "count", np.bincount(ends, minlength=size)[places].tolist()),
        ("Their capacity", "rate", np.bincount(ends, installed, size)[places].tolist()),
        ("From the root" if routed else "Farthest site", "km", None if km is None else km.tolist()),
        ("Delay", "ms", None if distances.slowest is None else distances.slowest[places].tolist()),
        keys=places.tolist(),
    )


def failures(design: Solution, outages: list[Outage]) -> ReportTable:
    """What each failure cuts off, and the way round it."""
    network = design.problem.network
    names = ([network.labels[site] for site in x.named[:MOST_NAMES]] for x in outages)
    detours = [_detour(network, outage) for outage in outages] if is_protected(design) else []
    cuts = not detours or any(outage.sites for outage in outages)
    return ReportTable.of(
        ("Failure", "text", (failure_name(outage, network) for outage in outages)),
        (
            "Rerouted over" if isinstance(design, ProtectedDesign) else "More load on",
            "text",
            detours or None,
        ),
        ("Sites cut off", "count", (outage.sites for outage in outages)),
        ("Traffic cut off", "share", (outage.share for outage in outages) if cuts else None),
        ("Which sites", "text", map(listed, names, (x.sites for x in outages)) if cuts else None),
        keys=range(len(outages)),
    )


def failure_name(outage: Outage | CutOff, network: Network) -> str:
    """What fails, to start a line with."""
    name = outage.failure.name(network) or "nothing"
    return name[0].upper() + name[1:]


def by_capacity(design: Solution) -> tuple[list[int], list[Purchase]]:
    """A design's links and their purchases, the largest first."""
    order = np.argsort(-design.loads, kind="stable")
    return design.links[order].tolist(), [design.purchases[place] for place in order]


def circuit_name(cable: Cable) -> str:
    """Its own name, or else its rate."""
    return cable.name or rate(cable.capacity)


def _in_words(row: Purchase) -> str:
    new = [(cable, count) for cable, count in row.cables if not cable.current]
    circuits = " + ".join(f"{count:,} × {circuit_name(cable)}" for cable, count in new)
    return circuits or (rate(ordered(row)) if ordered(row) else "nothing")


def _lengths(distances: Distances, places: list[int]) -> list[float] | None:
    return None if distances.km is None else distances.km[places].tolist()


def _detour(network: Network, outage: Outage) -> str:
    if (rerouting := outage.rerouting) is None:
        return "not listed at this size"
    names = list(map(network.link_name, rerouting.add))
    otherwise = "no way round" if rerouting.cuts_off else "no other link is needed"
    otherwise = otherwise if outage.needs is None else "no link"
    return listed(names[:MOST_NAMES], len(names)) or otherwise
