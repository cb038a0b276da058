"""Wording shared by messages and summaries."""

import decimal
import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable

from csvpn_framework.errors import InputError

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = re.compile("[\\s\u00ad\u200b-\u200f\u2060\ufeff]")

_MARGIN = 1e-9
"""Bounds give up less than this share for floating-point error. That is no gap."""

_RATE = re.compile(
    r"(kilo|mega|giga|tera|[kmgt]?)(?:bps|bits?(?:(?:/|per)s(?:ec|econd)?|ps)?|b/s|b|b?e|ige)?"
)
_EXPONENTS = {"": -6, "k": -3, "m": 0, "g": 3, "t": 6}

_LINE_RATES = {"stm": 155.52, "oc": 51.84} | {
    **{"ds0": 0.064, "ds1": 1.544, "t1": 1.544, "ds3": 44.736, "t3": 44.736},
    **{"e1": 2.048, "e3": 34.368, "e4": 139.264},
    **{"gige": 1000.0, "gbe": 1000.0, "faste": 100.0},
}
"""In Mbit/s. STM-n and OC-n are n times theirs."""
SIZE_NAMES = r"stm[ -]?(?:1|4|16|64|256)|oc[ -]?(?:1|3|12|24|48|192|768)|ds-?[013]|t-?[13]|e-?[134]"
SIZE_NAMES = rf"(?:{SIZE_NAMES}|gige|gbe|faste)c?(?!\d)"
_LENGTH_WORDS = {
    "km": "km kms kilometer kilometers kilometre kilometres",
    "m": "m meter meters metre metres",
    "mi": "mi mile miles",
    "ft": "ft foot feet",
    "cm": "cm centimeter centimeters centimetre centimetres",
    "yd": "yd yard yards",
}
KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048, "cm": 1e-5, "yd": 0.0009144}
"""The units of length."""

_CODES = (
    "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP ETB EUR GBP GHS HKD HUF IDR ILS INR "
    "ISK JPY KES KRW MXN MYR NGN NOK NZD PHP PKR PLN QAR RMB RON RSD RUB RWF SAR SEK SGD THB TRY "
    "TWD TZS UAH UGX USD VND XAF XOF ZAR ZMW"
)
_CURRENCIES = {code.lower(): code for code in _CODES.split()} | {
    **{"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "₹": "INR", "fr.": "CHF"},
    **{"zł": "PLN", "kč": "CZK", "us$": "USD", "a$": "AUD", "au$": "AUD", "c$": "CAD"},
    **{"ca$": "CAD", "nz$": "NZD", "hk$": "HKD", "s$": "SGD", "r$": "BRL"},
    **{"$": "$", "¥": "¥", "kr": "kr", "kr.": "kr"},
}
_SHARED_SIGNS = {
    "$": "USD AUD CAD NZD HKD SGD TWD MXN ARS CLP COP",
    "¥": "JPY CNY RMB",
    "kr": "DKK ISK NOK SEK",
}


def printable(text: object) -> str:
    r"""Spell out control characters, so that a name cannot drive a terminal or break XML.

    >>> print(printable("Bern\x1b[2J"))
    Bern\x1b[2J
    """
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(text))


def quote(value: object) -> str:
    """Show a user's value in a message, cut to a readable length."""
    shown = repr(value)
    return shown if len(shown) <= 80 else f"{shown[:77]}..."


def figure(value: float) -> str:
    """Show a cost or capacity: two decimals, or six digits when it is small.

    >>> figure(56568.2122773), figure(55.0), figure(22.8125)
    ('56568.21', '55', '22.8125')
    """
    if 100 <= abs(value) < 1e16:
        return f"{value:.2f}".removesuffix(".00")
    return f"{value:.6g}"


def at_least(bound: float, digits: int = 6) -> str:
    """A lower bound as a `figure`, rounded down so that the claim stays true.

    >>> at_least(56568.219), at_least(0.3), at_least(22.81259)
    ('56568.21', '0.3', '22.8125')
    """
    exact = decimal.Decimal(repr(float(bound)))
    place = -2 if 100 <= abs(bound) < 1e16 else exact.adjusted() - digits + 1
    return figure(float(exact.quantize(decimal.Decimal(1).scaleb(place), decimal.ROUND_FLOOR)))


def rounded_up(share: float, places: int = 4) -> float:
    """A proven share with so many decimals, rounded so that the claim stays true."""
    return math.ceil((share - _MARGIN) * 10**places) / 10**places


def at_most(share: float) -> str:
    """A proven share in per cent, `rounded_up`.

    >>> at_most(0.03211), at_most(0.25), at_most(1e-8), at_most(1e-10)
    ('3.22%', '25%', '0.01%', '0%')
    """
    return f"{100 * rounded_up(share):g}%"


