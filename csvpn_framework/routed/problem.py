"""The VPN problem whose paths follow from link metrics."""

from functools import cached_property
from typing import ClassVar

import attrs

from csvpn_framework.kernels import Flags
from csvpn_framework.model.planned import PlannedVPN


@attrs.frozen(eq=False, slots=False)
class RoutedVPN(PlannedVPN):
    """The name for a VPN problem with the rule `ShortestPaths`. Only `with_rules` makes one.

    A stage that accepts it must know its `limits`, `failures` and `single_homed`.
    """

    _name: ClassVar[str] = "routed VPN"
    _beyond_paper: ClassVar[str] = "shortest-path routing"

    @cached_property
    def single_homed(self) -> Flags:
        """The nodes that a failure may cut off."""
        return self.nodes_of("single-homed")
