import networkx as nx
import pytest

import csvpn_framework as csvpn

NAMES = ["<script>alert(1)</script>", "=1+1", "$x$", "[bold]", "</script><!--&amp;\"'"]


@pytest.fixture(scope="session")
def named():
    """A result on a path of sites whose names would mean something as markup."""
    graph = nx.Graph(name=NAMES[0])
    for place, name in enumerate(NAMES):
        graph.add_node(name, bound=place + 1, pos=(170 + 4 * place - 360 * (place > 2), place % 2))
    nx.add_path(graph, NAMES, cost=2)
    graph.graph["geographic"] = True
    return csvpn.solve(graph, cables=[csvpn.Cable(4, 1, "@<b>GE")], work_limit=0.01)
