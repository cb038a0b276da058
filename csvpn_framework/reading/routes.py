"""The offers between two nodes by their routes, each of which fails on its own.

Offers are on separate routes if they differ in carrier, route, risk groups or delay. One that
states no carrier, route or delay is not known to differ, and joins the first route that it fits.

In a check, links with different metrics are on separate routes too. So is each link that names no
carrier or route, unless it is a circuit in service.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from unicodedata import normalize

import networkx as nx

from csvpn_framework.cells import Quote, headers
from csvpn_framework.cells.contents import is_unstated
from csvpn_framework.cells.distances import delays_in
from csvpn_framework.cells.records import AttributeRecords
from csvpn_framework.model.network import ROUTE, LinkName, Network
from csvpn_framework.reading.links import CURRENT, Attributes, is_empty
from csvpn_framework.reading.parallels import (
    ROWS,
    Ends,
    carriers_differ,
    link_of,
    links_by_pair,
    parts_of,
)
from csvpn_framework.reading.quotes import read_quotes
from csvpn_framework.reading.terms import risks_in
from csvpn_framework.sources import Source
from csvpn_framework.text import counted, figure, fold, quote, some

Links = dict[LinkName, list[Attributes]]
"""The physical links that make each link of the network."""


class _Route(NamedTuple):
    carrier: str
    route: str
    delay: float | None
    risks: tuple[str, ...]
    own: object = None
    """Whatever else sets it apart."""

    def joined(self, other: "_Route") -> "_Route | None":
        """All that two say, unless they differ."""
        if (
            self.own != other.own
            or {*map(fold, self.risks)} != {*map(fold, other.risks)}
            or carriers_differ(self.carrier, other.carrier)
            or (self.route and other.route and _way(self.route) != _way(other.route))
            or (None not in (self.delay, other.delay) and self.delay != other.delay)
        ):
            return None
        delay = other.delay if self.delay is None else self.delay
        carrier, route = self.carrier or other.carrier, self.route or other.route
        return self._replace(carrier=carrier, route=route, delay=delay)


def _way(route: str) -> list[str]:
    """A route's name, the same from either end."""
    parts = re.findall(r"[^\W_]+", normalize("NFKC", route).casefold()) or [route]
    return min(parts, parts[::-1])


def offered_links(
    graph: nx.Graph, source: Source, weight: str | None, separate: bool
) -> tuple[Links, list[Any]]:
    """The links with their quotes read, by pair or by route; and the attributes that this used."""
    pairs, used = links_by_pair(graph, weight), list[Any]()
    if not (source.quotes or separate):
        return dict(pairs), used
    rows = {
        ends: [x for link in links for x in _rows(link, source)] for ends, links in pairs.items()
    }
    flat = [row for listed in rows.values() for row in listed]
    owners = [ends for ends, listed in rows.items() for _ in listed]

    def place(row: int) -> str:
        return "link " + "–".join(quote(graph.nodes[x].get("label", x)) for x in owners[row])

    if source.quotes:
        unit = graph.graph.get("length_unit") if "inputs" in graph.graph else ""
        listed = [number for number, row in enumerate(flat) if CURRENT not in row]
        quotes, used = read_quotes(
            [flat[number] for number in listed],
            [owners[number] for number in listed],
            lambda row: place(listed[row]),
            source,
            unit or "",
        )
        for number, own in zip(listed, quotes, strict=True):
            flat[number]["quotes"] = own
    used += _describe(flat, AttributeRecords(source, flat, place))
    if not separate:
        return dict(rows), used
    links: Links = {}
    guessed, together = [], 0
    for ends, own_rows in rows.items():
        routes, joins_unstated = _by_route(ends, own_rows, source)
        links |= routes
        guessed += [ends] * (joins_unstated and len(routes) > 1)
        together += len(pairs[ends]) > len(routes) and not (source.quotes or source.unpriced)
    if routes_named := {str(name[2]): None for name in links if len(name) > 2}:
        source.note(f"these routes are taken to fail on their own: {some(routes_named, 10)}")
    if guessed:
        names = some("–".join(str(graph.nodes[x].get("label", x)) for x in y) for y in guessed)
        source.note(
            f"what names no carrier, route or delay counts as part of the first route on {names}"
        )
    if together:
        source.note(
            f"parallel links count as one and fail together, between {counted(together, 'pair')} "
            "of nodes; a 'carrier' or a 'route' of its own makes one a separate route"
        )
    return links, used


def route_graph(graph: nx.Graph, links: Links, weight: str | None) -> nx.Graph:
    """The graph with an edge for each route, if any pair of nodes has several."""
    if all(len(name) == 2 for name in links):
        return graph
    routed = nx.MultiGraph(**graph.graph)
    routed.add_nodes_from(graph.nodes(data=True))
    for (u, v, *route), listed in links.items():
        cheapest = min(listed, key=lambda link: link.get(weight, 0))
        routed.add_edges_from([(u, v, cheapest | {ROUTE: "".join(map(str, route))})])
    return routed


