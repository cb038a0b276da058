"""What a sheet's name, a title and a footer say of all amounts. Most of such text is prose."""

import re

from csvpn_framework.cells.meanings import Meaning, meaning
from csvpn_framework.cells.records import Records
from csvpn_framework.text import same_currency

_CLAUSES = re.compile(r"[;(),]|\. (?=[A-Z])| and | or ")
_ABOUT_MONEY = re.compile(r"(?i)pric|cost|charge|amount|figure|rate|preis|prix|\bin\b|\ball\b")
_CONDITION = re.compile(
    r"(?i)index|\b[cr]pi\b|review|increas|\brises?\b|uplift|\bvalid|notice|liabil|penalt|\bcap"
)
"""In a clause about the contract, which says nothing of the amounts as they stand."""
_OWN_AMOUNT = re.compile(r"(?i)\d ?(?:k|m|thousand|million|mio)\b")
"""As in "orders above EUR 1 million"."""
_PLAIN_WORDS = {
    "all",
    "are",
    "is",
    "note",
    "shown",
    "stated",
    "given",
    "amounts",
    "figures",
    "rates",
}
_PRICES_FOR = re.compile(
    r"(?i)\b(?:annual|yearly|quarterly) (?:prices?|rentals?|charges|costs|fees|rates)"
    r"(?: list)?(?: in\b| \d|$)|(?:prices?|[€£$]|EUR|GBP|USD)(?: are)? ?(?:per |/|p\.a)"
)
"""A period beside other words is about the amounts if it stands so."""


def said_around(records: Records) -> tuple[Meaning, dict[str, list[str]]]:
    """What holds where nothing nearer is said; and for each field in doubt, the clauses on it."""
    stated: dict[str, dict[object, str]] = {x: {} for x in ("period", "scale", "currency")}
    doubtful = set()
    for text in filter(None, (records.sheet, *records.remarks)):
        is_about_money = text == records.sheet or _ABOUT_MONEY.search(text)
        for clause in (x.strip() for x in _CLAUSES.split(text) if not _CONDITION.search(x)):
            said = meaning(clause, sized=True)
            if _OWN_AMOUNT.search(clause) or not (is_about_money or said.currency):
                continue
            for field, values in stated.items():
                if value := getattr(said, field):
                    values[value] = clause
            is_prose = text != records.sheet and {x.lower() for x in said.rest} - _PLAIN_WORDS
            if said.period not in (0, 1) and is_prose and not _PRICES_FOR.search(clause):
                # Without a term, one period for all amounts changes no cost.
                doubtful |= {"period"} if records.source.term else set()
    currencies = stated["currency"]
    if all(same_currency(str(x), str(y)) for x in currencies for y in currencies):
        stated["currency"] = dict(sorted(currencies.items(), key=str)[-1:])
    doubts = {x: list(y.values()) for x, y in stated.items() if len(y) > 1 or x in doubtful}
    fields = {x: next(iter(y)) for x, y in stated.items() if y and x not in doubts}
    sheet = meaning(records.sheet, sized=True)
    terms = {meaning(text).term for text in records.remarks if re.search("(?i)term|contr", text)}
    if len(terms := ({sheet.term} - {0}) or terms - {0}) == 1:
        fields["term"] = terms.pop()
    return Meaning(**fields, one_off=sheet.one_off), doubts  # type: ignore[arg-type]
