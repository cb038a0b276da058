"""`csvpn verify`, `csvpn report`, and the writing of `-o` files."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import attrs
import typer

import csvpn_framework as csvpn
from csvpn_framework.cli import options
from csvpn_framework.cli.terminal import say
from csvpn_framework.errors import CsvpnError
from csvpn_framework.text import at_least, counted, figure, printable, quote

_Design = Annotated[str, typer.Argument(metavar="DESIGN.json", help="A saved result.")]


def verify(design: _Design, proof: options.Proof = None, debug: options.Debug = False) -> None:
    """Recompute a saved design's paths, capacities and cost from the file alone."""
    from csvpn_framework.results.summary import gap_words

    result = csvpn.load(design, proof)
    links, common = counted(len(result.design.links), "link"), result.problem.prices.common
    lines = [f"verified: {links} for all the traffic, at a cost of {figure(result.cost)}"]
    lines += [f"verified: --{x.name}: {x.describe(result.design)}" for x in result.problem.rules]
    if result.lower_bound is not None and result.bound_checked:
        bound = at_least(result.lower_bound)
        lines.append(
            f"proven: no design costs less than {bound}; {result.status}{gap_words(result)}"
        )
    elif result.lower_bound is not None:
        lines.append(
            f"not checked: the saved lower bound {at_least(result.lower_bound)}, and so the gap "
            "and the status; --proof or a new solve checks them"
        )
    if result.tree_bound is not None and result.tree_bound_checked:
        lines.append(
            f"proven: no {result.design._tree_words} costs less than {at_least(result.tree_bound)}"
        )
    elif result.tree_bound is not None:
        lines.append(f"not checked: the saved bound on trees, {at_least(result.tree_bound)}")
    plain = result.unprotected and result.unprotected.cost
    for what, cost in (("without protection", plain), ("of shortest paths", result.baseline)):
        lines += [] if cost is None else [f"not checked: the saved cost {what}, {figure(cost)}"]
    if (result.growth, result.utilisation) != (1, 1):
        lines.append(
            f"not checked: that the saved limits hold a growth of {result.growth:g} and a "
            f"utilisation of {result.utilisation * 100:g}%"
        )
    if label := getattr(common, "spec", ""):
        lines.append(f"not checked: that the saved price is the one of its label, {quote(label)}")
    print("\n".join(map(printable, lines)))


def report(
    design: _Design,
    wording: options.Wording,
    outputs: options.Outputs = None,
    proof: options.Proof = None,
    debug: options.Debug = False,
) -> None:
    """Redraw a saved design; without -o, print its summary."""
    from csvpn_framework.results.result import relabelling
    from csvpn_framework.storage.writing import kept_files

    given = {key: text for key, text in wording.keywords().items() if text is not None}
    result = csvpn.load(design, proof)
    notes = relabelling(result.currency, wording.currency or "")
    for note in notes:
        say(f"note: {note}")
    result = attrs.evolve(result, notes=(*result.notes, *notes), **given)
    if not outputs:
        print(result)
        return
    check_outputs(outputs, result.problem, [design, proof or "", *kept_files(result)])
    write_outputs(result, outputs)


def check_outputs(outputs: list[str], problem: "csvpn.Problem | None", inputs: list[str]) -> None:
    """Refuse any file that could not be written, before the work is done."""
    from csvpn_framework.storage.writing import choose_writer

    for path in outputs:
        choose_writer(path, problem, inputs)


def write_outputs(result: "csvpn.Result | csvpn.CheckResult", outputs: list[str]) -> None:
    """Write every file that can be written, and then raise the first failure."""
    failures = []
    for path in outputs:
        try:
            with redirect_stdout(sys.stderr):
                csvpn.write(result, path)
            say(f"wrote {path}")
        except CsvpnError as error:
            failures.append(error)
    for failure in failures[1:]:
        say(f"error: {failure}")
    if failures:
        raise failures[0]
