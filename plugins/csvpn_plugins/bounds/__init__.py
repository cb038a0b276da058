"""Stages that prove how near the optimum a solution is."""

from csvpn_framework import (
    SSBB,
    Bound,
    CableVPN,
    PricedSSBB,
    PricedVPN,
    ProtectedVPN,
    RoutedVPN,
    TunnelVPN,
    hookimpl,
)
from csvpn_plugins.bounds import cable_model, cuts, lagrangian, staircase
from csvpn_plugins.methods.routed import KNOWN_RULES
from csvpn_plugins.methods.trees import WITH_TREES


@hookimpl
def csvpn_bounds() -> list[Bound]:
    return [
        Bound("lagrangian", lagrangian.lagrangian, accepts=WITH_TREES),
        Bound("staircase", staircase.staircase, accepts=(CableVPN, SSBB, PricedVPN, PricedSSBB)),
        Bound("cable-model", cable_model.cable_model, accepts=(SSBB,)),
        Bound("protected-cuts", cuts.protected_cuts, accepts=(ProtectedVPN,)),
        Bound("routed-cuts", cuts.routed_cuts, accepts=(RoutedVPN, TunnelVPN), keeps=KNOWN_RULES),
        Bound("circuit-cuts", cuts.circuit_cuts, accepts=(CableVPN, PricedVPN), breaks="routing"),
    ]
