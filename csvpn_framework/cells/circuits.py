"""What each row or header of a price list says of the circuit that its amounts are for."""

import math
import re
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from csvpn_framework.cells import headers
from csvpn_framework.cells.contents import NOT_OFFERED, is_unstated
from csvpn_framework.cells.distances import bands_in, delays_in
from csvpn_framework.cells.layout import PriceLayout
from csvpn_framework.cells.meanings import Meaning, meaning
from csvpn_framework.errors import InputError
from csvpn_framework.text import quote, rate

_TIERS = {"basic", "standard", "premium", "enhanced", "economy", "gold", "silver", "bronze", "plus"}
_TIERS |= {"protected", "unprotected", "dedicated", "shared", "managed"}
"""In a header, these name a product and no carrier."""


class Circuit(NamedTuple):
    """What a charge is for. A one-off charge may leave any of it but the link open."""

    link: Hashable
    capacity: float
    carrier: str
    route: str
    delay: float | None
    band: tuple[float, float] | None
    name: str
    reference: str


def circuits_in(
    layout: PriceLayout, links: Sequence[Hashable] | None, carrier: str
) -> tuple[list[Circuit], list[str]]:
    """Each row's circuit, and what to call its size."""
    records, roles = layout.records, layout.roles
    count = len(records.cells(next(iter(layout.columns))))

    def texts(role: str, usual: str = "") -> list[str]:
        if role not in roles:
            return [usual] * count
        return [usual if is_unstated(x) else x for x in records.texts(roles[role])]

    capacities, sizes = _capacities(layout) if layout.is_long else ([0.0] * count, [""] * count)
    circuits = map(
        Circuit,
        [None] * count if links is None else links,
        capacities,
        texts("carrier", carrier),
        texts("route"),
        delays_in(records, roles["delay"]) if "delay" in roles else [None] * count,
        bands_in(layout) or [None] * count,
        texts("name"),
        texts("reference"),
    )
    return list(circuits), sizes


def _capacities(layout: PriceLayout) -> tuple[list[float], list[str]]:
    """Each row's capacity, or 0; and what to call it."""
    records, column = layout.records, layout.roles["capacity"]
    texts = records.texts(column)
    if headers.role_of(layout.records.meant(column))[0] == "capacity":
        with records.naming_flag(column, "1G"):
            rates = records.rates(column, (*NOT_OFFERED, "all", "any"))
    else:
        texts = [meaning(text).size for text in texts]
        rates = [_rate(text, layout, column) if text else 0.0 for text in texts]
    rates = [0.0 if math.isnan(value) else value for value in rates]
    return rates, list(map(spelt, texts, rates))


def stated_in(header: Meaning, layout: PriceLayout, column: int) -> dict[str, Any]:
    """What a header says of the circuit. Where nothing else names the carrier, `Acme 10G` does."""
    stated: dict[str, Any] = {"band": header.band, "carrier": " ".join(header.rest)}
    if header.size:
        stated["capacity"] = _rate(header.size, layout, column)
    if header.size.isdigit():
        layout.records.source.note("the numbers that head the quotes are read as Mbit/s")
    if "carrier" in layout.roles or meaning(layout.records.sheet).rest:
        stated["name"] = stated["carrier"]
    if any(word.lower() in _TIERS for word in header.rest):
        stated["name"] = stated["carrier"]
        stated["carrier"] = " ".join(word for word in header.rest if word.lower() not in _TIERS)
    return {key: value for key, value in stated.items() if value}


def _rate(size: str, layout: PriceLayout, column: int) -> float:
    try:
        if re.search(r",\d{3}(?!\d)", size):
            raise InputError(f"{quote(size)} is ambiguous: write it without a comma")
        return rate(size.replace(",", "."), "its size")
    except InputError as error:
        raise layout.records.error(error, column) from None


@lru_cache(maxsize=4096)
def spelt(written: str, capacity: float) -> str:
    """A bundle and a standard size keep their name."""
    if re.match(r"(?i)\d+ ?[x×*]|[a-z]", written) and capacity:
        return written
    return f"{capacity / 1000:g}G" if capacity >= 1000 else f"{capacity:g}M"
