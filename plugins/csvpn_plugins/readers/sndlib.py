"""SNDlib networks, native and XML, with bounds from the demands.

A link has a `routing_cost`, a `setup_cost` and the `module_cost` of its first module. None of them
is a cost per unit of capacity throughout the library, so they count only with `--link-cost`.
Its modules are its `quotes`, and its pre-installed capacity is its `installed_capacity`.
"""

import re
from collections.abc import Iterable
from typing import Any

import networkx as nx

from csvpn_framework import InputError, Source, TrafficRow
from csvpn_framework.cells import numbers
from csvpn_framework.text import fold, quote, rate_exponent
from csvpn_plugins.readers import building
from csvpn_plugins.readers.xml import attribute, read_xml

_USUAL_UNIT = "MBITPERSEC"
_NAME = r"([^\s()]+)"
_ENDS = rf"{_NAME} \( {_NAME} {_NAME} \)"
_RECORDS = {
    "NODES": (rf"{_NAME}(?: \( {_NAME} {_NAME} \))?", "name ( x y )"),
    "LINKS": (
        rf"{_ENDS} {_NAME} \S+ {_NAME} {_NAME} \(((?: [^\s()]+ [^\s()]+)*) \)",
        "id ( source target ) capacity cost routing_cost setup_cost ( modules )",
    ),
    "DEMANDS": (rf"{_ENDS} \S+ {_NAME} {_NAME}", "id ( source target ) unit value max_length"),
}


class _SndlibBuilder:
    def __init__(self, source: Source) -> None:
        self.source, self.graph = source, nx.MultiGraph()
        self.demands: list[tuple[str, str, str, str | None]] = []
        self.listed: list[tuple[tuple[str, str], dict[str, Any]]] = []
        self.unit = _USUAL_UNIT

    def node(self, place: str, name: str, x: str | None, y: str | None) -> None:
        pos = None if x is None and y is None else (x, y)
        building.add_node(self.graph, name, {"pos": pos}, self.source, place)

    def link(
        self,
        place: str,
        ends: tuple[str, str],
        stated: Iterable[str | None],
        modules: Iterable[tuple[str | None, str | None]],
    ) -> None:
        names = ("installed_capacity", "routing_cost", "setup_cost")
        data = dict(zip(names, map(_figure, stated), strict=True))
        quotes = [{"capacity": _figure(size), "price": _figure(cost)} for size, cost in modules]
        data["module_cost"] = quotes[0]["price"] if quotes else 0.0
        # A figure that is 0 needs no note, and stays only where the user asks for it.
        asked = (self.source.link_cost, *self.source.named_columns)
        data = {name: x for name, x in data.items() if x or name in map(fold, asked)}
        data |= {"quotes": quotes} if quotes else {}
        building.add_link(self.graph, *ends, data, self.source, place)
        self.listed.append((ends, data | {"@place": place}))

    def demand(self, place: str, u: str, v: str, value: str | None, hops: str | None) -> None:
        if hops not in (None, "UNLIMITED"):
            self.source.unused("demand field", ["max_path_length"])
        self.demands.append((place, u, v, value))

    def in_megabits(self, value: float) -> float:
        try:
            return numbers.scaled(value, rate_exponent(self.unit))
        except InputError as error:
            raise self.source.error(str(error), "its unit") from None

    def measured(self) -> list[TrafficRow]:
        return [row._replace(amount=self.in_megabits(row.amount)) for row in self.traffic()]

    def traffic(self) -> list[TrafficRow]:
        rows = []
        for place, u, v, value in self.demands:
            building.require_nodes(self.graph, (u, v), self.source, place)
            amount = building.number(value, "the demand", self.source, place)
            rows.append(TrafficRow(u, v, amount, place))
        return rows

    def finish(self) -> nx.Graph:
        """A check compares rates from several files. A design's prices are in the file's unit."""
        source = self.source
        with source.optional("its demands", needed=not source.bounds_given):
            demands = [row[:3] for row in (self.measured() if source.unpriced else self.traffic())]
            building.bounds_from_demands(self.graph, demands, source, whole=True)
        if self.unit != _USUAL_UNIT:
            done = "converted to Mbit/s" if source.unpriced else "taken as they stand"
            source.note(f"its demands and capacities are in {quote(self.unit)}, and are {done}")
        if not source.unpriced:
            return self.graph
        for _, data in self.listed:
            if isinstance(installed := data.get("installed_capacity"), float):
                data["installed_capacity"] = self.in_megabits(installed)
        # Some files list each link from both ends, which only the directions show.
        graph = nx.Graph(nx.create_empty_copy(self.graph))
        places = {node: place for place, node in enumerate(graph)}
        ends = [places[end] for pair, _ in self.listed for end in pair]
        graph.graph["listed_links"] = ends, [data for _, data in self.listed]
        return graph


