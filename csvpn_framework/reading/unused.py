"""The one place that says which parts of a file were not used, and which flag would use them."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import networkx as nx

from csvpn_framework.sources import Source
from csvpn_framework.text import quote, some

Unused = dict[str, list[str]]
"""Names by their kind, such as "column"."""

_OF_LINKS = "link attribute"
_MOST_NAMES = {"column": 12, "sheet": 12, "table": 12, "graph attribute": 2}
"""How many names of a kind are shown, if not 6. What describes a whole file seldom matters."""
_KEYWORDS = {
    "existing": (
        r"^(?!.*(cost|date|year|\bby\b)).*(existing|installed|owned|already|bestand|vorhanden)",
        "as capacity that is already there",
    ),
    "risks": (r"srlg|(\b|_)(risk|duct|conduit)s?(\b|_)|riskgroup", "as risk groups"),
    "link_price": (r"tariff|(price|cost).?(spec|function|curve)|link.?price", "as a link's price"),
}


def report_unused(source: Source, link_attributes: Iterable[object] = ()) -> Unused:
    """Name all that was handed over in one note, and the flags that would use some in another."""
    unused = {kind: list(names) for kind, names in source.leftovers.items()}
    unused[_OF_LINKS] = [*unused.get(_OF_LINKS, ()), *map(str, link_attributes)]
    for text in _notes(unused, {keyword: getattr(source, keyword) for keyword in _KEYWORDS}):
        source.note(text)
    return {kind: names for kind, names in unused.items() if names}


def revised_notes(notes: list[str], graph: nx.Graph, terms: Mapping[str, object]) -> list[str]:
    """The notes of `read`, now that `solve` is told to use more of the links' attributes."""
    unused, inputs = graph.graph.get("unused"), graph.graph.get("inputs")
    if not (isinstance(unused, dict) and isinstance(inputs, list) and inputs):
        return notes
    quotes, prefix = bool(terms.get("quotes")), f"{Path(inputs[0]).name}: "
    used = [terms.get(keyword) for keyword in _KEYWORDS] + ["quotes"] * quotes
    rest = {
        kind: [name for name in names if name not in used]
        for kind, names in unused.items()
        if not (quotes and kind == "quote column")
    }
    outdated = [prefix + text for text in _notes(unused, graph.graph)]
    if quotes or terms.get("link_price"):  # Parallel links are then all on offer.
        outdated += [note for note in notes if note.endswith("the cheapest counts")]
    current = [prefix + text for text in _notes(rest, terms)]
    kept = [note for note in notes if note in current or note not in outdated]
    return kept + [note for note in current if note not in kept]


def _notes(unused: Unused, given: Mapping[str, object]) -> list[str]:
    attributes = unused.get(_OF_LINKS, [])
    # A reader may have handed over as a column what the links also carry as an attribute.
    handed = {"quotes", *(x for kind, names in unused.items() if kind != _OF_LINKS for x in names)}
    shown = unused | {_OF_LINKS: [name for name in dict.fromkeys(attributes) if name not in handed]}
    parts = [
        f"{_plural(kind) if len(names) > 1 else kind} {some(names, _MOST_NAMES.get(kind, 6))}"
        for kind, names in shown.items()
        if names
    ]
    hints = ["--quotes would price each link by its own quotes"] * ("quotes" in attributes)
    for keyword, (pattern, meaning) in _KEYWORDS.items():
        name = next((name for name in attributes if re.search(pattern, name, re.IGNORECASE)), "")
        if name and not given.get(keyword):
            hints.append(f"--{keyword.replace('_', '-')} {quote(name)} would use that {meaning}")
    return list(filter(None, ["not used: " * bool(parts) + "; ".join(parts), "; ".join(hints)]))


def _plural(noun: str) -> str:
    return re.sub("(?<=[^aeiou])y$", "ie", noun) + "s"
