"""Readers."""

from csvpn_framework import Reader, hookimpl
from csvpn_plugins.formats import node_link, steiner


@hookimpl
def csvpn_readers() -> list[Reader]:
    return [
        Reader("json", node_link.read_json, (".json",)),
        Reader("topohub", node_link.read_topohub, scheme="topohub"),
        Reader("steiner", steiner.read_steiner, (".stp", ".gr")),
    ]
