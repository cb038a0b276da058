"""Lemma 3: a routing becomes a tree."""

from csvpn_framework import VPN, Context, Design, Routing
from csvpn_plugins.methods.extraction import to_tree


def tree(problem: VPN, routing: Routing, context: Context) -> Design:
    """The design on `to_tree(routing)`. Its capacities are at most the tree's loads."""
    return Design.from_tree(problem, to_tree(routing).links)