def delays_of(links: Links, network: Network) -> dict[int, float]:
    """The longest delay that the offers of each link state."""
    delays: dict[int, float] = {}
    for name, listed in links.items():
        said = (
            x for row in listed for x in row.get(CURRENT) or _quotes(row) or [row.get(ROUTE, {})]
        )
        if stated := [x["delay"] for x in said if "delay" in x]:
            delays |= dict.fromkeys(network.links_between(*name), max(stated))
    return delays


def _quotes(row: Attributes) -> list[Quote]:
    quotes = row.get("quotes")
    return [x for x in quotes if isinstance(x, Quote)] if isinstance(quotes, list) else []


def _rows(link: Attributes, source: Source) -> list[Attributes]:
    """Copies of a link's rows of quotes. The first that has the existing capacity keeps it."""
    rows = parts_of(link, ROWS) if source.quotes else []
    if not rows or link_of(rows).get("quotes") != link.get("quotes"):
        return [dict(link)]
    rows = [dict(row) for row in rows]
    if name := source.existing:
        owner = next((row for row in rows if row.get(name)), rows[0])
        for row in rows:
            row[name] = link.get(name) if row is owner else 0.0
    return rows


def _describe(rows: list[Attributes], records: AttributeRecords) -> list[Any]:
    """Put on each row what it says of its route, and on its quotes. Gives the attributes read."""
    source, stated, used = records.source, {}, []
    for column, title in enumerate(records.titles):
        role, rank = headers.role_of(records.meant(column))
        if role in ("carrier", "route", "delay") and title != ROUTE:
            stated[role, rank, column] = (
                delays_in(records, column) if role == "delay" else records.texts(column)
            )
            used += records.keys[column]
    columns = sorted(stated.items(), key=lambda item: item[0], reverse=True)
    for position, row in enumerate(rows):
        said = {key[0]: x for key, cells in columns if not is_unstated(x := cells[position])}
        row[ROUTE] = said
        for key in ("quotes", CURRENT):
            if said and row.get(key) and (key == CURRENT or source.quotes):
                row[key] = [own.with_defaults(said) for own in row[key]]
    return used


def _by_route(ends: Ends, rows: list[Attributes], source: Source) -> tuple[Links, bool]:
    """The routes between two nodes; and whether something that states less had to join one."""
    routes: list[_Route] = []
    members: list[list[Attributes]] = []
    guessed = False
    for own, link in (part for row in rows for part in _parts(row, source)):
        for number, known in enumerate(routes):
            if (joined := known.joined(own)) is not None:
                guessed |= [*map(bool, known[:3])] != [*map(bool, own[:3])]
                routes[number] = joined
                members[number].append(link)
                break
        else:
            routes.append(own)
            members.append([link])
    if len(routes) < 2:
        return {ends: members[0] if members else rows}, False
    return {(*ends, x): links for x, links in zip(_names(routes), members, strict=True)}, guessed


def _parts(row: Attributes, source: Source) -> Iterator[tuple[_Route, Attributes]]:
    """A row's quotes may be on different routes. Its existing capacity is on the first."""
    risks = risks_in(row.get(source.risks)) if source.risks else ()

    def route(said: Mapping[str, Any]) -> _Route:
        names = said.get("carrier", ""), said.get("route", "")
        is_alone = source.unpriced and CURRENT not in row and not any(names)
        own = object() if is_alone else source.metric and row.get(source.metric)
        return _Route(*names, said.get("delay"), risks, own)

    if CURRENT in row or not source.quotes:
        yield route(row[CURRENT][0] if CURRENT in row else row[ROUTE]), row
        return
    owned = source.existing and not is_empty(row.get(source.existing)) and row[source.existing]
    if owned:
        yield route(row[ROUTE]), row | {"quotes": []}
    quotes: list[Quote] = row["quotes"]
    for own in quotes:
        yield route(own), row | {"quotes": [own], source.existing: 0.0}


def _names(routes: list[_Route]) -> list[str]:
    """A route is called after its carrier and its id, and as much more as tells it apart."""
    names = [" ".join(filter(None, route[:2])) for route in routes]
    for more in (
        lambda route: "via " + "+".join(route.risks) if route.risks else "",
        lambda route: "" if route.delay is None else f"{figure(route.delay)} ms",
    ):
        counts = Counter(names)
        names = [
            f"{name} {more(route)}".strip() if counts[name] > 1 or not name else name
            for name, route in zip(names, routes, strict=True)
        ]
    counts = Counter(names)
    return [x if x and counts[x] == 1 else f"{x or 'route'} {n}" for n, x in enumerate(names, 1)]
