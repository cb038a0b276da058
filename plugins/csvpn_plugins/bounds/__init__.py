"""Stages that prove how near the optimum a solution is."""

from csvpn_framework import SSBB, Bound, hookimpl
from csvpn_plugins.bounds import cable_model, lagrangian
from csvpn_plugins.methods.trees import WITH_TREES


@hookimpl
def csvpn_bounds() -> list[Bound]:
    return [
        Bound("lagrangian", lagrangian.lagrangian, accepts=WITH_TREES),
        Bound("cable-model", cable_model.cable_model, accepts=(SSBB,)),
    ]
