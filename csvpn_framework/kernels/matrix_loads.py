"""The loads that given traffic matrices put on the arcs."""

from csvpn_framework.kernels import ecmp
from csvpn_framework.kernels.arrays import Floats, Ints
from csvpn_framework.kernels.compiler import helper, kernel
from csvpn_framework.kernels.ecmp import Forwarding, Walk


@kernel
def add_usual_loads(tables: Forwarding, walk: Walk, traffic: Floats, loads: Floats) -> None:
    """Add `traffic[receiver, sender, matrix]` to `loads[arc, matrix]`, with nothing failed."""
    for receiver in range(len(tables.sites)):
        for sender, source in enumerate(tables.sites):
            amounts = traffic[receiver, sender]
            _add(tables, walk, receiver, source, tables.usual, amounts, 1.0, loads)


@kernel
def move_loads(
    tables: Forwarding, walk: Walk, failed: Ints, traffic: Floats, loads: Floats
) -> None:
    """Turn the usual loads into those under a failure."""
    ecmp.close(tables, failed)
    for receiver in range(len(tables.sites)):
        for source in walk.nodes[: ecmp.reroute(tables, walk, receiver, failed)]:
            amounts = traffic[receiver, tables.site_at[source]]
            _add(tables, walk, receiver, source, tables.usual, amounts, -1.0, loads)
            _add(tables, walk, tables.row[receiver], source, tables.metrics, amounts, 1.0, loads)
    ecmp.mend(tables, failed)


@helper
def _add(
    tables: Forwarding,
    walk: Walk,
    row: int,
    source: int,
    metrics: Floats,
    amounts: Floats,
    sign: float,
    loads: Floats,
) -> None:
    for step in range(ecmp.trace(tables, walk, row, source, metrics)):
        for matrix in range(len(amounts)):
            loads[walk.arcs[step], matrix] += sign * walk.shares[step] * amounts[matrix]
