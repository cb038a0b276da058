"""What a header, a cell or a title says about money: `10G MRC 36M (kEUR)`, `Setup`, `€/km/year`."""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import attrs

from csvpn_framework.text import KILOMETRES, SIZE_NAMES, currency, length_unit, same_currency

RATE_WORD = re.compile(
    r"\b(?:kilo|mega|giga|tera|[kmgt])?(?:bps|bits?(?:[/ ]s(?:ec)?| per second)?|b/s)\b", re.I
)

_LONGEST = 300
"""Characters of a text that are read."""

_PER = r"(?:\b(?:per|pro|par|por|je)\b|/) ?"
_SIZE = re.compile(
    r"(?<![\d.,])(?:\d+ ?[x×*] ?)?(?:\d+(?:[.,]\d+)*[ -]?[kmgt](?:bps|bits?(?:/s)?|b/s|b?e|ige?|b)?"
    rf"|(?<![a-wyz])(?:{SIZE_NAMES}))(?![^\W\d])",
    re.I,
)
_TERM_LIKE = re.compile(r"(12|18|24|36|48|60|72|84|120) ?m", re.I)
"""A term in months, or as many Mbit/s."""
_SPAN = re.compile(
    r"\b(per |every )?(\d+|one|two|three|four|five)(?:\+| ?(?:-|–|to) ?\d+)?[ -]?"
    r"(?:(months?|mths?|mos?|monate?n?|mois|meses|mesi)|years?|yrs?|y|jahren?|jahr|ans?|anos?)\b",
    re.I,
)
_COUNTS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5}
_LIMIT = r"(\d+(?:\.\d+)?) ?(km|mi|miles?)?"
_BAND = re.compile(
    rf"(?:(?:> ?|over )?{_LIMIT} ?(?:-|–|to|bis) ?(?:<=? ?|≤ ?)?{_LIMIT}"
    rf"|(?:<=?|≤|up to|under|bis) ?{_LIMIT}"
    rf"|(?:>=?|≥|over|above|ab) ?{_LIMIT}|{_LIMIT} ?\+ ?(km|mi|miles?)?)(?![\w.])",
    re.I,
)
_PHRASES = {
    r"\bp[./] ?([amq])\b\.?": r" per \1_ ",
    r"\bone.?(?:off|time)\b|\bnon.?recurr\w+|\bset.up\b|\bup.front\b|\buna tantum\b": "nrc",
    r"\bmise en service\b|\bexcess construction\b": "nrc",
    r"(?-i:\bARC\b)": "annual",
    r"(?-i:\bFAS\b)": "nrc",
    r"^Fr\.$": "CHF",
    r"\bper (?:connection|line|service|span|cable|channel|lambda|module|piece|item)\b": " ",
    r"\b(?:semi|half).?(?:annual|year)(?:ly)?\b": "semiannual",
    r"\b(?:ex|excl|excluding|net of|zzgl)\.? (?:vat|tax|gst|mwst)\b": " ",
    r"(?<![\d,.])(?:x ?1[,.' ]?000|['’]?000s?)(?![\d,.])|\bin 1[,.' ]?000s?\b": " thousand ",
}
"""Spellings of several words or signs, and one word for each."""


def _words(**lists: str) -> dict[str, str]:
    return {word: key for key, listed in lists.items() for word in listed.split()}


