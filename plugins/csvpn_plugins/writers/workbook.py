"""The order as an Excel workbook. Numbers are numbers, and text is never a formula or a link."""

import io
from collections.abc import Iterable
from typing import Any

from csvpn_framework import InputError, Result
from csvpn_framework.text import printable
from csvpn_plugins.writers.contents import Contents, bounds
from csvpn_plugins.writers.contents.tables import ReportTable
from csvpn_plugins.writers.contents.units import Kind, Units

_WIDEST = 60
"""Characters to a column; longer text wraps."""
_MOST_ROWS = 2**20
_HEADING = {"bold": True, "font_color": "white", "bg_color": "#1f4e79"}


def workbook(result: Result) -> bytes:
    """A summary, the circuits to order, the links, the sites, the failures and the notes."""
    import xlsxwriter

    contents, output = Contents.of(result), io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": printable(contents.title)[:255]})
        _summary(_SheetWriter(book, "Summary", contents.units), result, contents)
        notes = [*(("Note", note) for note in result.notes), *contents.provenance]
        topics, texts = zip(*notes, strict=True)
        tables = {
            "Circuits": contents.order,
            "Links": contents.links,
            "Sites": contents.sites,
            "Failures": contents.failures,
            "Notes": ReportTable.of(("Topic", "text", topics), ("Note", "text", texts)),
        }
        for name, table in tables.items():
            _SheetWriter(book, name, contents.units).fill(table)
    return output.getvalue()


def _summary(sheet: "_SheetWriter", result: Result, contents: Contents) -> None:
    sheet.page.hide_gridlines(2)
    sheet.page.set_column(0, 0, 36)
    sheet.page.set_column(1, 8, 17)
    sheet.put(0, 0, "text", contents.title, bold=True, font_size=16, text_wrap=False)
    row = 2
    for statement in contents.statements:
        text = ". ".join(filter(None, (statement.headline, statement.detail)))
        sheet.put(row, 0, "text", statement.question, bold=True)
        sheet.page.merge_range(row, 1, row, 5, "", sheet.format("text"))
        sheet.put(row, 1, "text", text)
        sheet.page.set_row(row, 15 * (len(text) // 85 + 1) + 6)  # Merged cells do not grow.
        row += 1
    for title, kind, value in _figures(result, contents):
        row += 1
        sheet.put(row, 0, "text", _heading(title, kind, contents.units), bold=True)
        sheet.put(row, 1, kind, value)
    for table in filter(len, (contents.carriers, contents.totals)):
        sheet.table(row + 2, table)
        row += 2 + len(table) + bool(table.total)


def _figures(result: Result, contents: Contents) -> Iterable[tuple[str, Kind, float]]:
    yield "Cost", "money", result.cost
    if result.term:
        yield "Term in months", "count", result.term
    if result.billing.in_service:
        yield "Cost of the circuits in service", "money", result.billing.cost_today
    yield from bounds.figures(result, contents.units)
    if plain := result.unprotected:
        doubt = f", {bounds.NOT_CHECKED}" * result.loaded
        yield f"Cost without protection{doubt}", "money", plain.cost
    if contents.distances.km is not None and (longest := contents.distances.longest):
        yield "Longest path", "km", longest.length
        yield "Shortest route between its ends", "km", longest.shortest


def _heading(title: str, kind: Kind, units: Units) -> str:
    unit = "Mbit/s" if kind == "rate" else units.of_column(kind)
    return f"{title} ({unit})" if unit else title


class _SheetWriter:
    """A worksheet that writes each value by its kind."""

    def __init__(self, book: Any, name: str, units: Units) -> None:
        self.book, self.units, self.page = book, units, book.add_worksheet(name)
        self._formats: dict[object, Any] = {}
        self.page.set_landscape()
        self.page.fit_to_pages(1, 0)
        self.page.set_footer("&L&A&R&P / &N")

    def format(self, kind: Kind, **style: Any) -> Any:
        """The cell format for a kind of value."""
        if (key := (kind, *style.items())) not in self._formats:
            money, bound = (
                f"#,##0.{'0' * x.decimals}".rstrip(".") for x in (self.units, self.units.finer)
            )
            numbers = {
                "money": money,
                "bound": bound,
                "km": "#,##0.0",
                "ms": "0.00",
                "share": "0.0%",
                "gap": "0.00%",
                "text": "@",
            }
            usual = {"num_format": numbers.get(kind, "#,##0"), "text_wrap": kind == "text"}
            self._formats[key] = self.book.add_format(usual | {"valign": "top"} | style)
        return self._formats[key]

    def put(self, row: int, column: int, kind: Kind, value: Any, **style: Any) -> None:
        """Write one cell."""
        if value is None:
            return
        if kind == "text":
            text = printable(value)
            # XlsxWriter would pass text of this form on as its own markup for rich text.
            text += " " * (text.startswith("<r>") and text.endswith("</r>"))
            if len(text) > 255:  # Excel shows longer text in the format @ as ####.
                style["num_format"] = "General"
            self.page.write_string(row, column, text, self.format(kind, **style))
        else:
            self.page.write_number(row, column, value, self.format(kind, **style))

    def table(self, top: int, table: ReportTable) -> None:
        """Write a table with its headings."""
        for place, (title, kind, values) in enumerate(table.columns):
            side = "left" if kind == "text" else "right"
            self.put(top, place, "text", _heading(title, kind, self.units), align=side, **_HEADING)
            uneven = kind == "rate" and not all(float(value).is_integer() for value in values)
            style = {"num_format": "#,##0.0##"} if uneven else {}
            for row, value in enumerate(values, top + 1):
                self.put(row, place, kind, value, **style)
            if table.total:
                self.put(top + len(table) + 1, place, kind, table.total[place], bold=True, top=1)

    def fill(self, table: ReportTable) -> None:
        """Make a table the whole sheet, ready to sort, filter and print."""
        if len(table) >= _MOST_ROWS:
            raise InputError(f"a sheet holds {_MOST_ROWS:,} rows, too few for this; write .csv")
        self.table(0, table)
        for place, (title, kind, values) in enumerate(table.columns):
            cells = values if kind == "text" else [f"{max(filter(None, values), default=0):,.2f}"]
            width = max(len(_heading(title, kind, self.units)) + 2, 0, *map(len, cells))
            self.page.set_column(place, place, min(width + 2, _WIDEST))
        self.page.freeze_panes(1, 0)
        self.page.repeat_rows(0)
        self.page.autofilter(0, 0, len(table), len(table.columns) - 1)
