"""Choosing the reader for a source."""

from pathlib import Path

import networkx as nx

from csvpn_framework.errors import InputError
from csvpn_framework.registry.discovery import blaming, installed
from csvpn_framework.sources import Source
from csvpn_framework.stages import Reader
from csvpn_framework.text import quote, unknown


def load_network(source: Source) -> nx.Graph:
    """A network as its reader gives it."""
    reader = choose_reader(source)
    with blaming(reader):
        graph = reader.network(source)
        if not isinstance(graph, nx.Graph):
            raise TypeError(f"it gave {quote(graph)}, not a NetworkX graph")
    if not graph:
        raise source.error("the network has no nodes")
    return graph


def choose_reader(source: Source) -> Reader:
    """By scheme, else by extension, else by how the text starts."""
    readers = installed().all(Reader)
    for reader in readers:
        if reader.scheme and source.name.startswith(f"{reader.scheme}:"):
            return reader
    _ = source.data  # A missing file is a likelier cause than an unknown format.
    ending = Path(source.name).suffix.lower()
    claimants = [reader for reader in readers if ending in reader.extensions]
    if len(claimants) == 1:
        return claimants[0]
    try:
        head = source.text[:4096]
    except InputError:
        head = ""
    for reader in claimants or readers:
        if reader.recognises and reader.recognises(head):
            return reader
    if claimants:
        # One that needs no sign of its format, else one whose own extension this is.
        return min(claimants, key=lambda x: (x.recognises is not None, x.extensions[0] != ending))
    endings = dict.fromkeys(x for reader in reversed(readers) for x in reader.extensions)
    raise source.error(unknown("file format", ending, endings))
