"""What a file holds and nothing uses. It is kept as names by kind, and worded only here."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from csvpn_framework.text import counted, quote, some

LINK_ATTRIBUTE = "link attribute"
_QUOTE_COLUMN = "quote column"
OF_NODES = ("node attribute", "point attribute")
_BY_NAME = (LINK_ATTRIBUTE, _QUOTE_COLUMN, "column", "quote field", *OF_NODES)
"""The kinds whose names a flag can take."""
_MOST_NAMES = {"column": 12, "sheet": 12, "table": 12, "graph attribute": 2}
"""How many names of a kind are shown, if not 6. What describes a whole file seldom matters."""
_KEYWORDS = {
    "existing": (
        r"^(?!.*(cost|date|year|\bby\b)).*(existing|installed|owned|already|bestand|vorhanden)",
        "as capacity that is already there",
    ),
    "risks": (r"srlg|(\b|_)(risk|duct|conduit)s?(\b|_)|riskgroup", "as risk groups"),
    "link_price": (r"tariff|(price|cost).?(spec|function|curve)|link.?price", "as a link's price"),
    "metric": (r"(\b|_)(metric|igp|ospf|is.?is|weight)(\b|_)", "as the routing metric"),
}
"""For each keyword, the names of attributes that are likely meant for it, and what it does."""


def likely_keyword(name: str) -> str | None:
    """The keyword that an attribute of this name seems to be meant for."""
    return next(
        (x for x, (pattern, _) in _KEYWORDS.items() if re.search(pattern, name, re.I)), None
    )


def revised_notes(
    notes: list[str], graph: nx.Graph, terms: Mapping[str, object], used: Collection[str] = ()
) -> list[str]:
    """The notes of `read`, now that `solve` uses these terms and some further columns."""
    about = graph.graph
    unused, inputs = about.get("unused", {}), about.get("inputs")
    if not (isinstance(unused, dict) and isinstance(inputs, list) and inputs):
        return notes
    hidden, file = about.get("hidden_links", 0), Path(inputs[0]).name
    outdated = [f"{file}: {note}" for note in unused_notes(unused, about, hidden)]
    current = [f"{file}: {note}" for note in unused_notes(unused, terms, hidden, used)]
    if isinstance(of_sites := about.get("unused_of_sites"), dict):
        file, before = Path(inputs[-1]).name, unused_notes(of_sites)
        if (after := unused_notes(of_sites, used=used)) != before:
            outdated += (f"{file}: {note}" for note in before)
            current += (f"{file}: {note}" for note in after)
    return [note for note in notes if note not in outdated] + current


def unused_notes(
    unused: Mapping[str, Iterable[str]],
    terms: Mapping[str, Any] | None = None,
    hidden_links: int = 0,
    used: Iterable[str] = (),
) -> list[str]:
    """What the terms and the `used` columns leave unused, and which flags would use some of it."""
    terms = terms or {}
    taken = {*used, terms.get("capacity"), *map(terms.get, _KEYWORDS)}
    is_priced = not terms.get("unpriced")
    if terms.get("quotes"):
        taken |= {"quotes", *unused.get(_QUOTE_COLUMN, ())}
    left = {
        kind: [name for name in names if kind not in _BY_NAME or name not in taken]
        for kind, names in unused.items()
    }
    # The links also carry their table's columns as attributes, which are named once.
    attributes = left.pop(LINK_ATTRIBUTE, [])
    named = {"quotes"}.union(*left.values())
    left[LINK_ATTRIBUTE] = [name for name in attributes if name not in named]
    notes = []
    if hidden_links and is_priced and not (terms.get("quotes") or terms.get("link_price")):
        notes.append(f"left out {counted(hidden_links, 'parallel link')}; the cheapest counts")
    if parts := [_listed(kind, names) for kind, names in left.items() if names]:
        notes.append("not used: " + "; ".join(parts))
    has_quotes = is_priced and "quotes" in attributes
    hints = ["--quotes would price each link by its own quotes"] * has_quotes
    for keyword in ("existing", "risks", "link_price") if is_priced else ("risks", "metric"):
        _, meaning = _KEYWORDS[keyword]
        fitting = [name for name in attributes if likely_keyword(name) == keyword]
        if fitting and not terms.get(keyword):
            flag = keyword.replace("_", "-")
            hints.append(f"--{flag} {quote(fitting[0])} would use that {meaning}")
    return notes + ["; ".join(hints)] * bool(hints)


def _listed(kind: str, names: list[str]) -> str:
    plural = re.sub("(?<=[^aeiou])y$", "ie", kind) + "s"
    return f"{plural if len(names) > 1 else kind} {some(names, _MOST_NAMES.get(kind, 6))}"
