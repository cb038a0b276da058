"""Readers."""

import re
from collections.abc import Callable

from csvpn_framework import Reader, hookimpl
from csvpn_plugins.readers import gml, graphml, maps, node_link, sndlib, steiner, tables


def _has(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern, re.MULTILINE | re.IGNORECASE).search


@hookimpl
def csvpn_readers() -> list[Reader]:
    return [
        *maps.READERS,
        Reader("json", node_link.read_json, (".json",), recognises=_has(r"\A\s*\{")),
        Reader("topohub", node_link.read_topohub, scheme="topohub"),
        Reader(
            "steiner",
            steiner.read_steiner,
            (".stp", ".gr", ".txt"),
            recognises=_has(r"^section +(graph|comment)"),
        ),
        Reader("gml", gml.read_gml, (".gml",), recognises=_has(r"^\s*graph\s*\[")),
        Reader(
            "sndlib",
            sndlib.read_native,
            (".txt",),
            recognises=_has(r"^\?SNDlib|^\s*NODES\s*\(\s*$"),
        ),
        Reader(
            "sndlib-xml", sndlib.read_sndlib_xml, (".xml",), recognises=_has(r"<(\w+:)?network\b")
        ),
        Reader(
            "graphml",
            graphml.read_graphml,
            (".graphml", ".xml"),
            recognises=_has(r"<(\w+:)?graphml\b"),
        ),
        Reader(
            "table",
            tables.read_network,
            (".csv", ".tsv", ".xlsx", ".xlsm", ".txt"),
            sites=tables.read_sites,
            prices=tables.read_prices,
        ),
    ]
