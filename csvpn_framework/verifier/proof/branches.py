"""Step 3: divide the trees into cases, each of which must get a bound.

A tree hangs from a root, and every other node of it leaves by exactly one arc. A case allows some
roots and some arcs. A question splits it in two, and every tree of the case is in one of those.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from csvpn_framework.errors import VerificationError
from csvpn_framework.verifier.proof.potentials import bound_from
from csvpn_framework.verifier.proof.reductions import Graph, places
from csvpn_framework.verifier.proof.tables import read_table

_MOST_WORK = 2**33
"""Steps times nodes and arcs times sites: some minutes of checking."""


def least_over_cases(
    graph: Graph, evidence: dict[str, Any], bound: Callable[..., float] = bound_from
) -> float:
    """Follow the proof's `steps`. After a question comes its "yes" in full, and then its "no"."""
    size = len(graph.weights)
    sites = np.array(places(evidence["sites"], size), np.int64)
    if len(set(sites)) < len(sites) or not graph.weights[sites].all():
        raise VerificationError("a site is listed twice, or has no traffic")
    if len(evidence["steps"]) * (size + len(graph.tails)) * (len(sites) + 1) > _MOST_WORK:
        raise VerificationError("the proof is too large to check")
    tables = [read_table(table, graph, sites) for table in evidence["tables"]]
    roots = np.full(size, True) if graph.root is None else np.arange(size) == graph.root
    waiting, least = [(roots, np.full(len(graph.tails), True))], math.inf
    for step in evidence["steps"]:
        if not waiting:
            raise VerificationError("the proof goes on after its last case")
        roots, arcs = waiting.pop()
        ((what, which),) = step.items()
        if what == "root":  # Is this node the root?
            named = np.arange(size) == places([which], size)[0]
            waiting += [(roots & ~named, arcs), (roots & named, arcs)]
        elif what == "arc":  # Does `tail` leave for `head`? Then it has no other way.
            tail, head = places(which, size)
            leaving, back = graph.tails == tail, (graph.tails == head) & (graph.heads == tail)
            named = leaving & (graph.heads == head)
            yes = roots & (np.arange(size) != tail), arcs & (named | ~leaving) & ~back
            waiting += [(roots, arcs & ~named), yes]
        elif what != "table":
            raise VerificationError("a step is no 'root', 'arc' or 'table'")
        elif roots.any():  # Without a root, a case has no tree.
            table = read_table([], graph, sites[:0])
            if which is not None:
                table = tables[places([which], len(tables))[0]]
            least = min(least, bound(graph, table, roots, arcs))
    if waiting:
        raise VerificationError(f"the proof leaves {len(waiting)} of its cases open")
    return least
