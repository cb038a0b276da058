"""The `csvpn` command. Commands import what they need when they run, to keep `--help` quick."""

import atexit
import gc
import io
import sys
import traceback
from collections import Counter
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from csvpn_framework.cli import check, compare, listing, options, saved, solve
from csvpn_framework.cli.groups import with_groups
from csvpn_framework.cli.terminal import log_to_stderr, say
from csvpn_framework.errors import CsvpnError
from csvpn_framework.text import quote

_OBJECTS_PER_COLLECTION = 200_000
"""Start-up makes many objects and next to no garbage. Fewer collections trade memory for time."""

_ROUTE = "Carry every site's demand from one root: ndCR, asCR, CR or SSBB."
_OTHERS = (
    check.check,
    saved.verify,
    saved.report,
    compare.compare,
    listing.plugins,
    listing.pipelines,
)


class _Command(TyperCommand):
    """Says so where the last of an option's values wins."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        for parameter, count in Counter(order).items():
            if count > 1 and not parameter.multiple and isinstance(values[parameter.name], str):
                last = quote(values[parameter.name])
                say(f"note: {parameter.opts[0]} is given {count} times, and only {last} counts")
        return super().parse_args(ctx, args)


def build(with_rules: bool = True) -> typer.Typer:
    """The application. The flags of rules come from plugins, which take a second to load."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_csvpn)
    hose, rooted = (
        {options.Rules: options.rule_flags(single_source)} if with_rules else {}
        for single_source in (False, True)
    )
    app.command(cls=_Command)(with_groups(solve.solve, hose, root=[]))
    app.command("route", cls=_Command, help=_ROUTE)(with_groups(solve.solve, rooted))
    for command in _OTHERS:
        app.command(cls=_Command)(with_groups(command, hose))
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` is the whole application, for tools that list its commands."""
    if name != "app":
        raise AttributeError(name)
    return build()


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print("csvpn", metadata.version("csvpn"))
        raise typer.Exit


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
    log_to_stderr(debug := "--debug" in sys.argv)  # Plugins load before the flags are parsed.
    try:
        with redirect_stdout(sys.stderr):  # Whatever a plugin prints must not mix with the result.
            app = build(with_rules=not {"solve", "route", "compare"}.isdisjoint(sys.argv))
        app(prog_name="csvpn")
    except Exception as error:
        if debug:
            traceback.print_exc()
        if isinstance(error, CsvpnError):
            say(f"error: {error}")
            sys.exit(error.exit_status)
        say(f"internal error: {type(error).__name__}: {error} (--debug shows where)")
        sys.exit(1)
