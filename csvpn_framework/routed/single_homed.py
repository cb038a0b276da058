"""`--single-homed`: sites that need no second way."""

from typing import TYPE_CHECKING, Any, Self

import attrs

from csvpn_framework.model.network import Node
from csvpn_framework.model.rules import Flag, Rule
from csvpn_framework.routed.design import RoutedDesign
from csvpn_framework.text import counted, some

if TYPE_CHECKING:
    from csvpn_framework.statement.request import Request


@attrs.frozen
class SingleHomed(Rule):
    """A failure may cut these sites off. While they are connected, their traffic must fit.

    It weakens protection, so a bound without it does not hold with it. It therefore belongs to the
    plan, which no stage is spared, and the check of protection reads it.
    """

    name = "single-homed"
    flag = Flag("SITES", "With --protect, a failure may cut these off.", repeats=True)
    solution_class = RoutedDesign
    needs_metrics = True

    sites: tuple[Node, ...] = attrs.field(converter=tuple[Node, ...])

    @classmethod
    def stated(cls, value: Any, request: "Request") -> Self | None:
        sites = request.sites(value, "--single-homed")
        if request.asks_for("protect"):
            return cls(sites)
        request.note("--single-homed plays no part without --protect")
        return None

    def check(self, solution: Any) -> None:
        """It asks for nothing."""

    def describe(self, solution: RoutedDesign) -> str:
        exposed = {site for cut in solution.cut_offs for site in cut.sites}
        names = [solution.problem.network.label(x) for x in self.sites if x in exposed]
        count = counted(len(self.sites), "site")
        return f"of {count}, a failure can cut off {some(names) or 'none'}"
