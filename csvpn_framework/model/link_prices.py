"""A price for each link: its own cost function or its own circuits, and what it already has."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework.errors import InputError
from csvpn_framework.kernels import Flags, Floats, Ints, LinkCurves
from csvpn_framework.kernels.link_curves import OVERSHOOT, pack_curves
from csvpn_framework.model.cables import Cable, Catalogue, ListedCatalogue, Order, as_own_catalogue
from csvpn_framework.model.costs import Cheapest, CostFunction, PiecewiseLinear, as_cost
from csvpn_framework.model.network import Network, Value, read_only
from csvpn_framework.text import amount, quote

Offer = CostFunction | Catalogue


def as_offer(value: Any) -> Offer:
    """Let a price be any callable, or a list of cables."""
    return as_cost(value) if callable(value) or isinstance(value, str) else as_own_catalogue(value)


@attrs.frozen
class LinkPrice:
    """A link carries `existing` for free. The rest costs `factor` times the offer's price."""

    offer: Offer | None = attrs.field(converter=attrs.converters.optional(as_offer))
    """A concave function, whole circuits, or None if nothing can be bought."""
    factor: float = 1.0
    existing: float = 0.0

    def __attrs_post_init__(self) -> None:
        for field, what in (("factor", "a link's factor"), ("existing", "existing capacity")):
            object.__setattr__(self, field, amount(getattr(self, field), what))


def combined(prices: Sequence[LinkPrice]) -> LinkPrice:
    """The price of parallel links as one. No way to divide a load among them is cheaper."""
    existing = math.fsum(price.existing for price in prices)
    least: dict[Offer, float] = {}
    for price in prices:
        if price.offer is not None:
            least[price.offer] = min(price.factor, least.get(price.offer, math.inf))
    if len(least) < 2:
        offer, factor = next(iter(least.items()), (None, 1.0))
        return LinkPrice(offer, factor, existing)
    functions = [(factor, x) for x, factor in least.items() if isinstance(x, CostFunction)]
    if len(functions) == len(least):
        spec = " or ".join(function.spec for _, function in functions)
        return LinkPrice(Cheapest(tuple(functions), spec=spec), 1.0, existing)
    listed = [(factor, x) for x, factor in least.items() if isinstance(x, ListedCatalogue)]
    if len(listed) < len(least):
        raise InputError("of its parallel links, some have a cost spec and some whole circuits")
    cables = (attrs.evolve(x, price=factor * x.price) for factor, own in listed for x in own)
    return LinkPrice(ListedCatalogue(cables), 1.0, existing)


def _limit(offer: Offer | None) -> float:
    """The most that can be had."""
    if offer is None or not offer.on_offer:
        return 0.0
    return offer.limit if isinstance(offer, Catalogue) else math.inf


@attrs.frozen(eq=False, slots=False)
class NoOffer(PiecewiseLinear):
    """The state of a link on which nothing can be bought.

    As a function it is a penalty, above the cost of any design that can be had, so that a search
    finds its way out. The penalty is never saved or shown, and the verifier passes no design that
    would pay it.
    """

    on_offer: ClassVar[bool] = False


