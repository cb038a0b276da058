"""A NetworkX graph that stages can share, since not even its attributes can be changed."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx


class _Attributes(dict[Any, Any]):
    """Refuses changes. Its copies are plain dictionaries."""

    def _refuse(self, *_: object) -> Any:
        raise nx.NetworkXError("the problem's graph is shared: change a copy, from graph.copy()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = _refuse

    def update(self, *others: Any, **more: Any) -> None:
        if dict(*others, **more):  # NetworkX starts every node and link with an empty update.
            self._refuse()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def frozen_graph(
    nodes: Iterable[Hashable], links: Iterable[tuple[Hashable, Hashable, float]]
) -> nx.Graph:
    """The graph of `(u, v, cost)` links."""
    graph = nx.Graph()
    graph.node_attr_dict_factory = graph.edge_attr_dict_factory = _Attributes
    graph.add_nodes_from(nodes)
    for u, v, cost in links:
        graph.add_edge(u, v)
        dict.update(graph.get_edge_data(u, v), cost=cost)
    del graph.node_attr_dict_factory, graph.edge_attr_dict_factory
    return nx.freeze(graph)
