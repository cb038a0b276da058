"""What kind of amount a cell holds. The cell says so, or its row, its header, or the title."""

import re
from functools import cached_property, reduce

import attrs

from csvpn_framework.cells import headers, numbers
from csvpn_framework.cells.contents import NOT_OFFERED
from csvpn_framework.cells.layout import NO_CHARGE, PriceLayout, is_per_rate
from csvpn_framework.cells.meanings import PERIODS, RATE_WORD, Meaning, meaning
from csvpn_framework.cells.remarks import said_around
from csvpn_framework.errors import InputError
from csvpn_framework.text import currency, quote, same_currency, some

IGNORED = Meaning(rest=("ignore",))
"""Of a row that the user leaves out."""

_LETTERS = {"m": "month", "q": "quarter", "a": "year", "y": "year"}
_WHOLE_TERM = re.compile(r"(?i)\btotal\b|\b(?:price|cost) for\b")
"""Beside a term and no period, these may mean the price of the whole contract."""
_EXAMPLES = {"period": "monthly", "scale": "price in thousands", "currency": "EUR"}
_CHOICES = {
    "currency": "a code such as 'EUR'",
    "period": "'monthly', 'quarterly', 'annual' or 'one-off'",
    "term": "a number of months",
    "charge": "'recurring', 'added', 'one-off' or 'ignore'",
}


