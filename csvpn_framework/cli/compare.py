"""`csvpn compare`."""

from collections.abc import Sequence
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from csvpn_framework.cli import options
from csvpn_framework.cli.options import option
from csvpn_framework.cli.terminal import say
from csvpn_framework.errors import InputError
from csvpn_framework.text import amount, counted, unknown

if TYPE_CHECKING:
    from csvpn_framework.comparison.plan import Run
    from csvpn_framework.comparison.rows import RunRow

_Many = list[str] | None
_FORMATS = (".csv", ".tex", ".png", ".svg")


def compare(
    networks: Annotated[
        list[str],
        typer.Argument(
            metavar="NETWORK...", help="Files, folders, patterns, or such as 'topohub:sndlib/*'."
        ),
    ],
    pipeline: Annotated[_Many, option("NAME", "May be repeated (default: all that fit).")] = None,
    oracle: Annotated[
        _Many, option("NAME", "Add a pipeline with this oracle; may be repeated.")
    ] = None,
    cost: Annotated[_Many, option("SPEC", "A cost function; may be repeated.")] = None,
    cables: Annotated[_Many, option("FILE", "A cable catalogue; may be repeated.")] = None,
    seed: Annotated[list[int] | None, option("N", "May be repeated (default 0).")] = None,
    root: Annotated[
        _Many, option("NODE", "Solve the single-source problem from here; may be repeated.")
    ] = None,
    stage_options: Annotated[
        _Many,
        option("STAGE.NAME=VALUES", "Try these values of a stage's option, as 1,4,16.", "--option"),
    ] = None,
    *,
    reading: options.Reading,
    terms: options.TrafficTerms,
    rules: options.Rules,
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
            "A .csv of rows, which a rerun resumes; a .tex table; a .png or .svg profile.",
            "-o",
            "--output",
        ),
    ] = None,
    debug: options.Debug = False,
) -> None:
    """Run networks × cost functions × pipelines × seeds, and rank the results."""
    from csvpn_framework.cli.ranking import print_ranking, print_rows
    from csvpn_framework.comparison.contenders import contenders
    from csvpn_framework.comparison.instances import Collection
    from csvpn_framework.comparison.plan import plan
    from csvpn_framework.orchestrator.settings import Settings
    from csvpn_framework.registry.files import load_registry

    settings = Settings.of(**limits.keywords(), jobs=jobs)
    if timeout is None:
        timeout = 2 * (settings.time_limit or 10 * (settings.work_limit or 1e6) + 30) + 10
    known = load_registry(registry)
    collection = Collection(
        costs=cost or [],
        cables=cables or [],
        roots=root or [],
        reading=reading.keywords(),
        terms=terms.keywords() | rules.keywords(),
        others=[registry or "", *(outputs or ())],
    )
    for network in networks:
        collection.add(network)
    for note in collection.notes:
        say(f"note: {note}")
    kinds = [type(instance.problem) for instance in collection.instances]
    chosen = contenders(known, pipeline or [], oracle or [], stage_options or [], kinds)
    runs = plan(collection.instances, chosen, seed or [0], settings)
    table, others = _sort_outputs(outputs or [], [registry or "", *collection.inputs])

    rows = _perform(runs, table, settings.jobs, scheduler, amount(timeout, "--timeout"))
    print_rows(rows)
    print_ranking(rows)
    for path in others:
        _write(rows, path)


def _perform(
    runs: Sequence["Run"], table: str | None, jobs: int, scheduler: str | None, timeout: float
) -> list["RunRow"]:
    """The rows of all runs. Those that the CSV file holds are not run again."""
    from csvpn_framework.comparison import perform
    from csvpn_framework.comparison.rows import RowStore

    store = RowStore(table, {run.blank.code for run in runs})
    waiting = [run for run in runs if not store.has(run.blank)]
    if len(waiting) < len(runs):
        say(f"resuming: {table} holds {len(runs) - len(waiting)} of {counted(len(runs), 'run')}")
    if outdated := sum(store.outdates(run.blank) for run in waiting):
        say(f"repeating {counted(outdated, 'run')} in {table}: the input or the code has changed")
    saved_in = store.saved_in
    with closing(perform(waiting, jobs, scheduler, timeout)) as done:
        for count, row in enumerate(map(store.add, done), len(runs) - len(waiting) + 1):
            name = " ".join(filter(None, (row.network, row.cost_function, row.root, row.pipeline)))
            other = "; not ranked, since its worker has other code or libraries than this process"
            say(f"[{count}/{len(runs)}] {name}: {row.status}{other * bool(row.outdated)}")
            if saved_in != store.saved_in:
                say(f"note: all rows are now saved in {(saved_in := store.saved_in)}")
    rows = store.finish(run.blank for run in runs)
    if table and store.outdated:
        say(f"note: {table} keeps {counted(store.outdated, 'row')} from older code, unranked")
    if table and store.saved_in != Path(table):
        say(
            f"note: {table} is open in another program, so the rows are in {store.saved_in}; "
            "close it and repeat the command to move them there"
        )
    return rows


def _sort_outputs(outputs: list[str], inputs: list[str]) -> tuple[str | None, list[str]]:
    """The CSV file and the others, all of which can be written."""
    from csvpn_framework.comparison.profile import require_plot
    from csvpn_framework.storage.writing import LockedError, require_writable

    tables: list[str] = []
    others: list[str] = []
    for path in outputs:
        if (ending := Path(path).suffix.lower()) not in _FORMATS:
            raise InputError(f"{path}: {unknown('output format', ending, _FORMATS)}")
        with suppress(LockedError) if ending == ".csv" else nullcontext():  # Its rows go beside it.
            require_writable(path, inputs)
        (tables if ending == ".csv" else others).append(path)
        if ending in (".png", ".svg"):
            require_plot()
    if len(tables) > 1:
        raise InputError("give only one .csv file")
    return next(iter(tables), None), others


def _write(rows: Sequence["RunRow"], path: str) -> None:
    from csvpn_framework.comparison.latex import latex_table
    from csvpn_framework.comparison.profile import draw_profile
    from csvpn_framework.storage.writing import replace_file

    kind = Path(path).suffix.lower()[1:]
    replace_file(path, latex_table(rows).encode() if kind == "tex" else draw_profile(rows, kind))
