"""Numbers as people write them: 1'000, 1.234,5, € 16, 87 km, 10G."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from csvpn_framework.text import currency, length_unit, quote

_CURRENCY = r"(?:[A-Z]{1,2}|k)?[$€£¥₹]|k?[A-Z]{3}|Fr\."
_WRITTEN = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<sign>[-+]?) ?(?P<after_sign>{_CURRENCY})? ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?:[.,](?:--?)?)?"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})? ?(?P<unit>[^0-9]*)"
)
OTHER_MEASURES = ("ms", "°")
"""The units that a link's cost may have, beside lengths and money."""
_MEASURES = re.compile("|".join((*OTHER_MEASURES, _CURRENCY)))


class NumberText(NamedTuple):
    """A number before it is known which of `.` and `,` is the decimal mark."""

    readings: dict[str, Decimal]
    """The value under each decimal mark that gives one."""
    unit: str

    @property
    def ambiguous(self) -> bool:
        """Whether the mark matters, as in 1,234."""
        return len(set(self.readings.values())) > 1


def parse(text: str) -> NumberText:
    """Raises `ValueError`, with the cause, if the text is no number."""
    if len(text) < 16 and text.isascii() and text.isdigit():
        return NumberText(dict.fromkeys(".,", Decimal(text)), "")
    plain = unicodedata.normalize("NFKC", text[:100]).translate(str.maketrans("’‘`−–", "'''--"))
    plain = re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", plain)  # How spreadsheets keep a cell text.
    readings = {}
    if len(text) <= 100 and (found := _WRITTEN.fullmatch(plain)):
        for mark in ".,":
            if (digits := _without_groups(found["digits"], mark)) is not None:
                readings[mark] = Decimal(found["sign"] + digits + (found["exponent"] or ""))
    if not readings or not found:
        raise ValueError(f"{quote(text)} is not a number")
    units = filter(None, (found["before"], found["after_sign"], found["unit"].strip()))
    return NumberText(readings, " ".join(units))


def among(cells: Iterable[object]) -> dict[str, NumberText]:
    """The cells that are the text of a number."""
    written = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str):
            with suppress(ValueError):
                written[cell] = parse(cell)
    return written


def _without_groups(digits: str, mark: str) -> str | None:
    whole, _, fraction = digits.partition(mark)
    grouped = r"[1-9][0-9]{0,2}([.,' ])(?:[0-9]{3}\1)*[0-9]{3}|[1-9][0-9]?,(?:[0-9]{2},)+[0-9]{3}"
    if not re.fullmatch(rf"[0-9]*|{grouped}", whole) or not re.fullmatch("[0-9]*", fraction):
        return None
    return f"{re.sub('[^0-9]', '', whole) or 0}.{fraction or 0}"


def marks_in(numbers: Iterable[NumberText]) -> set[str]:
    """The decimal marks that some of the numbers can only be read with."""
    return {mark for number in numbers if len(number.readings) == 1 for mark in number.readings}


def require_measure(unit: str) -> None:
    """Lengths and currencies may stand beside a cost, but nothing that would scale it."""
    is_length = length_unit(unit) and unit != "M"  # Which may be millions.
    if unit and not (is_length or currency(unit) or _MEASURES.fullmatch(unit)):
        raise ValueError(f"{quote(unit)} is no length or currency: write the plain number")


def hemisphere(unit: str) -> int:
    """The sign that a coordinate's unit gives it, as in 8.5° W."""
    if not re.fullmatch("°? ?[NSEW]", unit):
        require_measure(unit)
        return 1
    return -1 if unit[-1] in "SW" else 1


def scaled(value: float, exponent: int) -> float:
    """Times a power of ten, in decimals, so that 1.1G is exactly 1100."""
    return float(Decimal(repr(value)).scaleb(exponent)) if exponent else value


def with_unit(value: object, unit: object) -> object:
    """A plain number above 0 as text with that unit. Anything else stays as it is.

    >>> with_unit(1e3, "G"), with_unit("10M", "G")
    ('1000.0 G', '10M')
    """
    is_plain = re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", text := str(value).strip())
    return f"{Decimal(text):f} {unit}" if is_plain and unit and Decimal(text) else value


def finite(value: Decimal | float) -> float:
    """The value as a float."""
    if not math.isfinite(number := float(value)):
        raise ValueError(f"{value} is not finite")
    return number
