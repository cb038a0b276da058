"""Whether a routing delivers every demand, and what it puts on each link."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.network import Node
from csvpn_framework.text import quote
from csvpn_framework.verifier.bought import Bought, Link


def check_rooted_tree(bought: Bought, root: Node) -> None:
    """On a tree, a link carries the demands below it."""
    parent, below = bought.hang(root)
    _compare(bought, {link: below[node] / bought.scale for node, (_, link) in parent.items()})


def check_flows(bought: Bought, root: Node, flows: Iterable[tuple[Sequence[Node], float]]) -> None:
    """A link carries every path on it, in either direction."""
    on_link: dict[Link, list[float]] = defaultdict(list)
    delivered: dict[Node, list[float]] = defaultdict(list)
    for path, amount in flows:
        if not path or path[0] != root or not 0 <= amount < math.inf:
            raise VerificationError(f"{amount} on {quote(list(path))} is no flow from the root")
        for link in bought.steps(path):
            on_link[link].append(amount)
        delivered[path[-1]].append(amount)
    for node in (*bought.units, *delivered):
        got, wanted = math.fsum(delivered.get(node, ())), bought.units.get(node, 0) / bought.scale
        if node != root and not math.isclose(got, wanted, rel_tol=1e-9):
            raise VerificationError(
                f"{quote(bought.label(node))} gets {got:.12g}, but its demand is {wanted:.12g}"
            )
    _compare(bought, {link: math.fsum(amounts) for link, amounts in on_link.items()})


def _compare(bought: Bought, loads: Mapping[Link, float]) -> None:
    # More than the load is wrong too: where the price falls, it would lower the cost.
    for link in (*loads, *bought.capacity):
        load, stated = loads.get(link, 0.0), bought.capacity.get(link, 0.0)
        if not math.isclose(load, stated, rel_tol=1e-11):
            raise VerificationError(
                f"{bought.name(link)} has capacity {stated:.12g}, but carries {load:.12g}"
            )
