"""What the VPN problems share whose rule `--routing` gives all the paths."""

from collections.abc import Mapping
from typing import Any

import attrs

from csvpn_framework.model.failure import Failure
from csvpn_framework.model.network import Network, Node
from csvpn_framework.model.problems import VPN, Problem
from csvpn_framework.model.rules import Rule


@attrs.frozen(eq=False, slots=False)
class PlannedVPN(VPN):
    """A stage that accepts such a problem must know its `limits` and `failures`.

    A design or a bound that takes `bounds` for the traffic may be far too high.
    """

    network: Network = attrs.field(init=False)
    rules: tuple[Rule, ...] = attrs.field(init=False)
    bounds: Mapping[Node, float] = attrs.field(init=False)
    _base: VPN
    """It has all the rules, and the class that the others give it."""

    def __attrs_post_init__(self) -> None:
        base = self._base
        vars(self).update(network=base.network, bounds=base.bounds)
        vars(self).update(rules=base.rules, _applied=base._applied)

    @property
    def pricing(self) -> Any:
        return self._base.pricing

    @property
    def failures(self) -> tuple[Failure, ...]:
        return self._base.failures

    @property
    def _bare(self) -> Problem:
        return self._base._bare

    @property
    def _saved_as(self) -> type[Problem]:
        return self._base._saved_as