class Bases:
    """Settles the period, term, scale and currency of the amounts in a price list."""

    def __init__(self, layout: PriceLayout) -> None:
        self._layout, self._records = layout, layout.records
        self._usual, self._unsettled = said_around(layout.records)
        self._settled: dict[tuple[Meaning, int, str], Meaning] = {}

    @cached_property
    def _of_rows(self) -> tuple[list[Meaning], list[int]]:
        """What the rows' own columns say: each distinct meaning, and each row's place there."""
        columns, records = self._layout.bases, self._records
        index: dict[tuple[str, ...], int] = {}
        rows = zip(*map(records.texts, columns), strict=True)
        places = [index.setdefault(cells, len(index)) for cells in rows]
        meanings, first = [], 0
        for cells, place in index.items():
            first = places.index(place, first)
            said = {
                column: self._of_cell(column, cell, first)
                for column, cell in zip(columns, cells, strict=True)
            }
            meanings.append(self._together(said, first))
        return meanings, places

    def of(self, header: Meaning, column: int, position: int, unit: str) -> Meaning:
        """The basis of a cell, with the `unit` that stands beside its number."""
        place = self._of_rows[1][position] if self._layout.bases else -1
        if (key := (header, place, unit)) not in self._settled:
            row = Meaning() if place < 0 else self._of_rows[0][place]
            self._settled[key] = self._settle(header, row, unit, column, position)
        return self._settled[key]

    def of_column(self, header: Meaning) -> Meaning:
        """All that is said of any amount in a column, but for what its own cell says."""
        rows = self._of_rows[0] if self._layout.bases else ()
        return reduce(Meaning.over, rows, header.over(self._usual))

    def _settle(
        self, header: Meaning, row: Meaning, unit: str, column: int, position: int
    ) -> Meaning:
        records, own = self._records, meaning(unit)
        if row is IGNORED:
            return row
        if self._layout.kind == "link costs" and unit in numbers.OTHER_MEASURES:
            own = Meaning()
        if RATE_WORD.fullmatch(unit) or (own.rest and not re.fullmatch("[A-Z]{3}", unit)):
            flag = quote(f"{records.titles[column]}:CELL=NUMBER")
            cause = (
                f"{quote(unit)} is no currency or period; --column {flag} gives a cell its amount"
            )
            raise records.error(cause, column, position)
        own = Meaning(currency=unit) if own.rest else own
        if header.other_currency or own.other_currency:
            flag = quote(f"{records.titles[column]}={_EXAMPLES['currency']}")
            cause = f"it names two currencies: keep one, or give it as with --column {flag}"
            raise records.error(cause, column, -1 if header.other_currency else position)
        records.source.in_currency(header.currency, records.place(-1))
        for said in (row, own):
            records.source.in_currency(said.currency, records.place(position))
        if header.one_off:  # The row's period is that of its other amounts.
            row = attrs.evolve(row, period=0.0, recurring=False, per="", rest=())
        elif row.one_off:  # A row of one-off charges may stand under "Monthly price".
            header = attrs.evolve(header, period=0.0, recurring=False)
        for field in ("period", "term", "scale"):
            ours, theirs = getattr(header, field), getattr(row, field)
            if ours and theirs and ours != theirs and not getattr(own, field):
                other = self._column_that_says(field, position)
                raise records.error(
                    f"it states another {field} than the header {quote(records.titles[column])}; "
                    f"if that is right, give --column {quote(f'{records.titles[other]}=ignore')}",
                    other,
                    position,
                )
        near = own.over(row.over(header))
        is_open = near.term and not (near.period or near.one_off)
        if is_open and (total := _WHOLE_TERM.search(headers.spaced(self._records.meant(column)))):
            header = attrs.evolve(header, doubt=total[0])
        self._refuse_doubt(header, row, own, column, position)
        said = near.over(self._usual)
        if said.period not in (near.period, 1):
            records.source.note(f"by the text around them, prices are for {said.period:g} months")
        if not (own.currency or row.currency or header.currency):
            records.source.in_currency(said.currency, records.place(-1))
        for field, words in self._unsettled.items():
            if not getattr(said, field) and not (said.one_off and field == "period"):
                raise records.error(
                    f"the title or footer names {some(words)}: say what holds for these amounts, "
                    f"as with --column {quote(f'{records.titles[column]}={_EXAMPLES[field]}')}",
                    column,
                )
        return attrs.evolve(said, rest=row.rest)

    def _refuse_doubt(
        self, header: Meaning, row: Meaning, own: Meaning, column: int, position: int
    ) -> None:
        kind, doubt = self._layout.kind, header.doubt or own.doubt or row.doubt
        # A link's cost is a mere factor, and a catalogue's prices are per unit of it.
        is_usual = kind == "catalogue" and re.fullmatch(r"(?i)\S+ (?:length|distance|hop)", doubt)
        if not doubt or kind == "link costs" or is_usual:
            return
        name = self._records.titles[column]
        if not (header.doubt or own.doubt):
            column = self._column_that_says("doubt", position)
            name = f"{self._records.titles[column]}:{self._records.texts(column)[position]}"
        raise self._records.error(
            f"{quote(doubt)} may change what the amounts stand for. Give --column "
            f"{quote(f'{name}=MEANING')} with words such as 'monthly', 'per 36 months' or "
            "'monthly per km times 2'",
            column,
            -1 if header.doubt else position,
        )

    def _column_that_says(self, field: str, position: int) -> int:
        cells = {column: self._records.texts(column)[position] for column in self._layout.bases}
        return next(c for c, x in cells.items() if getattr(self._of_cell(c, x, position), field))

    def _of_cell(self, column: int, cell: str, position: int) -> Meaning:
        role, title = self._layout.bases[column], self._records.titles[column]
        text = self._records.source.column(f"{title}:{cell}") or cell
        if text == "ignore":
            return IGNORED
        if text.casefold() in NOT_OFFERED:
            return Meaning()
        said = _by_role(role, text, self._records.meant(column))
        is_known = {
            "currency": said.currency,
            "period": said.period or said.one_off or said.recurring,
            "term": said.term or self._layout.kind == "current",
        }.get(role, True)
        if not is_known:
            raise self._not_understood(column, cell, position)
        if role == "charge" and said.one_off and NO_CHARGE.search(" ".join(said.rest)):
            raise self._not_understood(column, cell, position)
        is_rate = said.per == "rate" and not is_per_rate(text)
        label = said.rest if role in ("charge", "") and text == cell else ()
        return attrs.evolve(said, size="", per="" if is_rate else said.per, rest=label)

    def _together(self, said: dict[int, Meaning], position: int) -> Meaning:
        if any(x is IGNORED for x in said.values()):
            return IGNORED
        row = Meaning()
        # A column that is named for its role wins over a description.
        for column in sorted(said, key=lambda column: not self._layout.bases[column]):
            clash = self._layout.bases[column] and (
                (row.one_off and said[column].period) or (row.period and said[column].one_off)
            )
            if clash or not same_currency(row.currency, said[column].currency):
                cause = "it contradicts another cell of its row; leave one column out with --column"
                flag = quote(f"{self._records.titles[column]}=ignore")
                raise self._records.error(f"{cause} {flag}", column, position)
            row = attrs.evolve(
                row.over(said[column]),
                rest=row.rest + said[column].rest,
                doubt=row.doubt or said[column].doubt,
            )
        for column, role in self._layout.bases.items():
            if role == "charge" and said[column].rest and not (row.one_off or row.recurring):
                texts = self._records.texts(column)
                if len(set(texts)) > 1:
                    raise self._not_understood(column, texts[position], position)
        return row

    def _not_understood(self, column: int, cell: str, position: int) -> InputError:
        title, role = self._records.titles[column], self._layout.bases[column]
        return self._records.error(
            f"{quote(cell)} is not understood as a {role}: give --column "
            f"{quote(f'{title}:{cell}=MEANING')} with {_CHOICES[role]}, or --column "
            + quote(f"{title}=ignore"),
            column,
            position,
        )


def _by_role(role: str, text: str, title: str) -> Meaning:
    """A bare number or letter needs its header to be understood."""
    said, plain = meaning(text, sized=True), text.casefold().removesuffix(".0")
    if role == "currency" and not said.currency and re.fullmatch("[A-Za-z]{3}", text):
        return Meaning(currency=currency(text) or text.upper())
    if role == "term" and (found := re.fullmatch(r"(\d+(?:\.5)?)\+? ?(m?)", plain)):
        in_years = not found[2] and re.search(r"(?i)year|\byrs?\b|jahr", headers.spaced(title))
        return Meaning(term=round(float(found[1]) * (12 if in_years else 1)))
    if role == "term" and re.fullmatch(r"month.to.month|rolling|mtm|monthly", plain):
        return Meaning(term=1)
    if role == "period" and not (said.period or said.one_off):
        months = PERIODS.get(_LETTERS.get(plain, ""), 0.0) or meaning(f"per {text}").period
        stated = said.term or (int(plain) if plain.isdigit() else 0)
        # "36 months" under "period" is likelier a contract's than a bill's.
        months = months or (stated if stated in (1, 3, 6, 12) else 0)
        return Meaning(period=float(months), recurring=True) if months else said
    return said