def _figure(text: str | None) -> Any:
    """What is no number stays text, which the core refuses if it is used."""
    try:
        return text if "_" in (text or "") else float(text or 0)
    except ValueError:
        return text


def read_native(source: Source) -> nx.Graph:
    """The text format. It does not say what its coordinates are, so their range decides."""
    return _native(source).finish()


def read_native_traffic(source: Source) -> list[TrafficRow]:
    """Its demands alone."""
    return _native(source).measured()


def read_sndlib_xml(source: Source) -> nx.Graph:
    """The XML format."""
    return _xml(source).finish()


def read_xml_traffic(source: Source) -> list[TrafficRow]:
    """Its demands alone."""
    return _xml(source).measured()


def _native(source: Source) -> _SndlibBuilder:
    builder, section, depth = _SndlibBuilder(source), "", 0
    for count, line in enumerate(source.text.split("\n"), 1):
        place = f"line {count}"
        record = " ".join(re.findall(r"[()]|[^\s()]+", line.partition("#")[0]))
        if not record or record.startswith("?"):
            continue
        if not depth:
            if not (opened := re.fullmatch(r"([A-Z_]+) \(( \))?", record)):
                raise source.error(
                    f"expected a section such as 'NODES (', not {quote(record)}", place
                )
            section = opened[1]
        elif section in _RECORDS and record != ")":
            pattern, form = _RECORDS[section]
            if not (found := re.fullmatch(pattern, record)):
                raise source.error(f"expected '{form}', not {quote(record)}", place)
            if section == "NODES":
                builder.node(place, *found.groups())
            elif section == "LINKS":
                _, u, v, installed, routing, setup, modules = found.groups()
                pairs = zip(modules.split()[::2], modules.split()[1::2], strict=True)
                builder.link(place, (u, v), (installed, routing, setup), pairs)
            else:
                builder.demand(place, *found.groups()[1:])
        elif section == "META" and (unit := re.fullmatch(r"unit ?= ?(\S+)", record)):
            builder.unit = unit[1]
        elif section not in (*_RECORDS, "META") and record != ")":
            source.unused("section", [section])
        if section != "META" or not depth or record == ")":  # META holds free text.
            depth = max(depth + record.count("(") - record.count(")"), 0)
    if depth:
        raise source.error(f"the file ends inside the section {section}")
    return builder


def _xml(source: Source) -> _SndlibBuilder:
    document, builder = read_xml(source, "network"), _SndlibBuilder(source)
    builder.unit = document.findtext("meta/unit", "").strip() or builder.unit
    if document.find("networkStructure/nodes[@coordinatesType='pixel']") is not None:
        builder.graph.graph["geographic"] = False
    for node in document.iterfind("networkStructure/nodes/node"):
        name = attribute(node, "id", source, "nodes")
        builder.node(f"node {quote(name)}", name, node.findtext("*/x"), node.findtext("*/y"))
    for item in (*document.iterfind("*/links/link"), *document.iterfind("demands/demand")):
        place = f"{item.tag} {quote(item.get('id'))}"
        u, v = (item.findtext(end, "").strip() for end in ("source", "target"))
        if item.tag == "link":
            stated = map(item.findtext, ("preInstalledModule/capacity", "routingCost", "setupCost"))
            modules = item.iterfind("*/addModule")
            pairs = ((module.findtext("capacity"), module.findtext("cost")) for module in modules)
            builder.link(place, (u, v), stated, pairs)
        else:
            builder.demand(place, u, v, *map(item.findtext, ("demandValue", "maxPathLength")))
    if document.find(".//admissiblePath") is not None:
        source.unused("section", ["admissiblePaths"])
    return builder