@attrs.frozen(eq=False, slots=False, repr=False)
class LinkPrices(Value):
    """Every link's `LinkPrice` as arrays, by the link's place in the network."""

    offers: tuple[Offer, ...]
    choice: Ints = attrs.field(converter=read_only)
    """The place in `offers` of each link's."""
    factors: Floats = attrs.field(converter=read_only)
    existing: Floats = attrs.field(converter=read_only)
    common: Offer | None = attrs.field(default=None, kw_only=True)
    """The one offer of all links, if the problem has no price per link. `factors` are then the
    network's costs."""

    @classmethod
    def same(cls, offer: Offer, factors: Floats) -> Self:
        """One offer for all links, and nothing there yet."""
        nothing = np.zeros(len(factors))
        return cls((offer,), nothing.astype(np.int64), factors, nothing, common=offer)

    @classmethod
    def of(cls, network: Network, prices: Any, total: float) -> Self:
        """Check a mapping from `(u, v)` to `LinkPrice`. A link that it leaves out has no offer.

        One of several routes is `(u, v, route)`.
        """
        if isinstance(prices, cls) and len(prices.choice) == len(network.costs):
            return prices if prices.common is None else attrs.evolve(prices, common=None)
        if not isinstance(prices, Mapping):
            raise InputError(f"the prices must map links to LinkPrice, not be {quote(prices)}")
        rows = [LinkPrice(None)] * len(network.costs)
        for ends, price in prices.items():
            if not isinstance(price, LinkPrice):
                raise InputError(f"the price of {quote(ends)} is no LinkPrice: {quote(price)}")
            try:
                (link,) = network.links_between(*ends)
            except (TypeError, ValueError):
                raise InputError(f"{quote(ends)} has a price, but is no link") from None
            rows[link] = price
        places: dict[Offer | None, int] = {}
        choice = np.array([places.setdefault(row.offer, len(places)) for row in rows], np.int64)
        factors = np.array([1.0 if row.offer is None else row.factor for row in rows])
        offers: Any = list(places)
        if limited := [place for place, offer in enumerate(offers) if _limit(offer) < math.inf]:
            dearest = np.array([x.at([min(total, _limit(x))])[0] if x else 0.0 for x in offers])
            charge = min(2 * float(factors @ dearest[choice]) + 1, 1e99)
            for place in limited:
                offers[place] = (
                    NoOffer([(total, 2 * charge)], charge, spec="no offer")
                    if offers[place] is None
                    else attrs.evolve(offers[place], penalty=Cable(total, 2 * charge))
                )
        return cls(tuple(offers), choice, factors, np.array([row.existing for row in rows]))

    def __getitem__(self, link: int) -> LinkPrice:
        offer = self.offers[self.choice[link]]
        offered = offer if offer.on_offer else None
        return LinkPrice(offered, float(self.factors[link]), float(self.existing[link]))

    @cached_property
    def concave(self) -> bool:
        """Whether every link's price is concave, so that some tree is optimal."""
        functions = all(offer.on_offer and not offer.stepped for offer in self.offers)
        return functions and not self.existing.any()

    @cached_property
    def sells_circuits(self) -> bool:
        """Whether any link's capacity comes in whole circuits."""
        return any(offer.stepped for offer in self.offers)

    def only(self, links: Ints) -> Self:
        """The prices of some links, by their place among these."""
        used, choice = np.unique(self.choice[links], return_inverse=True)
        offers = tuple(self.offers[place] for place in used.tolist())
        return type(self)(offers, choice, self.factors[links], self.existing[links])

    def at(self, links: ArrayLike, loads: ArrayLike) -> Floats:
        """What it costs to carry each load on its link."""
        links = np.asarray(links, np.int64)
        loads = np.broadcast_to(np.asarray(loads, np.float64), links.shape)
        prices = np.empty(len(links))
        for offer, among in self._grouped(links):
            prices[among] = offer.at(self._to_buy(offer, links[among], loads[among]))
        return self.factors[links] * np.maximum(prices, 0.0)

    def orders(self, links: Ints, loads: Floats) -> list[Order]:
        """The cheapest circuits for each load on its link; none where the offer is a function."""
        orders: list[Order] = [()] * len(links)
        for offer, among in self._grouped(links):
            if isinstance(offer, Catalogue):
                needs = self._to_buy(offer, links[among], loads[among])
                for place, need in zip(among.tolist(), needs.tolist(), strict=True):
                    orders[place] = offer.cover(need)
        return orders

    def unobtainable(self, links: Ints, loads: Floats) -> Flags:
        """Which of the links would need capacity that no one offers."""
        return loads - self._limits[links] > OVERSHOOT * loads

    @cached_property
    def _limits(self) -> Floats:
        """The most that each link can have."""
        return np.array(list(map(_limit, self.offers)))[self.choice] + self.existing

    def _require_concave_at(self, loads: Floats, total: float) -> None:
        """Refuse a price that is known only by samples, and has a fault at one of these loads."""
        for place, offer in enumerate(self.offers):
            if offer._sampled:
                bought = np.subtract.outer(loads, np.unique(self.existing[self.choice == place]))
                offer._require_concave_at(bought[bought > 0], total)

    def curve(self, total: float) -> LinkCurves:
        """The compiled form of `at` without the factors, for loads up to `total`."""
        return pack_curves(
            [offer.curve(total) for offer in self.offers], self.choice, self.existing
        )

    def _to_buy(self, offer: Offer, links: Ints, loads: Floats) -> Floats:
        rest, doubt = loads - self.existing[links], OVERSHOOT * loads * (self.existing[links] > 0)
        # The doubt of a large load must not tip a small rest into one more circuit.
        return np.where(rest > doubt, rest - doubt * offer.stepped, 0.0)

    def _grouped(self, links: Ints) -> Iterator[tuple[Offer, Ints]]:
        """Each offer with the places among `links` that have it."""
        order = np.argsort(self.choice[links], kind="stable")
        used, first = np.unique(self.choice[links][order], return_index=True)
        offers = (self.offers[place] for place in used.tolist())
        return zip(offers, np.split(order, first[1:]), strict=False)