PERIODS = {
    "hour": 1 / 730,
    "day": 12 / 365,
    "week": 12 / 52,
    "month": 1.0,
    "quarter": 3.0,
    "half-year": 6.0,
    "year": 12.0,
}
"""In months."""
_EVERY = _words(
    hour="hourly",
    day="daily",
    week="weekly",
    month="monthly mrc mrr pcm monatlich monatliche monatlicher mtl monatspreis monatsentgelt "
    "mensuel mensuelle mensual mensal mensile maandelijks",
    quarter="quarterly qrc vierteljahrlich quartalsweise trimestriel trimestrielle trimestral",
    year="yearly annual annually jahrlich jahrliche jahrlicher jahrl jahrespreis jahresentgelt "
    "annuel annuelle anual annuale jaarlijks annu annua",
) | {"semiannual": "half-year", "halbjahrlich": "half-year"}
_AFTER_PER = _words(
    hour="hour hr h",
    day="day",
    week="week wk",
    month="month mo mth mon m_ pm monat mois mes mese maand",
    quarter="quarter qtr q_ pq quartal trimestre",
    year="year yr y annum a a_ pa arc jahr an annee ano anno jaar",
)
"""These name a period only after "per", or beside a price."""
_ONLY_AFTER_PER = ("a", "an", "h", "y", "day", "hour", "hr", "mon")
_SCALES = {"-2": "cent cents pence", "3": "k thousand thousands tsd tausend milliers"}
_SCALES |= {"5": "lakh lakhs", "6": "million millions mio mn", "7": "crore crores"}
_SCALE_OF = _words(**_SCALES)
_KINDS = _words(
    one_off="nrc otc otf nre oneoff onetime once setup install installation activation upfront "
    "provisioning capex einmalig einmalige einmaliger einmalpreis einmalentgelt einrichtung "
    "bereitstellung bereitstellungsentgelt instalacion installazione attivazione eenmalig "
    "iru ecc installati provisioni",  # A Shapefile cuts a name to ten letters.
    # Beside a period, these say what the price is for.
    likely_one_off="connection construction initial alta raccordement",
    recurring="recurring rental rent lease subscription opex miete laufend loyer abonnement canone",
    price="price prices cost costs charge charges tariff quote quoted offer amount preis prix "
    "kosten cout entgelt precio prezzo unitprice monthlyprice monthlycost",
    fee="fixed flat base port added grundpreis portpreis",
    negation="incl including included includes excl excluding excluded no without waived free inkl",
    filler="circuit circuits wave wavelength ethernet link for of per pro par por je in a the each "
    "on net unit contract term billed",
)
LEGAL_FORMS = ("ltd", "limited", "plc", "inc", "llc", "corp", "gmbh", "ag", "sa", "bv", "ab")
_PER_LENGTH = re.compile(
    rf"({_PER})(?:(\d+|quarter|half)[ -]?)?(?:(?:route|fib[er]{{2}}|pair|airline|radial)[ -])*"
    r"([a-z]+)\b",
    re.I,
)
_FRACTIONS = {"quarter": 0.25, "half": 0.5}
_COUNTED = re.compile(r"\d+|(?:end|site|strand|fib[er]{2}|pair|core|user|vlan|km|mile)s?")
"""After a slash, these say what a price is for. Other words may be a second name."""


@attrs.frozen(cache_hash=True)
class Meaning:
    """What a text states. Each field is empty or 0 where it says nothing."""

    size: str = ""
    """A circuit's size as it is written."""
    band: tuple[float, float] | None = None
    """The distances in km for which a price holds."""
    period: float = 0.0
    """In months."""
    one_off: bool = False
    recurring: bool = False
    term: int = 0
    scale: int = 0
    """The power of ten that amounts are in."""
    currency: str = ""
    other_currency: str = ""
    """A second one in the same text, which contradicts it."""
    per: str = ""
    """A unit of length, "rate", or "m or month"."""
    factor: float = 1.0
    """What amounts are multiplied by, as for a price per end or per 100 km."""
    doubt: str = ""
    """Words that may change what amounts stand for, and are not understood."""
    fee: bool = False
    """Whether it comes on top of another price."""
    priced: bool = False
    """Whether a word or a sign says that it is money."""
    rest: tuple[str, ...] = ()
    """The other words, such as a carrier's name."""

    @property
    def is_basis(self) -> bool:
        """Whether it says what kind of amount stands beside it."""
        kind = self.one_off or self.recurring or self.term or self.currency or self.doubt
        return bool(kind) or not self.is_whole or self.factor != 1

    @property
    def is_extra(self) -> bool:
        """Whether it comes beside a circuit's main price, once or as a fee."""
        return self.one_off or self.fee

    @property
    def is_whole(self) -> bool:
        """Whether nothing scales the amount. Money then has no three decimals."""
        return not (self.scale or self.per)

    def over(self, usual: "Meaning") -> "Meaning":
        """With what `usual` says where this says nothing. A one-off charge has no period."""
        names = ["size", "band", "term", "scale", "currency", "per", "fee"]
        names += ["period", "recurring"] * (not self.one_off) + ["one_off"] * (not self.recurring)
        fields = {name: getattr(self, name) or getattr(usual, name) for name in names}
        is_own = self.factor != 1 or (self.per and usual.per)
        return attrs.evolve(self, **fields, factor=self.factor if is_own else usual.factor)


