"""What a sheet's name, a title and a footer say of all amounts. Most of such text is prose."""

import re
from collections import defaultdict

from csvpn_framework.cells.meanings import Meaning, meaning
from csvpn_framework.cells.records import Records
from csvpn_framework.text import same_currency

_CLAUSES = re.compile(r"[;(),]|\. (?=[A-Z])| and | or | (?=valid|subject to)")
_ABOUT_MONEY = re.compile(r"(?i)pric|cost|charge|amount|figure|rate|preis|prix|\bin\b|\ball\b")
_CONDITION = re.compile(
    r"(?i)index|\b[cr]pi\b|review|increas|\brises?\b|uplift|\bvalid|notice|liabil|penalt"
    r"|\bcap(?:s|ped)?\b"
)
"""In a clause about the contract, which seldom speaks of the amounts as they stand."""
_OWN_AMOUNT = re.compile(
    r"(?i)(?!^\d+ ?M\b)(?<![\d.,])(?:\d[\d.,]*|\b(?:a|one|two|five|ten) ) ?"
    r"(?:[km](?-i:[A-Z]{3})?|thousand|million|mio|cents?|pence)\b"
)
"""As in "orders above EUR 1 million". A title may start with a size or a term, such as 36M."""
_YEAR = re.compile(r"(?<=\b20\d\d) (?=[kM](?:[€£$]|[A-Z]{3}\b))")
"""Between a year and its neighbour in "Prices 2026 k€", which is no amount."""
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
_ALL_PRICES_FOR = re.compile(
    r"(?i)\b(?:annual|yearly|quarterly) (?:prices|rentals|charges|costs|fees|rates)\b"
    r"|\bprices(?: are)?(?: in \S+)? ?(?:per |/|p\.a)"
)
"""Even in a clause about the contract, it may be about them if it stands so."""


def said_around(records: Records) -> tuple[Meaning, dict[str, list[str]]]:
    """What holds where nothing nearer is said; and for each field in doubt, the clauses on it."""
    stated: dict[str, dict[object, str]] = {x: {} for x in ("period", "scale", "currency")}
    doubtful: dict[str, list[str]] = defaultdict(list)
    for text in filter(None, (records.sheet, *records.remarks)):
        is_about_money = text == records.sheet or _ABOUT_MONEY.search(text)
        for clause in map(str.strip, _CLAUSES.split(_YEAR.sub(" in ", text))):
            said = meaning(clause, sized=True)
            if not (is_about_money or said.currency):
                continue
            if _CONDITION.search(clause) or _OWN_AMOUNT.search(clause):
                for field in _may_state(clause, bool(records.source.term)):
                    doubtful[field].append(clause)
                continue
            for field, values in stated.items():
                if value := getattr(said, field):
                    values[value] = clause
            if said.other_currency:
                doubtful["currency"].append(clause)
            is_prose = text != records.sheet and {x.lower() for x in said.rest} - _PLAIN_WORDS
            is_open = said.period not in (0, 1) and is_prose and not _PRICES_FOR.search(clause)
            if is_open and records.source.term:  # Else one period for all amounts changes no cost.
                doubtful["period"].append(clause)
    currencies = stated["currency"]
    if all(same_currency(str(x), str(y)) for x in currencies for y in currencies):
        stated["currency"] = dict(sorted(currencies.items(), key=str)[-1:])
    doubts = doubtful | {x: list(y.values()) for x, y in stated.items() if len(y) > 1}
    fields = {x: next(iter(y)) for x, y in stated.items() if y and x not in doubts}
    sheet = meaning(records.sheet, sized=True)
    terms = {meaning(text).term for text in records.remarks if re.search("(?i)term|contr", text)}
    if len(terms := ({sheet.term} - {0}) or terms - {0}) == 1:
        fields["term"] = terms.pop()
    return Meaning(**fields, one_off=sheet.one_off), doubts  # type: ignore[arg-type]


def _may_state(clause: str, has_term: bool) -> list[str]:
    """The fields that a clause about something else may state of the amounts all the same."""
    said = meaning(_OWN_AMOUNT.sub(" ", clause), sized=True)
    is_for = _ALL_PRICES_FOR.search(clause)
    is_open = {"scale": said.scale, "period": has_term and said.period > 1 and is_for}
    return [field for field in is_open if is_open[field]]
