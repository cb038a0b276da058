"""`--traffic`: measured matrices, between the nodes of a graph."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path

import networkx as nx

from csvpn_framework.errors import InputError
from csvpn_framework.model.network import Node
from csvpn_framework.reading.names import Names
from csvpn_framework.reading.readers import choose_reader
from csvpn_framework.reading.unused import unused_notes
from csvpn_framework.registry.discovery import blaming
from csvpn_framework.sources import Source, TrafficRow
from csvpn_framework.text import amount, quote

Matrix = dict[tuple[Node, Node], float]
"""The amounts above 0, by sender and receiver."""
Measured = str | os.PathLike[str] | Mapping[tuple[Node, Node], float]


def as_listed(given: Measured | Iterable[Measured] | None) -> list[Measured]:
    """One file or matrix, or several. A folder stands for all files below it."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [given]
    if isinstance(given, str | os.PathLike):
        if not os.path.isdir(given):  # noqa: PTH112
            return [given]
        files = sorted(filter(_may_be_traffic, Path(given).rglob("*")))
        if not files:
            raise InputError(f"{os.fspath(given)}: the folder has no files of traffic")
        return [*files]
    if not isinstance(given, Iterable):
        raise InputError(f"traffic must be files, or map pairs to amounts, not {quote(given)}")
    return [item for own in given for item in as_listed(own)]


def read_traffic(
    listed: Sequence[Measured], graph: nx.Graph, spokes: Collection[Node], network: Source
) -> list[Matrix]:
    """All matrices of the files and mappings. What stays within a site loads no link."""
    names, matrices = Names(graph), list[Matrix]()
    find = cache(partial(names.find, what="site"))
    for item in listed:
        is_file = not isinstance(item, Mapping)
        name = os.fspath(item) if isinstance(item, str | os.PathLike) else "traffic"
        source = Source(name, notes=network.notes, columns=network.columns, bounds_given=True)
        own: dict[str, Matrix] = defaultdict(lambda: defaultdict(float))
        for row in _of_mapping(item) if isinstance(item, Mapping) else _of_file(source):
            try:
                u, v = (x if x in graph and not is_file else find(x) for x in row[:2])
            except InputError as error:
                raise source.error(str(error), row.place) from None
            if row.amount and u != v:
                if u in spokes and v in spokes:
                    cause = f"{quote(row.source)} sends to {quote(row.target)}, yet both are spokes"
                    raise source.error(cause, row.place)
                own[row.matrix][u, v] += row.amount
        if not own:
            raise source.error("it has no traffic between two sites")
        if not any((v, u) in matrix for matrix in own.values() for u, v in matrix):
            source.note("no pair is listed in both directions, so all traffic is taken as one-way")
        network.columns_met |= source.columns_met
        matrices += map(dict, own.values())
    if matrices:
        count = f"any of the {len(matrices)} matrices" if len(matrices) > 1 else "the matrix"
        network.notes.append(
            f"a site's limits are the most that it sends and receives in {count}; no others count"
        )
    return matrices


def _may_be_traffic(path: Path) -> bool:
    """Not a hidden file, the lock of an open workbook, or a folder's own description."""
    return path.is_file() and not re.match(r"\.|~\$|(readme|licen[cs]e)(\.\w+)?$", path.name, re.I)


def _of_file(source: Source) -> Sequence[TrafficRow]:
    reader = choose_reader(source)
    if reader.traffic is None:
        raise source.error("traffic must be a table of from, to and amount, or SNDlib's demands")
    with blaming(reader):
        rows = reader.traffic(source)
    for note in unused_notes(source.leftovers):
        source.note(note)
    return rows


def _of_mapping(matrix: Mapping[tuple[Node, Node], float]) -> Iterable[TrafficRow]:
    for pair, value in matrix.items():
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise InputError(f"traffic must map pairs of sites to amounts, not {quote(pair)}")
        yield TrafficRow(*pair, amount(value, f"the traffic {quote(pair)}"), quote(pair))