@lru_cache(maxsize=4096)
def meaning(text: str, sized: bool = False) -> Meaning:
    """Read a text. Where circuits are `sized` elsewhere, `36M` is a term.

    >>> said = meaning("Albion 10G MRC 36M (k€)")
    >>> said.size, said.period, said.term, said.scale, said.currency, said.rest
    ('10G', 1.0, 36, 3, 'EUR', ('Albion',))
    """
    found: dict[str, Any] = {}
    plain = unicodedata.normalize("NFKC", spaced(text))
    for pattern, word in _PHRASES.items():
        plain = re.sub(pattern, word, plain, flags=re.I)

    def take(pattern: re.Pattern[str] | str, read: Callable[[re.Match[str]], Any]) -> None:
        """Cut out each match for which `read` gives fields."""
        nonlocal plain

        def cut(match: re.Match[str]) -> str:
            found.update(fields := read(match) or {})
            return " " if fields else match[0]

        plain = re.sub(pattern, cut, plain)

    take(r"(?i)\b(?:bi|semi).?(?:month|week)ly\b|\bbi.?annual", lambda x: {"doubt": x[0]})
    take(_BAND, lambda x: (band := _band(x, "")) and {"band": band})
    take(_SPAN, _span)
    take(r"(?i)\bterm ?(\d+)\b", lambda x: {"term": int(x[1])})
    several = len(_SIZE.findall(plain)) > 1
    take(r"(?i)\bper (\d+) ?m\b(?!b)", lambda x: {"doubt": x[0]})  # Metres, or Mbit/s.
    take(_SIZE, lambda x: _size(x[0], sized or (several and _has_size(plain, x, found))))
    take(f"(?i)(?:{_PER})?{RATE_WORD.pattern}|{_PER}(?:meg?|[kmg]b)\\b", lambda x: {"per": "rate"})
    take(_PER_LENGTH, lambda x: _per_length(x, plain, found))
    take(f"(?i){_PER}(?:port|circuit)\\b", lambda x: {"fee": True})
    take(f"(?i){_PER}(?:circuit )?end\\b", lambda x: {"factor": 2 * found.get("factor", 1.0)})
    take(r"(?i)\btimes (\d+(?:\.\d+)?)", lambda x: {"factor": float(x[1]) * found.get("factor", 1)})
    return _by_words(plain, found)


def spaced(cell: object) -> str:
    """A header with spaces between its words, also in `length_km` and `monthlyCostEur`."""
    text = str(cell)[:_LONGEST].replace("_", " ")
    if re.fullmatch(r"(?:[a-z]{2,}|One|Monthly|Annual|Price|Cost)(?:[A-Z][a-z]+)+", text):
        return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    units = "Km|KM|M|Miles|Met[er]{2}s|Ft|[KMGT]bps"
    return re.sub(rf"(?<=[a-z]{{3}})(In|Per)?({units})$", r" \1 \2", text)


def band_in(text: str, unit: str) -> tuple[float, float] | None:
    """A range of distances in km. `unit` is that of numbers without one.

    >>> band_in("25-100", "km"), band_in("over 10 km", "")
    ((25.0, 100.0), (10.0, inf))
    """
    found = _BAND.search(text)
    return _band(found, unit) if found else None


def _band(match: re.Match[str], unit: str) -> tuple[float, float] | None:
    parts = match.groups()
    stated = next(filter(None, map(length_unit, parts)), unit)
    low, high = parts[0] or parts[6] or parts[8] or 0, parts[2] or parts[4] or math.inf
    return (float(low) * KILOMETRES[stated], float(high) * KILOMETRES[stated]) if stated else None


def _span(match: re.Match[str]) -> dict[str, Any]:
    months = int(_COUNTS.get(match[2].lower(), match[2])) * (1 if match[3] else 12)
    return {"period": float(months)} if match[1] else {"term": months}


def _has_size(text: str, match: re.Match[str], found: dict[str, Any]) -> bool:
    """Whether something other than this match is the size."""
    others = (x[0] for x in _SIZE.finditer(text) if x.start() != match.start())
    return "size" in found or not all(map(_TERM_LIKE.fullmatch, others))


