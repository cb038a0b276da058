"""Finding a node by the name that a user wrote."""

from collections import defaultdict

import networkx as nx

from csvpn_framework.errors import InputError
from csvpn_framework.model.network import Node
from csvpn_framework.text import fold, quote, some, unknown


class Names:
    """Looks up ids, then labels; first as written, then regardless of case and spaces."""

    def __init__(self, graph: nx.Graph) -> None:
        self._tables: list[dict[str, list[Node]]] = [defaultdict(list) for _ in range(4)]
        for node, data in graph.nodes(data=True):
            label = data.get("label", node)
            keys = (str(node), str(label), fold(node), fold(label))
            for table, key in zip(self._tables, keys, strict=True):
                table[key].append(node)

    def has(self, name: object) -> bool:
        """Whether any node has that name."""
        return bool(self._all(name))

    def find(self, name: object, what: str) -> Node:
        """The one node of that name."""
        if not (nodes := self._all(name)):
            raise InputError(unknown(what, name, self._tables[1]))
        if len(nodes) > 1:
            raise InputError(
                f"{len(nodes)} nodes are called {quote(name)}; use an id: {some(nodes)}"
            )
        return nodes[0]

    def _all(self, name: object) -> list[Node]:
        keys = (str(name), str(name), fold(name), fold(name))
        found = (table.get(key) for table, key in zip(self._tables, keys, strict=True))
        return next(filter(None, found), [])
