"""Numbers as a budget holder reads them."""

import math
from decimal import ROUND_FLOOR, Context, Decimal
from typing import Literal, Self

import attrs

from csvpn_framework import Result

Kind = Literal["text", "count", "number", "rate", "money", "km", "ms", "share", "bound", "gap"]

_RATES = ((1e6, "Tbit/s"), (1e3, "Gbit/s"), (1.0, "Mbit/s"), (1e-3, "kbit/s"))
_LARGE = 1e15
"""From here on, an amount is shown with six digits."""


@attrs.frozen
class Units:
    """How one result's money is written."""

    currency: str
    decimals: int

    @classmethod
    def of(cls, result: Result) -> Self:
        """Whole amounts have no cents, and small ones keep four digits."""
        rows = result.design.purchases
        cables = [
            *(x for row in rows for x, _ in row.cables),
            *(x.cable for x in result.billing.in_service),
        ]
        charges = (x for cable in cables for x in (cable.recurring or 0, cable.one_off))
        if all(float(x).is_integer() for x in (*(row.cost for row in rows), *charges)):
            return cls(result.currency, 0)
        return cls(result.currency, min(max(2, 3 - math.floor(math.log10(result.cost or 100))), 12))

    def money(self, value: float) -> str:
        """An amount with its currency.

        >>> Units("€", 2).money(1234.5), Units("CHF", 0).money(1e6)
        ('€1,234.50', '1,000,000 CHF')
        """
        if len(self.currency) == 1 and not self.currency.isalnum():
            return self.currency + self.cell("money", value)
        return f"{self.cell('money', value)} {self.currency}".rstrip()

    def floor(self, bound: float) -> str:
        """A proven least amount, rounded down so that the claim stays true.

        >>> Units("CHF", 0).floor(1234.9), Units("", 2).floor(0.29)
        ('1,234 CHF', '0.29')
        """
        return self.money(self.rounded_down(bound))

    def rounded_down(self, bound: float) -> float:
        """To the digits that are shown."""
        if bound >= _LARGE:
            return float(Context(6, ROUND_FLOOR).create_decimal(repr(float(bound))))
        return math.floor(Decimal(repr(float(bound))).scaleb(self.decimals)) / 10**self.decimals

    @property
    def finer(self) -> Self:
        """With cents at least, for a bound that stands as a number."""
        return attrs.evolve(self, decimals=max(self.decimals, 2))

    def of_column(self, kind: Kind) -> str:
        """The unit for a column's heading."""
        return {"money": self.currency, "bound": self.currency, "km": "km", "ms": "ms"}.get(
            kind, ""
        )

    def cell(self, kind: Kind, value: float) -> str:
        """A number in a table. Only a rate has its unit with it; the others' is in the heading."""
        if kind == "rate":
            return rate(value) if value else "–"
        if kind == "number":
            return f"{value:,.10g}"
        if kind == "share":
            return share(value)
        decimals = {"money": self.decimals, "km": 1 + (value < 1), "ms": 2}.get(kind, 0)
        return f"{value:,.{decimals}f}" if abs(value) < _LARGE else f"{value:.6g}"


def rate(mbits: float) -> str:
    """A rate in the unit that suits it.

    >>> rate(2500), rate(155.52), rate(0.064), rate(999.999)
    ('2.5 Gbit/s', '155.52 Mbit/s', '64 kbit/s', '1 Gbit/s')
    """
    mbits = float(f"{mbits:.5g}")
    size, unit = next((pair for pair in _RATES if mbits >= pair[0]), _RATES[-1 if mbits else -2])
    return f"{mbits / size:,.5g} {unit}"


def share(value: float) -> str:
    """A share that is never rounded to nothing or to all.

    >>> share(0.0001), share(0.25), share(0.9999), share(1.0)
    ('<0.1%', '25.0%', '>99.9%', '100.0%')
    """
    if 0 < value < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= value < 1 - 1e-9 else f"{value:.1%}"


def how_many(count: int, noun: str) -> str:
    """A count with thousands separators, and its noun in the right number."""
    return f"{count:,} {noun}" + "s" * (count != 1)


def listed(names: list[str], count: int) -> str:
    """The first names of `count` in all."""
    return ", ".join(names) + (f" and {count - len(names):,} more" if count > len(names) else "")
