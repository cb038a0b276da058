"""A site's limits to send and to receive, which its attributes may state in place of a bound."""

import re
from collections.abc import Mapping
from operator import itemgetter
from typing import Any

import networkx as nx

from csvpn_framework.cells import headers
from csvpn_framework.cells.directions import DIRECTIONS, directions_among, ways_of
from csvpn_framework.cells.records import rate_in
from csvpn_framework.errors import InputError
from csvpn_framework.model.network import Node
from csvpn_framework.reading.links import is_empty
from csvpn_framework.reading.unused import OF_NODES
from csvpn_framework.sources import Source
from csvpn_framework.text import quote

_IMPLIED = "@implied"
"""Marks a bound that only tells that the node is a site, while the file is read."""


def stated_limits(data: Mapping[Any, Any]) -> dict[str, float]:
    """What a node says that it sends and receives at most, in Mbit/s; as far as it says."""
    named = directions_among(name for name, value in data.items() if not is_empty(value))
    return {
        way: rate_in(data[name], f"its {name}", headers.unit_of_rate(name))
        for way, name in named.items()
    }


def limit_names(graph: nx.Graph) -> dict[str, str]:
    """The attributes by which the nodes state limits, each with "send" or "receive"."""
    found: dict[str, str] = {}
    for names in dict.fromkeys(map(tuple, map(itemgetter(1), graph.nodes(data=True)))):
        found |= ways_of(names)
    return found


def take_limits_as_used(graph: nx.Graph, source: Source) -> None:
    """A reader hands over as unused all attributes but a bound. Those of limits are not."""
    kinds = source.leftovers.keys() & OF_NODES
    for name, way in limit_names(graph).items() if kinds else ():
        for kind in kinds:
            if source.leftovers[kind].pop(name, False) is None and name != way:
                source.note(f"{quote(name)} is read as the most that a site {way}s")


def imply_bound(data: dict[Any, Any]) -> None:
    """Give a node with two limits the larger as its bound. Faults are named where they count."""
    try:
        limits = stated_limits(data)
    except InputError:
        ways = ways_of(name for name, value in data.items() if not is_empty(value))
        if len({*ways.values()}) > 1 and any(re.match(r"-?\d", str(data[x])) for x in ways):
            data[_IMPLIED] = True  # With the bound 0, a design would leave the site out.
        return
    if len(limits) == len(DIRECTIONS):
        data["bound"] = max(limits.values())
        data.update({_IMPLIED: True} if min(limits.values()) < data["bound"] else {})


def drop_implied_bound(data: dict[Any, Any]) -> None:
    """Two limits that differ are no bound."""
    if data.pop(_IMPLIED, False):
        del data["bound"]


def forget_limits(graph: nx.Graph) -> None:
    """Take away all bounds and limits, which others are to replace."""
    names = {"bound", *limit_names(graph)}
    for _, data in graph.nodes(data=True):
        for name in names & data.keys():
            del data[name]


def lacks_bound(graph: nx.Graph) -> Node | None:
    """A node that has limits in place of a bound, if there is one."""
    names = limit_names(graph).keys()
    for node, data in graph.nodes(data=True) if names else ():
        if data.get("bound") is None and names & data.keys():
            return node
    return None


def overridden(graph: nx.Graph) -> list[str]:
    """The attributes with limits, if any of these differs from its node's bound."""
    names = list(limit_names(graph))
    nodes = (data for _, data in graph.nodes(data=True)) if names else ()
    return names * any(x.get(name) not in (None, x.get("bound")) for x in nodes for name in names)
