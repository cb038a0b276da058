"""What the report and the workbook say, apart from how each of them shows it."""

from typing import Self

import attrs

from csvpn_framework import Result
from csvpn_plugins.writers.contents import order, statements, tables
from csvpn_plugins.writers.contents.distances import Distances
from csvpn_plugins.writers.contents.outages import Outage, outages_of
from csvpn_plugins.writers.contents.tables import ReportTable
from csvpn_plugins.writers.contents.units import Units


@attrs.frozen(eq=False)
class Contents:
    """The findings about a result. Users' text in them is raw, for each format to escape."""

    title: str
    units: Units
    distances: Distances
    outages: list[Outage]
    statements: list[statements.Tile]
    totals: ReportTable
    order: ReportTable
    carriers: ReportTable
    links: ReportTable
    sites: ReportTable
    failures: ReportTable
    provenance: list[tuple[str, str]]

    @classmethod
    def of(cls, result: Result) -> Self:
        """Work the findings out."""
        design, units = result.design, Units.of(result)
        distances, outages = Distances.of(design), outages_of(design)
        lines = order.order_lines(result)
        totals = order.totals(result, lines)
        return cls(
            result.title or result.problem.network.name or "Network design",
            units,
            distances,
            outages,
            statements.in_plain_words(result, units, lines, totals, outages, distances),
            totals,
            order.order(result, lines, distances),
            order.by_carrier(result, lines),
            tables.links(result, distances),
            tables.sites(result, distances),
            tables.failures(design, outages),
            statements.provenance(result, distances),
        )
