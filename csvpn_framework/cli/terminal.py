"""Standard error: messages and the live line. Users' text is never read as markup."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import csvpn_framework as csvpn
from csvpn_framework.text import figure, printable


def say(text: str) -> None:
    """Print a message on standard error."""
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(self.format(record))


def log_to_stderr(debug: bool) -> None:
    """Show the library's warnings, above the live line if there is one."""
    log = logging.getLogger("csvpn")
    log.handlers = [_Handler()]
    log.setLevel(logging.DEBUG if debug else logging.WARNING)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table on standard output; in a pipe, one line per row."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def live_line(
    activity: str = "solving", with_cost: bool = True
) -> Iterator[Callable[["csvpn.Progress"], None] | None]:
    """A progress callback that keeps one line up to date, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    latest: list[tuple[csvpn.Progress, float]] = []

    def remember(progress: "csvpn.Progress") -> None:
        latest[:] = [(progress, time.monotonic())]

    def line() -> Text:
        if not latest:
            return Text(activity)
        progress, since = latest[0]
        cost = "-" if progress.cost is None else figure(progress.cost)
        bound = "-" if progress.lower_bound is None else figure(progress.lower_bound)
        gap = "-" if progress.gap is None else f"{progress.gap:.3%}"
        seconds = progress.seconds + time.monotonic() - since
        text = f"cost {cost}  bound {bound}  gap {gap}  " * with_cost
        text += f"{seconds:.1f} s  {progress.activity}"
        return Text(printable(text), no_wrap=True, overflow="ellipsis")

    with Live(console=Console(stderr=True), get_renderable=line, transient=True):
        yield remember
