"""The VPN problem in which each pair of sites has tunnels of its own."""

from typing import ClassVar

import attrs

from csvpn_framework.model.planned import PlannedVPN


@attrs.frozen(eq=False, slots=False)
class TunnelVPN(PlannedVPN):
    """The name for a VPN problem with the rule `Tunnels`. Only `with_rules` makes one.

    A stage that accepts it must know its `limits`, its `failures`, and whether traffic may `split`.
    """

    _name: ClassVar[str] = "tunnel VPN"
    _beyond_paper: ClassVar[str] = "tunnels"

    @property
    def split(self) -> bool:
        """Whether a pair may have several paths. No bound for one path per pair then holds."""
        return bool(self.rule("routing").split)
