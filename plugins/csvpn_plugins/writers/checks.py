"""The result of a check as a report, a workbook and a table."""

from bisect import bisect_left
from typing import Any

from csvpn_framework import CheckedLink, CheckResult, Failure
from csvpn_framework.text import fullness, printable
from csvpn_plugins.writers.contents.checks import (
    CheckContents,
    traffic_table,
    worst_case,
)
from csvpn_plugins.writers.contents.units import Kind, rate
from csvpn_plugins.writers.links_csv import as_csv
from csvpn_plugins.writers.markup import render_page
from csvpn_plugins.writers.rows import plain
from csvpn_plugins.writers.scene import Scene
from csvpn_plugins.writers.sheet_writer import Summary, book_of

_STEPS = (0.5, 0.8)
"""The shares of the allowed load at which a link that holds changes its colour."""
_COLOURS = ("light", "medium", "high")


def report(result: CheckResult) -> str:
    """One HTML file, whose map has the links in the colours of their worst loads."""
    network, contents = result.network, CheckContents.of(result)

    def style(place: int, link: CheckedLink) -> tuple[str, str]:
        step = bisect_left(_STEPS, link.full / result.utilisation)
        tip = f"{network.link_name(place)}: {fullness(link.full, result.utilisation)} full at worst"
        return "over" if link.overloaded else _COLOURS[step], tip

    tips = {
        network.index[site]: f"sends up to {rate(send)}, receives up to {rate(receive)}"
        for site, (send, receive) in result.limits.items()
    }
    limits = [f"{100 * share * result.utilisation:.3g}%" for share in (*_STEPS, 1)]
    colours = [(kind, f"up to {x}") for kind, x in zip(_COLOURS, limits, strict=True)]
    return render_page(
        "check.html",
        Scene.of(result),
        [style(*numbered) for numbered in enumerate(result.links)],
        tips,
        _script_data(result),
        result=result,
        contents=contents,
        colours=[*colours, ("over", f"over {limits[-1]} full")],
    )


def workbook(result: CheckResult) -> bytes:
    """The verdict, the links, each link's worst traffic, the cut-offs, the sites and the notes."""
    contents = CheckContents.of(result)
    figures: list[tuple[str, Kind, Any]] = [
        ("Headroom", "number", result.headroom),
        ("Links that can be too full", "count", sum(link.overloaded for link in result.links)),
        ("Failures checked", "count", len(result.failures)),
    ]
    tables = {"Links": contents.links, "Traffic": traffic_table(result)}
    tables |= {"Cut off": contents.cut_offs, "Sites": contents.sites}
    summary = Summary(contents.title, contents.statements, figures)
    return book_of(summary, tables, result.notes, contents.provenance, contents.units)


def links_csv(result: CheckResult) -> str:
    """One row per link, the fullest first."""
    network = result.network
    figures = ["capacity", "metric", "working", "worst", "full", "overloaded"]
    figures += ["measured", "measured_worst"] * bool(result.matrices)
    rows = [
        {"source": plain(link.source), "target": plain(link.target)}
        | {"source_label": network.label(link.source), "target_label": network.label(link.target)}
        | {"route": link.route}
        | {key: getattr(link, key) for key in figures}
        | {"failure": link.failure.name(network) if link.failure else ""}
        for link in map(result.links.__getitem__, result.fullest)
    ]
    return as_csv(list(rows[0]), rows)


def _script_data(result: CheckResult) -> dict[str, Any]:
    """Nodes and links go by their place in the network."""
    network, index = result.network, result.network.index

    def failed(failure: Failure | None) -> dict[str, Any]:
        own = failure or Failure()
        return {"failed": own.closes(network), "failedNodes": own.nodes}

    links = [
        failed(link.failure)
        | {
            "name": printable(network.link_name(place)),
            "words": printable(worst_case(result, link)),
        }
        | {"full": fullness(link.full, result.utilisation), "over": link.overloaded}
        | {"traffic": [(index[u], index[v], float(f"{x:.9g}")) for u, v, x in link.traffic]}
        for place, link in enumerate(result.links)
    ]
    cuts = [
        failed(cut.failure)
        | {"name": printable(cut.failure.name(network)), "sites": [index[x] for x in cut.sites]}
        for cut in result.cuts_off
    ]
    return {"links": links, "fullest": result.fullest, "cuts": cuts}
