"""The VPN problem whose paths follow from link metrics."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

from csvpn_framework.kernels import Flags
from csvpn_framework.model.failure import Failure
from csvpn_framework.model.network import Network, Node, read_only
from csvpn_framework.model.problems import VPN, Problem
from csvpn_framework.model.rules import Rule


@attrs.frozen(eq=False, slots=False)
class RoutedVPN(VPN):
    """The name for a VPN problem with the rule `ShortestPaths`. Only `with_rules` makes one.

    A stage that accepts it must know its `limits`, `failures` and `single_homed`. A design or a
    bound that takes `bounds` for the traffic may be far too high.
    """

    _name: ClassVar[str] = "routed VPN"
    _beyond_paper: ClassVar[str] = "shortest-path routing"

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
    def _bare(self) -> Problem:
        return self._base._bare

    @property
    def _saved_as(self) -> type[Problem]:
        return self._base._saved_as

    @property
    def failures(self) -> tuple[Failure, ...]:
        """As a `ProtectedVPN` has them; none without protection."""
        return getattr(self._base, "failures", ())

    @cached_property
    def single_homed(self) -> Flags:
        """The nodes that a failure may cut off."""
        return self.nodes_of("single-homed")

    def nodes_of(self, rule: str) -> Flags:
        """Which nodes are among the `sites` of a rule; none if the problem lacks it."""
        flags, network = np.zeros(len(self.network.nodes), np.bool_), self.network
        sites = found.sites if (found := self.rule(rule)) else ()
        flags[[network.place(site, f"site for --{rule}") for site in sites]] = True
        return read_only(flags)
