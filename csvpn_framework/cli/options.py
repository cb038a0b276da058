"""The options that several commands share."""

from typing import Annotated, Any

import typer

from csvpn_framework.cli.terminal import set_debugging


def option(metavar: str, text: str, *names: str) -> Any:
    """An option that takes a value."""
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Sites = Annotated[str | None, option("FILE", "A table of sites and bounds, or a traffic matrix.")]
Bound = Annotated[str | None, option("X", "Make every node a site with this bound, as 5 or 10G.")]
LinkCost = Annotated[str | None, option("NAME", "A link attribute, 'distance' or 'hops'.")]
Largest = Annotated[
    bool, typer.Option("--largest-component", help="Leave out nodes off the largest component.")
]
COST_HELP = (
    "linear (default), power:A, sqrt, log, rent-or-buy:M, steiner, fixed-charge:F, "
    "points:10=4,100=16, a tariff file, or (route only) pyramidal."
)
Registry = Annotated[str | None, option("FILE", "Add or override pipelines.")]
TimeLimit = Annotated[float | None, option("SECONDS", "Limit on the solve (default 10).")]
WorkLimit = Annotated[
    float | None, option("UNITS", "A limit that repeats exactly; a unit is about a core-second.")
]
Gap = Annotated[float, option("G", "Stop at this proven relative gap (default 1e-4).")]
Jobs = Annotated[int | None, option("N", "Cores to use (default all).")]
Scheduler = Annotated[str | None, option("ADDRESS", "Use the workers of a Dask scheduler.")]
Outputs = Annotated[
    list[str] | None,
    option(
        "FILE",
        "Write .json, .csv, .graphml, .geojson, .png, .svg or .html; may be repeated.",
        "-o",
        "--output",
    ),
]
Debug = Annotated[
    bool, typer.Option("--debug", callback=set_debugging, help="Show tracebacks with errors.")
]
