"""The tables that `csvpn compare` prints."""

import statistics
from collections.abc import Sequence

from csvpn_framework.cli.terminal import print_table
from csvpn_framework.comparison.ledger import Row
from csvpn_framework.text import figure


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def print_rows(rows: Sequence[Row]) -> None:
    """A line per run."""
    rooted = any(row.root for row in rows)
    names = ("Network", "Price", *["Root"] * rooted, "Pipeline", "Seed")
    print_table(
        (*names, "Cost", "Over best", "Gap", "Seconds", "Status"),
        [
            (
                *(
                    row.network,
                    row.cost_function,
                    *[row.root] * rooted,
                    row.pipeline,
                    str(row.seed),
                ),
                "-" if row.cost is None else figure(row.cost),
                *map(_shown, (row.ratio, row.gap, row.seconds), (".4f", ".2%", ".2f")),
                row.status
                if row.status in ("optimal", "feasible")
                else f"{row.status}: {row.message}",
            )
            for row in rows
        ],
    )


def print_ranking(rows: Sequence[Row]) -> None:
    """A line per pipeline."""
    lines = []
    for name in dict.fromkeys(row.pipeline for row in rows):
        own = [row for row in rows if row.pipeline == name]
        ratios = [row.ratio for row in own if row.ratio is not None]
        gaps = [row.gap for row in own if row.gap is not None]
        seconds = [row.seconds for row in own if row.seconds is not None]
        figures = (
            statistics.fmean(ratios) if ratios else None,
            max(ratios, default=None),
            statistics.fmean(gaps) if gaps else None,
            statistics.median(seconds) if seconds else None,
        )
        solved = f"{len(ratios)} of {len(own)}"
        lines.append((name, solved, *map(_shown, figures, (".4f", ".4f", ".2%", ".2f"))))
    print()
    print_table(
        ("Pipeline", "Solved", "Mean over best", "Worst", "Mean gap", "Median seconds"), lines
    )
