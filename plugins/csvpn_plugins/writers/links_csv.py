"""The links as CSV."""

import csv
import io

from csvpn_framework import Catalogue, Result
from csvpn_framework.text import spreadsheet_text
from csvpn_plugins.writers.rows import describe


def links_csv(result: Result) -> str:
    """One row per link, with the circuits to order if there is a catalogue."""
    fields = ["source", "target", "capacity", "cost", "source_label", "target_label"]
    if isinstance(result.problem.pricing, Catalogue):
        fields += ["installed", "circuits"]
    output = io.StringIO()
    writer = csv.DictWriter(output, fields)
    writer.writeheader()
    for row in result.design.purchases:
        cells = describe(result, row).items()
        writer.writerow({key: spreadsheet_text(x) if isinstance(x, str) else x for key, x in cells})
    # Excel needs the mark to read anything but ASCII as UTF-8.
    return output.getvalue() if output.getvalue().isascii() else "\ufeff" + output.getvalue()
