"""A link's quotes, as a graph holds them."""

import copy
import math
from typing import Any, Self

from csvpn_framework.cells.meanings import PERIODS, meaning
from csvpn_framework.sources import PriceRow

_PLAIN = ("name", "term", "carrier", "route", "reference")


class Quote(dict[str, Any]):
    """A quote whose fields have been given their meaning. As a plain dictionary it reads the same.

    It has `capacity` and `price`, which is recurring, and any other field that says something.
    """

    place: str = ""
    """Where it stands in its file."""

    @classmethod
    def of(cls, row: PriceRow) -> Self:
        """The quote for a row, whose prices are all for the whole circuit."""
        quote = cls(capacity=row.capacity, price=row.fee)
        quote.place = row.place
        for key in _PLAIN:
            if value := getattr(row, key):
                quote[key] = value
        if row.one_off_fee:
            quote["one_off"] = row.one_off_fee
        if row.period:
            names = (name for name, months in PERIODS.items() if months == row.period)
            quote["period"] = next(names, f"per {row.period:g} months")
        if row.delay is not None:
            quote["delay"] = row.delay
        return quote

    @property
    def is_read(self) -> bool:
        """False if a program has since added a fee, or written an amount as text."""
        amounts = (self.get("capacity"), self.get("price"), self.get("one_off", 0.0))
        return "fee" not in self and all(
            isinstance(x, float) and 0 <= x < math.inf for x in amounts
        )

    def with_defaults(self, fields: dict[str, Any]) -> Self:
        """A copy that has these fields too, where it lacks them."""
        quote = copy.copy(self)
        quote.update({key: value for key, value in fields.items() if key not in self})
        return quote

    def row(self, file: str = "") -> PriceRow:
        """The reverse of `of`. Its place may name the `file`."""
        period = self.get("period", "")
        return PriceRow(
            self["capacity"],
            0.0,
            self.get("name", ""),
            f"{file}, {self.place}" if file else self.place,
            self["price"],
            one_off_fee=self.get("one_off", 0.0),
            period=(PERIODS.get(period) or meaning(period).period) if period else 0.0,
            delay=self.get("delay"),
            term=self.get("term", 0),
            carrier=self.get("carrier", ""),
            route=self.get("route", ""),
            reference=self.get("reference", ""),
        )
