"""Solvers for the problems at the end of a chain of transforms."""

from csvpn_framework import (
    CR,
    SSBB,
    AsCR,
    CsVPN,
    NdCR,
    Oracle,
    PricedCsVPN,
    PricedNdCR,
    PricedSSBB,
    PricedVPN,
    Problem,
    ProtectedVPN,
    RoutedVPN,
    TunnelVPN,
    hookimpl,
)
from csvpn_plugins.methods.routed import KNOWN_RULES
from csvpn_plugins.methods.trees import WITH_TREES
from csvpn_plugins.oracles import (
    exact,
    grandoni_italiano,
    greedy,
    quick_tree,
    shortest_paths,
    subset_dp,
)


@hookimpl
def csvpn_oracles() -> list[Oracle]:
    return [
        Oracle("grandoni-italiano", grandoni_italiano.grandoni_italiano),
        Oracle("greedy", greedy.greedy, accepts=(SSBB, NdCR)),
        Oracle(
            "shortest-path-tree",
            shortest_paths.best_shortest_path_tree,
            accepts=(Problem, PricedVPN, PricedSSBB),
        ),
        Oracle(
            "quick-tree",
            quick_tree.first_design,
            accepts=(*WITH_TREES, ProtectedVPN, RoutedVPN, TunnelVPN),
            keeps=KNOWN_RULES,
            keeps_beside="routing",
        ),
        Oracle("pulp-exact", exact.pulp_exact, accepts=(CR, *WITH_TREES, ProtectedVPN)),
        Oracle(
            "subset-dp", subset_dp.subset_dp, accepts=(CsVPN, NdCR, AsCR, PricedCsVPN, PricedNdCR)
        ),
    ]
