"""A script that reads a workbook on its input, and pickles its sheets or why it cannot."""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

_MOST_MEMORY = 3 * 2**30
"""A damaged xls file can claim any size, which the library then reserves."""


def _sheets(data: bytes, most_cells: int) -> list[tuple[str, Any, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: list[tuple[str, Any, Any]] = []
    area = 0
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            sheets.append((about.name, None, None))
        elif about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            bottom, right = sheet.end or (0, 0)
            if (area := area + (bottom + 1) * (right + 1)) > most_cells:
                raise ValueError(f"its sheets span more cells than the limit of {most_cells:,}")
            grid = sheet.to_python(skip_empty_area=False)
            sheets.append((about.name, grid, sheet.merged_cell_ranges))
    return sheets


def _main() -> None:
    with suppress(ImportError, OSError, ValueError):  # Not every system has such a limit.
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    answer: object
    try:
        answer = _sheets(sys.stdin.buffer.read(), int(sys.argv[1]))
    except Exception as error:  # A panic is no Exception, and ends the process.
        answer = str(error) or type(error).__name__
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
