"""`csvpn compare`."""

import statistics
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from csvpn_framework.cli import options
from csvpn_framework.cli.options import option
from csvpn_framework.cli.terminal import print_table, say
from csvpn_framework.errors import InputError
from csvpn_framework.text import amount, counted, figure, unknown

if TYPE_CHECKING:
    from csvpn_framework.comparison.ledger import Row

_Many = list[str] | None
_FORMATS = (".csv", ".png", ".svg")


def compare(
    networks: Annotated[
        list[str], typer.Argument(metavar="NETWORK...", help="Files, or topohub:NAME.")
    ],
    pipeline: Annotated[_Many, option("NAME", "May be repeated (default: all that fit).")] = None,
    oracle: Annotated[
        _Many, option("NAME", "Add a pipeline with this oracle; may be repeated.")
    ] = None,
    cost: Annotated[_Many, option("SPEC", "A cost function; may be repeated.")] = None,
    cables: Annotated[_Many, option("FILE", "A cable catalogue; may be repeated.")] = None,
    seed: Annotated[list[int] | None, option("N", "May be repeated (default 0).")] = None,
    *,
    reading: options.Reading,
    registry: options.Registry = None,
    limits: options.Limits,
    timeout: Annotated[
        float | None, option("SECONDS", "End a run that hangs (default: twice its limit plus 10).")
    ] = None,
    jobs: Annotated[int | None, option("N", "Runs at a time (default: one per core).")] = None,
    scheduler: options.Scheduler = None,
    outputs: Annotated[
        _Many,
        option(
            "FILE",
            "A .csv of rows, which a rerun resumes; a .png or .svg profile.",
            "-o",
            "--output",
        ),
    ] = None,
    debug: options.Debug = False,
) -> None:
    """Run networks × cost functions × pipelines × seeds, and rank the results."""
    from csvpn_framework import read
    from csvpn_framework.comparison import perform, profile
    from csvpn_framework.comparison.ledger import Ledger
    from csvpn_framework.comparison.plan import Instance, contenders, plan
    from csvpn_framework.orchestrator.settings import Settings
    from csvpn_framework.registry.files import load_registry
    from csvpn_framework.statement import state
    from csvpn_framework.storage.writing import replace_file

    settings = Settings.of(**limits.keywords(), jobs=jobs)
    if timeout is None:
        timeout = 2 * (settings.time_limit or 10 * (settings.work_limit or 1e6) + 30) + 10
    prices = [*((spec, None) for spec in cost or ()), *((None, path) for path in cables or ())]
    instances, inputs = [], [registry or ""]
    for network in networks:
        graph = read(network, **reading.keywords())
        notes: dict[str, None] = {}
        for spec, catalogue in prices or [(None, None)]:
            statement = state(graph, cost=spec, cables=catalogue)
            name = spec or catalogue or getattr(statement.problem.pricing, "spec", "cables")
            instances.append(Instance(network, name, statement.problem))
            inputs += statement.inputs
            notes |= dict.fromkeys(statement.notes)
        for note in notes:
            say(f"note: {note}")
    chosen = contenders(load_registry(registry), pipeline or [], oracle or [], instances)
    runs = plan(instances, chosen, seed or [0], settings)
    table, pictures = _sort_outputs(outputs or [], inputs)

    ledger = Ledger(table)
    waiting = [run for run in runs if not ledger.has(run.blank)]
    if len(waiting) < len(runs):
        say(f"resuming: {table} holds {len(runs) - len(waiting)} of {counted(len(runs), 'run')}")
    done = perform(waiting, settings.jobs, scheduler, amount(timeout, "--timeout"))
    with closing(done):
        for count, row in enumerate(done, len(runs) - len(waiting) + 1):
            ledger.add(row)
            name = f"{row.network} {row.cost_function} {row.pipeline}"
            say(f"[{count}/{len(runs)}] {name}: {row.status}")
    rows = ledger.finish(run.blank for run in runs)
    _print_rows(rows)
    _print_ranking(rows)
    for path in pictures:
        replace_file(path, profile.draw_profile(rows, Path(path).suffix.lower()[1:]))


def _sort_outputs(outputs: list[str], inputs: list[str]) -> tuple[str | None, list[str]]:
    """The CSV file and the pictures, all of which can be written."""
    from csvpn_framework.comparison.profile import require_plot
    from csvpn_framework.storage.writing import require_writable

    tables: list[str] = []
    pictures: list[str] = []
    for path in outputs:
        if (ending := Path(path).suffix.lower()) not in _FORMATS:
            raise InputError(f"{path}: {unknown('output format', ending, _FORMATS)}")
        require_writable(path, inputs)
        (tables if ending == ".csv" else pictures).append(path)
    if len(tables) > 1:
        raise InputError("give only one .csv file")
    if pictures:
        require_plot()
    return next(iter(tables), None), pictures


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _print_rows(rows: Sequence["Row"]) -> None:
    print_table(
        ("Network", "Price", "Pipeline", "Seed", "Cost", "Over best", "Gap", "Seconds", "Status"),
        [
            (
                *(row.network, row.cost_function, row.pipeline, str(row.seed)),
                "-" if row.cost is None else figure(row.cost),
                *map(_shown, (row.ratio, row.gap, row.seconds), (".4f", ".2%", ".2f")),
                row.status
                if row.status in ("optimal", "feasible")
                else f"{row.status}: {row.message}",
            )
            for row in rows
        ],
    )


def _print_ranking(rows: Sequence["Row"]) -> None:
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
