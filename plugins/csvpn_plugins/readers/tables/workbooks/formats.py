"""The unit that an Excel number format shows beside a number."""

import re

from csvpn_framework.cells import meaning
from csvpn_framework.text import length_unit

_TEXT = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥₹])')
"""Quoted text, an escaped character, a currency with its locale; what shows nothing; a sign."""


def unit_in(code: str) -> str:
    """A currency, scale, period, or unit of rate or length; empty for any other format.

    >>> unit_in("#,##0 [$€-407]"), unit_in('0.0 "k€"'), unit_in('#,##0, "k€"'), unit_in("0.0%")
    ('€', 'k€', '€', '')
    """
    positive = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code[:255])[0]
    text = " ".join(_TEXT.sub(lambda x: "\0" + "".join(x.groups("")) + "\1", positive).split())
    shown = re.sub(r"(?:^|\x01)([^\x00]*)\x00?", lambda x: " " * bool(x[1]), text)
    shown = " ".join(shown.split()).strip("() ")
    said = meaning(shown)
    if re.search(r"[0#],+(?![,0#])", _TEXT.sub("", positive)):
        return shown and said.currency and re.sub(r"(?i)^[kmt] ?(?=\W|[a-z]{3})| [km]$", "", shown)
    is_rate = meaning(f"1{shown}").size == f"1{shown}" and shown not in ("k", "K", "M", "m")
    is_money = said.is_basis and not said.rest and said.per != "rate"
    return shown if is_rate or is_money or (length_unit(shown) and shown != "M") else ""
