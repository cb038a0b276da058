"""The problems in which each link has a price of its own."""

from typing import ClassVar

import attrs

from csvpn_framework.errors import InputError
from csvpn_framework.model.costs import CostFunction
from csvpn_framework.model.link_prices import LinkPrices
from csvpn_framework.model.problems import VPN, Problem, SingleSource, require_non_decreasing


@attrs.frozen(eq=False, slots=False)
class PricedVPN(VPN):
    """The VPN problem with a price per link: quotes, fees, existing capacity or own functions.

    `prices` maps links `(u, v)` to `LinkPrice`s. The network's own costs are no factor.
    """

    _name: ClassVar[str] = "priced VPN"
    _rules: ClassVar[str] = "a price per link"

    prices: LinkPrices

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        settle_prices(self)

    @property
    def pricing(self) -> LinkPrices:
        return self.prices


@attrs.frozen(eq=False, slots=False)
class PricedCsVPN(PricedVPN):
    """A priced VPN whose prices are all concave. Theorem 12 holds link by link: trees suffice."""

    _name: ClassVar[str] = "priced csVPN"

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _require_concave(self.prices)


@attrs.frozen(eq=False, slots=False)
class PricedSSBB(SingleSource):
    """A flow from the root that may split, with a price per link as in `PricedVPN`."""

    _name: ClassVar[str] = "priced SSBB"
    _rules: ClassVar[str] = "a price per link"

    prices: LinkPrices

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        settle_prices(self)

    @property
    def pricing(self) -> LinkPrices:
        return self.prices


@attrs.frozen(eq=False, slots=False)
class PricedNdCR(PricedSSBB):
    """A priced SSBB whose prices are all concave, so that trees suffice."""

    _name: ClassVar[str] = "priced ndCR"

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _require_concave(self.prices)


def settle_prices(problem: Problem) -> None:
    """Replace the `prices` that a problem was given by their checked arrays."""
    prices = LinkPrices.of(problem.network, problem.pricing, problem.total)
    for offer in prices.offers:
        if isinstance(offer, CostFunction):
            require_non_decreasing(offer, problem.total)
    object.__setattr__(problem, "prices", prices)


def _require_concave(prices: LinkPrices) -> None:
    if not prices.concave:
        raise InputError(
            "circuits, existing capacity and links without an offer are not concave: "
            "state a PricedVPN or a PricedSSBB"
        )
