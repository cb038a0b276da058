"""`--avoid`: links, or some of their offers, that are not in the design."""

from typing import Any, Self

import attrs

from csvpn_framework import Flag, InputError, Problem, Request, Rule, Solution, VerificationError
from csvpn_framework.text import quote
from csvpn_plugins.rules.links import Pairs, as_pairs, named


@attrs.frozen
class Avoid(Rule):
    """The links leave the network, so every search, bound and proof keeps the rule exactly."""

    name = "avoid"
    flag = Flag("LINKS", "Leave out links, as A:B,C:D or COLUMN=VALUE.", repeats=True)
    single_source = True

    links: Pairs = attrs.field(converter=as_pairs)
    partly: Pairs = attrs.field(default=(), kw_only=True)
    """The links of which only some offers were left out, before they were priced."""

    @classmethod
    def stated(cls, value: Any, request: Request) -> Self:
        selection = request.links(value, "--avoid")
        request.graph = selection.rest
        return cls(selection.whole, partly=selection.partly)

    def excluded(self, problem: Problem) -> list[int]:
        network = problem.network
        for node in {
            x for ends in (*self.links, *self.partly) for x in ends
        } - network.index.keys():
            raise InputError(f"--avoid: the network has no node {quote(node)}")
        return [place for ends in self.links for place in network.links_between(*ends)]

    def check(self, solution: Solution) -> None:
        if used := tuple(link for link in self.links if link in solution.capacities):
            raise VerificationError(f"the design has {named(solution.problem.network, used)}")

    def describe(self, solution: Solution) -> str:
        listed = {"": self.links, "some offers on ": self.partly}
        parts = (what + named(solution.problem.network, x) for what, x in listed.items() if x)
        return f"leaves out {' and '.join(parts) or 'nothing'}"
