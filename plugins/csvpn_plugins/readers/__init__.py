"""Readers."""

import re
from collections.abc import Callable
from functools import partial

import attrs
import networkx as nx

from csvpn_framework import Reader, Source, hookimpl
from csvpn_plugins.methods.loading import on_first_use
from csvpn_plugins.readers import foreign, maps

_own = partial(on_first_use, __name__)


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
    Reader(
        "json",
        _own("node_link:read_json"),
        (".json",),
        recognises=_has(r"\A\s*\{"),
        traffic=_own("node_link:read_json_traffic"),
    ),
    Reader(
        "topohub",
        _own("node_link:read_topohub"),
        scheme="topohub",
        names=_own("node_link:topohub_names"),
        traffic=_own("node_link:read_topohub_traffic"),
    ),
    Reader(
        "steiner",
        _own("steiner:read_steiner"),
        (".stp", ".gr", ".txt"),
        recognises=_has(r"^\s*section +(graph|comment)|\A\s*33D32945"),
    ),
    Reader(
        "dimacs",
        _own("dimacs:read_dimacs"),
        (".gr", ".dimacs", ".col", ".txt"),
        recognises=_has(r"^p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$"),
    ),
    Reader("gml", _own("gml:read_gml"), (".gml",), recognises=_has(r"^\s*graph\s*\[")),
    Reader(
        "sndlib",
        _own("sndlib:read_native"),
        (".txt",),
        recognises=_has(r"^\?SNDlib|^\s*NODES\s*\(\s*$"),
        traffic=_own("sndlib:read_native_traffic"),
    ),
    Reader(
        "sndlib-xml",
        _own("sndlib:read_sndlib_xml"),
        (".xml",),
        recognises=_has(r"<(\w+:)?network\b"),
        traffic=_own("sndlib:read_xml_traffic"),
    ),
    Reader(
        "graphml",
        _own("graphml:read_graphml"),
        (".graphml", ".xml"),
        recognises=_has(r"<(\w+:)?graphml\b"),
    ),
    Reader(
        "table",
        _own("tables.with_geometry:read_network"),
        (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".txt", ".wkt"),
        sites=_own("tables.with_geometry:read_sites"),
        prices=_own("tables.prices:read_prices"),
        traffic=_own("tables.traffic:read_traffic"),
    ),
    Reader(
        "edge-list",
        _own("tables.links:read_network"),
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
