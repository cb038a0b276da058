"""From the prices that a user names, and the attributes of links, to what is on offer."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import networkx as nx

from csvpn_framework.cells import headers
from csvpn_framework.errors import InputError, about
from csvpn_framework.model.billing import Billing, InService
from csvpn_framework.model.cables import Cable, Catalogue, ListedCatalogue
from csvpn_framework.model.costs import LINEAR, CostFunction, as_cost
from csvpn_framework.model.link_prices import LinkPrice, LinkPrices, Offer, combined
from csvpn_framework.model.network import LinkName, Network
from csvpn_framework.reading.contracts import for_term, renewal_note, require_term
from csvpn_framework.reading.current import Listed
from csvpn_framework.reading.links import CURRENT, Attributes, is_empty
from csvpn_framework.reading.prices import read_cables, read_cost
from csvpn_framework.reading.routes import Links
from csvpn_framework.reading.terms import existing_in
from csvpn_framework.sources import PriceRow, Source
from csvpn_framework.statement import money
from csvpn_framework.text import KILOMETRES, amount, counted, quote, some, unknown

Cost = str | os.PathLike[str] | Callable[[float], float]
Cables = str | os.PathLike[str] | Iterable[Cable | tuple[float, float]]


@attrs.define(slots=False)
class PriceList:
    """Reads specs and price files, and adds to the statement's notes and `inputs`."""

    cost: Cost | None
    cables: Cables | None
    total: float
    network: Source
    """The network's file with the user's terms. It learns the currency of all prices."""
    inputs: list[str]
    may_fall: bool
    """Whether more capacity may cost less, as it may from a single source."""
    _own: dict[Any, CostFunction] = attrs.field(factory=dict, init=False)
    _periods: dict[Offer, float | None] = attrs.field(factory=dict, init=False)
    """The months that each function is for: 0 if nothing says, and None if it is paid once."""
    _shorter: list[str] = attrs.field(factory=list, init=False)
    _shared: Catalogue | None = attrs.field(default=None, init=False)

    @cached_property
    def rows(self) -> list[PriceRow]:
        """The catalogue's, if there is one that is listed."""
        if isinstance(self.cables, str | os.PathLike):
            source = self._source(self.cables)
            rows = read_cables(source, self._shorter)
            self._absorb(source)
            period, file = self.network.period, Path(source.name).name
            return [
                attrs.evolve(row, period=row.period or period, place=f"{file}, {row.place}")
                for row in rows
            ]
        if not isinstance(cables := self._given_cables, ListedCatalogue):
            return []
        return [
            PriceRow(
                x.capacity, x.price, x.name, "", x.fee, carrier=x.carrier, reference=x.reference
            )
            for x in cables
        ]

    @cached_property
    def _given_cables(self) -> Catalogue | None:
        if self.cables is None or isinstance(self.cables, str | os.PathLike):
            return None
        return self.cables if isinstance(self.cables, Catalogue) else ListedCatalogue(self.cables)

    @cached_property
    def usual(self) -> Offer | None:
        """The price of the links that have none of their own, unless `rows` give it."""
        if self.cables is not None:
            return None if self.rows else self._timed(self._given_cables, self.network)
        if self.cost is None and self.inputs:
            self.network.notes.append(
                "no price was given, so it is linear, with no volume discount; --cost sets another"
            )
        return self._timed(LINEAR, self.network) if self.cost is None else self._function(self.cost)

    def common(self) -> tuple[Offer, Billing] | None:
        """One offer that each link's cost multiplies, if that states the prices."""
        if self.network.term or not self._scales:
            return None
        offer, billing = self.usual, self._billing(self.rows)
        return offer or self._catalogue(billing), billing

    @cached_property
    def _scales(self) -> bool:
        """Whether all that the catalogue charges is in proportion to a link's cost."""
        recurs = any(row.price for row in self.rows)
        return not any(x.fee or x.band or (x.one_off_fee and not recurs) for x in self.rows)

    def _catalogue(self, billing: Billing) -> Catalogue:
        """The circuits on a link of cost 1. What recurs on other links is not theirs to say."""
        if self._shared is None:
            circuits = (money.circuit(row, 1.0, billing) for row in self.rows)
            plain = (attrs.evolve(x, recurring=None, one_off=0.0) for x in circuits)
            self._shared = self._given_cables or ListedCatalogue(plain)
        return self._shared

    def per_link(
        self, graph: nx.Graph, network: Network, links: Links, current: Listed, weight: str | None
    ) -> tuple[Network, LinkPrices, Billing]:
        """The links that have or can get capacity, and their prices."""
        source = self.network
        for column in filter(None, (source.link_price, source.existing)):
            require_attribute(links, column)
        offers, quoted = {}, list[PriceRow]()
        for name, listed in links.items():
            with naming(graph, name):
                offers[name] = [self._offer_of(link) for link in listed]
            quoted += (row for offer in offers[name] if source.quotes for row in offer)
        require_term(quoted, source.term, source.note)
        billing = self._billing(quoted or self.rows, [circuit.row() for *_, circuit in current])
        unit = self._unit_of_rate(graph, links)
        prices, closed = {}, []
        for name, listed in links.items():
            with naming(graph, name):
                own = zip(listed, offers[name], strict=True)
                price = self._price(own, weight, unit, billing)
            if price.offer or price.existing:
                prices[name] = price
            else:
                closed.append(network.links_between(*name)[0])
        if closed:
            names = some(map(network.link_name, closed))
            source.notes.append(
                f"left out {counted(len(closed), 'link')} without an offer: {names}"
            )
            network = network.without(closed)
        source.notes += renewal_note(self._shorter, source.term)
        kept = (InService(u, v, money.in_service(x.row(), billing)) for u, v, x in current)
        billing = attrs.evolve(billing, in_service=tuple(kept))
        return network, LinkPrices.of(network, prices, self.total), billing

    def _billing(self, offers: Sequence[PriceRow], current: Sequence[PriceRow] = ()) -> Billing:
        periods = [period for period in self._periods.values() if period is not None]
        billing = money.billing_of(offers, current, periods, self.network.term, self.network.notes)
        if None not in self._periods.values():
            return billing
        if periods and not billing.term:
            raise InputError("some prices are paid once and others recur: give --term MONTHS")
        return attrs.evolve(billing, one_off=True, recurs=bool(periods))

    def _unit_of_rate(self, graph: nx.Graph, links: Links) -> str:
        """That in the name of the existing capacity, unless `read` has converted it."""
        name, converted = self.network.existing, graph.graph.get("converted")
        if not name or (isinstance(converted, list) and name in converted):
            return ""
        unit = headers.unit_of_rate(name, {x for own in links.values() for y in own for x in y})
        if unit:
            self.network.note(f"{quote(name)} is in {unit}, and is converted to Mbit/s")
        return unit

    def _offer_of(self, link: Attributes) -> Any:
        """A function, a `ConcaveCatalogue`, or the rows of the circuits on offer."""
        source = self.network
        if CURRENT in link:
            return []
        if source.quotes:
            return [own.row(self._file) for own in link["quotes"]]
        spec = link.get(source.link_price) if source.link_price else None
        return self.usual or self.rows if is_empty(spec) else self._named(spec)

    @cached_property
    def _file(self) -> str:
        return Path(self.network.name).name

    def _price(
        self,
        links: Iterable[tuple[Attributes, Any]],
        weight: str | None,
        unit: str,
        billing: Billing,
    ) -> LinkPrice:
        """That of some parallel links together."""
        source, prices, quoted, kept = self.network, [], [], list[Cable]()
        for link, offer in links:
            existing = existing_in(link.get(source.existing), unit) if source.existing else 0.0
            if source.quotes or CURRENT in link:
                quoted += offer
                kept += (money.in_service(own.row(), billing) for own in link.get(CURRENT, ()))
                if existing and CURRENT not in link:
                    prices.append(LinkPrice(None, 1.0, existing))
                continue
            cost = 1.0 if weight is None else amount(link.get(weight), "its cost")
            if isinstance(offer, list):
                prices.append(LinkPrice(*self._from_rows(cost, billing), existing))
            else:
                period = self._periods[offer]
                factor = cost if period is None else money.over_term(cost, period, billing)
                prices.append(LinkPrice(offer, factor, existing))
        rows = for_term(dict.fromkeys(quoted), source.term, self._shorter)
        if any(isinstance(price.offer, CostFunction) for price in prices) and kept:
            raise InputError(
                f"the circuit {quote(kept[0].reference)} of --current can only be weighed against "
                "whole circuits: give --quotes or --cables, or state it with --existing"
            )
        circuits = [*(money.circuit(row, 0.0, billing) for row in rows), *kept]
        listed = LinkPrice(ListedCatalogue(circuits) if circuits else None)
        return combined([*prices, listed]) if prices else listed

    def _from_rows(self, cost: float, billing: Billing) -> tuple[Offer | None, float]:
        """The catalogue on a link with that cost, and its factor."""
        if self._scales and not (self.network.term or self.network.current):
            return self._catalogue(billing), cost
        km = cost * self._km_per_cost
        rows = [row for row in self.rows if not row.band or row.band[0] < km <= row.band[1]]
        circuits = [money.circuit(row, cost, billing) for row in rows]
        return ListedCatalogue(circuits) if circuits else None, 1.0

    @cached_property
    def _km_per_cost(self) -> float:
        if (unit := self.network.length_unit) in KILOMETRES:
            return KILOMETRES[unit]
        if any(row.band for row in self.rows):
            raise InputError(
                "the cables have distance bands, and its cost is no length with a unit: give "
                "--link-cost distance, or the name of a column such as 'km'"
            )
        return 1.0

    def _named(self, spec: Any) -> CostFunction:
        """The function that a link names. A tariff file may also lie beside the network's."""
        if not isinstance(spec, str):
            return self._own.get(id(spec)) or self._own.setdefault(id(spec), self._function(spec))
        if spec not in self._own:
            beside = Path(self.inputs[0]).parent / spec if self.inputs else spec
            self._own[spec] = self._function(beside if os.path.isfile(beside) else spec)  # noqa: PTH113
        return self._own[spec]

    def _function(self, cost: Any) -> Any:
        if not isinstance(cost, str | os.PathLike):
            return self._timed(as_cost(cost), self.network)
        source = self._source(cost)
        function = read_cost(source, self.total, self.may_fall)
        self._absorb(source)
        return self._timed(function, source if source.period or source.one_off else self.network)

    def _timed(self, offer: Any, source: Source) -> Any:
        self._periods[offer] = None if source.one_off else source.period
        return offer

    def _source(self, name: str | os.PathLike[str]) -> Source:
        kept = ("notes", "length_unit", "columns", "term")
        return Source(os.fspath(name), **{key: getattr(self.network, key) for key in kept})

    def _absorb(self, source: Source) -> None:
        if os.path.isfile(source.name) and source.name not in self.inputs:  # noqa: PTH113
            self.inputs.append(source.name)
        absorb(self.network, source)


def absorb(network: Source, other: Source) -> None:
    """Take over what another file has shown: its currency, and which `columns` it has."""
    network.columns_met |= other.columns_met
    try:
        network.in_currency(other.currency)
    except InputError:
        cause = f"its prices are in the currency {other.currency}, and others in {network.currency}"
        raise other.error(cause) from None


def require_attribute(links: Mapping[Any, list[Attributes]], name: str) -> None:
    """Refuse a name that no link has, which is likelier a slip than a wish."""
    present = {key for listed in links.values() for link in listed for key in link}
    if links and name not in present:
        known = sorted(key for key in map(str, present) if not key.startswith("@"))
        raise InputError(unknown("link attribute", name, known))


@contextmanager
def naming(graph: nx.Graph, link: LinkName) -> Iterator[None]:
    """Say which link an error is about."""
    labels = (quote(graph.nodes[node].get("label", node)) for node in link[:2])
    try:
        yield
    except InputError:
        with about(f"link {'–'.join(labels)}"):
            raise
