"""Prices for different periods and terms, made into costs that can be compared."""

from collections.abc import Iterable, Sequence

import attrs

from csvpn_framework.model.billing import Billing
from csvpn_framework.model.cables import Cable
from csvpn_framework.sources import PriceRow


def billing_of(
    offers: Sequence[PriceRow],
    current: Sequence[PriceRow],
    others: Iterable[float],
    term: int | None,
    notes: list[str],
) -> Billing:
    """The one basis for new and current circuits, and for functions with the `others` periods."""
    rows = [*offers, *current]
    periods = {*others, *(row.period for row in rows if row.price or row.fee)}
    one_off = any(row.one_off_price or row.one_off_fee for row in rows)
    if 0 in periods and (term or len(periods) > 1):
        first = next((f", as in {x.place}" for x in rows if not x.period and x.place), "")
        notes.append(f"a price with no period counts as monthly{first}")
    if len(periods - {0}) > 1 or (periods - {0, 1} and (term or 0 in periods)):
        notes.append("prices for other periods are converted to a month's")
    period = 0.0 if term else 1.0 if len(periods) > 1 else next(iter(periods), 0.0)
    # Circuits that are free to keep say nothing against prices that are all one-off.
    recurs = bool(periods) or not one_off or any(row.period for row in offers)
    return Billing(term=term, period=period, one_off=one_off, recurs=recurs)


def over_term(amount: float, period: float, billing: Billing) -> float:
    """What a recurring amount comes to."""
    period = period or 1.0
    return amount if billing.months == period else amount * billing.months / period


def circuit(row: PriceRow, link_cost: float, billing: Billing) -> Cable:
    """A circuit on a link with that cost, with all that is paid for it."""
    recurring = row.fee + link_cost * row.price
    one_off = row.one_off_fee + link_cost * row.one_off_price
    return Cable(
        row.capacity,
        over_term(recurring, row.period, billing) + one_off * billing.counts_one_off,
        row.name,
        recurring=recurring / (row.period or 1.0),
        one_off=one_off,
        carrier=row.carrier,
        reference=row.reference,
        route=row.route,
        delay=row.delay,
        place=row.place,
    )


def in_service(row: PriceRow, billing: Billing) -> Cable:
    """A circuit that can be kept, once."""
    return attrs.evolve(circuit(row, 0.0, billing), current=True)
