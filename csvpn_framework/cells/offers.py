"""From charges to offers: all that is paid for one circuit, over one term."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import attrs

from csvpn_framework.cells.charges import Charge
from csvpn_framework.cells.circuits import Circuit
from csvpn_framework.cells.layout import PriceLayout
from csvpn_framework.errors import InputError
from csvpn_framework.sources import PriceRow
from csvpn_framework.text import figure, fold, quote

_SAME = 0.005
"""A price for a month and one for a year are the same if rounding explains their difference."""
_BAND_GAP = 1.61
"""Bands such as 0–25 and 26–50 leave no gap, since carriers round up to a whole km or mile."""


def offers_of(charges: Sequence[Charge]) -> list[tuple[Charge, PriceRow]]:
    """Each offer, with the charge of its main price. The charges may come from several tables."""
    prices = [x for x in charges if not x.basis.is_extra]
    prices = prices or [x for x in charges if not x.basis.one_off] or list(charges)
    if len(prices) == len(charges) and not _may_be_parts(prices):
        return _with_closed_bands(_offer([price]) for price in prices)
    main = set(map(id, prices))
    by_link: dict[object, tuple[list[Charge], list[Charge]]] = defaultdict(lambda: ([], []))
    for charge in charges:
        by_link[charge.circuit.link][id(charge) not in main].append(charge)
    groups = (group for listed in by_link.values() for group in _on_one_link(*listed))
    return _with_closed_bands(map(_offer, groups))


def _may_be_parts(prices: list[Charge]) -> bool:
    layouts = {charge.layout for charge in prices}
    return any(
        x.bases or (x.is_long and len(x.prices) > 1) or _has_twin_headers(x) for x in layouts
    )


def _has_twin_headers(layout: PriceLayout) -> bool:
    keys = [(x.size, x.term, x.rest, x.band) for x in layout.prices.values()]
    return len(set(keys)) < len(keys)


def _on_one_link(prices: list[Charge], others: list[Charge]) -> Iterator[list[Charge]]:
    """The charges of each offer, its main price first."""
    offers = _main_prices(prices)
    rows = {(x.layout, x.position) for x in prices}
    in_row: dict[object, list[Charge]] = defaultdict(list)
    loose, used = list[Charge](), set[int]()
    for charge in others:
        (in_row[row] if (row := (charge.layout, charge.position)) in rows else loose).append(charge)
    references = {x.circuit.reference for x in prices}
    names = {x.circuit.name for x in prices}
    for offer in offers:
        first = offer[0]
        own = [x for x in in_row[first.layout, first.position] if _fits(x, first, set(), set())]
        further = (x for x in loose if _fits(x, first, references, names))
        own += _most_specific([x for x in further if not _is_of_other_row(x, first, own)])
        used.update(map(id, own))
        # One-off charges for several terms make as many offers of a price without a term.
        for term in sorted({first.basis.term} - {0} or {x.basis.term for x in own} - {0} or {0}):
            yield offer + [x for x in own if x.basis.term in (0, term)]
    for charge in loose:
        if id(charge) in used or not charge.layout.is_long or not charge.amount > 0:
            continue
        if any(_fits(charge, price, references, names) for price in prices):
            continue  # A more specific one took its place.
        if charge.layout.prices[charge.column].one_off and len(charge.layout.prices) > 1:
            continue  # The recurring price beside it is empty, so there is no offer.
        if charge.layout.kind == "catalogue" and charge.basis.fee:
            yield [charge]
            continue
        raise charge.layout.records.error(
            "no recurring price is found for the circuit of this charge: they must agree in their "
            "link, carrier, size and term",
            charge.column,
            charge.position,
        )


def _main_prices(prices: list[Charge]) -> list[list[Charge]]:
    """A price per length adds to one per circuit. Other prices for one circuit must be rivals."""
    offers: dict[object, list[Charge]] = defaultdict(list)
    labels: dict[object, Charge] = {}
    for charge in prices:
        circuit, basis = charge.circuit, charge.basis
        key = circuit._replace(reference=circuit.reference * (charge.layout.kind == "current"))
        other = labels.setdefault((key, basis.term), charge)
        is_apart = (other.layout, other.position) != (charge.layout, charge.position)
        if is_apart and bool(other.basis.per) != bool(basis.per) and charge.layout.bases:
            offers[other.layout, other.position, other.circuit, basis.term].append(charge)
            continue
        if is_apart and fold(other.basis.rest) != fold(basis.rest) and not basis.one_off:
            _refuse_parts(other, charge)
        offers[charge.layout, charge.position, circuit, basis.term].append(charge)
    return [_without_repeats(offer) for offer in offers.values()]


def _refuse_parts(first: Charge, second: Charge) -> None:
    records = second.layout.records
    cells = {column: records.texts(column) for column in second.layout.bases}
    for column, texts in cells.items():
        if first.layout is second.layout and texts[first.position] != texts[second.position]:
            if second.layout.bases[column] not in ("charge", ""):
                continue
            name = f"{records.titles[column]}:{texts[second.position]}"
            raise records.error(
                f"{quote(texts[second.position])} may come on top of "
                f"{quote(texts[first.position])} in {first.place}, or in its place. Give --column "
                f"{quote(f'{name}=added')} or {quote(f'{name}=ignore')}; if each row is an offer, "
                + quote(f"{records.titles[column]}=name"),
                column,
                second.position,
            )


def _without_repeats(charges: list[Charge]) -> list[Charge]:
    """A row may state one price for a month and again for a year."""
    if len(charges) == 1 or charges[0].basis.is_extra:
        return charges
    if charges[0].layout.kind == "current":  # An empty cell stands for a price of 0.
        charges = [charge for charge in charges if charge.amount] or charges
    kept: dict[bool, Charge] = {}
    for charge in charges:
        first = kept.setdefault(bool(charge.basis.per), charge)
        monthly = [x.amount / (x.basis.period or 1) for x in (first, charge)]
        if abs(monthly[0] - monthly[1]) > _SAME * max(monthly):
            titles = charge.layout.records.titles
            raise charge.layout.records.error(
                f"it gives the circuit another price than {quote(titles[first.column])}: give "
                f"--column {quote(f'{titles[charge.column]}=added')} if both are paid, or leave "
                f"one out with --column {quote(f'{titles[charge.column]}=ignore')}",
                charge.column,
                charge.position,
            )
    return list(kept.values())


def _fits(charge: Charge, price: Charge, references: set[str], names: set[str]) -> bool:
    """Whether a further charge is for a price's circuit. Its own line may have its own number."""
    ours, theirs = charge.circuit, price.circuit
    if ours.reference not in references:
        ours = ours._replace(reference="")
    if ours.name not in names:
        ours = ours._replace(name="")
    pairs = zip(ours[1:], theirs[1:], strict=True)
    terms = charge.basis.term, price.basis.term
    return all(not x or x == y or fold(x) == fold(y) for x, y in pairs) and (
        not all(terms) or terms[0] == terms[1]
    )


