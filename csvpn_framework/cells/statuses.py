"""Which rows of an inventory are in service, by their status."""

import re
from typing import NamedTuple

from csvpn_framework.cells import headers
from csvpn_framework.cells.records import Records
from csvpn_framework.text import quote, some

_TITLE = re.compile(
    r"(?:circuit|link|line|service|oper|operational|admin|port|interface|current)?"
    r"(?:status|state)|inservice|active|enabled|live|operational|zustand|statut|estado"
)
_ENDED = re.compile(
    "decommission|deprovision|offline|retired|cancel|inactive|disabled|disconnect|gek(?:ü|ue)ndigt|"
    r"planned|ceased|terminated|expired|^(?:no|false)$|\bout of (?:service|use)|"
    r"\bnot[ _-]?(?:in[ _-]?service|in use|active|live|connected|installed|operational)",
    re.I,
)
_IDLE = re.compile(
    r"down\b|fault|failed|provisioning|order|pending|proposed|construction|in build|suspended", re.I
)
"""Such a circuit may be paid for, but carries nothing."""
_LIVE = re.compile(
    r"|-|active|aktiv|actif|up(?:/up)?|live|ok|yes|true|enabled|connected|installed|operational|"
    r"production|delivered|in[ _-]?(?:service|use|production|operation|betrieb)",
    re.I,
)


class Statuses(NamedTuple):
    """For each row, whether it is in service; and the columns that say so."""

    live: list[bool]
    columns: list[int]


def is_status(title: object) -> bool:
    """Whether a header may be that of a status."""
    return bool(_TITLE.fullmatch("".join(headers.words(title))))


def statuses_in(records: Records, count: int, notes: bool = True) -> Statuses:
    """A status that is not understood counts as in service. It is noted, as is what is left out."""
    source, live, columns = records.source, [True] * count, []
    for column, title in enumerate(records.titles):
        if not is_status(title) or source.column(title) == "ignore":
            continue
        texts = records.texts(column)
        out = {x for x in texts if _ENDED.search(x) or (source.unpriced and _IDLE.search(x))}
        unknown = {x for x in texts if not _LIVE.fullmatch(x)} - out
        if headers.header_key(title) == "state" and unknown == set(texts) - {""}:
            continue  # They are places.
        columns.append(column)
        live = [was and text not in out for was, text in zip(live, texts, strict=True)]
        if out and notes:
            source.note(f"circuits with the status {some(sorted(out))} are left out")
        if unknown and notes:
            flag = quote(f"{title}={min(unknown)}")
            source.note(
                f"circuits with the status {some(sorted(unknown))} count as in service; "
                f"--avoid {flag} would leave some out"
            )
    return Statuses(live, columns)
