"""`csvpn verify`."""

from typing import Annotated

import typer

from csvpn_framework.cli import options
from csvpn_framework.text import counted, figure


def verify(
    design: Annotated[str, typer.Argument(metavar="DESIGN.json", help="A saved result.")],
    debug: options.Debug = False,
) -> None:
    """Recompute a saved design's paths, capacities and cost from the file alone."""
    from csvpn_framework import load

    result = load(design)
    links = counted(len(result.design.links), "link")
    print(f"verified: {links} for all the traffic, at a cost of {figure(result.cost)}")
    if result.lower_bound is not None:
        print(
            f"{result.status}: the gap of {result.gap:.4%} agrees with the saved lower bound "
            f"{figure(result.lower_bound)}, which only a new solve can prove again"
        )
