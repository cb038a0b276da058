"""The terms of contracts: which of a price list's rows hold for the term that was asked for."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from csvpn_framework.errors import InputError
from csvpn_framework.sources import PriceRow
from csvpn_framework.text import counted, quote

_LONGEST_TERM = 1200


def as_term(value: object) -> int | None:
    """Check a user's number of months."""
    if value is None:
        return None
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or value not in range(1, _LONGEST_TERM + 1):
        raise InputError(
            f"--term must be a whole number of months from 1 to {_LONGEST_TERM}, not {quote(value)}"
        )
    return int(value)  # type: ignore[call-overload]


def require_term(rows: Sequence[PriceRow], term: int | None, note: Callable[[str], None]) -> None:
    """Refuse prices for several terms unless `term` is one of them, or for one that is longer."""
    stated = {row.term: row.place for row in reversed(rows) if row.term}
    listed = " and ".join(f"{months} months ({stated[months]})" for months in sorted(stated))
    if term is None and len(stated) > 1:
        raise InputError(f"there are prices for {listed}: choose with --term MONTHS")
    if term is None or not stated:
        return
    if term not in stated and (len(stated) > 1 or min(stated) > term):
        raise InputError(f"--term {term}: there are prices only for {listed}")
    if longer := [row.place for row in rows if row.term > term]:
        note(f"prices for terms above {term} months are left out, as in {longer[0]}")


def for_term(
    rows: Iterable[PriceRow], term: int | None, shorter: list[str] | None = None
) -> list[PriceRow]:
    """Each circuit at the price for its longest term up to `term`. A contract may be renewed.

    The places of the prices for a shorter term are added to `shorter`.
    """
    longest: dict[object, int] = defaultdict(int)
    fitting = [row for row in rows if row.term <= (term or math.inf)]
    if term is None or not any(row.term for row in fitting):
        return fitting
    for row in fitting:
        longest[_circuit(row)] = max(longest[_circuit(row)], row.term)
    kept = [row for row in fitting if row.term in (0, longest[_circuit(row)])]
    if shorter is not None:
        shorter += (row.place for row in kept if 0 < row.term < term)
    return kept


def renewal_note(shorter: Sequence[str], term: int | None) -> list[str]:
    """What is assumed of the prices for a shorter term, if any count."""
    text = f"{counted(len(shorter), 'price')} for a shorter term than {term} months"
    return [f"{text} must hold on renewal, as in {place}" for place in shorter[:1]]


def _circuit(row: PriceRow) -> object:
    return row.capacity, row.carrier, row.route, row.delay, row.band
