"""Money fails closed: a column that was not understood is refused if it could change a price."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NoReturn

from csvpn_framework.cells import headers, numbers
from csvpn_framework.cells.contents import NOT_OFFERED, holds_amounts, holds_lead_times
from csvpn_framework.cells.layout import EXTRA, NO_CHARGE, PriceLayout
from csvpn_framework.cells.meanings import Meaning, meaning
from csvpn_framework.text import quote, same_currency, some

_HARMLESS = re.compile(
    r"\b(?:deliver\w*|uptime|expir\w*|until|start|end|contact|manager|e.?mail|phone|state|product|"
    r"service|technology|interface|handoff|media|medium|protect\w*|mtu|jitter|loss|country|city|"
    r"region|site|tenant|owner|km|length|distance|index|nr|pos|line|row|key|risks?|ducts?|srlgs?|"
    r"conduit|notice|payment|fib[er]{2}s?|cores?|strands?|speed|metric|weight|color|folder|name|"
    r"created|updated|tags|reference|\w*id|rtt|delay)\b|^#$|^cost$",
    re.I,
)
"""In the header of a column that tells no charges apart."""
_REMARKS = re.compile(r"\b(?:notes?|comments?|remarks?|bemerkung\w*|info)\b", re.I)
_TELLING = re.compile(
    r"bill|period|freq|recurr|cycle|interval|basis|\bper\b|\bterm\b|contract|commit(?! ?rate)|"
    r"duration|months|years|currenc|charg|pricing|scale|multipl|factor",
    re.I,
)
"""In the header of a column that may."""
_CODES = {"m", "q", "a", "y", "r", "o", "n", "nr", "rc", "ot", "pa", "pm", "mo", "yr"}
_MONTHS = {"1", "3", "6", "12", "18", "24", "36", "48", "60"}


def refuse_doubts(layout: PriceLayout, charges: Sequence[Any]) -> None:
    """Refuse the first unknown column that may hold a further charge, or tell charges apart."""
    records = layout.records
    for column in layout.unknown:
        title = headers.spaced(records.titles[column])
        said = meaning(title)
        if NO_CHARGE.search(title) or said.per == "rate" or holds_lead_times(records, column):
            continue
        if _is_further_charge(layout, column, said):
            _refuse(layout, column, "it may change the price", "'added', 'one-off', 'price'")
        if _HARMLESS.search(title) and not _TELLING.search(title):
            continue
        texts, is_remark = records.texts(column), bool(_REMARKS.search(title))
        shown = _contradictions(texts, charges, is_remark)
        shown = shown or ([] if is_remark else _codes(title, texts, charges))
        if shown := shown or _twins(layout, texts, charges, is_remark):
            cause = (
                f"with {some(shown, 3)}, it may tell charges, periods, terms or currencies apart"
            )
            _refuse(layout, column, cause, "'charge', 'period', 'term', 'currency', 'name'")


def _refuse(layout: PriceLayout, column: int, cause: str, roles: str) -> NoReturn:
    title = layout.records.titles[column]
    raise layout.records.error(
        f"it is not understood, and {cause}. Give --column {quote(f'{title}=ROLE')} with one of "
        f"{roles}, or --column {quote(f'{title}=ignore')}",
        column,
    )


def _is_further_charge(layout: PriceLayout, column: int, said: Meaning) -> bool:
    records, title = layout.records, layout.records.titles[column]
    is_extra = bool(EXTRA.search(headers.spaced(title)))
    if (said.size and not is_extra) or title.casefold() == "cost":
        return False
    if not holds_amounts(records, column):
        return False
    cells = {str(cell) for cell in records.cells(column)}
    written = numbers.among(cells).values()
    neutral = 1 if re.search("(?i)qty|quantity", title) else 0
    if all(neutral in number.readings.values() for number in written):
        return False
    is_charge = is_extra or said.priced or bool(re.fullmatch("[A-Z]{2}C", title))  # As NRC is.
    return is_charge or any(meaning(number.unit).currency for number in written)


def _contradictions(texts: list[str], charges: Sequence[Any], is_remark: bool) -> list[str]:
    """The cells that say something else of their row's price than was read."""
    found, stated = dict[str, None](), {text: meaning(text, sized=True) for text in set(texts)}
    terms = {said.term for said in stated.values()} - {0}
    currencies = {said.currency for said in stated.values()} - {""}
    for charge in (charge for charge in charges if not charge.basis.one_off):
        said, read = stated[text := texts[charge.position]], charge.basis
        other_period = said.period and said.period != (read.period or 1)
        other_currency = said.currency and (
            len(currencies) > 1 or not same_currency(said.currency, read.currency)
        )
        other_term = said.term and said.term != read.term and (read.term or len(terms) > 1)
        other_scale = said.scale and said.scale != read.scale and (said.currency or not said.rest)
        # A remark may well speak of a setup or of a contract.
        is_bare = not (is_remark and said.rest)
        if (
            other_period
            or other_currency
            or other_scale
            or (is_bare and (said.one_off or other_term))
        ):
            found[text] = None
    return list(found)


def _codes(title: str, texts: list[str], charges: Sequence[Any]) -> list[str]:
    """The values of a column, if they vary, and they or its header look like a basis."""
    values = list(dict.fromkeys(texts[charge.position] for charge in charges))
    filled = {value.casefold() for value in values} - set(NOT_OFFERED)
    are_letters = len(filled) > 1 and filled <= _CODES and filled != {"y", "n"}
    are_months = len(filled) > 1 and filled <= _MONTHS and not filled <= {"1", "3", "6"}
    return (
        values if len(values) > 1 and (_TELLING.search(title) or are_letters or are_months) else []
    )


def _twins(
    layout: PriceLayout, texts: list[str], charges: Sequence[Any], is_remark: bool
) -> list[str]:
    """The values in which two rows differ, that are for one circuit in all that was understood."""
    groups: dict[object, dict[str, None]] = defaultdict(dict)
    for charge in charges:
        circuit = charge.circuit
        circuit = circuit if layout.kind == "current" else circuit._replace(reference="")
        groups[circuit, charge.basis, charge.column][texts[charge.position]] = None
    for values in (list(group) for group in groups.values() if len(group) > 1):
        if not is_remark or any(meaning(value).is_basis for value in values):
            return values
    return []
