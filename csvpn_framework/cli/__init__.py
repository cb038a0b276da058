"""The `csvpn` command. Commands import what they need when they run, to keep `--help` quick."""

import atexit
import gc
import io
import sys
import traceback
from typing import Annotated

import typer

from csvpn_framework.cli import compare, options, pipelines, plugins, report, solve, verify
from csvpn_framework.cli.groups import with_groups
from csvpn_framework.cli.terminal import debugging, log_to_stderr, say
from csvpn_framework.errors import CsvpnError

_OBJECTS_PER_COLLECTION = 200_000
"""Start-up makes many objects and next to no garbage. Fewer collections trade memory for time."""

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    solve.solve,
    solve.route,
    verify.verify,
    report.report,
    compare.compare,
    plugins.plugins,
    pipelines.pipelines,
):
    app.command()(with_groups(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print("csvpn", metadata.version("csvpn"))
        raise typer.Exit


@app.callback()
def _csvpn(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    debug: options.Debug = False,
) -> None:
    """Find the cheapest paths and capacities that carry any traffic within the sites' limits."""


def main() -> None:
    """Run a command. An error becomes a message and an exit status."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # What is left at the end is not worth searching for cycles.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log_to_stderr()
    try:
        app(prog_name="csvpn")
    except Exception as error:
        if debugging():
            traceback.print_exc()
        if isinstance(error, CsvpnError):
            say(f"error: {error}")
            sys.exit(error.exit_status)
        say(f"internal error: {type(error).__name__}: {error} (--debug shows where)")
        sys.exit(1)
