"""The physical links of a graph that are in service, with their figures checked."""

import re
from collections.abc import Callable
from itertools import repeat

import networkx as nx

from csvpn_framework.cells import headers
from csvpn_framework.errors import InputError, about
from csvpn_framework.reading.links import CURRENT, Attributes, is_empty, live_rows, status_names
from csvpn_framework.reading.measures import number_in
from csvpn_framework.reading.parallels import UNEVEN, link_of, rows_by_link
from csvpn_framework.reading.terms import (
    capacity_in,
    in_own_unit,
    metric_in,
    risks_in,
    unit_attribute,
)
from csvpn_framework.sources import Source
from csvpn_framework.statement.offers import naming, require_attribute
from csvpn_framework.text import counted, quote

RATE = "@rate"
"""Under this attribute each link has its capacity in Mbit/s."""
_BACKWARDS = re.compile(r"\b(?:reverse|rev|back|backwards?|return)\b")


def links_in_service(graph: nx.Graph, source: Source, common: float | None) -> nx.MultiGraph:
    """A link's capacity is that of its circuit, else the `common` one, else its attribute."""
    links = [(ends, rows) for ends, own in rows_by_link(graph).items() for rows in own]
    listed = [row for _, rows in links for row in rows]
    if not source.current:
        _require_attributes(graph, listed, source)
    figures = _reader_of_figures(graph, listed, source, common)
    live = iter(repeat(True) if source.current else live_rows(listed, source))
    kept, empty = nx.MultiGraph(**graph.graph), 0
    kept.add_nodes_from(graph.nodes(data=True))
    for ends, rows in links:
        with naming(graph, ends):
            stated = _agreed([figures(row) if next(live) else {} for row in rows], source)
            if stated.get(RATE):
                link = link_of(rows, None) | stated
                link |= {source.risks: _risks(rows, source.risks)} if source.risks else {}
                kept.add_edges_from([(*ends, link)])
        empty += stated.get(RATE) == 0
    if not kept.number_of_edges():
        raise InputError("no link is in service" + " with a capacity above 0" * bool(empty))
    if empty:
        source.note(f"left out {counted(empty, 'link')} with a capacity of 0")
    return kept


def _require_attributes(graph: nx.Graph, rows: list[Attributes], source: Source) -> None:
    """Those that the user named must be there, and must not have been merged from two values."""
    for name in source.named_columns:
        with about("--capacity" * (name == source.capacity)):
            require_attribute({None: rows} if rows else {}, name)
    uneven = graph.graph.get(UNEVEN, {}) if "inputs" in graph.graph else {}
    for key in (x for x in (source.capacity, source.metric, *status_names(rows)) if x in uneven):
        raise InputError(
            f"{uneven[key]}: its two directions differ in {quote(key)}: "
            "check the file, or give capacity= to `read`"
        )


def _reader_of_figures(
    graph: nx.Graph, rows: list[Attributes], source: Source, common: float | None
) -> Callable[[Attributes], Attributes]:
    """It gives a row's capacity, and its metric if it needs one."""
    names = list({name: None for row in rows for name in row})
    is_converted = "inputs" in graph.graph and source.capacity in graph.graph.get("converted", ())
    unit = "" if is_converted else headers.unit_of_rate(source.capacity or "")
    own_unit = unit_attribute(source.capacity, names)
    twins = [(x, y) for x in (source.capacity, source.metric) if x for y in _backwards(x, names)]

    def figures(row: Attributes) -> Attributes:
        for name, other in twins:
            if not is_empty(back := row.get(other)) and number_in(back) != number_in(row.get(name)):
                raise InputError(f"its {quote(other)} is not its {quote(name)}: a check needs one")
        stated = row[CURRENT][0]["capacity"] if CURRENT in row else common
        value = in_own_unit(row.get(source.capacity), row.get(own_unit) if own_unit else None)
        if (rate := stated or capacity_in(value, unit)) and source.metric:
            return {RATE: rate, source.metric: metric_in(row.get(source.metric))}
        return {RATE: rate}

    return figures


def _agreed(directions: list[Attributes], source: Source) -> Attributes:
    """The figures of a link, which its directions must share. One not in service has none."""
    first, last = directions[0], directions[-1]
    if any(other != first for other in directions):
        name = source.capacity if first.get(RATE) != last.get(RATE) else source.metric
        what = quote(name) if all(directions) else "their status"
        raise InputError(f"its two directions differ in {what}: a check needs one")
    return first


def _risks(rows: list[Attributes], name: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(group for row in rows for group in risks_in(row.get(name))))


def _backwards(name: str, names: list[object]) -> list[object]:
    """The attributes such as `reverse metric`."""
    said = ((other, headers.spaced(other).casefold()) for other in names)
    shortened = (
        (other, _BACKWARDS.sub("", text)) for other, text in said if _BACKWARDS.search(text)
    )
    return [
        other for other, text in shortened if headers.header_key(text) == headers.header_key(name)
    ]
