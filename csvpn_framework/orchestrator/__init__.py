"""Runs pipelines."""

from csvpn_framework.orchestrator.running import run

__all__ = ["run"]
