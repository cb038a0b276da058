"""csvpn: the VPN problem with concave costs.

>>> import networkx as nx
>>> import csvpn_framework as csvpn
>>> graph = nx.Graph([("A", "B", {"cost": 3}), ("B", "C", {"cost": 1})])
>>> result = csvpn.solve(graph, bounds={"A": 4, "C": 9}, cost="sqrt")
>>> result.cost, result.status, result.design.path("A", "C")
(8.0, 'optimal', ['A', 'B', 'C'])

The names here, and the modules `kernels`, `testing` and `text`, are the public interface.
"""

from typing import Any

import lazy_loader

# The names are listed in `__init__.pyi`. They load on first use, so that `csvpn --help` need not
# wait for NumPy and Numba.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib import metadata

        return metadata.version("csvpn")
    value = globals()[name] = _load(name)
    return value
