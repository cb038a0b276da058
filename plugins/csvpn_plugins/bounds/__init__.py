"""Stages that prove how near the optimum a solution is."""

from csvpn_framework import SSBB, VPN, AsCR, Bound, NdCR, hookimpl
from csvpn_plugins.bounds import cable_model, lagrangian


@hookimpl
def csvpn_bounds() -> list[Bound]:
    return [
        Bound("lagrangian", lagrangian.lagrangian, accepts=(VPN, NdCR, AsCR, SSBB)),
        Bound("cable-model", cable_model.cable_model, accepts=(SSBB,)),
    ]
