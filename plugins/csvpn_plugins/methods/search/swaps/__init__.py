"""A search for Steiner trees over sets of nodes, for networks where very many trees nearly tie."""

from csvpn_plugins.methods.search.swaps.swapper import Swapper, suits_swaps

__all__ = ["Swapper", "suits_swaps"]
