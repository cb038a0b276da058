"""csvpn: the VPN problem with concave costs.

>>> import networkx as nx
>>> import csvpn_framework as csvpn
>>> graph = nx.Graph([("A", "B", {"cost": 3}), ("B", "C", {"cost": 1})])
>>> result = csvpn.solve(graph, bounds={"A": 4, "C": 9}, cost="sqrt")
>>> result.cost, result.status, result.design.path("A", "C")
(8.0, 'optimal', ['A', 'B', 'C'])

The names here, and the modules `kernels`, `testing` and `text`, are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that `csvpn --help` need not wait for NumPy and Numba.
_HOMES = {
    "api": "route solve",
    "context": "Context Progress",
    "errors": "CsvpnError InputError PluginError SolverError VerificationError",
    "hookspecs": "hookimpl",
    "model.cables": "Cable Catalogue ConcaveCatalogue",
    "model.costs": "CostFunction Logarithm Mirrored PiecewiseLinear Power",
    "model.design": "Design",
    "model.network": "Network",
    "model.problems": "AsCR CR CableVPN CsVPN NdCR PR Problem SSBB SVPN SingleSource VPN",
    "model.routing": "Flow Routing",
    "model.walks": "Walks",
    "model.solution": "Purchase Solution",
    "reading.networks": "read",
    "reading.prices": "cost_function",
    "storage.loading": "load",
    "results.result": "Result",
    "storage.writing": "write",
    "sources": "PriceRow Source",
    "stages": (
        "Bound CostFamily Extractor Finding Improver Oracle Reader Subproblem Transform Writer"
    ),
    "verifier": "OverloadError verify",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

if TYPE_CHECKING:
    from csvpn_framework.api import route, solve
    from csvpn_framework.context import Context, Progress
    from csvpn_framework.errors import (
        CsvpnError,
        InputError,
        PluginError,
        SolverError,
        VerificationError,
    )
    from csvpn_framework.hookspecs import hookimpl
    from csvpn_framework.model.cables import Cable, Catalogue, ConcaveCatalogue
    from csvpn_framework.model.costs import (
        CostFunction,
        Logarithm,
        Mirrored,
        PiecewiseLinear,
        Power,
    )
    from csvpn_framework.model.design import Design
    from csvpn_framework.model.network import Network
    from csvpn_framework.model.problems import (
        CR,
        PR,
        SSBB,
        SVPN,
        VPN,
        AsCR,
        CableVPN,
        CsVPN,
        NdCR,
        Problem,
        SingleSource,
    )
    from csvpn_framework.model.routing import Flow, Routing
    from csvpn_framework.model.solution import Purchase, Solution
    from csvpn_framework.model.walks import Walks
    from csvpn_framework.reading.networks import read
    from csvpn_framework.reading.prices import cost_function
    from csvpn_framework.results.result import Result
    from csvpn_framework.sources import PriceRow, Source
    from csvpn_framework.stages import (
        Bound,
        CostFamily,
        Extractor,
        Finding,
        Improver,
        Oracle,
        Reader,
        Subproblem,
        Transform,
        Writer,
    )
    from csvpn_framework.storage.loading import load
    from csvpn_framework.storage.writing import write
    from csvpn_framework.verifier import OverloadError, verify
else:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("csvpn")
        if name not in _HOME_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "CR",
    "PR",
    "SSBB",
    "SVPN",
    "VPN",
    "AsCR",
    "Bound",
    "Cable",
    "CableVPN",
    "Catalogue",
    "ConcaveCatalogue",
    "Context",
    "CostFamily",
    "CostFunction",
    "CsVPN",
    "CsvpnError",
    "Design",
    "Extractor",
    "Finding",
    "Flow",
    "Improver",
    "InputError",
    "Logarithm",
    "Mirrored",
    "NdCR",
    "Network",
    "Oracle",
    "OverloadError",
    "PiecewiseLinear",
    "PluginError",
    "Power",
    "PriceRow",
    "Problem",
    "Progress",
    "Purchase",
    "Reader",
    "Result",
    "Routing",
    "SingleSource",
    "Solution",
    "SolverError",
    "Source",
    "Subproblem",
    "Transform",
    "VerificationError",
    "Walks",
    "Writer",
    "cost_function",
    "hookimpl",
    "load",
    "read",
    "route",
    "solve",
    "verify",
    "write",
]
