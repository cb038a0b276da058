"""Stages that make a solution cheaper."""

from csvpn_framework import (
    CableVPN,
    Improver,
    PricedVPN,
    ProtectedVPN,
    RoutedVPN,
    TunnelVPN,
    hookimpl,
)
from csvpn_plugins.improvers import local_search, metric_search, path_search, protected
from csvpn_plugins.methods.routed import KNOWN_RULES
from csvpn_plugins.methods.trees import WITH_TREES


@hookimpl
def csvpn_improvers() -> list[Improver]:
    return [
        Improver("local-search", local_search.local_search, accepts=WITH_TREES),
        Improver("protected-search", protected.protected_search, accepts=(ProtectedVPN,)),
        Improver("metric-search", metric_search.metric_search, (RoutedVPN,), keeps=KNOWN_RULES),
        Improver(
            "path-search",
            path_search.path_search,
            accepts=(CableVPN, PricedVPN, TunnelVPN),
            keeps=KNOWN_RULES,
            keeps_beside="routing",
            breaks="routing",
        ),
    ]
