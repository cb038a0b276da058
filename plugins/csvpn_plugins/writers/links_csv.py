"""The links as CSV."""

import csv
import io
from typing import Any

from csvpn_framework import Result
from csvpn_framework.text import spreadsheet_text
from csvpn_plugins.writers.rows import describe, fields


def links_csv(result: Result) -> str:
    """One row per link, with the circuits to order if there is a catalogue."""
    return as_csv(fields(result.design), describe(result))


def as_csv(names: list[str], rows: list[dict[str, Any]]) -> str:
    """A table in which no text is a formula."""
    output = io.StringIO()
    writer = csv.DictWriter(output, names)
    writer.writeheader()
    for row in rows:
        cells = row.items()
        writer.writerow({key: spreadsheet_text(x) if isinstance(x, str) else x for key, x in cells})
    # Excel needs the mark to read anything but ASCII as UTF-8.
    return output.getvalue() if output.getvalue().isascii() else "\ufeff" + output.getvalue()