def fullness(share: float, limit: float = 1.0) -> str:
    """How full a link is, in per cent. A share above the limit never looks as if it were within.

    >>> fullness(0.254), fullness(1.0003), fullness(0.8, 0.8), fullness(0.8001, 0.8)
    ('25%', '101%', '80%', '81%')
    """
    percent = round(100 * share)
    if share > limit * (1 + _MARGIN):
        percent = max(percent, math.floor(100 * limit + _MARGIN) + 1)
    return f"{percent:,}%" if percent < 1e9 else f"{percent:.3g}%"


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def some(names: Iterable[object], most: int = 5) -> str:
    """List the first few names and count the rest."""
    shown = [quote(name) for name in names]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def unknown(what: str, name: object, known: Iterable[object]) -> str:
    """Say that a name is unknown, with the nearest known one or else the choices.

    >>> unknown("oracle", "gredy", ["greedy", "pulp-exact"])
    "unknown oracle 'gredy'; did you mean 'greedy'?"
    """
    choices = {str(choice).casefold(): choice for choice in known}
    message = f"unknown {what} {quote(name)}"
    if near := difflib.get_close_matches(str(name).casefold()[:200], choices, n=1):
        return f"{message}; did you mean {quote(choices[near[0]])}?"
    return f"{message}; choose from {some(choices.values(), 12)}" if choices else message


def amount(value: object, what: str) -> float:
    """Return `value` as a finite float of at least 0, or say what is wrong with it."""
    if type(value) is float and (value == 0 or 1e-100 <= value <= 1e100):
        return value  # The usual case, and quick.
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        raise InputError(f"{what} must be a number, not {quote(value)}")
    try:
        number = float(value)  # type: ignore[arg-type]
    except (OverflowError, TypeError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} must be finite, not {quote(value)}")
    if number < 0:
        raise InputError(f"{what} must not be negative, but is {number:g}")
    # Products and sums of such numbers then stay inside the range of a float.
    if number > 1e100 or 0 < number < 1e-100:
        raise InputError(f"{what} must be 0 or between 1e-100 and 1e100, not {number:g}")
    return number


def rate_exponent(unit: str) -> int:
    """The power of ten that turns a unit of rate into Mbit/s.

    >>> rate_exponent("G"), rate_exponent("kbit/s"), rate_exponent("Gigabits per second")
    (3, -3, 3)
    """
    compact = unit.replace(" ", "")
    if re.fullmatch(r"[kKMGT]?B(/s|ps)?", compact):
        raise InputError(f"{quote(unit)} may mean bytes or bits: write it as in 100 Mbps or 1G")
    found = _RATE.fullmatch(compact.lower())
    if not found or compact.lower() in ("", "e", "be", "ige"):
        raise InputError(f"{quote(unit)} is no unit of rate, such as M, G, Mbps or Gbit/s")
    return _EXPONENTS[found[1][:1]]


def rate(text: str, what: str) -> float:
    """A plain number, or a rate with its unit in Mbit/s, as an `amount`.

    >>> rate("2.5", "it"), rate("10G", "it"), rate("2x10G", "it"), rate("STM-16", "it")
    (2.5, 10000.0, 20000.0, 2488.32)
    """
    if bundle := re.fullmatch(r"\s*(\d{1,4}) ?[xX×*] ?([^xX×*]*[A-Za-z][^xX×*]*)", text):
        return float(int(bundle[1]) * decimal.Decimal(repr(rate(bundle[2], what))))
    if re.fullmatch(SIZE_NAMES, name := text.strip().lower()):
        name = re.sub("[ -]|c$", "", name)
        kind = name if name in _LINE_RATES else name.rstrip("0123456789")
        return round(_LINE_RATES[kind] * int(name.removeprefix(kind) or 1), 6)
    if found := re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)) ?([A-Za-z][A-Za-z/ ]*)", text):
        try:
            text = f"{found[1]}e{rate_exponent(found[2])}"
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"{what} must be a number, not {quote(text)}") from None
    return amount(number, what)


def length_unit(word: object) -> str:
    """The short name of a unit of length; empty for any other word.

    >>> length_unit("Miles"), length_unit("ms")
    ('mi', '')
    """
    plain = str(word).strip().casefold()
    return next((unit for unit, words in _LENGTH_WORDS.items() if plain in words.split()), "")


def currency(word: object) -> str:
    """A currency's ISO code, or its sign if several share that; empty for any other word.

    >>> currency("€"), currency("usd"), currency("$"), currency("km")
    ('EUR', 'USD', '$', '')
    """
    return _CURRENCIES.get(str(word).strip().casefold(), "")


def same_currency(first: str, second: str) -> bool:
    """Whether two currencies may be one, as `$` and `USD` may. An empty one fits any."""
    sign, code = sorted((currency(x) or x for x in (first, second)), key=len)
    return sign in ("", code) or code in _SHARED_SIGNS.get(sign, "").split()


def missing_extra(feature: str, extra: str) -> str:
    """Say which extra a feature needs."""
    return (
        f"{feature} needs the extra {extra!r}, csvpn[{extra}]: "
        f'in the csvpn folder, run pip install ".[{extra}]"'
    )


def fold(name: object) -> str:
    """A key under which names that differ only in case, spaces or Unicode form are equal.

    >>> fold(" ST.  Gallen") == fold("St.Gallen")
    True
    """
    if (text := str(name)).isascii():
        return "".join(text.lower().split())
    plain = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
    return _INVISIBLE.sub("", plain)


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text, and does not evaluate.

    >>> print(spreadsheet_text("=1+1"))
    '=1+1
    """
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
