"""Links on several sheets: one of links with others of quotes, or one for each carrier."""

import difflib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from csvpn_framework import Source
from csvpn_framework.cells import meaning
from csvpn_framework.kernels import Ints
from csvpn_framework.text import fold, quote, some, unknown
from csvpn_plugins.readers.tables import headers, layouts, roles
from csvpn_plugins.readers.tables.columns import SheetTable
from csvpn_plugins.readers.tables.finding import find_header
from csvpn_plugins.readers.tables.headers import header_key
from csvpn_plugins.readers.tables.quotes import find_quotes
from csvpn_plugins.readers.tables.sheets import Sheet

_Data = dict[str, Any]
_ALIKE = 0.8
"""How near two headers must be to count as a slip. Lower refuses more sheets that are in order."""


def without_current(sheets: list[Sheet]) -> list[Sheet]:
    """All sheets but that of the circuits in service, which are no quotes."""
    source = sheets[0].source
    named = [x for x in sheets if source.current and fold(x.name) == fold(source.current)]
    likely = [x for x in roles.named(sheets, "current") if x not in named and layouts.has_ends(x)]
    rest = [sheet for sheet in sheets if sheet not in named + likely]
    if not any(map(layouts.has_ends, rest)):  # They are all the links that there are.
        return sheets
    for sheet in likely:
        source.note(f"the {sheet} is not used; --current {quote(sheet.name)} can keep its circuits")
    return rest


def current_table(sheets: list[Sheet]) -> SheetTable:
    """The circuits in service: on the sheet that the user named, or in a file of their own."""
    source = sheets[0].source
    if source.current:
        names = [sheet.name for sheet in sheets if sheet.name]
        if not (sheets := [x for x in sheets if fold(x.name) == fold(source.current)]):
            raise source.error("--current: " + unknown("file or sheet", source.current, names))
    if (table := roles.choose(sheets, "current", layouts.links, anywhere=True)) is None:
        raise roles.missing(sheets, "current", "from, to and capacity")
    return table


def installed_table(sheets: list[Sheet]) -> SheetTable | None:
    """For a check: the one table of links that has their capacity."""
    source = sheets[0].source
    if len(sheets) == 1:
        return layouts.links(sheets[0], trusted=True)
    fitting = (x for x in sheets if headers.role(x.name) not in ("sites", "matrix"))
    tables = [table for sheet in fitting if (table := layouts.links(sheet, False))]
    having = [x for x in tables if not source.capacity or x.find(source.capacity) is not None]
    tables = having or tables
    tables = [x for x in tables if headers.role(x.sheet.name) == "links"] or tables
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        likely = next((name for name in names if headers.role(name) == "current"), "SHEET")
        raise source.error(
            f"the sheets {some(names)} could each be the network: name the one with the circuits "
            f"in service, as with --current {quote(likely)}"
        )
    for table in tables:
        source.note(f"the links are the {table.sheet}")
    return next(iter(tables), None)


def point_to_current(quoted: list[SheetTable]) -> None:
    """Quotes seldom have circuit IDs."""
    listed = [table for table in quoted if table.headed(headers.CIRCUIT_ID) is not None]
    for table in listed if len(listed) < len(quoted) else ():
        flag = f"--current {quote(table.sheet.name)}"
        table.sheet.source.note(f"if the {table.sheet} lists circuits in service, give {flag}")


def link_tables(sheets: list[Sheet], several: bool) -> list[SheetTable]:
    """The table of links, followed by those that hold quotes for them."""
    source = sheets[0].source
    if not several:
        return list(filter(None, [layouts.links(sheets[0], trusted=True)]))
    fitting = [x for x in sheets if headers.role(x.name) not in ("links", "sites", "matrix")]
    called = roles.named(sheets, "quotes")
    called += [x for x in fitting if called and meaning(x.name).one_off]
    listed = (layouts.links(sheet, False) for sheet in called or fitting)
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
            table = SheetTable(sheet, sheet.rows[place], sheet.rows[place + 1 :], {})
            if find_quotes(table, asked=False):
                raise sheet.error(
                    f"it seems to hold quotes, but has no column {other!r} among "
                    f"{some(table.header.filled, 10)}: correct the header, or hide the sheet",
                    table.header,
                )


def require_columns(tables: list[SheetTable], source: Source) -> None:
    """A column that the user named must be on some sheet, and be spelt alike on all."""
    for name in source.named_columns:
        lacking = [table for table in tables if table.find(name) is None]
        if len(lacking) == len(tables):
            known = [table.heading(column) for table in tables for column in table.others()]
            cause = unknown("column", name, known or tables[0].header.filled or ["cost"])
            flag = "--capacity: " * (name == source.capacity)
            raise tables[0].sheet.error(flag + cause, tables[0].header)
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


def quoted_rows(
    ends: Ints, links: list[_Data], sheets: list[tuple[Ints, list[_Data]]], source: Source
) -> Iterator[tuple[list[int], _Data]]:
    """The rows of the sheets of quotes, each marked with the link that it is about.

    A row takes its link's cost and the columns that it lacks. The core merges the two.
    """
    existing, risks = source.existing or "", source.risks or ""
    listed: dict[frozenset[int], list[_Data]] = defaultdict(list)
    for pair, link in zip(ends.tolist(), links, strict=True):
        listed[frozenset(pair)].append(link)
    stated_on: dict[frozenset[int], int] = {}
    for sheet, (quoted, rows) in enumerate(sheets):
        for pair, row in zip(quoted.tolist(), rows, strict=True):
            if not (same := listed.get(key := frozenset(pair))):
                if source.quotes:
                    yield pair, row
                continue
            capacities = [link.get(existing) or 0 for link in same]
            link = same[capacities.index(max(capacities))]
            if row.get(existing) and row[existing] in (sum(capacities), *capacities):
                row[existing] = link[existing]  # It repeats what the sheet of links says.
            if risks in row and risks in link:
                row[risks] = f"{link[risks]};{row[risks]}"
            row.pop(source.link_cost or "cost", None)
            row = {x: link[x] for x in link if x not in (existing, "quotes", "@circuit")} | row
            # Capacity that only carriers state is each one's own, as without a sheet of links.
            if (
                not row.get(existing)
                or any(capacities)
                or stated_on.setdefault(key, sheet) == sheet
            ):
                row["@link"] = link
            yield pair, row
