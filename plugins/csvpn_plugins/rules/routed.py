"""What the rules on paths share."""

from csvpn_framework import InputError, Problem, RoutedVPN, Rule, TunnelVPN


def as_routed(rule: Rule, problem: Problem) -> RoutedVPN | TunnelVPN:
    """`solve` adds the routing by itself, but a problem that is stated by hand may lack it."""
    if not isinstance(problem, RoutedVPN | TunnelVPN):
        raise InputError(f"--{rule.name} needs the rule ShortestPaths() or Tunnels() beside it")
    return problem
