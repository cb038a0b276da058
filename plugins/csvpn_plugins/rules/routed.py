"""What the rules on shortest paths share."""

from csvpn_framework import InputError, Problem, RoutedVPN, Rule


def as_routed(rule: Rule, problem: Problem) -> RoutedVPN:
    """`solve` adds the routing by itself, but a problem that is stated by hand may lack it."""
    if not isinstance(problem, RoutedVPN):
        raise InputError(f"--{rule.name} needs the rule ShortestPaths() beside it")
    return problem
