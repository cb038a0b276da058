"""Stages that prove how near the optimum a solution is."""

from csvpn_framework import (
    SSBB,
    Bound,
    CableVPN,
    PricedSSBB,
    PricedVPN,
    ProtectedVPN,
    RoutedVPN,
    hookimpl,
)
from csvpn_plugins.bounds import cable_model, lagrangian, protected, routed, staircase
from csvpn_plugins.methods.routed import KNOWN_RULES
from csvpn_plugins.methods.trees import WITH_TREES


@hookimpl
def csvpn_bounds() -> list[Bound]:
    return [
        Bound("lagrangian", lagrangian.lagrangian, accepts=WITH_TREES),
        Bound("staircase", staircase.staircase, accepts=(CableVPN, SSBB, PricedVPN, PricedSSBB)),
        Bound("cable-model", cable_model.cable_model, accepts=(SSBB,)),
        Bound("protected-cuts", protected.protected_cuts, accepts=(ProtectedVPN,)),
        Bound("routed-cuts", routed.routed_cuts, accepts=(RoutedVPN,), keeps=KNOWN_RULES),
    ]
