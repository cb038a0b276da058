"""Checks a solution without trusting whatever made it.

The verifier takes only the problem's data and prices from the rest of csvpn. It uses no kernel,
and it adds traffic exactly, as integers.
"""

import math

from csvpn_framework.collector import without_collection
from csvpn_framework.errors import CsvpnError, PluginError, VerificationError
from csvpn_framework.model.design import Design
from csvpn_framework.model.routing import Routing
from csvpn_framework.model.rules import Rule
from csvpn_framework.model.solution import Solution
from csvpn_framework.results.result import Result
from csvpn_framework.verifier.bought import Bought
from csvpn_framework.verifier.flows import check_flows, check_rooted_tree
from csvpn_framework.verifier.hose import OverloadError, check_pair_paths, check_tree

__all__ = ["OverloadError", "verify"]


@without_collection()
def verify(subject: Solution | Result) -> None:
    """Raise `VerificationError` unless a solution is feasible, keeps its rules and costs
    what it says."""
    solution = subject if isinstance(subject, Solution) else subject.design
    bought = Bought(solution.problem, solution.purchases)
    if any(rule._sets_paths for rule in solution.problem.rules):
        pass  # That rule's check follows the paths.
    elif isinstance(solution, Design):
        if solution.working is not None:
            check_tree(bought, bought.require(set(solution.working.tolist())))
        elif solution.paths is None:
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
    require_equal("the total cost", solution.cost, bought.cost())
    for rule in sorted(solution.problem.rules, key=lambda rule: not rule._sets_paths):
        check_rule(rule, solution)


def check_rule(rule: Rule, solution: Solution) -> None:
    """Run a rule's own check, and name the rule in whatever it raises."""
    try:
        answer = rule.check(solution)
    except CsvpnError as error:
        error.args = (f"--{rule.name}: {error}", *error.args[1:])
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise PluginError(f"the check of the rule {rule.name!r} failed: {cause}") from error
    if answer is not None:  # A False must not pass for a pass.
        raise PluginError(f"the check of the rule {rule.name!r} must raise, and return nothing")


def require_equal(what: str, claimed: float, actual: float) -> None:
    """Refuse a stated figure that differs from the recomputed one by more than rounding."""
    if not math.isclose(claimed, actual, rel_tol=1e-9):
        raise VerificationError(f"{what} is stated as {claimed:.12g}, but is {actual:.12g}")
