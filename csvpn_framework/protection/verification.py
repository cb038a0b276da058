"""Whether a protected design carries all traffic after each failure, checked one by one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.failure import Rerouting
from csvpn_framework.model.network import Node
from csvpn_framework.protection.design import ProtectedDesign
from csvpn_framework.text import quote, some
from csvpn_framework.verifier.bought import Bought, Link
from csvpn_framework.verifier.hose import check_tree

Event = tuple[frozenset[int], frozenset[int]]
"""The places of the links and of the nodes that fail together."""


def check_protection(design: ProtectedDesign) -> None:
    """Every failure that touches the working tree must have a rerouting that carries all."""
    network, bought = design.problem.network, Bought(design.problem, design.purchases)
    working = set(design.working.tolist())
    plans = {(frozenset(r.failure.links), frozenset(r.failure.nodes)): r for r in design.reroutings}
    events = set(_events(design))
    if len(plans) < len(design.reroutings) or not events >= plans.keys():
        raise VerificationError("a rerouting is listed twice, or is for no failure of the problem")
    around = defaultdict(set)
    for link in range(len(network.costs)):
        for node in network.ends(link):
            around[node].add(link)
    for event in sorted(events, key=lambda event: tuple(map(sorted, event))):
        nodes = {network.nodes[node] for node in event[1]}
        closed = set(event[0]).union(*(around[node] for node in nodes))
        try:
            if event in plans:
                _check_plan(bought, plans[event], working, closed, nodes)
            elif closed & working:
                raise VerificationError("there is no rerouting")
        except VerificationError as error:
            names = [*map(bought.label, nodes), *map(bought.name, event[0])]
            error.args = (f"if {' and '.join(names)} fails: {error}", *error.args[1:])
            raise


def _events(design: ProtectedDesign) -> Iterator[Event]:
    problem, network = design.problem, design.problem.network
    for link in range(len(network.costs)):
        yield frozenset([link]), frozenset()
    for node in range(len(network.nodes) if problem.against == "nodes" else 0):
        yield frozenset(), frozenset([node])
    for pairs in filter(None, problem.risks.values()):
        yield frozenset(x for name in pairs for x in network.links_between(*name)), frozenset()


def _check_plan(
    bought: Bought,
    plan: Rerouting,
    working: set[Link],
    closed: set[Link],
    failed: set[Node],
) -> None:
    drop, add = set(plan.drop), set(plan.add)
    if not drop <= working or add & working:
        raise VerificationError("it drops a link that is not working, or adds one that is")
    bought.require(add)
    in_use = working - drop | add
    for link in in_use & closed:
        raise VerificationError(f"the rerouting uses {bought.name(link)}, which has failed")
    sites = {site: units for site, units in bought.units.items() if site not in failed}
    if sites and not plan.cuts_off:
        # Most plans are one tree over all sites. What follows finds the fault of any other.
        with suppress(VerificationError):
            check_tree(bought, in_use, sites)
            return
    parts = _parts(bought, sites, in_use)
    # One part needs no excuse. More are allowed only where the network has no way round.
    left = (link for link in range(len(bought.problem.network.costs)) if link not in closed)
    if len(parts) > 1 and len(parts) > len(_parts(bought, sites, left)):
        first = (bought.label(next(iter(part))) for part, _ in parts)
        raise VerificationError(f"the rerouting parts {some(first)}, though a way leads round")
    for part, links in parts:
        check_tree(bought, links, part)
    heaviest = max((sum(part.values()) for part, _ in parts), default=0)
    stated = {bought.problem.network.nodes[site] for site in plan.cuts_off}
    mains = (part for part, _ in parts if sum(part.values()) >= heaviest * (1 - 1e-12))
    if stated not in ([sites.keys() - main.keys() for main in mains] or [set()]):
        names = sorted(map(bought.label, stated))
        raise VerificationError(f"the sites that are cut off are not {quote(names)}")


def _parts(
    bought: Bought, sites: dict[Node, int], links: Iterable[Link]
) -> list[tuple[dict[Node, int], set[Link]]]:
    """The sites and links of each connected part that has a site."""
    around: dict[Node, list[Link]] = defaultdict(list)
    for link in links:
        for node in bought.ends(link):
            around[node].append(link)
    parts, seen = [], set()
    for site in sites:
        if site not in seen:
            seen.add(site)
            reached = [site]
            for node in reached:
                fresh = {other for link in around[node] for other in bought.ends(link)} - seen
                seen |= fresh
                reached += fresh
            members = {node: sites[node] for node in reached if node in sites}
            parts.append((members, {link for node in reached for link in around[node]}))
    return parts