def _size(text: str, sized: bool) -> dict[str, Any]:
    if sized and (term := _TERM_LIKE.fullmatch(text)):
        return {"term": int(term[1])}
    return {"size": re.sub("(?i)(?<=[mg])ig$", "", text)}


def _per_length(match: re.Match[str], text: str, found: dict[str, Any]) -> dict[str, Any] | None:
    count = (match[2] or "1").lower()
    if match[3].lower() == "m" and "/" in match[1] and not match[2]:  # Or a month.
        if found.get("per") in KILOMETRES:
            return {"period": 1.0}
        others = _by_words(text.replace(match[0], " ", 1), {})
        return {"per": "m" if others.period or others.one_off else "m or month"}
    unit, length = length_unit(match[3]), _FRACTIONS.get(count) or float(count)
    return {"per": unit, "factor": 1 / length} if unit and length else None


def _by_words(text: str, found: dict[str, Any]) -> Meaning:
    written = re.findall(r"[A-Za-z]{0,2}\$|[€£¥₹/%]|[^\W\d]+|\d+", text)
    words = [_unaccented(word) for word in written]
    kinds = [_KINDS.get(word, "price" if word in ("fee", "fees") else "") for word in words]
    for at, word in enumerate(words[1:]):  # As in "Data Connection Ltd".
        kinds[at] = "" if word in LEGAL_FORMS and kinds[at] == "likely_one_off" else kinds[at]
    signs = [_scaled_currency(word) for word in written]
    is_price = bool({"price", "recurring"} & set(kinds)) or any(sign for sign, _ in signs)
    rest = []
    for at, (word, (sign, scale)) in enumerate(zip(words, signs, strict=True)):
        after_per = at > 0 and words[at - 1] in ("/", "per", "pro", "par", "por", "je", "a")
        beside_currency = any(sign for sign, _ in signs[max(at - 1, 0) : at + 2])
        if sign:
            if not same_currency(found.get("currency", ""), sign):
                found["other_currency"] = found["currency"]
            found |= {"currency": sign} | ({"scale": scale} if scale else {})
        elif word in _SCALE_OF:
            found["scale"] = int(_SCALE_OF[word])
        elif word in ("m", "t") and beside_currency:
            found["scale"] = 6 if word == "m" else 3
        elif word in _EVERY:
            found.setdefault("period", PERIODS[_EVERY[word]])
        elif word in _AFTER_PER and (after_per or (is_price and word not in _ONLY_AFTER_PER)):
            found.setdefault("period", PERIODS[_AFTER_PER[word]])
        elif kinds[at] == "negation" or not (kinds[at] or word == "/"):
            rest.append(written[at])
            if (
                after_per
                and words[at - 1] != "a"
                and (words[at - 1] != "/" or _COUNTED.fullmatch(word))
            ):
                found.setdefault("doubt", f"{written[at - 1]} {written[at]}")
    recurring = "period" in found or "recurring" in kinds
    one_off = "one_off" in kinds or ("likely_one_off" in kinds and not recurring)
    if one_off and ("negation" in kinds or recurring):  # As in "incl. setup", or "MRC + NRC".
        rest += [x for x, kind in zip(written, kinds, strict=True) if kind == "one_off"]
        one_off = False
    if priced := is_price or recurring or one_off or bool(found.get("per") or found.get("fee")):
        rest = [word for word in rest if word.lower() not in ("rate", "rates")]
    found.setdefault("fee", "fee" in kinds or ("fee" in words and not recurring))
    priced |= found["fee"] and not rest and "port" not in words
    return Meaning(**found, one_off=one_off, recurring=recurring, priced=priced, rest=tuple(rest))


def _unaccented(word: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", word.casefold()))


def _scaled_currency(word: str) -> tuple[str, int]:
    """A currency such as `EUR`, `kEUR` or `TEUR`, and its power of ten."""
    if currency(word) and (word.isupper() or word.lower() not in ("try", "ron", "rub", "cop")):
        return currency(word), 0
    scale = {"k": 3, "t": 3, "m": 6}.get(word[:1].lower(), 0)
    is_code = word[1:].isupper() or word[1:].lower() in ("$", "eur", "usd", "gbp", "chf", "euro")
    return (currency(word[1:]), scale) if scale and is_code and currency(word[1:]) else ("", 0)
