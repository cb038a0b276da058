"""The rows of a comparison, kept in a CSV file as they finish."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import cattrs

from csvpn_framework.comparison.code import is_current
from csvpn_framework.context import relative_gap
from csvpn_framework.sources import Source
from csvpn_framework.storage.writing import replace_file
from csvpn_framework.text import printable, quote, spreadsheet_text


@attrs.frozen
class Row:
    """How one run ended."""

    network: str
    cost_function: str
    pipeline: str
    seed: int
    status: str = ""
    """optimal, feasible, refused, failed, timeout or crashed."""
    cost: float | None = None
    ratio: float | None = None
    """The cost over the least cost that any run found for the problem."""
    lower_bound: float | None = None
    gap: float | None = None
    """Against the highest bound that any run proved for the problem."""
    seconds: float | None = None
    message: str = ""
    limits: str = ""
    problem_key: str = ""
    run_key: str = ""
    root: str = ""
    tree_bound: float | None = None
    """No tree costs less; only where trees need not be optimal."""
    versions: str = ""
    code: str = ""
    """The stages' modules, and a digest of all the code that they rest on."""
    outdated: str = ""
    """Whether that code has changed since. Such a row is kept, but not ranked."""

    @property
    def slot(self) -> tuple[object, ...]:
        """A newer run with the same names and limits takes an older one's place."""
        names = (self.network, self.cost_function, self.root, self.pipeline)
        return *map(printable, names), self.seed, self.limits


_FIELDS = [field.name for field in attrs.fields(Row)]
_FIRST_FIELDS = _FIELDS[: _FIELDS.index("run_key") + 1]
"""Every file has these. Later columns go after them, and an older file lacks them."""


def listed(values: Mapping[str, str]) -> str:
    """Named values in one cell."""
    return " ".join(f"{name}={value}" for name, value in values.items())


class Ledger:
    """All rows so far, with those that the file held before."""

    def __init__(self, path: str | None) -> None:
        self._path = path
        exists = path is not None and Path(path).exists() and Path(path).stat().st_size
        rows = _read(Source(path)) if path and exists else []
        old = {code for code in {row.code for row in rows} if code and not is_current(code)}
        self._rows = {
            row.slot: attrs.evolve(row, outdated="yes" * (row.code in old)) for row in rows
        }

    @property
    def outdated(self) -> int:
        """How many rows came from code that has changed since."""
        return sum(bool(row.outdated) for row in self._rows.values())

    def has(self, blank: Row) -> bool:
        """Whether this very run has been done."""
        return blank.slot in self._rows and self._rows[blank.slot].run_key == blank.run_key

    def outdates(self, blank: Row) -> bool:
        """Whether a run will replace a row that came from other input, options or code."""
        return blank.slot in self._rows and not self.has(blank)

    def add(self, row: Row) -> None:
        """Keep a row, and save all."""
        self._rows[row.slot] = row
        self._save()

    def finish(self, blanks: Iterable[Row]) -> list[Row]:
        """Save the rows of some runs in their order after any others, and return them."""
        slots = [blank.slot for blank in blanks if self.has(blank)]
        for slot in slots:
            self._rows[slot] = self._rows.pop(slot)
        self._save()
        return self._ranked()[len(self._rows) - len(slots) :]

    def _ranked(self) -> list[Row]:
        least: dict[str, float] = {}
        for row in self._rows.values():
            if row.cost is not None and not row.outdated:
                least[row.problem_key] = min(row.cost, least.get(row.problem_key, math.inf))
        rows = [_checked(row, least.get(row.problem_key, math.inf)) for row in self._rows.values()]
        bounds: dict[str, float] = {}
        for row in rows:
            if row.lower_bound is not None and not row.outdated:
                bounds[row.problem_key] = max(row.lower_bound, bounds.get(row.problem_key, 0.0))

        def ranked(row: Row) -> Row:
            if row.cost is None or row.outdated:
                return attrs.evolve(row, ratio=None, gap=None)
            best, gap = least[row.problem_key], relative_gap(row.cost, bounds.get(row.problem_key))
            ratio = row.cost / best if best else math.inf if row.cost else 1.0
            return attrs.evolve(row, ratio=ratio, gap=gap)

        return list(map(ranked, rows))

    def _save(self) -> None:
        if self._path is not None:
            output = io.StringIO()
            writer = csv.writer(output)
            writer.writerow(_FIELDS)
            for row in self._ranked():
                cells = attrs.astuple(row)
                writer.writerow(
                    spreadsheet_text(x[:2000]) if isinstance(x, str) else x for x in cells
                )
            replace_file(self._path, output.getvalue().encode())


def _checked(row: Row, least_cost: float) -> Row:
    """A bound above another run's verified cost is wrong: its run fails, and it proves nothing."""
    if row.lower_bound is None or row.lower_bound <= least_cost * (1 + 1e-9):
        return row
    message = (
        f"pipeline {quote(row.pipeline)} gave the lower bound {row.lower_bound:.12g}, "
        f"above the verified cost {least_cost:.12g} of another run"
    )
    return attrs.evolve(row, status="failed", lower_bound=None, message=message)


def _read(source: Source) -> list[Row]:
    reader = csv.DictReader(io.StringIO(source.text))
    rows = []
    try:
        fields = list(reader.fieldnames or ())
        if len(fields) < len(_FIRST_FIELDS) or fields != _FIELDS[: len(fields)]:
            raise source.error("it exists and is no comparison, so it is not overwritten")
        for cells in reader:
            if cells["run_key"] and cells[fields[-1]] is not None:
                given: dict[str, Any] = {key: _unguard(cells[key]) for key in fields if cells[key]}
                rows.append(cattrs.structure(given, Row))
    except (csv.Error, cattrs.BaseValidationError):
        raise source.error("not a row of a comparison", f"row {reader.line_num}") from None
    return rows


def _unguard(cell: str) -> str:
    return cell[1:] if cell and spreadsheet_text(cell[1:]) == cell else cell
