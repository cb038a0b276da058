"""A file's links, before they become a simple graph."""

from functools import cached_property
from itertools import chain
from operator import itemgetter
from typing import Any, Literal, Self

import attrs
import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError
from csvpn_framework.kernels import Ints
from csvpn_framework.model.network import Node
from csvpn_framework.sources import Source
from csvpn_framework.text import fold, quote

Attributes = dict[Any, Any]
Link = tuple[Node, Node, Attributes]

PLACE = "@place"
"""A reader may say under this attribute where a link stands, such as "row 3"."""
CIRCUIT = "@circuit"
"""Links between the same nodes are one physical link exactly if they agree in this attribute."""


@attrs.define(slots=False)
class Links:
    """The links as the file lists them, with a record of which attributes have been used."""

    items: list[Link]
    direction: Literal["directed", "undirected", "unstated"]
    graph: nx.Graph
    source: Source
    used: set[Any] = attrs.field(factory=lambda: {PLACE, CIRCUIT, "shape", "id", "key"})

    @classmethod
    def take(cls, graph: nx.Graph, source: Source) -> Self:
        """A reader's links: the graph's edges, or else `(u, v, attributes)` in `listed_links`.

        A list is quicker for large files, and keeps each row's direction.
        """
        if directed := graph.is_directed():
            source.note("the links are directed in the file, and are read as two-way")
        if (listed := graph.graph.pop("listed_links", None)) is not None:
            return cls(listed, "directed" if directed else "unstated", graph, source)
        items = [
            (u, v, {key: value for key, value in each.items() if key != "parallel"})
            for u, v, data in graph.edges(data=True)
            for each in _listed_in(data)
        ]
        return cls(items, "directed" if directed else "undirected", graph, source)

    @cached_property
    def names(self) -> list[Any]:
        """The attributes that any link had when it was read."""
        present = dict.fromkeys(chain.from_iterable(map(itemgetter(2), self.items)))
        return [name for name in present if name not in (PLACE, CIRCUIT)]

    @property
    def unused(self) -> list[Any]:
        """The attributes that nothing has asked for."""
        return [name for name in self.names if name not in self.used]

    def find(self, name: str) -> Any:
        """The attribute of that name, if need be regardless of case and spaces; else None."""
        if name in self.names:
            return name
        return next((key for key in self.names if fold(key) == fold(name)), None)

    def ends(self) -> Ints:
        """A row for each link, with the places of its nodes in the graph."""
        index = {node: place for place, node in enumerate(self.graph)}
        return np.array([(index[u], index[v]) for u, v, _ in self.items], np.int64).reshape(-1, 2)

    def error(self, cause: object, link: Link) -> InputError:
        """An error at a link."""
        *ends, data = link
        labels = (quote(self.graph.nodes[node].get("label", node)) for node in ends)
        return self.source.error(str(cause), data.get(PLACE) or "link " + "–".join(labels))


def _listed_in(data: Attributes) -> list[Attributes]:
    """A graph that `read` gave may have been saved with its parallel links."""
    listed = data.get("parallel")
    if isinstance(listed, list) and listed and all(isinstance(each, dict) for each in listed):
        return listed
    return [data]
