"""The one place that says which parts of a file were not used, and which flag would use them."""

import re
from collections.abc import Iterable

from csvpn_framework.sources import Source
from csvpn_framework.text import quote, some

_MOST_NAMES = {"column": 12, "sheet": 12, "table": 12, "graph attribute": 2}
"""How many names of a kind are shown, if not 6. What describes a whole file seldom matters."""
_FLAGS = {
    "--existing": (
        r"existing|installed|owned|already|bestand|vorhanden|in.?place|current.?(cap|band)",
        "capacity that is already there",
    ),
    "--risks": (r"srlg|(\b|_)risks?(\b|_)|risk.?group|(\b|_)ducts?\b|conduit", "risk groups"),
    "--link-price": (r"tariff|(price|cost).?(spec|function|curve)|link.?price", "its own price"),
}
_NOT_CAPACITY = re.compile("cost|date|year|by", re.IGNORECASE)


def report_unused(source: Source, link_attributes: Iterable[object] = ()) -> None:
    """Name all that was handed over in one note, and the flags that would use some in another."""
    handed = {name for names in source.leftovers.values() for name in names}
    attributes = list(map(str, link_attributes))
    source.unused("link attribute", (x for x in attributes if x not in handed and x != "quotes"))
    parts = [
        f"{_plural(kind) if len(names) > 1 else kind} {some(names, _MOST_NAMES.get(kind, 6))}"
        for kind, names in source.leftovers.items()
    ]
    if parts:
        source.note("not used: " + "; ".join(parts))
    if "quotes" in attributes:
        source.note("the links seem to have quotes, which count only with --quotes")
    given = {"--existing": source.existing, "--risks": source.risks}
    for flag, (pattern, meaning) in _FLAGS.items():
        fitting = (x for x in attributes if re.search(pattern, x, re.IGNORECASE))
        name = next((x for x in fitting if flag != "--existing" or not _NOT_CAPACITY.search(x)), "")
        if name and not given.get(flag, source.link_price):
            source.note(f"if a link's {quote(name)} is {meaning}, give {flag} {quote(name)}")


def _plural(noun: str) -> str:
    return re.sub("(?<=[^aeiou])y$", "ie", noun) + "s"
