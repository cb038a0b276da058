"""Stages that make a solution cheaper."""

from csvpn_framework import Improver, ProtectedVPN, RoutedVPN, hookimpl
from csvpn_plugins.improvers import local_search, metric_search, protected
from csvpn_plugins.methods.routed import KNOWN_RULES
from csvpn_plugins.methods.trees import WITH_TREES


@hookimpl
def csvpn_improvers() -> list[Improver]:
    return [
        Improver("local-search", local_search.local_search, accepts=WITH_TREES),
        Improver("protected-search", protected.protected_search, accepts=(ProtectedVPN,)),
        Improver("metric-search", metric_search.metric_search, (RoutedVPN,), keeps=KNOWN_RULES),
    ]
