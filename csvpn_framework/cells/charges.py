"""Each amount in a price list, with all that its row and its header say about it."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from csvpn_framework.cells import headers, numbers
from csvpn_framework.cells.bases import IGNORED, Bases
from csvpn_framework.cells.circuits import Circuit, circuits_in, spelt, stated_in
from csvpn_framework.cells.contents import FREE, NOT_OFFERED, ON_REQUEST
from csvpn_framework.cells.distances import lengths_in
from csvpn_framework.cells.doubts import refuse_doubts
from csvpn_framework.cells.layout import PriceLayout
from csvpn_framework.cells.meanings import Meaning
from csvpn_framework.errors import InputError
from csvpn_framework.text import KILOMETRES, amount, quote, some

_EMPTY = frozenset((*NOT_OFFERED, *ON_REQUEST, *FREE))


class Charge(NamedTuple):
    """One amount. It is NaN for a price that is on request, or missing."""

    circuit: Circuit
    amount: float
    basis: Meaning
    """Its `rest` is what the row calls the charge."""
    per_link_cost: bool
    size: str
    """What to call the capacity."""
    layout: PriceLayout
    column: int
    position: int

    @property
    def place(self) -> str:
        """Where its row stands."""
        return self.layout.records.place(self.position)


def charges_in(
    layout: PriceLayout, links: Sequence[Hashable] | None = None, carrier: str = ""
) -> list[Charge]:
    """The charges, row by row. `links` tells which rows are about the same two nodes.

    `carrier` is that of the rows that name none. Whatever else may change the money is refused.
    """
    records, bases = layout.records, Bases(layout)
    circuits, sizes = circuits_in(layout, links, carrier)
    is_free = layout.kind == "current" and not layout.prices
    charges = [
        Charge(circuit, 0.0, Meaning(), False, size, layout, layout.roles["capacity"], position)
        for position, (circuit, size) in enumerate(zip(circuits, sizes, strict=True))
        if is_free
    ]
    blanks = list[Charge]()
    for column in layout.prices:
        for charge, is_blank in _in_column(layout, bases, column, circuits, sizes):
            (blanks if is_blank else charges).append(charge)
    charges.sort(key=lambda charge: charge.position)
    charges = _in_whole_units(layout, charges)
    for charge in charges:
        if not charge.circuit.capacity and not (charge.basis.one_off or _is_origin(charge)):
            column = layout.roles.get("capacity", charge.column)
            what = "a circuit" if layout.kind == "current" else "an offer"
            raise records.error(f"{what} needs a capacity above 0", column, charge.position)
    refuse_doubts(layout, charges)
    _note_amounts(layout, charges)
    return charges + _missing_prices(blanks, charges)


def _in_column(
    layout: PriceLayout, bases: Bases, column: int, circuits: list[Circuit], sizes: list[str]
) -> Iterator[tuple[Charge, bool]]:
    """A column's charges, and whether each is an empty cell where a main price may belong."""
    records, header = layout.records, layout.prices[column]
    cells, stated = records.cells(column), stated_in(header, layout, column)
    places = [(Circuit._fields.index(key), x) for key, x in stated.items()]
    quoted = None if layout.kind == "catalogue" else bases.of_column(header)
    is_main = layout.is_long and not header.one_off
    # A catalogue's only price must be there. A circuit in service without a price is free.
    is_needed = is_main and layout.kind == "catalogue" and len(layout.prices) == 1
    is_free = is_main and layout.kind == "current"
    with records.naming_flag(column, "POA"):
        values, units = records.figures(column, _EMPTY - {""} if is_needed else _EMPTY, quoted)
    has_parts = bool(layout.bases) or any(other.one_off for other in layout.prices.values())
    for position, (value, unit) in enumerate(zip(values, units, strict=True)):
        is_blank = False
        if math.isnan(value):
            word = str(cells[position]).casefold()
            is_blank = word in NOT_OFFERED and not is_free
            if is_blank and (header.is_extra or not has_parts):
                continue
            value = math.nan if is_blank or word in ON_REQUEST else 0.0
        try:
            if (basis := bases.of(header, column, position, unit)) is IGNORED:
                continue
        except InputError:
            if is_blank:  # Its row may be a mere heading.
                continue
            raise
        circuit = circuits[position]
        if stated:
            fields = list(circuit)
            for field, value_stated in places:
                fields[field] = fields[field] or value_stated
            circuit = Circuit._make(fields)
        size = (header.size and spelt(header.size, circuit.capacity)) or sizes[position]
        yield Charge(circuit, value, basis, False, size, layout, column, position), is_blank


def _missing_prices(blanks: list[Charge], charges: list[Charge]) -> list[Charge]:
    """The empty cells of circuits with no recurring price, lest a one-off charge pass for it."""
    if not blanks or not any(charge.basis.one_off for charge in charges):
        return []
    priced = {x.circuit[:3] for x in charges if not x.basis.is_extra}
    missing = (x for x in blanks if x.circuit.capacity and not x.basis.is_extra)
    return list({x.circuit[:3]: x for x in missing if x.circuit[:3] not in priced}.values())


