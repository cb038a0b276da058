"""Links on several sheets: one of links with others of quotes, or one for each carrier."""

import difflib
from collections.abc import Iterable
from typing import Any

import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Ints
from csvpn_framework.text import figure, quote, some, unknown
from csvpn_plugins.readers.tables import headers, layouts, roles
from csvpn_plugins.readers.tables.columns import Table
from csvpn_plugins.readers.tables.finding import find_header
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.quotes import find_quotes
from csvpn_plugins.readers.tables.sheets import Sheet

_Data = dict[str, Any]
_ALIKE = 0.8
"""How near two headers must be to count as a slip. Lower refuses more sheets that are in order."""


def link_tables(sheets: list[Sheet]) -> list[Table]:
    """The table of links, followed by those that hold quotes for them."""
    source = sheets[0].source
    if len(sheets) == 1:
        return list(filter(None, [layouts.links(sheets[0], trusted=True)]))
    fitting = [x for x in sheets if headers.role(x.name) not in ("links", "sites", "matrix")]
    listed = (layouts.links(sheet, False) for sheet in roles.named(sheets, "quotes") or fitting)
    quoted = [table for table in listed if table and find_quotes(table, source.quotes)]
    rest = [sheet for sheet in sheets if all(sheet is not table.sheet for table in quoted)]
    main = roles.choose(rest, "links", layouts.links, alone=False)
    if main is None and not quoted:  # A sheet called "Circuits" or "Cables" may list links.
        main = roles.choose(fitting, "links", layouts.links, alone=False, anywhere=True)
    if main is None and len(quoted) > 1 and not source.quotes:
        names = some(table.sheet.name for table in quoted)
        raise source.error(f"the sheets {names} seem to hold quotes: give --quotes")
    if source.quotes:
        for sheet in roles.named(rest, "") + roles.named(rest, "quotes"):
            _refuse_quotes_without_ends(sheet)
    return [main, *quoted] if main else quoted


def _refuse_quotes_without_ends(sheet: Sheet) -> None:
    """A slip in a header must not drop a whole carrier."""
    if layouts.has_ends(sheet):
        return
    for field, other in (("from", "to"), ("to", "from")):
        if (place := find_header(sheet, {field: layouts.ENDS[field]})) is not None:
            table = Table(sheet, sheet.rows[place], sheet.rows[place + 1 :], {})
            if find_quotes(table, asked=False):
                raise sheet.error(
                    f"it seems to hold quotes, but has no column {other!r} among "
                    f"{some(table.header.filled, 10)}: correct the header, or hide the sheet",
                    table.header,
                )


def require_columns(tables: list[Table], source: Source) -> None:
    """A column that the user named must be on some sheet, and be spelt alike on all."""
    for name in filter(None, (source.link_price, source.existing, source.risks)):
        lacking = [table for table in tables if table.find(name) is None]
        if len(lacking) == len(tables):
            known = [table.heading(column) for table in tables for column in table.others()]
            cause = unknown("column", name, known or tables[0].header.filled)
            raise tables[0].sheet.error(cause, tables[0].header)
        for table in lacking:
            titles = {header_key(x): x for x in map(table.heading, table.others())}
            for near in difflib.get_close_matches(header_key(name), titles, 1, _ALIKE):
                raise table.sheet.error(
                    f"it has {quote(titles[near])} where another sheet has {quote(name)}: "
                    "give both the same header",
                    table.header,
                )
        # A sheet of links speaks for the sheets of quotes beside it.
        if lacking and (tables[0] in lacking or find_quotes(tables[0], source.quotes)):
            source.note(f"the column {quote(name)} is not on {some(x.sheet.name for x in lacking)}")


def add_offers(
    ends: Ints, links: list[_Data], quoted: Iterable[tuple[Ints, _Data]], source: Source
) -> Ints:
    """Put what a sheet of quotes says of two sites on their first link, or on a new one."""
    listed = ends.tolist()
    pairs: dict[frozenset[int], list[_Data]] = {}
    for pair, data in zip(listed, links, strict=True):
        pairs.setdefault(frozenset(pair), []).append(data)
    for row, data in quoted:
        if same := pairs.get(frozenset(pair := row.tolist())):
            _merge_offer(same, data, source)
        elif source.quotes:
            pairs[frozenset(pair)] = [data]
            listed.append(pair)
            links.append(data)
    return np.array(listed)


def _merge_offer(same: list[_Data], data: _Data, source: Source) -> None:
    first = same[0]
    first["quotes"] = [*first.get("quotes", ()), *data.get("quotes", ())]
    if source.risks in data:
        first[source.risks] = f"{first.get(source.risks, '')};{data[source.risks]}"
    if source.existing in data:
        known = [x for other in same if (x := other.get(source.existing))]
        if not known:
            first[source.existing] = data[source.existing]
        elif data[source.existing] not in (0, sum(known), *known):
            raise source.error(
                f"the existing capacity is {figure(data[source.existing])} here, but "
                f"{figure(sum(known))} in {first['@place']}: state it once",
                data["@place"],
            )
        elif data[source.existing]:
            source.note("existing capacity that is stated again for a pair of sites counts once")
    for name, value in data.items():
        if not name.startswith("@") and name != "cost":
            first.setdefault(name, value)
