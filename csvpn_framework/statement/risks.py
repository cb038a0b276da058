"""Which failures a design is to survive."""

from collections import defaultdict
from typing import Any

import networkx as nx

from csvpn_framework.errors import InputError
from csvpn_framework.model.problems import VPN, Problem
from csvpn_framework.model.protection import ProtectedVPN
from csvpn_framework.reading.terms import risks_in
from csvpn_framework.statement.offers import Ends, links_by_pair, naming, require_attribute
from csvpn_framework.statement.terms import Terms
from csvpn_framework.text import counted


def protected(problem: Problem, graph: nx.Graph, terms: Terms, notes: list[str]) -> ProtectedVPN:
    """The problem under `--protect` and `--risks`. Risk groups alone imply single links too."""
    if not isinstance(problem, VPN):
        raise InputError("--protect and --risks go with `csvpn solve`, not with a single root")
    pairs, on_offer = links_by_pair(graph), problem.graph
    if doubled := sum(len(links) > 1 for links in pairs.values()):
        notes.append(
            f"parallel links count as one and fail together, between {counted(doubled, 'pair')} of "
            "nodes; to make one a route of its own, put a node on it"
        )
    groups: dict[str, list[Ends]] = defaultdict(list)
    if terms.risks:
        require_attribute(pairs, terms.risks)
        for ends in (ends for ends in pairs if on_offer.has_edge(*ends)):
            with naming(graph, ends):
                names = [name for link in pairs[ends] for name in risks_in(link.get(terms.risks))]
            for name in dict.fromkeys(names):
                groups[name].append(ends)
    against: Any = terms.protect or "links"
    return ProtectedVPN(problem, against, groups)