def _is_origin(charge: Charge) -> bool:
    """A tariff may start at the capacity 0."""
    return charge.layout.kind == "catalogue"


def _in_whole_units(layout: PriceLayout, charges: list[Charge]) -> list[Charge]:
    """Undo scales, and turn a price per length into a whole one, or one per unit of link cost."""
    records, lengths, done = layout.records, None, []
    is_catalogue = layout.kind == "catalogue"
    # Beside a price per length or a distance band, a plain price is for the whole circuit.
    is_plain = not any(x.basis.per in KILOMETRES or x.circuit.band for x in charges)
    has_price = any(not x.basis.is_extra for x in charges)
    for charge in charges:
        basis, value, where = charge.basis, charge.amount, (charge.column, charge.position)
        title = records.titles[charge.column]
        if basis.per == "rate":
            whole = (
                "give that of each whole capacity" if is_catalogue else "quotes are for circuits"
            )
            raise records.error(f"it is a price per unit of capacity: {whole}", charge.column)
        if basis.per == "m or month" and (is_catalogue or "length" in layout.roles):
            raise records.error(
                "'/m' may be per metre or per month: give --column "
                f"{quote(f'{title}=per metre')} or {quote(f'{title}=monthly')}",
                *where,
            )
        if value < 0:
            raise records.error(f"{value:g} is negative", *where)
        value = numbers.scaled(value, basis.scale) * basis.factor
        if basis.per in KILOMETRES and is_catalogue:
            value *= _link_unit(layout, basis.per)
        elif basis.per in KILOMETRES:
            lengths = lengths or lengths_in(layout, charge.column)
            if math.isnan(km := lengths[charge.position]):
                raise records.error("it is a price per length, and its row has no length", *where)
            value *= km / KILOMETRES[basis.per]
        try:
            value = value if math.isnan(value) else amount(value, "it")
        except InputError as error:
            raise records.error(error, *where) from None
        is_fee = basis.is_extra and (has_price or _is_named_fee(title, basis))
        per_link_cost = is_catalogue and (basis.per in KILOMETRES or (is_plain and not is_fee))
        if value != charge.amount or per_link_cost:
            charge = charge._replace(amount=value, per_link_cost=per_link_cost)
        done.append(charge)
    return done


def _is_named_fee(title: str, basis: Meaning) -> bool:
    """Whether a catalogue's only price is per circuit, as a `port price` is and a `fee` is not."""
    return basis.fee and headers.header_key(title) != "fee"


def _link_unit(layout: PriceLayout, stated: str) -> float:
    """How many of the `stated` unit one unit of link cost is."""
    source = layout.records.source
    if (needed := source.length_unit) not in KILOMETRES:
        if stated != "km":
            source.note(f"the links' costs have no unit, and are taken as lengths in {stated}")
        return 1.0
    if needed != stated:
        source.note(f"prices per {stated} are converted to prices per {needed}, the links' unit")
    return KILOMETRES[needed] / KILOMETRES[stated]


def _note_amounts(layout: PriceLayout, charges: list[Charge]) -> None:
    records, note = layout.records, layout.records.source.note
    if asked := [charge.place for charge in charges if math.isnan(charge.amount)]:
        firsts = {x.column: x.position for x in charges if math.isnan(x.amount)}
        words = {str(records.cells(column)[position]) for column, position in firsts.items()}
        more = f" and {len(set(asked)) - 1} more" * (len(set(asked)) > 1)
        note(f"a price on request ({some(sorted(words))}) is no offer: {asked[0]}{more}")
    if layout.kind == "quotes" and any(x.amount == 0 and not x.basis.is_extra for x in charges):
        note("a price of 0 is a free circuit; an empty cell is no offer")
    if layout.kind == "current" and not (layout.prices or layout.records.source.unpriced):
        note(
            "no column holds a price, so keeping a circuit is free; --column NAME=monthly names one"
        )
    if layout.kind == "quotes" and not layout.bases:
        firsts_seen: dict[object, Charge] = {}
        for charge in (x for x in charges if not x.basis.one_off):
            first = firsts_seen.setdefault((charge.circuit, charge.column), charge)
            if abs(first.amount - charge.amount) > 0:
                note(f"rows for the same circuit are rivals, as {first.place} and {charge.place}")
                break
    for column, scale in dict.fromkeys((x.column, x.basis.scale) for x in charges if x.basis.scale):
        note(f"the amounts under {quote(records.titles[column])} are multiplied by {10**scale:,}")
    if layout.kind == "catalogue":
        for column in dict.fromkeys(x.column for x in charges if not x.per_link_cost):
            note(f"{quote(records.titles[column])} is for each circuit, whatever the link's cost")
