"""Which rows of an inventory are in service, by their status."""

import re

from csvpn_framework.cells import headers
from csvpn_framework.cells.records import Records
from csvpn_framework.text import quote, some

_FLAG = re.compile("inservice|active|enabled|live|operational")
"""Under these titles, 0 is no and 1 is yes. Under others they are codes."""
_TITLE = re.compile(
    r"(?:circuit|link|line|service|oper|operational|admin|port|interface|current)?"
    rf"(?:status|state)|zustand|statut|estado|{_FLAG.pattern}"
)
_FLAGS = {"0": "no", "0.0": "no", "n": "no", "1": "yes", "1.0": "yes", "y": "yes"}
_ENDED = re.compile(
    "decommission|deprovision|offline|retired|cancel|inactive|disabled|disconnect|gek(?:ü|ue)ndigt|"
    r"planned|ceased|terminated|expired|^(?:no|false)$|\bout of (?:service|use)",
    re.I,
)
_NOT_LIVE = re.compile(
    r"\bnot[ _-]?(?:in[ _-]?service|in use|active|live|connected|installed|operational)", re.I
)
_IDLE = re.compile(
    r"down\b|(?<!de)fault|failed|provisioning|pending|proposed|construction|in build|suspended|"
    r"^order|ordered|\b(?:on|out[ _-]of)[ _-]order",
    re.I,
)
"""Such a circuit may be paid for, but carries nothing."""
_DENIED = re.compile(r"\b(?:no|not|never)[ _-]\w+", re.I)
"""As in "no fault", which does not say that there is one."""
_LIVE = re.compile(
    r"|-|active|aktiv|actif|up(?:/up)?|live|ok|yes|true|enabled|connected|installed|operational|"
    r"production|delivered|in[ _-]?(?:service|use|production|operation|betrieb)",
    re.I,
)


def is_status(title: object) -> bool:
    """Whether a header may be that of a status."""
    return bool(_TITLE.fullmatch("".join(headers.words(title))))


def statuses_in(records: Records, count: int, notes: bool = True) -> list[bool]:
    """Whether each row is in service. One whose status is not understood is, with a note."""
    source, live = records.source, [True] * count
    for column, title in enumerate(records.titles):
        if not is_status(title) or source.column(title) == "ignore":
            continue
        texts = records.texts(column)
        flags = _FLAGS if _FLAG.fullmatch("".join(headers.words(title))) else {}
        said = {text: flags.get(text.casefold(), text) for text in set(texts)}
        out = {text for text in said if _is_out(said[text], source.unpriced)}
        unknown = {text for text in said if not _LIVE.fullmatch(said[text])} - out
        if headers.header_key(title) == "state" and unknown == set(texts) - {""}:
            continue  # They are places.
        live = [was and text not in out for was, text in zip(live, texts, strict=True)]
        if out and notes:
            source.note(f"circuits with the status {some(sorted(out))} are left out")
        if unknown and notes:
            flag = quote(f"{title}={min(unknown)}")
            source.note(
                f"circuits with the status {some(sorted(unknown))} count as in service; "
                f"--avoid {flag} would leave some out"
            )
    return live


def _is_out(status: str, counts_idle: bool) -> bool:
    stated = _DENIED.sub("", status)
    is_idle = counts_idle and _IDLE.search(stated)
    return bool(is_idle or _ENDED.search(stated) or _NOT_LIVE.search(status))
