"""What a column holds, and the words that stand in place of an amount or a name."""

import re
from collections.abc import Iterable
from itertools import islice

from csvpn_framework.cells import numbers
from csvpn_framework.cells.records import Records

NOT_OFFERED = (
    *("", "-", "–", "—", "n/a", "#n/a", "na", "n.a.", "none", "null", "nan", "x"),
    *("no offer", "no bid", "not available", "not offered"),
)
ON_REQUEST = (
    *("poa", "p.o.a.", "p.o.a", "por", "icb", "tbc", "tbd", "tba", "on request", "upon request"),
    *("on application", "price on application", "price on request", "individual case basis"),
    *("subject to survey", "survey", "auf anfrage", "a.a.", "sur devis", "sur demande"),
)
UNKNOWN = (*NOT_OFFERED, *ON_REQUEST, "unknown", "not known", "?")
_UNSTATED = frozenset(UNKNOWN) - {"x", "na", "por"}
FREE = ("free", "waived", "included", "incl", "incl.", "inclusive", "foc", "no charge", "nil")

_ROWS_SAMPLED = 200
"""How many filled cells show whether a column holds amounts."""


def is_unstated(name: object) -> bool:
    """Whether a carrier or a route is left open, as with `TBC`. One may be called `X`."""
    return name is None or (isinstance(name, str) and name.strip().casefold() in _UNSTATED)


def holds_amounts(records: Records, column: int) -> bool:
    """Whether a column is empty, or at least half of its cells are amounts."""
    filled = (x for x in records.cells(column) if str(x).casefold() not in NOT_OFFERED)
    sample = list(islice(filled, _ROWS_SAMPLED))
    texts = [cell for cell in sample if isinstance(cell, str | bool)]
    known = {*numbers.among(texts), *(x for x in texts if str(x).casefold() in ON_REQUEST + FREE)}
    return 2 * sum(text not in known for text in texts) <= len(sample)


def holds_lead_times(records: Records, column: int) -> bool:
    """Whether a column such as `Installation` says how long that takes."""
    texts = list(distinct(records, column, _ROWS_SAMPLED))
    return bool(texts) and all(re.search(r"(?i)\d ?(?:working )?(?:day|week)s?$", x) for x in texts)


def distinct(records: Records, column: int, most: int | None = None) -> Iterable[str]:
    """The different texts among a column's first cells."""
    return filter(None, dict.fromkeys(map(str, records.cells(column)[:most])))
