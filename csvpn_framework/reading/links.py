"""A file's links, before they become a simple graph."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, compress
from typing import Any, Literal, Self

import attrs
import networkx as nx
import numpy as np

from csvpn_framework.cells.records import AttributeRecords
from csvpn_framework.cells.statuses import is_status, statuses_in
from csvpn_framework.errors import InputError
from csvpn_framework.kernels import Flags, Ints
from csvpn_framework.sources import Source
from csvpn_framework.text import fold, quote

Attributes = dict[Any, Any]
Direction = Literal["directed", "undirected", "unstated"]

PLACE = "@place"
"""A reader may say under this attribute where a link stands, such as "row 3"."""
CIRCUIT = "@circuit"
"""Links between the same nodes are one physical link exactly if they agree in this attribute."""
QUOTED_LINK = "@link"
"""A row of quotes may hold under this attribute the other row whose link it is about."""
PIECE = "@piece"
"""A piece of a cut line, whose quotes are still the whole line's, holds under this attribute its
`share` of them, and in `whole` the line's values of the attributes that are the piece's own."""
MARKS = frozenset((PLACE, CIRCUIT, QUOTED_LINK, PIECE))
CURRENT = "@current"
"""A link that is a circuit in service lists that circuit under this attribute."""

_NOTHING = ("", "-", "–", "none", "n/a")


def is_empty(value: object) -> bool:
    """Whether a value states nothing, as `-` and `n/a` do."""
    return value is None or (isinstance(value, str) and value.strip().casefold() in _NOTHING)


def live_rows(rows: Sequence[Attributes], source: Source, notes: bool = True) -> list[bool]:
    """Whether each row is in service, as far as it has a status."""
    names = status_names(rows)
    records = AttributeRecords(source, [{x: row.get(x) for x in names} for row in rows], str)
    return statuses_in(records, len(rows), notes)


def status_names(rows: Iterable[Attributes]) -> list[Any]:
    """The attributes that may hold a status."""
    return list(filter(is_status, dict.fromkeys(chain.from_iterable(rows))))


def from_json(value: object) -> object:
    """Formats without lists hold them as text."""
    if isinstance(value, str) and value.lstrip().startswith("["):
        for text in (value, value.replace("'", '"')):
            with suppress(ValueError, RecursionError):
                return json.loads(text)
    return value


@attrs.define(slots=False)
class LinkList:
    """The links as the file lists them, with a record of which attributes have been used."""

    ends: Ints
    """A row for each link, with the places of its two nodes in the graph."""
    data: list[Attributes]
    direction: Direction
    graph: nx.Graph
    source: Source
    used: set[Any] = attrs.field(factory=lambda: {"shape", "id", "key"})
    uneven: dict[Any, str] = attrs.field(factory=dict)
    """The attributes in which a link's two directions differ, each with the first such place."""

    @classmethod
    def take(cls, graph: nx.Graph, source: Source) -> Self:
        """A reader's links: the graph's edges, or else its `listed_links`.

        These are `(ends, data)` as they are kept here, which is quicker for large files and
        keeps the direction of each row. In a plain `nx.Graph`, a link and its reverse may then be
        one link or two.
        """
        direction: Direction = "undirected"
        if graph.is_directed():
            source.note("the links are directed in the file, and are read as two-way")
            direction = "directed"
        if (listed := graph.graph.pop("listed_links", None)) is None:
            index = {node: place for place, node in enumerate(graph)}
            edges = graph.edges(data=True)
            listed = [(index[u], index[v]) for u, v, _ in edges], [dict(x) for *_, x in edges]
        elif not graph.is_directed() and not graph.is_multigraph():
            direction = "unstated"
        ends = np.asarray(listed[0], np.int64).reshape(-1, 2)
        links = cls(ends, listed[1], direction, graph, source)
        links.used.update(graph.graph.get("used_attributes", ()))
        for data in links.data if "parallel" in links.keys else ():
            data.pop("parallel", None)  # The name has a meaning of its own in what `read` gives.
        return links

    @cached_property
    def keys(self) -> list[Any]:
        """The attributes that any link had when it was read, with the reader's marks."""
        return list(dict.fromkeys(chain.from_iterable(self.data)))

    @property
    def names(self) -> list[Any]:
        """The same without the marks."""
        return [name for name in self.keys if name not in MARKS]

    @property
    def is_interpreted(self) -> bool:
        """Whether the reader has given the attributes their meaning, as that of tables does."""
        return bool(self.graph.graph.get("interpreted"))

    @property
    def unused(self) -> list[Any]:
        """The attributes that nothing has asked for."""
        return [name for name in self.names if name not in self.used]

    def find(self, name: str) -> Any:
        """The attribute of that name, if need be regardless of case and spaces; else None."""
        if name in self.names:
            return name
        return next((key for key in self.names if fold(key) == fold(name)), None)

    def keep(self, nodes: Flags) -> None:
        """Leave out the other nodes, which must have no link to these."""
        kept = nodes[self.ends[:, 0]]
        self.ends = (np.cumsum(nodes) - 1)[self.ends[kept]]
        self.data = list(compress(self.data, kept.tolist()))
        self.graph.remove_nodes_from(list(compress(self.graph, (~nodes).tolist())))
        vars(self).pop("_labels", None)

    def clear(self) -> None:
        """Leave out all links, in favour of the circuits in service."""
        if self.data:
            self.source.note("its links are left out, as the circuits in service are checked")
        self.ends, self.data = self.ends[:0], []
        vars(self).pop("keys", None)

    def place(self, link: int) -> str:
        """Where the link with that place in the list stands in the file."""
        return self.data[link].get(PLACE) or "link " + "–".join(
            quote(self._labels[end]) for end in self.ends[link]
        )

    def error(self, cause: object, link: int) -> InputError:
        """An error at a link."""
        return self.source.error(str(cause), self.place(link))

    @cached_property
    def _labels(self) -> list[Any]:
        return [data.get("label", node) for node, data in self.graph.nodes(data=True)]
