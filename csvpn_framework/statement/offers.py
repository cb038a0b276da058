"""From the attributes of a graph's links to what is on offer between each pair of nodes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import networkx as nx

from csvpn_framework.errors import InputError
from csvpn_framework.model.cables import Cable, Catalogue, ListedCatalogue, has_fees
from csvpn_framework.model.cheapest import Cheapest
from csvpn_framework.model.costs import CostFunction
from csvpn_framework.model.link_prices import LinkPrice, Offer
from csvpn_framework.model.network import Node
from csvpn_framework.reading.terms import existing_in, quotes_in
from csvpn_framework.statement.terms import Terms
from csvpn_framework.text import amount, quote, unknown

Ends = tuple[Node, Node]
Attributes = Mapping[Any, Any]


def links_by_pair(graph: nx.Graph) -> dict[Ends, list[Attributes]]:
    """The attributes of all links between each pair. `read` keeps them under `parallel`."""
    pairs: dict[Ends, list[Attributes]] = defaultdict(list)
    for u, v, data in graph.edges(data=True):
        if u == v:
            continue
        known = pairs[(v, u) if (v, u) in pairs else (u, v)]
        # In a directed graph, an arc that mirrors another is the same link.
        if not (graph.is_directed() and (v, u) in pairs and data in known):
            parallel = data.get("parallel")
            known += parallel if isinstance(parallel, list) and parallel else [data]
    return pairs


def require_attribute(pairs: Mapping[Ends, list[Attributes]], name: str) -> None:
    """Refuse a name that no link has, which is likelier a slip than a wish."""
    present = {key for links in pairs.values() for link in links for key in link}
    if pairs and name not in present:
        raise InputError(unknown("link attribute", name, sorted(map(str, present))))


def link_prices(
    graph: nx.Graph,
    terms: Terms,
    weight: str | None,
    usual: Callable[[], Offer],
    own: Callable[[Any], CostFunction],
) -> dict[Ends, LinkPrice]:
    """Each pair's price. `usual` gives the one for links without a spec, and `own` reads a spec."""
    pairs = links_by_pair(graph)
    for name in filter(None, ("quotes" * terms.quotes, terms.link_price, terms.existing)):
        require_attribute(pairs, name)

    def offer_of(link: Attributes) -> tuple[float, Offer]:
        spec = link.get(terms.link_price) if terms.link_price else None
        cost = 1.0 if weight is None else amount(link.get(weight), "its cost")
        return cost, usual() if _is_blank(spec) else own(spec)

    prices = {}
    for ends, links in pairs.items():
        with naming(graph, ends):
            existing = math.fsum(
                existing_in(x.get(terms.existing)) for x in links if terms.existing
            )
            factor, offer = _quoted(links) if terms.quotes else _best(list(map(offer_of, links)))
            prices[ends] = LinkPrice(offer, factor, existing)
    return prices


@contextmanager
def naming(graph: nx.Graph, ends: Ends) -> Iterator[None]:
    """Say which link an error is about."""
    try:
        yield
    except InputError as error:
        labels = (quote(graph.nodes[node].get("label", node)) for node in ends)
        raise InputError(f"link {'–'.join(labels)}: {error}") from None


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _quoted(links: list[Attributes]) -> tuple[float, Catalogue | None]:
    circuits = [Cable(**offer) for link in links for offer in quotes_in(link.get("quotes"))]
    return 1.0, ListedCatalogue(circuits) if circuits else None


def _best(offers: list[tuple[float, Offer]]) -> tuple[float, Offer]:
    """One offer that is as good as all of some parallel links', with its factor."""
    least: dict[Offer, float] = {}
    for cost, offer in offers:
        least[offer] = min(cost, least.get(offer, math.inf))
    functions = [(cost, offer) for offer, cost in least.items() if isinstance(offer, CostFunction)]
    if len(least) > 1:
        if len(functions) < len(least):
            raise InputError("of its parallel links, some have a cost spec and some whole circuits")
        return 1.0, Cheapest(tuple(functions), spec=" or ".join(f.spec for _, f in functions))
    ((offer, cost),) = least.items()
    if isinstance(offer, Catalogue) and has_fees(offer):
        return 1.0, ListedCatalogue(
            Cable(c.capacity, c.fee + cost * c.price, c.name) for c in offer
        )
    return cost, offer