def _is_of_other_row(charge: Charge, price: Charge, own: list[Charge]) -> bool:
    """Whether a charge beside an empty price is that of a circuit which is not on offer."""
    layout = charge.layout
    is_named = any(role in ("charge", "") for role in layout.bases.values())
    if is_named or layout is not price.layout or not layout.prices[charge.column].one_off:
        return False
    ours, theirs = charge.circuit, price.circuit
    differs = ours.reference not in ("", theirs.reference) or ours.name not in ("", theirs.name)
    return differs or any(x.column == charge.column for x in own)


def _most_specific(charges: list[Charge]) -> list[Charge]:
    """Of the rows with one name for their charge, the one that says most of the circuit counts."""
    groups = defaultdict(list)
    for charge in charges:
        basis = charge.basis
        groups[charge.column, basis.one_off, basis.per, basis.term, _label(charge)].append(charge)
    kept = []
    for group in groups.values():
        first, *others = sorted(group, key=lambda x: -_stated(x.circuit))
        for other in others:
            if _stated(other.circuit) == _stated(first.circuit) and other.amount != first.amount:
                raise _unpaired(first, other)
        kept.append(first)
    return kept


def _label(charge: Charge) -> tuple[str, ...]:
    layout = charge.layout
    named = (column for column, role in layout.bases.items() if role in ("charge", ""))
    return tuple(fold(layout.records.texts(column)[charge.position]) for column in named)


def _stated(circuit: Circuit) -> int:
    return sum(map(bool, circuit[1:]))


def _unpaired(first: Charge, second: Charge) -> InputError:
    return second.layout.records.error(
        f"this charge of {figure(second.amount)} and that of {figure(first.amount)} in "
        f"{first.place} are for the same circuit, and nothing says which holds. If a column "
        "tells the offers apart, give it a role, as with --column 'NAME=reference'",
        second.column,
        second.position,
    )


def _offer(charges: list[Charge]) -> tuple[Charge, PriceRow | None]:
    """A charge without a period has that of the main price. None if any is on request."""
    first = charges[0]
    circuit, records, sums = first.circuit, first.layout.records, [0.0] * 4
    period, term, places = 0.0, 0, dict[str, None]()
    for charge in charges:
        basis = charge.basis
        period, term = period or basis.period, max(term, basis.term)
        value = charge.amount * (period / basis.period if basis.period else 1.0)
        sums[2 * basis.one_off + (not charge.per_link_cost)] += value
        places[charge.place] = None
    if math.isnan(sum(sums)):
        return first, None
    words = [circuit.carrier, circuit.name]
    if circuit.name.startswith(circuit.carrier):  # The name may hold the carrier already.
        del words[0]
    if records.names_sizes and first.size not in circuit.name:
        words.append(first.size)
    row = PriceRow(
        circuit.capacity,
        sums[0],
        " ".join(filter(None, words)),
        " and ".join(places),
        sums[1],
        one_off_price=sums[2],
        one_off_fee=sums[3],
        period=period,
        term=term,
        band=circuit.band,
        carrier=circuit.carrier,
        route=circuit.route,
        delay=circuit.delay,
        reference=circuit.reference,
    )
    return first, row


def _with_closed_bands(
    found: Iterable[tuple[Charge, PriceRow | None]],
) -> list[tuple[Charge, PriceRow]]:
    """Let each distance band start where the one before it ends, which has that distance."""
    listed, bands = list(found), defaultdict(set)
    for charge, _ in listed:
        if band := charge.circuit.band:
            bands[charge.circuit.capacity, charge.circuit.carrier].add(band)
    offers = []
    for charge, row in listed:
        if row is not None and row.band:
            row = attrs.evolve(row, band=_closed(row.band, bands[row.capacity, row.carrier]))
        offers += [] if row is None else [(charge, row)]
    return offers


def _closed(band: tuple[float, float], bands: set[tuple[float, float]]) -> tuple[float, float]:
    """A band as the distances above its first number, and up to its second."""
    low, high = band
    if len(bands) > 1 and all(y == math.inf for _, y in bands):  # Only lower limits are stated.
        return _just_below(low), min((_just_below(x) for x, _ in bands if x > low), default=high)
    before = max((y for _, y in bands if y < high and y <= (low or high)), default=-math.inf)
    return before if low - before <= _BAND_GAP else _just_below(low), high


def _just_below(limit: float) -> float:
    return limit * (1 - 1e-9) - 1e-9
