"""The order as an Excel workbook."""

from collections.abc import Iterable

from csvpn_framework import Result
from csvpn_plugins.writers.contents import Contents, bounds
from csvpn_plugins.writers.contents.tunnels import tunnel_table
from csvpn_plugins.writers.contents.units import Kind
from csvpn_plugins.writers.sheet_writer import Summary, book_of


def workbook(result: Result) -> bytes:
    """A summary, the circuits to order, the links, the sites, the failures, tunnels, notes."""
    contents = Contents.of(result)
    figures, totals = _figures(result, contents), (contents.carriers, contents.totals)
    tables = {
        "Circuits": contents.order,
        "Links": contents.links,
        "Sites": contents.sites,
        "Failures": contents.failures,
    }
    if len(tunnels := tunnel_table(result.design, contents.outages)):
        tables["Tunnels"] = tunnels
    summary = Summary(contents.title, contents.statements, figures, totals)
    return book_of(summary, tables, result.notes, contents.provenance, contents.units)


def _figures(result: Result, contents: Contents) -> Iterable[tuple[str, Kind, float]]:
    yield "Cost", "money", result.cost
    if result.term:
        yield "Term in months", "count", result.term
    if result.billing.in_service:
        yield "Cost of the circuits in service", "money", result.billing.cost_today
    yield from bounds.figures(result, contents.units)
    if plain := result.unprotected:
        doubt = f", {bounds.NOT_CHECKED}" * result.loaded
        yield f"Cost without protection{doubt}", "money", plain.cost
    if contents.distances.km is not None and (longest := contents.distances.longest):
        yield "Longest path", "km", longest.length
        yield "Shortest route between its ends", "km", longest.shortest
