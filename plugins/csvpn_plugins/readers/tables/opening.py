"""From a file to its sheets."""

from pathlib import Path

from csvpn_framework import Source
from csvpn_plugins.readers.tables.comments import without_comments
from csvpn_plugins.readers.tables.delimited import read_text
from csvpn_plugins.readers.tables.sheets import Sheet
from csvpn_plugins.readers.tables.stacks import unstack
from csvpn_plugins.readers.tables.workbooks import is_workbook, read_workbook


def read_sheets(source: Source) -> list[Sheet]:
    """All sheets that hold something, with each of several stacked tables as a sheet."""
    # Programs also save plain text under the name .xls.
    if is_workbook(source.data) or Path(source.name).suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        whole = read_workbook(source)
    else:
        whole = [read_text(source)]
    sheets = [part for sheet in map(without_comments, whole) for part in unstack(sheet)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise source.error("the table is empty")
    return sheets
