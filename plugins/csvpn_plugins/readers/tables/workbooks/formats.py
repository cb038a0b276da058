"""The unit that a number format shows beside a number."""

import re

from csvpn_framework.cells import meaning, numbers
from csvpn_framework.text import length_unit

_TEXT = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥₹])')
"""Quoted text, an escaped character, a currency with its locale; what shows nothing; a sign."""


def unit_in(code: str) -> str:
    """A currency, scale, period, or unit of rate or length; empty for any other format.

    A comma comes first if the number is shown in thousands.

    >>> unit_in("#,##0 [$€-407]"), unit_in('0.0 "k€"'), unit_in('#,##0, "k€"'), unit_in("0.0%")
    ('€', 'k€', ',€', '%')
    """
    positive = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code[:255])[0]
    text = " ".join(_TEXT.sub(lambda x: "\0" + "".join(x.groups("")) + "\1", positive).split())
    shown = re.sub(r"(?:^|\x01)([^\x00]*)\x00?", lambda x: " " * bool(x[1]), text)
    shown = " ".join(shown.split()).strip("() ")
    said = meaning(shown)
    if re.search(r"[0#],+(?![,0#])", _TEXT.sub("", positive)):
        money = said.currency and re.sub(r"(?i)^[kmt] ?(?=\W|[a-z]{3})| [km]$", "", shown)
        return f",{money}"
    if "%" in _TEXT.sub("", positive):
        return "%"
    is_rate = meaning(f"1{shown}").size == f"1{shown}" and shown not in ("k", "K", "M", "m")
    is_money = said.is_basis and not said.rest and said.per != "rate"
    return shown if is_rate or is_money or (length_unit(shown) and shown != "M") else ""


def unit_shown(text: str, value: str) -> str:
    """The same from a cell's text and its value. The text may be in thousands of the value.

    >>> unit_shown("2,5 k€", "2.5"), unit_shown("3 k€", "2500"), unit_shown("2.50", "2.5")
    ('k€', ',€', '')
    """
    if not text.strip("0123456789.,- "):
        return ""
    try:
        number, size = numbers.parse(text), abs(float(value))
    except ValueError:
        return ""
    is_as_stored = any(abs(abs(float(x)) - size) < 1 for x in number.readings.values())
    return unit_in(f'0{"" if is_as_stored else ","} "{number.unit}"')
