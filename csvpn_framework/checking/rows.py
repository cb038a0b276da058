"""The physical links of a graph that are in service, with their figures checked."""

import re

import networkx as nx

from csvpn_framework.cells import headers
from csvpn_framework.errors import InputError, about
from csvpn_framework.reading.links import CURRENT, Attributes, is_empty, live_rows
from csvpn_framework.reading.measures import number_in
from csvpn_framework.reading.parallels import links_by_pair
from csvpn_framework.reading.terms import (
    capacity_in,
    metric_in,
    risks_in,
    unit_attribute,
    with_unit,
)
from csvpn_framework.sources import Source
from csvpn_framework.statement.offers import naming, require_attribute
from csvpn_framework.text import counted, quote

RATE = "@rate"
"""Under this attribute each link has its capacity in Mbit/s."""
_BACKWARDS = re.compile(r"\b(?:reverse|rev|back|backwards?|return)\b")


def links_in_service(graph: nx.Graph, source: Source, common: float | None) -> nx.MultiGraph:
    """A link's capacity is that of its circuit, else the `common` one, else its attribute."""
    pairs = links_by_pair(graph, None)
    for name in source.named_columns if not source.current else ():
        with about("--capacity" * (name == source.capacity)):
            require_attribute(pairs, name)
    listed = [(ends, dict(row)) for ends, rows in pairs.items() for row in rows]
    names = list({name: None for _, row in listed for name in row})
    is_converted = "inputs" in graph.graph and source.capacity in graph.graph.get("converted", ())
    unit = "" if is_converted else headers.unit_of_rate(source.capacity or "")
    own_unit = unit_attribute(source.capacity, names)
    twins = [(x, y) for x in (source.capacity, source.metric) if x for y in _backwards(x, names)]
    live = live_rows([] if source.current else [row for _, row in listed], source)
    kept, empty = nx.MultiGraph(**graph.graph), 0
    kept.add_nodes_from(graph.nodes(data=True))
    for number, (ends, row) in enumerate(listed):
        if live and not live[number]:
            continue
        with naming(graph, ends):
            _require_one_value(row, source, twins)
            stated = row[CURRENT][0]["capacity"] if CURRENT in row else common
            value = with_unit(row.get(source.capacity), row.get(own_unit) if own_unit else None)
            row[RATE] = stated or capacity_in(value, unit)
            if source.metric and row[RATE]:
                row[source.metric] = metric_in(row.get(source.metric))
            if source.risks:
                row[source.risks] = risks_in(row.get(source.risks))
        empty += not row[RATE]
        kept.add_edges_from([(*ends, row)] * bool(row[RATE]))
    if not kept.number_of_edges():
        raise InputError("no link is in service" + " with a capacity above 0" * bool(empty))
    if empty:
        source.note(f"left out {counted(empty, 'link')} with a capacity of 0")
    return kept


def _backwards(name: str, names: list[object]) -> list[object]:
    """The attributes such as `reverse metric`."""
    said = ((other, headers.spaced(other).casefold()) for other in names)
    shortened = (
        (other, _BACKWARDS.sub("", text)) for other, text in said if _BACKWARDS.search(text)
    )
    return [
        other for other, text in shortened if headers.header_key(text) == headers.header_key(name)
    ]


def _require_one_value(row: Attributes, source: Source, twins: list[tuple[str, object]]) -> None:
    """Refuse a capacity or a metric that depends on the direction."""
    for name in filter(None, (source.capacity, source.metric)):
        if " | " in str(row.get(name)):  # As the two arcs of a directed graph are merged.
            raise InputError(f"its two directions differ in {quote(name)}: a check needs one")
    for name, other in twins:
        if not is_empty(back := row.get(other)) and number_in(back) != number_in(row.get(name)):
            raise InputError(f"its {quote(other)} is not its {quote(name)}: a check needs one")
