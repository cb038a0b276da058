"""The traffic terms: what each site sends and receives, spokes, growth and utilisation."""

import re
from collections.abc import Collection, Mapping, Sequence

import networkx as nx
import numpy as np

from csvpn_framework.cells.directions import DIRECTIONS
from csvpn_framework.cells.records import rate_in
from csvpn_framework.errors import InputError, about
from csvpn_framework.model.demand import SiteLimits, is_pair
from csvpn_framework.model.network import Node
from csvpn_framework.reading.measures import number_in
from csvpn_framework.reading.names import Names
from csvpn_framework.reading.site_limits import stated_limits
from csvpn_framework.reading.traffic import Matrix
from csvpn_framework.text import amount, quote


def site_limits(
    graph: nx.Graph,
    bounds: Mapping[Node, object] | None,
    matrices: Sequence[Matrix],
    spokes: Collection[Node],
    growth: float,
) -> SiteLimits:
    """From the measured matrices, else from `bounds`, else from the nodes' attributes."""
    index = {node: place for place, node in enumerate(graph)}
    limits = np.zeros((2, len(graph)))
    if matrices:
        for matrix in matrices:
            ends = np.array([(index[u], index[v]) for u, v in matrix]).T
            sums = [np.bincount(own, list(matrix.values()), len(graph)) for own in ends]
            limits = np.maximum(limits, sums)
    else:
        stated = dict(graph.nodes(data=True)) if bounds is None else _as_attributes(graph, bounds)
        for node, data in stated.items():
            with about(f"the site {quote(graph.nodes[node].get('label', node))}"):
                limits[:, index[node]] = _limits_of(data)
    send, receive = limits * growth
    found = SiteLimits(send, receive, np.array([node in spokes for node in graph]))
    if not found.sites.any():
        remedy = "--sites FILE, --bound X or --traffic FILE"
        raise InputError(f"no node has a bound, or a limit to send and to receive; give {remedy}")
    if not found.pairs_within(found.sites):
        cause = "is one of the --spokes" if found.spokes[found.sites].all() else "has no partner"
        raise InputError(f"there is no traffic to carry: each site {cause}")
    return found


def as_growth(given: object) -> float:
    """The factor on all limits."""
    if isinstance(given, str) and "%" in given:
        raise InputError(f"--growth is a factor, such as 1.2 for 20% more, not {quote(given)}")
    if not (growth := amount(1.0 if given is None else number_in(given), "--growth")):
        raise InputError("--growth must be above 0")
    return growth


def as_utilisation(given: object, with_z: object = None) -> float:
    """The share of its capacity that a link may carry, under either spelling.

    >>> as_utilisation("80%"), as_utilisation(0.8), as_utilisation(None)
    (0.8, 0.8, 1.0)
    """
    if given is not None and with_z is not None:
        raise InputError("give either utilisation or utilization, not both")
    given = with_z if given is None else given
    percent = re.fullmatch(r"(.*)%\s*", given) if isinstance(given, str) else None
    share = number_in(percent[1] if percent else 1.0 if given is None else given)
    if not isinstance(share, str):
        share = amount(share, "--utilisation") / (100 if percent else 1)
        if 0 < share <= 1:
            return share
    raise InputError(f"--utilisation is a share up to 100%, such as 80% or 0.8, not {quote(given)}")


def _as_attributes(graph: nx.Graph, bounds: object) -> dict[Node, dict[str, object]]:
    """A user's mapping from sites to a bound, or to a pair of limits."""
    if not isinstance(bounds, Mapping):
        raise InputError(f"the bounds must map sites to numbers, not be {quote(bounds)}")
    names, stated = Names(graph), {}
    for site, value in bounds.items():
        own = dict(zip(DIRECTIONS, value, strict=True)) if is_pair(value) else {"bound": value}
        stated[site if site in graph else names.find(site, "site")] = own
    if len(stated) < len(bounds):
        raise InputError("a site is given twice, under different names")
    return stated


def _limits_of(data: Mapping[str, object]) -> list[float]:
    """A bound stands for a limit that is not stated."""
    stated, bound = stated_limits(data), data.get("bound")
    usual = 0.0 if bound is None or len(stated) == 2 else rate_in(bound, "its bound")
    if len(stated) == 1 and not usual and any(stated.values()):
        (has,), (lacks,) = stated, set(DIRECTIONS) - set(stated)
        raise InputError(f"it has a limit to {has}, but none to {lacks}: give one, or 0")
    return [stated.get(way, usual) for way in DIRECTIONS]
