"""`csvpn solve` and `csvpn route`, which differ only in the root."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from csvpn_framework.cli import options
from csvpn_framework.cli.options import Text, option
from csvpn_framework.cli.saved import check_outputs, write_outputs
from csvpn_framework.cli.terminal import live_line, say
from csvpn_framework.errors import InputError
from csvpn_framework.text import some

_COSTS = (
    "linear (default), power:A, sqrt, log, rent-or-buy:M, steiner, fixed-charge:F, "
    "points:10=4,100=16, a tariff file, or (route only) pyramidal."
)


def solve(
    network: Annotated[str, typer.Argument(metavar="NETWORK", help="A file, or topohub:NAME.")],
    root: Annotated[list[str], option("NODE", "The source, by id or label.")],
    *,
    reading: options.Reading,
    cost: Annotated[Text, option("SPEC", _COSTS)] = None,
    cables: Annotated[Text, option("FILE", "Buy whole circuits from this table.")] = None,
    terms: options.TrafficTerms,
    rules: options.Rules,
    method: options.Solving,
    limits: options.Limits,
    wording: options.Wording,
    outputs: options.Outputs = None,
    proof: Annotated[Text, option("FILE", "Write the proof of the lower bound.")] = None,
    as_json: options.AsJson = False,
    debug: options.Debug = False,
) -> None:
    """Design the cheapest VPN that carries any traffic within the sites' bounds."""
    from csvpn_framework import api, read
    from csvpn_framework.reading.names import Names
    from csvpn_framework.statement import state

    if len(set(root)) > 1:
        raise InputError(f"route takes one --root, not {some(root)}; `csvpn compare` takes several")
    files = outputs or []
    if proof and Path(proof).resolve() in (Path(x).resolve() for x in files):
        raise InputError(f"{proof}: --proof and -o name the same file")
    # Whatever a plugin prints must not mix with the result.
    with redirect_stdout(sys.stderr):
        graph = read(network, **reading.keywords())
        source = Names(graph).find(root[0], "root") if root else None
        flags = terms.keywords() | rules.keywords()
        statement = state(graph, cost=cost, cables=cables, root=source, **flags)
        del graph
        check_outputs(files, statement.problem, [*statement.inputs, method.registry or ""])
        for note in statement.notes:
            say(f"note: {note}")
        with live_line() as progress:
            chosen = method.keywords() | limits.keywords() | wording.keywords()
            chosen |= {"proof": proof, "baseline": bool(files)}
            result = api.run(statement, progress=progress, **chosen)
    for note in result.notes[len(statement.notes) :]:
        say(f"note: {note}")
    if proof:
        say(f"wrote {proof}")
    try:
        write_outputs(result, files)
    finally:
        print(result.to_json() if as_json else result)
