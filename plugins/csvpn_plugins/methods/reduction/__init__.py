"""The core of a network: what is left to decide once leaves and chains are gone."""

from csvpn_plugins.methods.reduction.core import Core

__all__ = ["Core"]
