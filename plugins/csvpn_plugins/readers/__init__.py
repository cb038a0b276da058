"""Readers."""

import re
from collections.abc import Callable

import attrs
import networkx as nx

from csvpn_framework import Reader, Source, hookimpl
from csvpn_plugins.readers import (
    dimacs,
    foreign,
    gml,
    graphml,
    maps,
    node_link,
    sndlib,
    steiner,
    tables,
    wkt_tables,
)


def _has(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern, re.MULTILINE | re.IGNORECASE).search


# Where the extension does not settle the format, the first reader that recognises the text wins.
_READERS = [
    Reader(
        "net2plan", foreign.refuse_net2plan, (".n2p", ".xml"), recognises=_has(foreign.NET2PLAN)
    ),
    Reader(
        "repetita", foreign.refuse_repetita, (".demands", ".txt"), recognises=_has(foreign.REPETITA)
    ),
    Reader(
        "cytoscape",
        foreign.refuse_cytoscape,
        (".cyjs", ".cx", ".cx2", ".cys", ".sif", ".xgmml", ".json", ".xml"),
        recognises=_has(foreign.CYTOSCAPE),
    ),
    Reader("json", node_link.read_json, (".json",), recognises=_has(r"\A\s*\{")),
    Reader("topohub", node_link.read_topohub, scheme="topohub", names=node_link.topohub_names),
    Reader(
        "steiner",
        steiner.read_steiner,
        (".stp", ".gr", ".txt"),
        recognises=_has(r"^\s*section +(graph|comment)|\A\s*33D32945"),
    ),
    Reader(
        "dimacs",
        dimacs.read_dimacs,
        (".gr", ".dimacs", ".col", ".txt"),
        recognises=_has(r"^p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$"),
    ),
    Reader("gml", gml.read_gml, (".gml",), recognises=_has(r"^\s*graph\s*\[")),
    Reader(
        "sndlib", sndlib.read_native, (".txt",), recognises=_has(r"^\?SNDlib|^\s*NODES\s*\(\s*$")
    ),
    Reader("sndlib-xml", sndlib.read_sndlib_xml, (".xml",), recognises=_has(r"<(\w+:)?network\b")),
    Reader(
        "graphml", graphml.read_graphml, (".graphml", ".xml"), recognises=_has(r"<(\w+:)?graphml\b")
    ),
    Reader(
        "table",
        wkt_tables.read_network,
        (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".txt", ".wkt"),
        sites=wkt_tables.read_sites,
        prices=tables.read_prices,
    ),
    Reader(
        "edge-list",
        tables.read_network,
        (".edges", ".edgelist", ".intra", ".ncol"),
        recognises=_has(
            r"\A(?:(?:[#%].*)?\n)*+(?:[ \t]*\S+[ \t]+\S+[ \t]+[\d.]+[ \t]*(?:\n|\Z)){2}"
        ),
    ),
]


def _noting_idle_snap(reader: Reader) -> Reader:
    def network(source: Source) -> nx.Graph:
        graph = reader.network(source)
        if source.snap is not None and not graph.graph.get("is_map"):
            source.note("--snap has no effect, since this is no map of lines")
        return graph

    return attrs.evolve(reader, network=network)


@hookimpl
def csvpn_readers() -> list[Reader]:
    return list(map(_noting_idle_snap, [*maps.READERS, *_READERS]))
