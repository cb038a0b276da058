"""`csvpn verify`."""

from typing import Annotated

import typer

from csvpn_framework.cli import options
from csvpn_framework.text import counted, figure


def verify(
    design: Annotated[str, typer.Argument(metavar="DESIGN.json", help="A saved result.")],
    proof: Annotated[options.Text, options.option("FILE", "Check the bound by this proof.")] = None,
    debug: options.Debug = False,
) -> None:
    """Recompute a saved design's paths, capacities and cost from the file alone."""
    import csvpn_framework as csvpn

    result = csvpn.load(design)
    if proof is not None:
        csvpn.verify(result, proof)
    links = counted(len(result.design.links), "link")
    print(f"verified: {links} for all the traffic, at a cost of {figure(result.cost)}")
    if isinstance(result.design, csvpn.ProtectedDesign):
        plans, weak = result.design.reroutings, result.design.weak_points
        cut = f"; {len(weak)} of them cut sites off, with no way round" if weak else ""
        print(f"verified: the rerouting for {counted(len(plans), 'failure')}{cut}")
    if result.unprotected:
        print(f"not checked: the saved cost without protection, {figure(result.unprotected.cost)}")
    if result.lower_bound is None:
        return
    bound, gap = figure(result.lower_bound), f"{result.gap:.4%}"
    if proof is not None:
        print(f"proven: no design costs less than {bound}; {result.status}, with a gap of {gap}")
    else:
        print(
            f"{result.status}: the gap of {gap} agrees with the saved lower bound {bound}, "
            "which only --proof or a new solve can prove again"
        )
    if result.tree_bound is not None:
        print(f"not checked: the saved bound on trees, {figure(result.tree_bound)}")
