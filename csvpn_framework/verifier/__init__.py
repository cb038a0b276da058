"""Checks a solution without trusting whatever made it.

The verifier takes only the problem's data and prices from the rest of csvpn. It uses no kernel,
and it adds traffic exactly, as integers.
"""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.cables import Catalogue
from csvpn_framework.model.design import Design
from csvpn_framework.model.routing import Routing
from csvpn_framework.model.solution import Purchase, Solution
from csvpn_framework.results.result import Result
from csvpn_framework.verifier.bought import SLACK, Bought
from csvpn_framework.verifier.flows import check_flows, check_rooted_tree
from csvpn_framework.verifier.hose import OverloadError, check_pair_paths, check_tree

__all__ = ["OverloadError", "verify"]


@contextmanager
def _without_collections() -> Iterator[None]:
    """The many small objects made here would have Python scan the user's graph again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collections()
def verify(subject: Solution | Result) -> None:
    """Raise `VerificationError` unless a solution is feasible and costs what it says.

    For a link with too little capacity it is an `OverloadError`, with valid traffic that
    overloads the link.
    """
    solution = subject if isinstance(subject, Solution) else subject.design
    bought = Bought(solution.problem, solution.purchases)
    if isinstance(solution, Design):
        if solution.paths is None:
            check_tree(bought)
        else:
            check_pair_paths(bought, solution.paths)
    elif isinstance(solution, Routing):
        if solution.walks is None:
            check_rooted_tree(bought, solution.problem.root)
        else:
            check_flows(bought, solution.problem.root, solution.flows)
    else:
        raise VerificationError("it is neither a design nor a routing")
    require_equal("the total cost", solution.cost, _cost(bought))


def require_equal(what: str, claimed: float, actual: float) -> None:
    """Refuse a stated figure that differs from the recomputed one by more than rounding."""
    if not math.isclose(claimed, actual, rel_tol=1e-9):
        raise VerificationError(f"{what} is stated as {claimed:.12g}, but is {actual:.12g}")


def _cost(bought: Bought) -> float:
    pricing = bought.problem.pricing
    if isinstance(pricing, Catalogue):
        prices = [_price_of_cables(bought, row, pricing) for row in bought.rows]
    else:
        prices = pricing.at([row.capacity for row in bought.rows]).clip(0).tolist()
    return math.fsum(cost * price for cost, price in zip(bought.costs, prices, strict=True))


def _price_of_cables(bought: Bought, row: Purchase, catalogue: Catalogue) -> float:
    link = bought.name(row.source, row.target)
    for cable, count in row.cables:
        if cable not in catalogue or not isinstance(count, int) or count < 1:
            raise VerificationError(f"{link}: the catalogue does not offer {count} × {cable}")
    installed = math.fsum(cable.capacity * count for cable, count in row.cables)
    if installed * SLACK < row.capacity:
        raise VerificationError(
            f"{link} has capacity {row.capacity:.12g}, but its cables carry {installed:.12g}"
        )
    return math.fsum(cable.price * count for cable, count in row.cables)
