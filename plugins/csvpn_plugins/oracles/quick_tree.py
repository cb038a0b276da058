"""The first design of `auto`."""

from csvpn_framework import Context, Finding, Problem, ProtectedVPN, RoutedVPN, Solution, TunnelVPN
from csvpn_plugins.methods.protection.start import mended_tree
from csvpn_plugins.methods.starts import quick_tree


def first_design(problem: Problem, context: Context) -> Finding:
    """The cheaper of a central shortest-path tree and a Steiner tree; linear costs are exact.

    With protection, each failure gets the shortest detours. With shortest-path routing, the sites
    are joined one by one, and the metrics are searched until the design keeps the rules. With
    tunnels, each site takes its cheapest path to the heaviest.
    """
    design: Solution
    if isinstance(problem, RoutedVPN):
        from csvpn_plugins.methods.routed.search.searcher import first_metrics

        design = first_metrics(problem, context)
    elif isinstance(problem, TunnelVPN):
        from csvpn_plugins.methods.tunnels.start import first_tunnels

        design = first_tunnels(problem, context)
    elif isinstance(problem, ProtectedVPN):
        design = mended_tree(problem, context)
    else:
        return quick_tree(problem, context)
    return Finding(design, 0.0 if design.cost == 0 else None)
