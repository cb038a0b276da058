"""Conditions on a design."""

from typing import Any

from csvpn_framework import Protection, RoutingKind, Rule, SingleHomed, hookimpl
from csvpn_plugins.rules.avoid import Avoid
from csvpn_plugins.rules.equal_circuits import EqualCircuits
from csvpn_plugins.rules.keep import Keep
from csvpn_plugins.rules.max_delay import MaxDelay
from csvpn_plugins.rules.no_transit import NoTransit

__all__ = ["Avoid", "EqualCircuits", "Keep", "MaxDelay", "NoTransit"]


@hookimpl
def csvpn_rules() -> list[type[Rule]]:
    # Rules are stated in this order, so the others see only the offers that Avoid leaves.
    planned: list[Any] = [SingleHomed, Protection, RoutingKind]
    return [Avoid, EqualCircuits, Keep, NoTransit, MaxDelay, *planned]
