"""A column of link costs that is money. It has one kind of charge, unlike a table of quotes."""

from collections.abc import Sequence

from csvpn_framework.cells import numbers
from csvpn_framework.cells.bases import IGNORED, Bases
from csvpn_framework.cells.contents import distinct
from csvpn_framework.cells.layout import LINKS_SAMPLED, PriceLayout, find_roles
from csvpn_framework.cells.meanings import Meaning, meaning
from csvpn_framework.cells.records import Records
from csvpn_framework.text import quote, some


def costs_as_money(
    records: Records, column: int, values: list[float], units: Sequence[str]
) -> tuple[list[float], set[int]]:
    """The costs in whole units of money and for one period; and the columns that say which.

    The source learns their currency and their period.
    """
    source, title = records.source, records.titles[column]
    layout = find_roles(records, "link costs")
    layout.bases.pop(column, None)
    _refuse_doubts(layout, column)
    header, bases = meaning(records.meant(column)).over(meaning(title)), Bases(layout)
    if layout.bases or len(set(units)) > 1:
        said = [bases.of(header, column, position, unit) for position, unit in enumerate(units)]
    else:
        said = [bases.of(header, column, 0, unit) for unit in units[:1]]
    kinds = set(said)
    if IGNORED in kinds or len({(x.one_off, x.term, x.per) for x in kinds}) > 1:
        titles = [records.titles[other] for other in layout.bases] or [title]
        raise records.error(
            f"by {some(titles)}, the rows are charges or terms of different kinds: give --quotes, "
            f"or --column {quote(f'{titles[0]}=ignore')}",
            column,
        )
    periods = {x.period for x in kinds}
    source.period = next(iter(periods)) if len(periods) == 1 else 1.0
    source.one_off = any(x.one_off for x in kinds)
    if len(periods) > 1:
        source.note("costs for several periods are converted to a month's; none stated is monthly")
    for scale in {x.scale for x in kinds} - {0}:
        source.note(f"the amounts under {quote(title)} are multiplied by {10**scale:,}")
    if len(periods) > 1 or any(x.scale for x in kinds):
        rows = zip(values, said * len(values) if len(said) == 1 else said, strict=True)
        values = [numbers.scaled(value, x.scale) / _months(x, periods) for value, x in rows]
    return values, set(layout.bases)


def _months(said: Meaning, periods: set[float]) -> float:
    return (said.period or 1.0) if len(periods) > 1 else 1.0


def _refuse_doubts(layout: PriceLayout, costs: int) -> None:
    """Refuse an unknown column of nothing but different periods, charges or currencies."""
    for column in (column for column in layout.unknown if column != costs):
        texts = set(distinct(layout.records, column, LINKS_SAMPLED))
        said = (meaning(text) for text in texts)
        if len(texts) > 1 and all(
            (x.one_off or x.period or x.currency) and not x.rest for x in said
        ):
            title = layout.records.titles[column]
            raise layout.records.error(
                f"it is not understood, and with {some(sorted(texts), 3)} it may tell charges, "
                f"periods or currencies apart. Give --column {quote(f'{title}=ROLE')} with "
                f"'period' or 'currency', or --column {quote(f'{title}=ignore')}",
                column,
            )
