"""How a problem's money was read, and what is paid today."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import attrs

from csvpn_framework.model.cables import Cable
from csvpn_framework.model.network import Node
from csvpn_framework.text import figure

_PERIODS = {1.0: "a month", 3.0: "a quarter", 6.0: "a half-year", 12.0: "a year"}


class InService(NamedTuple):
    """A circuit in service. Its `price` is what keeping it costs."""

    source: Node
    target: Node
    cable: Cable


@attrs.frozen(kw_only=True)
class Billing:
    """What the costs of a problem stand for."""

    term: int | None = None
    """The months that they cover, with one-off charges. Without it, they recur."""
    period: float = 0.0
    """Without a term, the months that they are for; 0 if no price says."""
    one_off: bool = False
    """Whether any price has a one-off charge."""
    recurs: bool = True
    """False if all prices are one-off. They then count with or without a term."""
    in_service: tuple[InService, ...] = ()

    @property
    def months(self) -> float:
        """How many times a circuit's `recurring` price is in its cost."""
        return self.term or self.period or 1.0

    @property
    def counts_one_off(self) -> bool:
        """Whether a circuit's `one_off` charge is in its cost."""
        return bool(self.term) or not self.recurs

    @property
    def cost_today(self) -> float:
        """What keeping all circuits in service would cost."""
        return math.fsum(circuit.cable.price for circuit in self.in_service)

    @property
    def span(self) -> str:
        """Words to follow a cost, such as `over 36 months`; empty if nothing is known."""
        if self.term and self.recurs:
            return f"over {self.term} month" + "s" * (self.term > 1)
        return self._each if self.recurs else "once"

    def cancelled(self, kept: Iterable[Cable]) -> list[InService]:
        """The circuits in service that are not among these."""
        references = {cable.reference for cable in kept if cable.current}
        return [x for x in self.in_service if x.cable.reference not in references]

    def describe(self, currency: str) -> str:
        """In one line.

        >>> Billing(term=36, one_off=True).describe("EUR")
        'EUR a month, 36 months, one-off charges included'
        """
        unit = currency or "no stated currency"
        if not self.recurs:
            return f"{unit}, paid once"
        if self.term:
            once = "one-off charges included" if self.one_off else "no one-off charges stated"
            each = f"{unit} a month" if currency else f"{unit}, monthly"
            return f"{each}, {self.span.removeprefix('over ')}, {once}"
        each = f" {self._each}" if currency else f", {self._each}"
        left_out = ", without the one-off charges; --term MONTHS includes them" * self.one_off
        return unit + (each if self.period else ", no stated period") + left_out

    @property
    def _each(self) -> str:
        return _PERIODS.get(self.period, f"per {figure(self.period)} months" * bool(self.period))
