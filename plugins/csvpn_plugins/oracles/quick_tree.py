"""The first design of `auto`."""

from csvpn_framework import Context, Finding, Problem, ProtectedVPN
from csvpn_plugins.methods.protection.start import mended_tree
from csvpn_plugins.methods.starts import quick_tree


def first_design(problem: Problem, context: Context) -> Finding:
    """The cheaper of a central shortest-path tree and a Steiner tree; linear costs are exact.

    With protection, each failure gets the shortest detours.
    """
    if not isinstance(problem, ProtectedVPN):
        return quick_tree(problem, context)
    design = mended_tree(problem, context)
    return Finding(design, 0.0 if design.cost == 0 else None)
