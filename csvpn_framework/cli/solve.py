"""`csvpn solve` and `csvpn route`, which differ only in the root."""

import inspect
import sys
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from csvpn_framework.cli import options
from csvpn_framework.cli.options import option
from csvpn_framework.cli.report import check_outputs, write_outputs
from csvpn_framework.cli.terminal import live_line, say


def route(
    network: Annotated[str, typer.Argument(metavar="NETWORK", help="A file, or topohub:NAME.")],
    root: Annotated[str, option("NODE", "The source, by id or label.")],
    sites: options.Sites = None,
    bound: options.Bound = None,
    link_cost: options.LinkCost = None,
    largest_component: options.Largest = False,
    cost: Annotated[str | None, option("SPEC", options.COST_HELP)] = None,
    cables: Annotated[str | None, option("FILE", "Buy whole circuits from this table.")] = None,
    pipeline: Annotated[str | None, option("NAME", "See `csvpn pipelines`.")] = None,
    oracle: Annotated[str | None, option("NAME", "Replace the pipeline's oracle.")] = None,
    registry: options.Registry = None,
    time_limit: options.TimeLimit = None,
    work_limit: options.WorkLimit = None,
    gap: options.Gap = 1e-4,
    seed: Annotated[int, option("N", "Seed of the random choices (default 0).")] = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    outputs: options.Outputs = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    debug: options.Debug = False,
) -> None:
    """Carry every site's demand from one root: ndCR, asCR, CR or SSBB."""
    from csvpn_framework import api, read
    from csvpn_framework.reading.names import Names
    from csvpn_framework.statement import state

    # Whatever a plugin prints must not mix with the result.
    with redirect_stdout(sys.stderr):
        graph = read(
            network,
            sites=sites,
            bound=bound,
            link_cost=link_cost,
            largest_component=largest_component,
        )
        source = None if root is None else Names(graph).find(root, "root")
        statement = state(graph, cost=cost, cables=cables, root=source)
        del graph
        check_outputs(outputs or [], statement.problem, [*statement.inputs, registry or ""])
        for note in statement.notes:
            say(f"note: {note}")
        with live_line() as progress:
            result = api.run(
                statement,
                pipeline=pipeline,
                oracle=oracle,
                registry=registry,
                time_limit=time_limit,
                work_limit=work_limit,
                gap=gap,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    for note in result.notes[len(statement.notes) :]:
        say(f"note: {note}")
    try:
        write_outputs(result, outputs or [])
    finally:
        print(result.to_json() if as_json else result)


def solve(**arguments: Any) -> None:
    """Design the cheapest VPN that carries any traffic within the sites' bounds."""
    route(root=None, **arguments)  # type: ignore[arg-type]


# Typer builds a command from its signature: that of `route`, without the root.
_shared = [p for p in inspect.signature(route).parameters.values() if p.name != "root"]
solve.__signature__ = inspect.Signature(_shared)  # type: ignore[attr-defined]
solve.__annotations__ = {parameter.name: parameter.annotation for parameter in _shared}
