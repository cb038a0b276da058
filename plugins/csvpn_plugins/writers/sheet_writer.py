"""Excel workbooks. Numbers are numbers, and text is never a formula or a link."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from csvpn_framework import InputError
from csvpn_framework.text import printable
from csvpn_plugins.writers.contents.statements import Tile
from csvpn_plugins.writers.contents.tables import ReportTable
from csvpn_plugins.writers.contents.units import Kind, Units

_WIDEST = 60
"""Characters to a column; longer text wraps."""
_MOST_ROWS = 2**20
_HEADING = {"bold": True, "font_color": "white", "bg_color": "#1f4e79"}


class Summary(NamedTuple):
    """What the first sheet says."""

    title: str
    statements: Sequence[Tile]
    figures: Iterable[tuple[str, Kind, float]]
    tables: Sequence[ReportTable] = ()


def book_of(
    summary: Summary,
    tables: Mapping[str, ReportTable],
    notes: Sequence[str],
    provenance: Sequence[tuple[str, str]],
    units: Units,
) -> bytes:
    """A sheet for the summary, one for each table, and one for the notes."""
    import xlsxwriter

    topics, texts = zip(*(("Note", note) for note in notes), *provenance, strict=True)
    last = {"Notes": ReportTable.of(("Topic", "text", topics), ("Note", "text", texts))}
    with xlsxwriter.Workbook(output := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"title": printable(summary.title)[:255]})
        _summarise(_SheetWriter(book, "Summary", units), summary)
        for name, table in {**tables, **last}.items():
            _SheetWriter(book, name, units).fill(table)
    return output.getvalue()


def _summarise(sheet: "_SheetWriter", summary: Summary) -> None:
    sheet.page.hide_gridlines(2)
    sheet.page.set_column(0, 0, 36)
    sheet.page.set_column(1, 8, 17)
    sheet.put(0, 0, "text", summary.title, bold=True, font_size=16, text_wrap=False)
    row = 2
    for statement in summary.statements:
        text = ". ".join(filter(None, (statement.headline, statement.detail)))
        sheet.put(row, 0, "text", statement.question, bold=True)
        sheet.page.merge_range(row, 1, row, 5, "", sheet.format("text"))
        sheet.put(row, 1, "text", text)
        sheet.page.set_row(row, 15 * (len(text) // 85 + 1) + 6)  # Merged cells do not grow.
        row += 1
    for title, kind, value in summary.figures:
        row += 1
        sheet.put(row, 0, "text", _heading(title, kind, sheet.units), bold=True)
        sheet.put(row, 1, kind, value)
    for table in filter(len, summary.tables):
        sheet.table(row + 2, table)
        row += 2 + len(table) + bool(table.total)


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
                "number": "General",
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
