"""Stages that make a solution cheaper."""

from csvpn_framework import SSBB, VPN, AsCR, Improver, NdCR, hookimpl
from csvpn_plugins.improvers import local_search


@hookimpl
def csvpn_improvers() -> list[Improver]:
    return [Improver("local-search", local_search.local_search, accepts=(VPN, NdCR, AsCR, SSBB))]
