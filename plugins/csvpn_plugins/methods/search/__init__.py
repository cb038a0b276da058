"""Local search on trees, shared by the improver, the bound and the exact solvers."""

from csvpn_plugins.methods.search.lane import Lane
from csvpn_plugins.methods.search.searcher import Searcher

__all__ = ["Lane", "Searcher"]
